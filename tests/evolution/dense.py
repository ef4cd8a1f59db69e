"""Hamiltonians for the circuit tests, and their matrices by Kronecker products and SciPy."""

from functools import reduce

import numpy as np
import pennylane as qml
from scipy.linalg import expm

from qpechem.hamiltonian.encoding import Encoding, make_encoding
from qpechem.hamiltonian.pauli import PauliSum
from qpechem.hamiltonian.qubit import QubitHamiltonian
from qpechem.hamiltonian.state import SparseState
from tests.support import random_integrals

PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[1, 0], [0, -1]], [[0, -1j], [1j, 0]]])


def string_matrix(x, z, qubits):
    return reduce(np.kron, (PAULIS[(x >> w & 1) + 2 * (z >> w & 1)] for w in range(qubits)))


def fragment_matrix(fragment, qubits):
    terms = zip(fragment.z, fragment.coefficients, strict=True)
    return sum(value * string_matrix(fragment.x, z, qubits) for z, value in terms)


def hamiltonian_matrix(hamiltonian):
    parts = (fragment_matrix(fragment, hamiltonian.qubits) for fragment in hamiltonian.fragments)
    return sum(parts, hamiltonian.constant * np.eye(2**hamiltonian.qubits))


def trotter_matrix(hamiltonian, time, *, steps=1, order=2, shift=0.0):
    """The product formulas as textbooks write them."""
    parts = [fragment_matrix(fragment, hamiltonian.qubits) for fragment in hamiltonian.fragments]
    identity = np.eye(2**hamiltonian.qubits)

    def sweep(parts, duration):
        return reduce(lambda total, part: expm(-1j * duration * part) @ total, parts, identity)

    def strang(duration):
        return sweep(parts[::-1], duration / 2) @ sweep(parts, duration / 2)

    def suzuki(duration):
        share = 1 / (4 - 4 ** (1 / 3))
        outer = strang(share * duration)
        return outer @ outer @ strang((1 - 4 * share) * duration) @ outer @ outer

    step = {1: lambda duration: sweep(parts, duration), 2: strang, 4: suzuki}[order](time / steps)
    return np.exp(1j * (shift - hamiltonian.constant) * time) * np.linalg.matrix_power(step, steps)


def circuit_matrix(operations, wires):
    """Applies the gates to half of a maximally entangled state, far quicker than qml.matrix."""
    size, count = 2 ** len(wires), len(wires)
    tensor = np.eye(size, dtype=complex).reshape((2,) * count + (size,))
    for operation in operations:
        axes = [list(wires).index(wire) for wire in operation.wires]
        moved = np.moveaxis(tensor, axes, range(len(axes)))
        moved = (qml.matrix(operation) @ moved.reshape(2 ** len(axes), -1)).reshape(moved.shape)
        tensor = np.moveaxis(moved, range(len(axes)), axes)
    return tensor.reshape(size, size)


def random_pauli_hamiltonian(qubits, terms, seed=0):
    rng = np.random.default_rng(seed)
    strings = [(0, 0), *(tuple(rng.integers(2**qubits, size=2).tolist()) for _ in range(terms))]
    source = PauliSum(qubits, {string: rng.normal() for string in strings})
    return QubitHamiltonian(source, Encoding(qubits))


def random_molecule(orbitals=2, *, mapping="jordan-wigner", taper=False, **options):
    """A Hamiltonian with two electrons, and their lowest determinant on its qubits."""
    integrals = random_integrals(orbitals, (1, 1), **options)
    state = SparseState.basis_state(2 * orbitals, 0b11)
    encoding = make_encoding(integrals, state, mapping=mapping, taper=taper)
    return QubitHamiltonian(integrals, encoding), encoding.encode(state)
