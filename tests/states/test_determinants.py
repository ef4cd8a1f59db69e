from itertools import combinations, product

import numpy as np
import pytest

from qpechem.chemistry.integrals import Determinant
from qpechem.hamiltonian.state import reverse_bits
from qpechem.states import determinants
from qpechem.states.determinants import hamiltonian_matrix, singles_and_doubles, symmetry_labels
from tests.support import dense_hamiltonian, random_integrals


def sector(orbitals, electrons):
    strings = (combinations(range(orbitals), count) for count in electrons)
    return [Determinant(*pair).bits for pair in product(*strings)]


@pytest.mark.parametrize("electrons", [(2, 2), (3, 1), (0, 2), (1, 0), (0, 0)])
def test_the_matrix_is_a_block_of_the_dense_hamiltonian(electrons, monkeypatch):
    monkeypatch.setattr(determinants, "_PAIRS_AT_ONCE", 200)
    integrals = random_integrals(4, electrons, restricted=False)
    basis = np.random.default_rng(0).permutation(sector(4, electrons)).tolist()
    places = [reverse_bits(bits, 8) for bits in basis]
    expected = dense_hamiltonian(integrals)[np.ix_(places, places)]
    actual = hamiltonian_matrix(integrals, basis).toarray() + integrals.constant * np.eye(
        len(basis)
    )
    assert np.abs(actual - expected).max() < 1e-12


def test_excitations_are_all_that_the_hamiltonian_couples_to_the_reference():
    integrals = random_integrals(5, (3, 2), irreps=[0, 1, 2, 0, 3])
    basis = sector(5, (3, 2))
    coupled = np.flatnonzero(hamiltonian_matrix(integrals, basis).toarray()[7])
    reached = [
        basis[7] ^ e.flips for e in singles_and_doubles(basis[7], symmetry_labels(integrals))
    ]
    assert sorted([basis[7], *reached]) == sorted(basis[index] for index in coupled)
