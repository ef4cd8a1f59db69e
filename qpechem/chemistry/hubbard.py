"""The Hubbard model on a chain, a rectangle or a box."""

from functools import reduce

import numpy as np

from qpechem.arrays import Floats
from qpechem.chemistry.integrals import Integrals


def hubbard_integrals(
    sides: tuple[int, ...],
    electrons: tuple[int, int],
    *,
    hopping: float,
    interaction: float,
    periodic: bool,
    waves: bool,
) -> Integrals:
    """In the basis of sites, the last side changing fastest, or of waves by rising energy."""
    chains = [_chain(length, periodic) for length in sides]
    bonds = reduce(lambda a, b: np.kron(a, np.eye(len(b))) + np.kron(np.eye(len(a)), b), chains)
    one_body = -hopping * bonds
    orbitals: Floats = np.eye(len(bonds))
    if waves:
        orbitals = np.ones((1, 1))
        for length in sides:
            orbitals = np.asarray(np.kron(orbitals, _waves(length, periodic)), np.float64)
        levels = np.diag(orbitals.T @ one_body @ orbitals)
        orbitals = orbitals[:, np.argsort(levels.round(9), kind="stable")]
    pairs = np.einsum("ip,iq->ipq", orbitals, orbitals)
    two_body = interaction * np.tensordot(pairs, pairs, (0, 0))
    return Integrals.restricted(0.0, orbitals.T @ one_body @ orbitals, two_body, electrons)


def _chain(length: int, periodic: bool) -> Floats:
    bonds = np.eye(length, k=1)
    if periodic and length > 2:
        bonds[-1, 0] = 1.0
    return bonds + bonds.T


def _waves(length: int, periodic: bool) -> Floats:
    """The eigenvectors of a chain, in closed form so that degenerate ones are always the same."""
    site, number = np.arange(length)[:, None], np.arange(length)
    if periodic and length > 2:
        angle = 2 * np.pi * site * number / length
        waves = np.where(2 * number <= length, np.cos(angle), np.sin(angle))
    else:
        waves = np.sin(np.pi * (site + 1) * (number + 1) / (length + 1))
    return np.asarray(waves / np.linalg.norm(waves, axis=0))
