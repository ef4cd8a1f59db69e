import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qpechem.chemistry.integrals import Integrals
from qpechem.hamiltonian.encoding import Encoding
from qpechem.hamiltonian.mapping import pauli_fragments
from qpechem.hamiltonian.ordering import fragment_key
from qpechem.hamiltonian.products import multiply
from qpechem.hamiltonian.qubit import QubitHamiltonian
from tests.evolution.dense import (
    fragment_matrix,
    hamiltonian_matrix,
    random_pauli_hamiltonian,
    string_matrix,
)
from tests.support import dense_hamiltonian, random_integrals

strings = st.tuples(st.integers(0, 7), st.integers(0, 7))


def mapped(integrals):
    return hamiltonian_matrix(QubitHamiltonian(integrals, Encoding(2 * integrals.orbitals)))


@given(strings, strings)
def test_products_of_strings_match_their_matrices(left, right):
    turns, product = multiply(left, right)
    expected = string_matrix(*left, 3) @ string_matrix(*right, 3)
    assert np.allclose(1j**turns * string_matrix(*product, 3), expected)


@pytest.mark.parametrize(("orbitals", "restricted"), [(1, True), (3, True), (3, False), (4, False)])
def test_fragments_add_up_to_the_hamiltonian(orbitals, restricted):
    integrals = random_integrals(orbitals, (1, 1), restricted=restricted)
    assert np.abs(mapped(integrals) - dense_hamiltonian(integrals)).max() < 1e-13


def test_terms_below_openfermions_tolerance_are_kept():
    one_body = np.array([[-1.0, 3e-9], [3e-9, 0.5]])
    integrals = Integrals.restricted(0.0, one_body, np.zeros((2,) * 4), (1, 1))
    assert np.abs(mapped(integrals) - dense_hamiltonian(integrals)).max() < 1e-15


def test_fragments_are_ordered_and_conserve_each_spins_electrons():
    _, fragments = pauli_fragments(random_integrals(3, (2, 1), restricted=False))
    flips = [fragment.x for fragment in fragments]
    assert flips == sorted(set(flips), key=fragment_key)
    for spin in (0, 1):
        count = sum(string_matrix(0, 1 << 2 * p + spin, 6) for p in range(3))
        for fragment in fragments:
            matrix = fragment_matrix(fragment, 6)
            assert np.abs(matrix @ count - count @ matrix).max() < 1e-14


@given(st.integers(0, 1000))
def test_a_pauli_sum_splits_into_commuting_strings(seed):
    hamiltonian = random_pauli_hamiltonian(2, 9, seed)
    terms = hamiltonian.source.terms
    expected = sum(value * string_matrix(*string, 2) for string, value in terms.items())
    assert np.allclose(hamiltonian_matrix(hamiltonian), expected)
    assert hamiltonian.one_norm == pytest.approx(sum(map(abs, terms.values())) - abs(terms[0, 0]))
    for fragment in hamiltonian.fragments:
        matrices = [string_matrix(fragment.x, z, 2) for z in fragment.z]
        assert all(np.allclose(a @ b, b @ a) for a in matrices for b in matrices)
