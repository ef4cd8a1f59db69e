"""Runs the calibration, and writes its tables between their marks in docs/accuracy.md."""

import argparse
import statistics
from concurrent.futures import Executor
from functools import partial

from loky import get_reusable_executor

from benchmarks.support import ROOT, table, write_section
from calibration.chance import KINDS, has_false_level
from calibration.trials import Trial, trial

SUITES = {
    # The method, its settings, and the number of seeds.
    ("textbook", "default"): 2400,
    ("textbook", "fixed"): 1200,
    ("textbook", "options"): 400,
    ("textbook", "imported"): 160,
    ("textbook", "noisy"): 120,
    ("semiclassical", "default"): 200,
    ("semiclassical", "fixed"): 200,
    ("qmegs", "default"): 240,
    ("qmegs", "fixed"): 160,
    ("qmegs", "noisy"): 24,
    ("iterative", "default"): 200,
    ("iterative", "fixed"): 200,
    ("robust", "default"): 200,
    ("robust", "fixed"): 200,
    ("robust", "noisy"): 80,
    ("hadamard", "default"): 200,
    ("hadamard", "fixed"): 200,
}
_NULL_RUNS = 2000


def coverage(pool: Executor, first_seed: int) -> str:
    """A row for each suite. Each miss is printed, so that it can be run again."""
    rows = []
    for (method, settings), count in SUITES.items():
        seeds = range(first_seed, first_seed + count)
        found = [one for one in pool.map(partial(trial, method, settings), seeds) if one]
        rows.append((method, settings, *_summary(found)))
        print(*rows[-1], *(f"\n  missed: {one}" for one in found if one.miss > 1), flush=True)
    header = "Problems", "Held", "Worst error/interval", "Median ±/mHa", "Wider than asked"
    return table(("Method", "Settings", *header, "False alarms"), rows)


def _summary(found: list[Trial]) -> tuple[str, ...]:
    return (
        f"{len(found):,}",
        f"{statistics.mean(one.miss <= 1 for one in found):.1%}",
        f"{max(one.miss for one in found):.2f}",
        f"{1000 * statistics.median(one.uncertainty for one in found):.3g}",
        f"{statistics.mean(one.is_wide for one in found):.1%}",
        f"{statistics.mean('outcomes-below' in one.codes for one in found):.1%}",
    )


def chance(pool: Executor, first_seed: int) -> str:
    """The share of runs with a false level, at three confidences."""
    seeds, confidences, rows = range(first_seed, first_seed + _NULL_RUNS), (0.5, 0.9, 0.99), []
    for kind in KINDS:
        tests = (partial(has_false_level, kind, confidence) for confidence in confidences)
        counts = (sum(pool.map(test, seeds, chunksize=50)) for test in tests)
        rows.append((kind, *(f"{count / _NULL_RUNS:.2%}" for count in counts)))
    return table(("Outcomes", *(f"At {confidence:.0%}" for confidence in confidences)), rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="calibration", description=__doc__)
    parser.add_argument(
        "--first-seed", type=int, default=100_000, help="another gives new problems"
    )
    seed, workers = parser.parse_args().first_seed, get_reusable_executor()
    for section in (chance, coverage):
        write_section(ROOT / "docs" / "accuracy.md", section.__name__, section(workers, seed))
