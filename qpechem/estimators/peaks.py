"""From a register's frequencies to eigenphases, with leakage never taken for a state."""

import math

import numpy as np

from qpechem.arrays import Floats
from qpechem.caveats import Caveat
from qpechem.estimators.base import PhaseEstimate, PhasePeak
from qpechem.estimators.line_shapes import LineShape
from qpechem.estimators.lines import Histogram, Line
from qpechem.estimators.statistics import stray_bins, wrapped

_MOST_TRUSTED_SHOTS = 1e5
"""Beyond this, a misfit says more about levels too close to part than about a new one."""
_FALSE_ALARM = 1e-3
_LEAST_WEIGHT = 5e-4
_SHIFTS = np.linspace(-0.3, 0.3, 5)
"""A line may stand for several levels, which leak as if it lay this many bins to either side."""
_LEAK_MARGIN = 1.5
_NOTABLE_SHARE = 0.1
_FEW_SHOTS = 50


def fit_peaks(
    frequencies: Floats, shape: LineShape, *, shots: int | None, confidence: float
) -> PhaseEstimate:
    """Peaks by maximum likelihood. ``shots`` is ``None`` for exact probabilities."""
    trusted = min(shots or math.inf, _MOST_TRUSTED_SHOTS)
    histogram = Histogram(shape, frequencies, trusted)
    histogram.find_lines()
    histogram.reconsider()
    histogram.start_afresh()
    if shots:
        histogram.recount()
    lines = sorted(histogram.lines, key=lambda line: -line.area)
    least_gain = 2 * math.log(shape.size / _FALSE_ALARM)
    groups, faint = _grouped(lines, shape, least_gain, _LEAST_WEIGHT * trusted)
    if not groups:
        return _best_guess(histogram, lines[0], confidence)
    total = max(trusted, sum(line.area for group in groups for line in group))
    peaks = [_peak(shape, group, total, confidence) for group in groups]
    return PhaseEstimate(
        tuple(sorted(peaks, key=lambda peak: peak.phase)),
        frequencies,
        tuple(sorted(wrapped(line.position / shape.size) for line in faint)),
    )


def _grouped(
    lines: list[Line], shape: LineShape, least_gain: float, least_area: float
) -> tuple[list[list[Line]], list[Line]]:
    """The lines of each peak, led by its heaviest, and the lines that are too faint to be one."""
    groups: list[list[Line]] = []
    faint = []
    positions = np.array([line.position for line in lines])
    areas = np.array([line.area for line in lines])
    for place, line in enumerate(lines):
        reach = shape.probability(positions[:place, None] + _SHIFTS, np.array(round(line.position)))
        may_be_leakage = line.area < _LEAK_MARGIN * areas[:place] @ reach.max(axis=1)
        leaders = np.array([group[0].position for group in groups])
        distances = np.abs(shape.offsets(leaders, line.position))
        if groups and distances.min() < (1.6 if may_be_leakage else 0.9) * shape.lobe:
            groups[distances.argmin()].append(line)
        elif line.gain >= least_gain and line.area >= least_area and not may_be_leakage:
            groups.append([line])
        else:
            faint.append(line)
    return groups, faint


def _peak(shape: LineShape, group: list[Line], total: float, confidence: float) -> PhasePeak:
    leader = group[0]
    area = sum(line.area for line in group)
    notable = [line for line in group if line.area >= _NOTABLE_SHARE * leader.area]
    offsets = shape.offsets(np.array([line.position for line in notable]), leader.position)
    shift = float(np.average(offsets, weights=[line.area for line in notable]))
    # A lone level is placed far better than to a bin, but several within a bin look like one.
    bins = max(stray_bins(max(1, round(area)), confidence), float(np.abs(offsets - shift).max()))
    # One bit cannot tell θ from 1 − θ.
    half_width = 0.5 if shape.bits == 1 else min(0.5, bins / shape.size)
    return PhasePeak(wrapped((leader.position + shift) / shape.size), area / total, half_width)


def _best_guess(histogram: Histogram, line: Line, confidence: float) -> PhaseEstimate:
    """The tallest line, where none is significant."""
    size, shots = histogram.shape.size, histogram.shots
    weight = min(1.0, line.area / shots)
    if shots < _FEW_SHOTS and weight > 1 / 3:
        half_width = min(0.5, stray_bins(max(1, round(line.area)), confidence) / size)
        warning = Caveat(
            "few-shots",
            f"With shots = {shots:.0f} only the commonest reading is reported, and other "
            "eigenstates can be missed. Raise shots.",
        )
    else:
        half_width = 0.5
        warning = Caveat(
            "no-significant-level",
            "No peak stands out of the readings, so the tallest may be chance. Raise shots or "
            "start nearer to an eigenstate; under noise, lower bits.",
        )
    peak = PhasePeak(wrapped(line.position / size), weight, half_width)
    return PhaseEstimate((peak,), histogram.frequencies, warnings=(warning,))
