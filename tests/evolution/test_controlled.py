import numpy as np
import pennylane as qml
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag

from qpechem.evolution.controlled import controlled_gates
from qpechem.evolution.exact import ExactEvolution
from qpechem.evolution.trotter import TrotterEvolution
from qpechem.hamiltonian.encoding import MAPPINGS
from tests.evolution.dense import (
    circuit_matrix,
    random_molecule,
    random_pauli_hamiltonian,
    trotter_matrix,
)


def controlled_matrix(unitary, **options):
    return circuit_matrix(controlled_gates(unitary, "c", **options), ["c", *unitary.wires])


@pytest.mark.parametrize("native", [False, True])
@given(
    seed=st.integers(0, 10_000),
    terms=st.integers(0, 9),
    order=st.sampled_from([1, 2, 4]),
    power=st.integers(-3, 4),
)
def test_keeping_the_state_gives_controlled_u_itself(native, seed, terms, order, power):
    hamiltonian = random_pauli_hamiltonian(3, terms, seed)
    unitary = TrotterEvolution(hamiltonian, 0.7, order=order, shift=0.3)
    expected = np.linalg.matrix_power(
        trotter_matrix(hamiltonian, 0.7, order=order, shift=0.3), power
    )
    actual = controlled_matrix(unitary, power=power, native_rotations=native, keep_state=True)
    assert np.abs(actual - block_diag(np.eye(8), expected)).max() < 1e-11


@pytest.mark.parametrize(("order", "steps", "power"), [(1, 2, 2), (2, 1, 4), (2, 3, 1), (4, 1, 2)])
def test_the_shorter_circuit_differs_by_an_operator_that_commutes_with_u(order, steps, power):
    hamiltonian, _ = random_molecule()
    unitary = TrotterEvolution(hamiltonian, 0.9, order=order, steps=steps)
    u = trotter_matrix(hamiltonian, 0.9, order=order, steps=steps)
    actual = controlled_matrix(unitary, power=power, native_rotations=False)
    extra = actual[:16, :16]
    assert np.allclose(actual, block_diag(extra, extra @ np.linalg.matrix_power(u, power)))
    assert np.allclose(extra @ u, u @ extra)


def test_directing_time_halves_the_circuit():
    unitary = TrotterEvolution(random_molecule()[0], 1.0)
    short, full = (
        len(controlled_gates(unitary, 4, power=64, native_rotations=True, keep_state=keep))
        for keep in (False, True)
    )
    assert short < 0.52 * full


@pytest.mark.parametrize("mapping", MAPPINGS)
@pytest.mark.parametrize("taper", [False, True])
def test_short_circuits_hold_under_every_encoding(mapping, taper):
    hamiltonian, _ = random_molecule(3, mapping=mapping, taper=taper, restricted=False)
    unitary = TrotterEvolution(hamiltonian, 0.8)
    actual = controlled_matrix(unitary, power=1, native_rotations=False)
    expected = block_diag(np.eye(2**hamiltonian.qubits), unitary.matrix())
    assert np.abs(actual - expected).max() < 1e-11


def test_short_circuits_use_cnots_and_one_qubit_gates_alone():
    unitary = TrotterEvolution(random_molecule(3)[0], 1.0, order=1)
    gates = controlled_gates(unitary, 6, power=1, native_rotations=False)
    assert {gate.name for gate in gates if len(gate.wires) > 1} == {"CNOT"}


def test_lightning_takes_native_rotations_as_they_are():
    unitary = TrotterEvolution(random_pauli_hamiltonian(3, 40), 1.0)
    gates = controlled_gates(unitary, 3, power=3, native_rotations=True)
    tape = qml.tape.QuantumScript(gates, [qml.probs(wires=3)])
    (prepared,), _ = qml.device("lightning.qubit").preprocess_transforms()([tape])
    assert len(prepared.operations) == len(gates)


@pytest.mark.parametrize(
    "unitary", [ExactEvolution(random_pauli_hamiltonian(2, 5), 0.4), qml.IsingXY(0.3, [0, 1])]
)
def test_other_unitaries_are_controlled_whole(unitary):
    actual = controlled_matrix(unitary, power=5, native_rotations=False)
    assert np.allclose(actual, block_diag(np.eye(4), np.linalg.matrix_power(unitary.matrix(), 5)))
