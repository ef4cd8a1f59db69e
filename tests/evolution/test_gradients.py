import numpy as np
import pennylane as qml
import pytest
from pennylane import numpy as pnp

from qpechem.evolution.trotter import TrotterEvolution

START = np.array([0.4, -0.3, 0.5, 0.35, 0.2, 0.0])
REGISTER = [2, 3]


def template(unitary):
    qml.QuantumPhaseEstimation(unitary, estimation_wires=REGISTER)


def by_hand(unitary):
    for wire in REGISTER:
        qml.Hadamard(wire)
    qml.ControlledSequence(unitary, control=REGISTER)
    qml.adjoint(qml.QFT)(wires=REGISTER)


@pytest.mark.parametrize("estimation", [template, by_hand])
@pytest.mark.parametrize(
    ("device", "method"),
    [
        ("default.qubit", "backprop"),
        ("lightning.qubit", "adjoint"),
        ("lightning.qubit", "parameter-shift"),
    ],
)
def test_gradients_of_a_reading_are_finite_differences(device, method, estimation):
    @qml.qnode(qml.device(device, wires=4), diff_method=method)
    def probability(values):
        qml.RY(values[0], 0)
        qml.SingleExcitation(values[1], [0, 1])
        strings = [qml.Z(0), qml.X(0) @ qml.Y(1), qml.I(0), qml.X(1)]
        estimation(TrotterEvolution(qml.dot(values[2:], strings), 1.3, shift=0.9))
        return qml.expval(qml.Projector([0, 1], REGISTER))

    # The last coefficient is zero, where a term is easily dropped along with its derivative.
    nudges = 1e-5 * np.eye(len(START))
    expected = [(probability(START + d) - probability(START - d)) / 2e-5 for d in nudges]
    actual = qml.grad(probability)(pnp.array(START, requires_grad=True))
    assert np.abs(expected).min() > 1e-4
    assert np.abs(actual - expected).max() < 1e-6
