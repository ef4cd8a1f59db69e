"""Sums of Pauli strings, held as bit masks."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

_SEARCHED_WHOLE = 12

PauliString = tuple[int, int]
"""Masks (x, z). Bit w belongs to wire w, which carries X (x alone), Z (z alone) or Y (both)."""


@dataclass(frozen=True, eq=False)
class PauliSum:
    """A Hermitian operator: real coefficients of Pauli strings. ``(0, 0)`` is the identity."""

    qubits: int
    terms: Mapping[PauliString, float]

    @staticmethod
    def string(letters: Mapping[int, str]) -> PauliString:
        """The masks of the string with these letters on these wires."""
        x, z = (sum(1 << w for w, one in letters.items() if one in kind) for kind in ("XY", "YZ"))
        return x, z

    def lowest_basis_state(self) -> int:
        """The basis state of least mean energy; on many qubits, one that no two flips improve."""
        diagonal = [(z, value) for (x, z), value in self.terms.items() if not x]
        if self.qubits <= _SEARCHED_WHOLE:
            flips = np.arange(2**self.qubits)
        else:
            single = np.append(0, 1 << np.arange(self.qubits))
            flips = np.unique(single[:, None] | single)
        best = 0
        while True:
            states, energies = best ^ flips, np.zeros(len(flips))
            for z, value in diagonal:
                energies += np.where(np.bitwise_count(states & z) % 2, -value, value)
            place = np.argmax(energies <= energies.min() + 1e-12 * np.abs(energies).max())
            if place == 0:
                return best
            best = int(states[place])


@dataclass(frozen=True)
class Fragment:
    """Commuting Pauli strings that flip the same qubits: one factor of the Trotter product."""

    x: int
    z: tuple[int, ...]
    coefficients: tuple[float, ...]
