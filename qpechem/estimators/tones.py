"""Fitting g(k) = Σ w e^(2πiθk), with positive weights, to its values at scattered powers."""

import math
from dataclasses import dataclass, replace

import numpy as np

from qpechem.arrays import Complexes, Floats

_MOST_TONES = 32
_PATIENCE = 3
"""Levels of like weight mask each other, so the search goes on past a few that do not count yet."""
_FALSE_ALARM = 1e-4
_OVERSAMPLING = 8
_BLOCKED_TURNS = 0.8
"""Over the longest power: how close a new tone may come to one already found."""
_STEPS = 5


@dataclass(frozen=True, eq=False)
class Tones:
    """Phases with their standard errors, and weights. If not significant, there is only one."""

    phases: Floats
    weights: Floats
    phase_errors: Floats
    is_significant: bool = True

    def signal(self, powers: Floats, *, apart_from: float, by: float) -> Complexes:
        """The part of g that comes from tones further than ``by`` from a phase."""
        far = _distances(self.phases, apart_from) > by
        return _waves(powers, self.phases[far]) @ self.weights[far]


def find_tones(powers: Floats, signal: Complexes, *, least_variance: float) -> Tones:
    """Add the strongest tone of what is left, and refit, until only noise is left.

    ``least_variance`` is that of shot noise in the real or imaginary part of one value.
    """
    phases, weights, residual = np.zeros(0), np.zeros(0), signal
    found: list[Tones] = []
    accepted = 0
    while len(found) < min(_MOST_TONES, max(1, len(powers) // 2), accepted + _PATIENCE):
        phase, weight = _strongest(powers, residual, phases)
        phases, weights = _refitted(powers, signal, np.r_[phases, phase], np.r_[weights, weight])
        residual = signal - _waves(powers, phases) @ weights
        freedom = max(1, 2 * (len(powers) - len(phases)))
        variance = max(least_variance, float(np.sum(np.abs(residual) ** 2)) / freedom)
        slopes = _slopes(powers, phases, weights)
        covariance = np.linalg.pinv((slopes.conj().T @ slopes).real, hermitian=True)
        errors = np.sqrt(variance * np.abs(covariance.diagonal())).reshape(2, -1)
        tones = Tones(phases, weights, errors[0] / (math.tau * powers[-1]))
        found.append(tones)
        least = _threshold(powers, freedom, is_shot_noise=variance < 2 * least_variance)
        if np.all(weights > least * errors[1]):
            accepted = len(found)
    return found[accepted - 1] if accepted else replace(found[0], is_significant=False)


def _threshold(powers: Floats, freedom: int, *, is_shot_noise: bool) -> float:
    """The standard errors that chance reaches at none of the phases searched."""
    squared = 2 * math.log(powers[-1] / _FALSE_ALARM)
    # A variance that is estimated from few values has Student's longer tails.
    return math.sqrt(squared if is_shot_noise else freedom * math.expm1(squared / freedom))


def _waves(powers: Floats, phases: Floats) -> Complexes:
    return np.exp(2j * np.pi * np.outer(powers, phases))


def _distances(phases: Floats, phase: float) -> Floats:
    return np.abs((phases - phase + 0.5) % 1 - 0.5)


def _strongest(powers: Floats, residual: Complexes, taken: Floats) -> tuple[float, float]:
    """The highest point of the filter function, away from the phases that are taken."""
    size = 1 << (int(_OVERSAMPLING * powers[-1]) - 1).bit_length()
    series = np.zeros(size // 2 + 1, dtype=complex)
    series[powers.astype(int)] = residual.conj()
    heights = np.fft.irfft(series, norm="forward")
    blocked = int(_BLOCKED_TURNS * size / powers[-1])
    centres = np.rint(taken * size).astype(int)
    heights[(centres[:, None] + np.arange(-blocked, blocked + 1)) % size] = -np.inf
    best = int(heights.argmax())
    return best / size, max(1e-9, heights[best] / (2 * len(powers)))


def _slopes(powers: Floats, phases: Floats, weights: Floats) -> Complexes:
    """Derivatives of g by each tone's angle at the longest power, and then by each weight."""
    waves = _waves(powers, phases)
    return np.hstack([1j * np.outer(powers / powers[-1], weights) * waves, waves])


def _refitted(
    powers: Floats, signal: Complexes, phases: Floats, weights: Floats
) -> tuple[Floats, Floats]:
    """Gauss-Newton steps for all tones together."""
    for _ in range(_STEPS):
        slopes = _slopes(powers, phases, weights)
        residual = signal - slopes[:, len(phases) :] @ weights
        normal = (slopes.conj().T @ slopes).real + 1e-12 * np.eye(2 * len(phases))
        angles, changes = np.linalg.solve(normal, (slopes.conj().T @ residual).real).reshape(2, -1)
        phases = phases + np.clip(angles, -1, 1) / (math.tau * powers[-1])
        weights = np.clip(weights + changes, 1e-9, 2)
    return phases, weights
