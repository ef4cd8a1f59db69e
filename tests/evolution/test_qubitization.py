import numpy as np
import pennylane as qml
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag

from qpechem.errors import InputError
from qpechem.evolution.controlled import controlled_gates
from qpechem.evolution.qubitization import QubitizationWalk
from tests.evolution.dense import (
    circuit_matrix,
    hamiltonian_matrix,
    random_molecule,
    random_pauli_hamiltonian,
)


@pytest.mark.parametrize("taper", [False, True])
def test_the_energy_is_the_constant_plus_the_one_norm_times_the_cosine(taper):
    hamiltonian, _ = random_molecule(taper=taper)
    energies, vectors = np.linalg.eigh(hamiltonian_matrix(hamiltonian))
    angles = np.arccos((energies - hamiltonian.constant) / hamiltonian.one_norm)
    for power in (1, 2, 5):
        walk = QubitizationWalk(hamiltonian, power=power)
        stride = 2 ** (len(walk.wires) - hamiltonian.qubits)
        block = vectors.conj().T @ walk.matrix()[::stride, ::stride] @ vectors
        assert np.allclose(block, np.diag(np.cos(power * angles)))


@pytest.mark.parametrize(("terms", "power"), [(1, 1), (3, 1), (6, 2), (5, -1)])
def test_the_matrix_is_that_of_pennylanes_template(terms, power):
    walk = QubitizationWalk(random_pauli_hamiltonian(2, terms, seed=3), power=power)
    gates = walk.decomposition()
    assert "Qubitization" in gates[0].name
    assert np.allclose(circuit_matrix(gates, walk.wires), walk.matrix())


@settings(max_examples=10)
@given(seed=st.integers(0, 999), terms=st.integers(3, 6), power=st.integers(-3, 4))
def test_controlled_gates_are_the_controlled_matrix(seed, terms, power):
    walk = QubitizationWalk(random_pauli_hamiltonian(2, terms, seed))
    gates = controlled_gates(walk, "c", power=power, native_rotations=False, keep_state=True)
    expected = block_diag(
        np.eye(2 ** len(walk.wires)), np.linalg.matrix_power(walk.matrix(), power)
    )
    assert np.abs(circuit_matrix(gates, ["c", *walk.wires]) - expected).max() < 1e-11


def test_for_readings_the_control_chooses_the_direction_of_half_the_walks():
    walk = QubitizationWalk(random_pauli_hamiltonian(2, 4))
    gates = controlled_gates(walk, "c", power=4, native_rotations=False)
    half = walk.matrix() @ walk.matrix()
    assert np.allclose(circuit_matrix(gates, ["c", *walk.wires]), block_diag(half.conj().T, half))


def test_what_cannot_be_walked_is_refused():
    with pytest.raises(InputError, match="nothing to encode"):
        QubitizationWalk(random_pauli_hamiltonian(2, 0))
    with pytest.raises(InputError, match="must be a QubitHamiltonian"):
        QubitizationWalk(qml.X(0))
    with pytest.raises(InputError, match="acts on 4 wires"):
        QubitizationWalk(random_pauli_hamiltonian(2, 4), wires=[0, 1])
