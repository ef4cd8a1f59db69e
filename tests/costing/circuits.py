"""Small circuits of every estimator, and their probabilities from the matrix of U."""

import numpy as np
import pennylane as qml

from qpechem.estimators.circuits import as_controlled_power, expand_templates, hadamard_test
from qpechem.estimators.semiclassical import Semiclassical
from qpechem.estimators.settings import Settings
from qpechem.estimators.textbook import Textbook
from qpechem.evolution.qubitization import QubitizationWalk
from qpechem.evolution.trotter import TrotterEvolution
from qpechem.hamiltonian.encoding import make_encoding
from qpechem.hamiltonian.qubit import QubitHamiltonian
from qpechem.hamiltonian.state import SparseState
from qpechem.states.preparation import TrialPreparation
from tests.support import random_integrals


def settings(bits):
    return Settings(resolution=0.1, confidence=0.9, bits=bits, shots=100, seed=0)


def problem(*, taper):
    integrals = random_integrals(2, (1, 1))
    state = SparseState(4, (0b0011, 0b1100, 0b0110), np.array([0.8, -0.36, 0.48j]))
    encoding = make_encoding(integrals, state, taper=taper)
    return QubitHamiltonian(integrals, encoding), [TrialPreparation(state, encoding)]


def trotter(estimator, *, taper=True, **options):
    hamiltonian, preparation = problem(taper=taper)
    unitary = TrotterEvolution(hamiltonian, 1.1, shift=0.4, **options)
    return estimator.deepest_circuit(unitary, preparation)


def walk(estimator):
    hamiltonian, preparation = problem(taper=True)
    return estimator.deepest_circuit(QubitizationWalk(hamiltonian), preparation)


def one_ancilla():
    hamiltonian, preparation = problem(taper=True)
    unitary = TrotterEvolution(hamiltonian, 0.7)
    return hadamard_test(unitary, preparation, power=11, turns=0.1, shots=None)


def semiclassical():
    return trotter(Semiclassical(settings(3)), steps=3)


CIRCUITS = {
    "first order": lambda: trotter(Textbook(settings(3)), order=1, steps=2),
    "second order": lambda: trotter(Textbook(settings(3)), steps=3, taper=False),
    "fourth order": lambda: trotter(Textbook(settings(3)), order=4),
    "short qft": lambda: trotter(Textbook(settings(3), guard_bits=1, qft_neighbours=1)),
    "sine window": lambda: trotter(Textbook(settings(3), window_function="sine")),
    "kaiser window": lambda: trotter(Textbook(settings(3), window_function="kaiser")),
    "qubitization": lambda: walk(Textbook(settings(3))),
    "hadamard test": one_ancilla,
}


def probabilities(circuit):
    operations = []
    for operation in expand_templates(circuit.operations):
        if controlled := as_controlled_power(operation):
            unitary, power, control = controlled
            matrix = np.linalg.matrix_power(unitary.matrix(), power)
            operation = qml.ControlledQubitUnitary(matrix, wires=[control, *unitary.wires])
        operations.append(operation)
    exact = circuit.copy(operations=operations, shots=None)
    return qml.execute([exact], qml.device("default.qubit"))[0]
