"""State vectors from Lightning, for the tests of trial states."""

import pennylane as qml


def prepared_vector(operator):
    device = qml.device("lightning.qubit", wires=operator.wires)
    return qml.execute([qml.tape.QuantumScript([operator], [qml.state()])], device)[0]
