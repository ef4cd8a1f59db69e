"""Conserved parities, found from the Hamiltonian itself and not from a point group's labels."""

from collections.abc import Iterable, Iterator

import numpy as np

from qpechem.chemistry.integrals import Integrals
from qpechem.hamiltonian.pauli import PauliSum
from qpechem.hamiltonian.state import SparseState


def conserved_parities(source: Integrals | PauliSum, state: SparseState) -> list[int]:
    """Independent masks m such that the product of Z over m commutes with H and fixes ``state``.

    For a molecule they span the parities of the α and β electron counts and of the abelian
    point group. The highest bit of each mask is set in no other mask.
    """
    flips = _flips(source) if isinstance(source, Integrals) else (x for x, _ in source.terms)
    differences = (bits ^ state.basis[0] for bits in state.basis)
    return _null_space({*flips, *differences}, state.qubits)


def _flips(integrals: Integrals) -> Iterator[int]:
    """Masks that span the occupation changes which H can make."""
    modes = 2 * np.arange(integrals.orbitals)
    rows, columns = np.triu_indices(integrals.orbitals)
    masks = [1 << int(modes[p]) ^ 1 << int(modes[q]) for p, q in zip(rows, columns, strict=True)]
    for spin, one_body in enumerate(integrals.one_body):
        yield from (masks[pair] << spin for pair in np.flatnonzero(one_body[rows, columns]))
    for (left, right), two_body in zip(((0, 0), (0, 1), (1, 1)), integrals.two_body, strict=True):
        coupled = two_body[rows, columns][:, rows, columns] != 0
        # Once one pair's couplings are listed, a single coupling of any other pair with the same
        # partners spans all the rest of that pair's.
        patterns: dict[bytes, int] = {}
        for pair, partners in enumerate(coupled):
            if not partners.any():
                continue
            is_new = patterns.setdefault(partners.tobytes(), pair) == pair
            others = np.flatnonzero(partners)[: None if is_new else 1]
            yield from (masks[pair] << left ^ masks[other] << right for other in others)


def _null_space(vectors: Iterable[int], width: int) -> list[int]:
    """A basis of the masks that share an even number of bits with every vector."""
    pivots: dict[int, int] = {}
    for vector in vectors:
        for pivot, row in pivots.items():
            if vector & pivot:
                vector ^= row
        if vector:
            lowest = vector & -vector
            pivots = {p: row ^ vector if row & lowest else row for p, row in pivots.items()}
            pivots[lowest] = vector
    free = (1 << bit for bit in range(width) if 1 << bit not in pivots)
    return [bit | sum(pivot for pivot, row in pivots.items() if row & bit) for bit in free]
