"""An electronic Hamiltonian in Majorana operators, where every term is one Pauli string.

With Q_pq = i γ_2p γ_2q+1 for modes p and q, symmetric integrals let a†_p a_q be replaced by
(δ_pq + Q_pq) / 2. No two terms of the result are alike, so nothing has to be collected and the
coefficients are simple array expressions.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qpechem.arrays import Floats
from qpechem.chemistry.integrals import Integrals

ROUNDING_RESIDUE = 1e-15
"""A coefficient below this, in hartree, is what is left when equal integrals cancel."""


@dataclass(frozen=True, eq=False)
class MajoranaTerms:
    """H = constant + Σ c Q_pq Q_rs, with a row (p, q, r, s) of ``indices`` for each coefficient c.

    A term with a single factor has r = s = ``modes``.
    """

    modes: int
    constant: float
    indices: NDArray[np.int16]
    coefficients: Floats


def majorana_terms(integrals: Integrals) -> MajoranaTerms:
    """The Hamiltonian of ``integrals``, restricted or not."""
    modes = 2 * integrals.orbitals
    opposite = integrals.two_body[1]
    below = np.tri(integrals.orbitals, k=-1, dtype=bool)
    ordered = below[:, None, :, None] & below[None, :, None, :]
    constant = integrals.constant + np.einsum("pprr", opposite) / 4
    parts = [_nonzero_terms(opposite / 4, (0, 0, 1, 1), modes)]
    for spin, other_spin_field in enumerate(("pqrr->pq", "rrpq->pq")):
        same = integrals.two_body[2 * spin]
        hopping = integrals.one_body[spin] - np.einsum("prrq->pq", same) / 2
        field = np.einsum("pqrr->pq", same) + np.einsum(other_spin_field, opposite)
        constant += np.trace(hopping) / 2 + (np.einsum("pprr", same) + np.einsum("pqpq", same)) / 8
        parts.append(_nonzero_terms(hopping / 2 + field / 4, (spin,) * 2, modes))
        antisymmetric = (same - same.transpose(0, 3, 2, 1)) * ordered
        parts.append(_nonzero_terms(antisymmetric / 4, (spin,) * 4, modes))
    indices, coefficients = (np.concatenate(column) for column in zip(*parts, strict=True))
    return MajoranaTerms(modes, float(constant), indices, coefficients)


def _nonzero_terms(
    coefficients: Floats, spins: tuple[int, ...], modes: int
) -> tuple[NDArray[np.int16], Floats]:
    kept = np.nonzero(np.abs(coefficients) > ROUNDING_RESIDUE)
    indices = np.full((len(kept[0]), 4), modes, dtype=np.int16)
    for column, (orbitals, spin) in enumerate(zip(kept, spins, strict=True)):
        indices[:, column] = 2 * orbitals + spin
    return indices, coefficients[kept]
