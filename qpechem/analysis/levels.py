"""From an estimator's peaks of phase to levels of energy."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from qpechem.analysis.window import Window
from qpechem.devices.sector.spectrum import Spectrum
from qpechem.estimators.base import PhasePeak

_NOISY_SHARE = 1 / 3
"""Under noise, a peak under this share of the tallest may be the tallest with a bit wrong."""
_NEARBY_HALF_WIDTHS = 4


@dataclass(frozen=True)
class MeasuredLevel:
    """A level and its weight. ``half_width`` is that of the read-out alone."""

    energy: float
    weight: float
    half_width: float
    folded: bool = False


def measured_levels(peaks: Iterable[PhasePeak], window: Window) -> list[MeasuredLevel]:
    """The level of each peak, ascending. A walk's peaks at θ and 1 − θ are one level."""
    levels: list[MeasuredLevel] = []
    for peak in sorted(peaks, key=lambda peak: window.energy(peak.phase)):
        width = window.half_width(peak.phase, peak.half_width)
        level = MeasuredLevel(window.energy(peak.phase), peak.weight, width)
        if window.is_walk and levels and overlap(levels[-1], level):
            level = _merged(levels.pop(), level)
        levels.append(level)
    return levels


def overlap(first: MeasuredLevel, second: MeasuredLevel) -> bool:
    """Whether two measurements may be of one level."""
    return abs(first.energy - second.energy) <= first.half_width + second.half_width


def _merged(first: MeasuredLevel, second: MeasuredLevel) -> MeasuredLevel:
    weight = first.weight + second.weight
    energy = (first.weight * first.energy + second.weight * second.energy) / weight
    return MeasuredLevel(energy, weight, max(first.half_width, second.half_width))


def is_resolved(phase: float, weight: float, half_width: float, spectrum: Spectrum | None) -> bool:
    """Whether readings here come from eigenstates, not from what a Krylov run left unresolved."""
    if spectrum is None or not spectrum.unresolved_weight:
        return True
    distances = np.abs((spectrum.phases - phase + 0.5) % 1 - 0.5)
    near = (distances <= _NEARBY_HALF_WIDTHS * half_width) & (spectrum.widths <= half_width)
    return bool(spectrum.weights[near].sum() >= weight / 4)


def trusted_under_noise(levels: list[MeasuredLevel], *, floor: float) -> list[MeasuredLevel]:
    """The levels from the lowest that stands out of the noise, which is known to ``floor`` at best.

    Its interval also reaches to the tallest peak, of which it may be a copy.
    """
    tallest = max(levels, key=lambda level: level.weight)
    lowest = next(level for level in levels if level.weight >= _NOISY_SHARE * tallest.weight)
    reach = tallest.energy - lowest.energy + max(tallest.half_width, floor)
    widened = replace(lowest, half_width=max(lowest.half_width, reach))
    return [widened, *levels[levels.index(lowest) + 1 :]]
