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
    shape = len(strings(orbitals, alpha + 1)), len(strings(orbitals, beta - 1))
    raised = np.zeros((len(matrices), *shape))
    for orbital in range(orbitals):
        rows, to_rows, row_signs = _toggle(orbitals, alpha, orbital, +1)
        columns, to_columns, column_signs = _toggle(orbitals, beta, orbital, -1)
        moved = matrices[:, rows[:, None], columns] * row_signs[:, None] * column_signs
        raised[:, to_rows[:, None], to_columns] += moved
    flat = raised.reshape(len(matrices), -1)
    return squared + flat @ flat.T


@lru_cache(maxsize=128)
def _toggle(orbitals: int, electrons: int, orbital: int, change: int) -> tuple[Ints, Ints, Ints]:
    """The strings that can gain (+1) or lose (−1) this electron, their images, and the signs."""
    before, bit = strings(orbitals, electrons), 1 << orbital
    sources = np.flatnonzero((before & bit == 0) == (change > 0))
    targets = np.searchsorted(strings(orbitals, electrons + change), before[sources] ^ bit)
    return sources, targets, np.where(np.bitwise_count(before[sources] & bit - 1) & 1, -1, 1)
