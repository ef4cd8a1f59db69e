import numpy as np
import pennylane as qml
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from qpechem.errors import InputError
from qpechem.evolution.exact import ExactEvolution
from qpechem.evolution.trotter import TrotterEvolution
from tests.evolution.dense import (
    circuit_matrix,
    hamiltonian_matrix,
    random_pauli_hamiltonian,
    trotter_matrix,
)


@given(seed=st.integers(0, 999), order=st.sampled_from([1, 2, 4]), power=st.integers(-2, 2))
def test_matrix_and_gates_are_the_textbook_product(seed, order, power):
    hamiltonian, options = random_pauli_hamiltonian(3, 5, seed), {"order": order, "shift": -0.2}
    unitary = TrotterEvolution(hamiltonian, 0.6, steps=2, power=power, **options)
    expected = np.linalg.matrix_power(trotter_matrix(hamiltonian, 0.6, steps=2, **options), power)
    assert np.allclose(unitary.matrix(), expected)
    assert np.allclose(circuit_matrix(unitary.decomposition(), unitary.wires), expected)


@pytest.mark.parametrize("order", [1, 2, 4])
def test_the_product_nears_schrodingers_evolution_at_its_order(order):
    hamiltonian = random_pauli_hamiltonian(3, 8)
    exact = expm(-0.5j * hamiltonian_matrix(hamiltonian))
    coarse, fine = (
        np.abs(TrotterEvolution(hamiltonian, 0.5, steps=steps, order=order).matrix() - exact).max()
        for steps in (16, 32)
    )
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.05)
    assert np.allclose(ExactEvolution(hamiltonian, 0.5).matrix(), exact)


def test_a_pennylane_sum_keeps_its_wires():
    hamiltonian = 0.3 * qml.Y("a") @ qml.Z("b") + 0.5 * qml.X("c") + 0.2 * qml.I("a")
    actual = qml.matrix(TrotterEvolution(hamiltonian, 0.8), wire_order=list("cab"))
    assert np.allclose(actual, expm(-0.8j * qml.matrix(hamiltonian, wire_order=list("cab"))))


@pytest.mark.parametrize(
    ("hamiltonian", "options", "words"),
    [
        (qml.X(0), {"order": 3}, "order must be"),
        (qml.X(0), {"steps": 0}, "at least 1"),
        (qml.X(0), {"shift": np.nan}, "finite real number"),
        (qml.X(0), {"wires": [1]}, "all of the Hamiltonian's"),
        (1j * qml.X(0), {}, "finite real coefficients"),
        (np.eye(2), {}, "pauli_decompose"),
    ],
)
def test_bad_settings_are_refused(hamiltonian, options, words):
    with pytest.raises(InputError, match=words):
        TrotterEvolution(hamiltonian, 1.0, **options)
