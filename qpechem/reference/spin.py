"""Occupation strings of one spin, and the total spin of CI matrices."""

from functools import lru_cache

import numpy as np
from pyscf.fci import cistring

from qpechem.arrays import Floats, Ints


@lru_cache(maxsize=8)
def strings(orbitals: int, electrons: int) -> Ints:
    """Every occupation as a bit mask, in PySCF's order, which is ascending."""
    return np.asarray(cistring.make_strings(range(orbitals), electrons), dtype=np.int64)


def spin_squared(matrices: Floats, orbitals: int, electrons: tuple[int, int]) -> Floats:
    """The matrix of S² = S₋S₊ + Sz(Sz + 1) between orthonormal CI matrices."""
    alpha, beta = electrons
    projection = (alpha - beta) / 2
    squared = projection * (projection + 1) * np.eye(len(matrices))
    if alpha == orbitals or beta == 0:
        return squared
    flat = _flipped(matrices, orbitals, electrons, +1).reshape(len(matrices), -1)
    return squared + flat @ flat.T


def spin_part(matrix: Floats, orbitals: int, electrons: tuple[int, int], spin: float) -> Floats:
    """The part of a CI matrix with this total spin, by Löwdin's projector."""
    alpha, beta = electrons
    if alpha == orbitals or beta == 0:
        return matrix
    projection, highest = (alpha - beta) / 2, min(alpha + beta, 2 * orbitals - alpha - beta) / 2
    for other in np.arange(highest, abs(projection) - 0.5, -1):
        if other != spin:
            raised = _flipped(matrix[None], orbitals, electrons, +1)
            back = _flipped(raised, orbitals, (alpha + 1, beta - 1), -1)[0]
            shift = projection * (projection + 1) - other * (other + 1)
            matrix = (back + shift * matrix) / (spin * (spin + 1) - other * (other + 1))
    return matrix


def _flipped(matrices: Floats, orbitals: int, electrons: tuple[int, int], change: int) -> Floats:
    """S₊ (+1) or S₋ (−1) times each CI matrix, but for a sign that cancels between the two."""
    alpha, beta = electrons
    shape = len(strings(orbitals, alpha + change)), len(strings(orbitals, beta - change))
    flipped = np.zeros((len(matrices), *shape))
    for orbital in range(orbitals):
        rows, to_rows, row_signs = _toggle(orbitals, alpha, orbital, change)
        columns, to_columns, column_signs = _toggle(orbitals, beta, orbital, -change)
        moved = matrices[:, rows[:, None], columns] * row_signs[:, None] * column_signs
        flipped[:, to_rows[:, None], to_columns] += moved
    return flipped


@lru_cache(maxsize=128)
def _toggle(orbitals: int, electrons: int, orbital: int, change: int) -> tuple[Ints, Ints, Ints]:
    """The strings that can gain (+1) or lose (−1) this electron, their images, and the signs."""
    before, bit = strings(orbitals, electrons), 1 << orbital
    sources = np.flatnonzero((before & bit == 0) == (change > 0))
    targets = np.searchsorted(strings(orbitals, electrons + change), before[sources] ^ bit)
    return sources, targets, np.where(np.bitwise_count(before[sources] & bit - 1) & 1, -1, 1)
