"""Medians of repeated timings. Both environments import this, so it needs only Python."""

import statistics
import time
from collections.abc import Callable
from typing import TypeVar

Value = TypeVar("Value")


def median_seconds(
    work: Callable[[], Value], *, repeats: int = 7, patience: float = 40.0
) -> tuple[float, Value]:
    """The median time of ``work`` and its last value. Repeats stop after ``patience`` seconds."""
    times: list[float] = []
    while len(times) < repeats and sum(times) < patience:
        started = time.perf_counter()
        value = work()
        times.append(time.perf_counter() - started)
    return statistics.median(times), value
