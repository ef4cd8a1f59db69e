"""Trotter error from perturbation theory, which needs no state vector.

Each neighbour of the trial state's main basis state is taken with it as a two-level system, and
their errors are added. That leaves out what the couplings do among themselves.
"""

import math
from functools import cached_property

import numpy as np

from qpechem.evolution.formulas import sweeps
from qpechem.planning.excitations import Excitations

_NEGLIGIBLE_COUPLING = 1e-5
_RESONANCE_MARGIN = 0.9


class TrotterModel:
    """The error in energy that a step of a given length is expected to make."""

    def __init__(self, excitations: Excitations) -> None:
        coupled = excitations.couplings > _NEGLIGIBLE_COUPLING
        self._couplings, self._gaps = excitations.couplings[coupled], excitations.gaps[coupled]

    @cached_property
    def longest_step(self) -> float:
        """Past this, a neighbour's phase turns fully in one step and mixes with the state."""
        largest = np.hypot(self._gaps, 2 * self._couplings).max(initial=0)
        return _RESONANCE_MARGIN * 2 * math.pi / largest if largest else math.inf

    def error(self, duration: float, order: int) -> float:
        """In hartree, for steps of this duration."""
        # An element of SU(2) is its first column (a, b).
        a, b = np.ones(len(self._gaps), dtype=complex), np.zeros(len(self._gaps), dtype=complex)
        for fraction, backward in sweeps(order):
            phase = np.exp(0.5j * fraction * duration * self._gaps)
            angle = fraction * duration * self._couplings
            if not backward:
                a, b = a * phase, b / phase
            cos, sin = np.cos(angle), np.sin(angle)
            a, b = cos * a - 1j * sin * b, cos * b - 1j * sin * a
            if backward:
                a, b = a * phase, b / phase
        turned = np.arctan2(np.hypot(a.imag, np.abs(b)), a.real)
        exact = np.abs(np.angle(np.exp(1j * duration * np.hypot(self._gaps / 2, self._couplings))))
        return float(np.abs(turned - exact).sum() / duration)

    def step_for(self, error: float, order: int, *, at_most: float) -> float:
        """The longest step up to ``at_most`` whose error stays below the one given."""
        low, high = 0.0, min(at_most, self.longest_step)
        if self.error(high, order) <= error:
            return high
        while high - low > 0.01 * high:
            middle = (low + high) / 2
            low, high = (middle, high) if self.error(middle, order) <= error else (low, middle)
        return low
