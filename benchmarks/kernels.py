"""The sector kernels against ffsim and PySCF."""

import os
import statistics
import tempfile
from itertools import count
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import qpechem
from benchmarks.support import at_least, at_most, baseline, chain, require, seconds_text, table
from benchmarks.timing import median_seconds
from qpechem.devices.sector.dense import dense_levels
from qpechem.devices.sector.determinant_space import DeterminantSpace
from qpechem.devices.sector.space import TrotterStep

_DURATION = 0.05
_TIME = 4.0
_ERROR = 8e-4


def speed(python: str) -> str:
    """One first-order sweep for H12, and the time to equal Trotter error for H8."""
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "integrals.npz"))
        rows = [*_one_sweep(python, path), *_equal_error(python, path)]
    return table(("Case", "Way", "Time", "Ratio"), rows)


def _space(atoms: int, path: str) -> tuple[Any, DeterminantSpace]:
    problem = qpechem.prepare({"molecule": {"atoms": chain(atoms)}})
    own = problem.system.hamiltonian
    np.savez(path, one_body=own.one_body[0], two_body=own.two_body[0], electrons=own.electrons)
    return own, DeterminantSpace(own, problem.trial.state)


def _one_sweep(python: str, path: str) -> list[tuple[str, ...]]:
    integrals, space = _space(12, path)
    contract, norm = baseline(python, "with_pyscf.contract", path=path)
    ffsim, survival = baseline(python, "with_ffsim.step", path=path, duration=_DURATION)
    state = space.start[None].copy()
    image = space.apply_hamiltonian(state) + (space.centre - integrals.constant) * state
    require(abs(np.linalg.norm(image) - norm) < 1e-8, "PySCF disagrees on Hψ")
    space.sweep(state, _DURATION, backward=False)
    ours = abs(np.vdot(space.start, state)) ** 2
    require(abs(ours - survival) < 0.02 * (1 - survival), "ffsim disagrees on one step")

    def sweep_seconds(threads: int) -> float:
        with patch.dict(os.environ, NUMBA_NUM_THREADS=str(threads)):
            return median_seconds(lambda: space.sweep(state, _DURATION, backward=False), repeats=1)[
                0
            ]

    # In turns, so that a change in the machine's speed falls on both alike.
    turns = [(sweep_seconds(1), sweep_seconds(2)) for _ in range(100)]
    one, two = map(statistics.median, zip(*turns, strict=True))
    best_one, best_two = map(min, zip(*turns, strict=True))
    case = "H12, one sweep"
    return [
        (case, "qpechem, two cores", seconds_text(two), ""),
        (case, "qpechem, one core", seconds_text(one), f"{at_least(one / two, 1.7)} slower"),
        (
            case,
            "qpechem, best of 100 on two cores and on one",
            f"{seconds_text(best_two)}, {seconds_text(best_one)}",
            f"{at_least(best_one / best_two, 1.7)} slower",
        ),
        (
            case,
            "ffsim, first-order step",
            seconds_text(ffsim),
            f"{at_least(ffsim / two, 15)} slower",
        ),
        (
            case,
            "PySCF `contract_2e`",
            seconds_text(contract),
            f"ours takes {at_most(two / contract, 1.5)}",
        ),
    ]


def _equal_error(python: str, path: str) -> list[tuple[str, ...]]:
    _, space = _space(8, path)
    exact = dense_levels(space, None)
    ground = exact.vectors[:, 0].astype(complex)

    def evolved(steps: int) -> np.ndarray:
        state = ground[None].copy()
        for _ in range(steps):
            TrotterStep(_TIME / steps, 2).apply(space, state)
        return state[0]

    turn = np.exp(1j * (exact.energies[0] - space.centre) * _TIME)
    for steps in count(1):
        overlap = np.vdot(ground, evolved(steps)) * turn
        if abs(np.angle(overlap)) / _TIME <= _ERROR and abs(overlap) > 0.99:
            break
    ours, _ = median_seconds(lambda: evolved(steps))
    ffsim, theirs = baseline(
        python, "with_ffsim.to_equal_error", path=path, time=_TIME, error=_ERROR
    )
    case = "H8, t = 4, to 0.8 mHa"
    return [
        (case, f"qpechem, {steps} second-order steps", seconds_text(ours), ""),
        (
            case,
            f"ffsim, {theirs} second-order steps",
            seconds_text(ffsim),
            f"**{ffsim / ours:.0f}×** slower",
        ),
    ]
