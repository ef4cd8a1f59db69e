import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qpechem.hamiltonian.encoding import Encoding
from qpechem.hamiltonian.pauli import PauliSum
from qpechem.hamiltonian.qubit import QubitHamiltonian
from qpechem.hamiltonian.state import reverse_bits
from qpechem.planning.excitations import excitations_of
from qpechem.planning.trotter_model import TrotterModel
from tests.evolution.dense import hamiltonian_matrix, random_pauli_hamiltonian, trotter_matrix
from tests.support import dense_hamiltonian, lowest_state, random_integrals


def assert_neighbours(excitations, matrix, index):
    coupled = np.flatnonzero((np.abs(matrix[index]) > 1e-12) & (np.arange(len(matrix)) != index))
    diagonal = np.diag(matrix).real
    expected = zip(np.abs(matrix[index, coupled]), diagonal[coupled] - diagonal[index], strict=True)
    found = zip(excitations.couplings, excitations.gaps, strict=True)
    assert excitations.energy == pytest.approx(diagonal[index])
    assert np.allclose(sorted(pair for pair in found if pair[0] > 1e-12), sorted(expected))


@pytest.mark.parametrize("electrons", [(2, 2), (2, 1), (1, 0), (4, 3)])
@pytest.mark.parametrize("restricted", [True, False])
def test_a_determinants_neighbours_are_a_row_of_the_dense_matrix(electrons, restricted):
    integrals = random_integrals(4, electrons, restricted=restricted)
    (bits,) = lowest_state(integrals).basis
    matrix = dense_hamiltonian(integrals)
    assert_neighbours(excitations_of(integrals, bits), matrix, reverse_bits(bits, 8))


@given(seed=st.integers(0, 1000), bits=st.integers(0, 7))
def test_so_are_those_of_a_pauli_sum(seed, bits):
    hamiltonian = random_pauli_hamiltonian(3, 12, seed)
    matrix = hamiltonian_matrix(hamiltonian)
    assert_neighbours(excitations_of(hamiltonian.source, bits), matrix, reverse_bits(bits, 3))


@pytest.mark.parametrize("order", [1, 2, 4])
def test_the_model_is_exact_for_two_levels(order):
    source = PauliSum(1, {(0, 1): 0.8, (1, 0): 0.3})
    product = trotter_matrix(QubitHamiltonian(source, Encoding(1)), 0.7, order=order)
    error = abs(np.angle(np.linalg.eigvals(product)).max() / 0.7 - np.hypot(0.8, 0.3))
    model = TrotterModel(excitations_of(source, 1))
    assert model.error(0.7, order) == pytest.approx(error)
    assert model.step_for(error, order, at_most=100) == pytest.approx(0.7, rel=0.02)
