"""QMEGS: several eigenphases and their weights from Hadamard tests at random Gaussian times.

After Ding et al., arXiv:2402.01013. Where the paper takes one shot at each of very many times, this
takes many shots at a few hundred, and subtracts each level before it searches for the next.
"""

import math
from functools import cached_property
from statistics import NormalDist

import numpy as np

from qpechem.arrays import Complexes, Floats
from qpechem.caveats import Caveat
from qpechem.estimators.base import PhaseEstimate, PhasePeak
from qpechem.estimators.signal import SignalMethod
from qpechem.estimators.statistics import normal_quantile, wrapped
from qpechem.estimators.tones import Tones, find_tones

_TIMES = 200
_SHOTS = 400
_CUTOFF = 2.5
"""The longest time, in standard deviations of the Gaussian."""
_SHORTEST_REACH = 16
_REACH_TURNS = 0.5
"""The half-width times the longest power."""
_HIDDEN_NEIGHBOUR = 0.5
"""The share of the half-width by which a level too close to be seen may have pulled a peak."""
_FEWEST_TIMES = 12


class Qmegs(SignalMethod):
    """Needs no dominant eigenstate, only weights that stand out of the noise."""

    most_bits = 22

    @property
    def bits(self) -> int:
        """log2 of the longest power, rounded up."""
        return (self._reach - 1).bit_length()

    @property
    def shots(self) -> int | None:
        """For each of a time's two circuits."""
        return self.settings.shots_or(_SHOTS)

    @cached_property
    def powers(self) -> list[int]:
        """One draw from each of many equally likely slices of the Gaussian, and its far end."""
        normal, random = NormalDist(), np.random.default_rng(self.settings.seed)
        slices = (np.arange(_TIMES) + random.random(_TIMES)) / _TIMES
        times = (normal.inv_cdf(0.5 + part * (normal.cdf(_CUTOFF) - 0.5)) for part in slices)
        drawn = {math.ceil(time / _CUTOFF * self._reach) for time in times}
        # With U itself among them, the powers have no common factor to alias by.
        return sorted(drawn | {1, self._reach})

    @property
    def half_width(self) -> float:
        """About the width of the Gaussian filter."""
        return _REACH_TURNS / self._reach

    def reasons(self) -> dict[str, str]:
        """Why ``bits`` and ``shots`` have these values."""
        return self.settings.reasons(
            bits="the longest time makes the Gaussian filter as narrow as the read-out must be",
            shots=f"at each of {len(self.powers)} random times, enough to show a weight near 0.03",
        )

    def interpret(self, signal: Complexes) -> PhaseEstimate:
        """The levels in the signal, from those times at which it has not faded."""
        powers, warnings = np.array(self.powers, dtype=float), []
        tones = self._tones(powers, signal)
        while len(powers) >= 2 * _FEWEST_TIMES and _fades(tones, powers, signal):
            powers, signal = powers[: len(powers) // 2], signal[: len(powers) // 2]
            tones = self._tones(powers, signal)
        if len(powers) < len(self.powers):
            warnings.append(
                Caveat(
                    "noise",
                    f"The signal fades beyond U^{powers[-1]:.0f}, from noise or from levels too "
                    "close to part, so longer times are left out and the interval is wider. Under "
                    "noise lower bits; without it, raise them.",
                )
            )
        if not tones.is_significant:
            warnings.append(
                Caveat(
                    "no-significant-level",
                    "No level stands out of the readings, so the strongest may be chance. Raise "
                    "shots or bits, start nearer to an eigenstate, or use the method textbook.",
                )
            )
        peaks = sorted(self._peaks(tones, powers), key=lambda peak: peak.phase)
        return PhaseEstimate(tuple(peaks), warnings=tuple(warnings))

    @property
    def _reach(self) -> int:
        if self.settings.bits:
            return 2**self.settings.bits
        return max(_SHORTEST_REACH, math.floor(_REACH_TURNS / self.settings.resolution) + 1)

    def _tones(self, powers: Floats, signal: Complexes) -> Tones:
        # Each part of g has a variance of (1 − part²) / shots.
        variance = max(0.5, 1 - float(np.mean(np.abs(signal) ** 2)) / 2) / (self.shots or 1e8)
        return find_tones(powers, signal, least_variance=variance)

    def _peaks(self, tones: Tones, powers: Floats) -> list[PhasePeak]:
        resolution = _REACH_TURNS / powers[-1]
        deviations = normal_quantile(self.settings.confidence) * tones.phase_errors
        widths = np.maximum(
            np.minimum(deviations + _HIDDEN_NEIGHBOUR * resolution, resolution), deviations
        )
        weights = tones.weights / max(1.0, tones.weights.sum())
        return [
            PhasePeak(wrapped(phase), weight, min(0.5, width) if tones.is_significant else 0.5)
            for phase, weight, width in zip(
                tones.phases, weights.tolist(), widths.tolist(), strict=True
            )
        ]


def _fades(tones: Tones, powers: Floats, signal: Complexes) -> bool:
    """Whether the strongest level is far weaker in the later half of the times than early on."""
    phase = tones.phases[tones.weights.argmax()]
    others = tones.signal(powers, apart_from=phase, by=4 / powers[-1])
    strength = ((signal - others) * np.exp(-2j * np.pi * phase * powers)).real
    early, late = strength[: len(powers) // 4], strength[len(powers) // 2 :]
    noise = math.sqrt(early.var() / len(early) + late.var() / len(late))
    return bool(late.mean() < 0.6 * early.mean() and early.mean() - late.mean() > 4 * noise)
