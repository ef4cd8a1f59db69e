"""Phase estimation from PennyLane's stock templates."""

import pennylane as qml

from benchmarks.timing import median_seconds


def stock(terms: list[tuple[str, float]], occupied: list[int], bits: int) -> tuple[float, list]:
    """Seconds and probabilities, for one second-order step of t = 1."""
    qubits = len(terms[0][0])
    register = list(range(qubits, qubits + bits))
    words = [qml.pauli.string_to_pauli_word(word) for word, _ in terms]
    hamiltonian = qml.dot([value for _, value in terms], words)

    @qml.qnode(qml.device("lightning.qubit", wires=qubits + bits))
    def circuit():
        for wire in occupied:
            qml.X(wire)
        qml.QuantumPhaseEstimation(
            qml.TrotterProduct(hamiltonian, -1.0, order=2), estimation_wires=register
        )
        return qml.probs(wires=register)

    seconds, probabilities = median_seconds(circuit)
    return seconds, probabilities.tolist()
