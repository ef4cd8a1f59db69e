"""Sums of Pauli strings, held as bit masks."""

from collections.abc import Mapping
from dataclasses import dataclass

PauliString = tuple[int, int]
"""Masks (x, z). Bit w belongs to wire w, which carries X (x alone), Z (z alone) or Y (both)."""


@dataclass(frozen=True, eq=False)
class PauliSum:
    """A Hermitian operator: real coefficients of Pauli strings. ``(0, 0)`` is the identity."""

    qubits: int
    terms: Mapping[PauliString, float]


@dataclass(frozen=True)
class Fragment:
    """Commuting Pauli strings that flip the same qubits: one factor of the Trotter product."""

    x: int
    z: tuple[int, ...]
    coefficients: tuple[float, ...]
