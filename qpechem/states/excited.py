"""A spin-adapted single excitation, to aim phase estimation at an excited level."""

import numpy as np

from qpechem.errors import InputError
from qpechem.hamiltonian.state import SparseState
from qpechem.states.determinants import Excitation


def single_excitation(
    reference: int, modes: int, *, occupied: int, virtual: int, triplet: bool
) -> SparseState:
    """(a†_aα a_iα ± a†_aβ a_iβ) |reference⟩, normalised, for orbitals i and a counted from 0.

    The plus sign keeps the reference's spin. On a closed shell, the minus sign gives a triplet.
    """
    if occupied == virtual:
        raise InputError(
            f"the electron would stay in orbital {virtual + 1}. Name two different orbitals.",
            key="state.virtual",
        )
    moves = [Excitation((2 * occupied + spin,), (2 * virtual + spin,)) for spin in (0, 1)]
    signs = np.array([move.sign(reference) for move in moves]) * (1, -1 if triplet else 1)
    route = f"from orbital {occupied + 1} to orbital {virtual + 1}"
    if not signs.any():
        is_empty = not reference >> 2 * occupied & 3
        raise InputError(
            f"no electron can move {route}, as the reference determinant has "
            f"{'none in the first' if is_empty else 'no room for it in the second'}. "
            "Orbitals count from 1, within any active space.",
            key="state.occupied" if is_empty else "state.virtual",
        )
    if triplet and not signs.all():
        raise InputError(
            f"only one electron can move {route}, so its spin cannot be coupled to a triplet. "
            "Use spin: singlet, which keeps the molecule's spin, or change the multiplicity.",
            key="state.spin",
        )
    basis = tuple(reference ^ move.flips for move, sign in zip(moves, signs, strict=True) if sign)
    return SparseState(modes, basis, signs[signs != 0] / np.sqrt(len(basis)))
