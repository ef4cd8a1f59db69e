from collections import Counter

import numpy as np
import pytest

from qpechem.costing import qasm
from qpechem.costing.counts import GateCounts, count_gates
from qpechem.costing.qasm import to_qasm
from qpechem.errors import InputError
from qpechem.estimators.textbook import Textbook
from qpechem.evolution.exact import ExactEvolution
from tests.costing import circuits
from tests.costing.circuits import CIRCUITS, probabilities, settings, trotter

qasm2, qasm3 = (pytest.importorskip(f"qiskit.qasm{version}") for version in (2, 3))

ROTATIONS = {"rx", "ry", "rz", "u1"}
OTHERS = {"x", "y", "z", "h", "s", "sdg", "t"}


def loaded(circuit, version):
    """The exported circuit as Qiskit reads it, with our own gates unfolded."""
    text = to_qasm(circuit, version=version, comments=["H₂ at 0.74 Å,\nx q[0];"])
    if version == 2:
        result = qasm2.loads(text, strict=True)
    else:
        pytest.importorskip("qiskit_qasm3_import")
        result = qasm3.loads(text)
    known = ROTATIONS | OTHERS | {"cx", "measure", "reset", "if_else"}
    while own := set(result.count_ops()) - known:
        result = result.decompose(list(own))
    return result


def counts_of(loaded_circuit):
    names = Counter(
        (item.operation.blocks[0].data[0] if item.name == "if_else" else item).name
        for item in loaded_circuit.data
    )
    rotations, others = (sum(names[name] for name in kind) for kind in (ROTATIONS, OTHERS))
    depth = loaded_circuit.depth()
    return GateCounts(loaded_circuit.num_qubits, names["cx"], rotations, others, depth, True)


def outcome_probabilities(loaded_circuit):
    """Follows every branch of the measurements. Classical bit n is worth 2^n."""
    from qiskit.quantum_info import Operator, Statevector

    def place(bit):
        return loaded_circuit.find_bit(bit).index

    branches = {0: Statevector.from_int(0, 2**loaded_circuit.num_qubits)}
    keeps = [Operator(np.diag(1.0 * row)) for row in np.eye(2)]
    for item in loaded_circuit.data:
        qubits, grown = [place(qubit) for qubit in item.qubits], {}
        for outcome, state in branches.items():
            if item.name == "measure":
                for value, keep in enumerate(keeps):
                    grown[outcome | value << place(item.clbits[0])] = state.evolve(keep, qubits)
            elif item.name == "reset":
                grown[outcome] = state.evolve(Operator([[1, 1], [0, 0]]), qubits)
            elif item.name == "if_else":
                is_met = outcome >> place(item.clbits[0]) & 1 == item.operation.condition[1]
                gate = item.operation.blocks[0].data[0].operation
                grown[outcome] = state.evolve(gate, qubits) if is_met else state
            else:
                grown[outcome] = state.evolve(item.operation, qubits)
        branches = grown
    return np.array([branches[outcome].trace() for outcome in sorted(branches)])


@pytest.mark.parametrize(
    ("name", "version"),
    [(name, 2) for name in CIRCUITS] + [("first order", 3), ("qubitization", 3)],
)
def test_qiskit_finds_our_distribution_and_our_counts(name, version):
    circuit = CIRCUITS[name]()
    theirs = loaded(circuit, version)
    assert np.abs(outcome_probabilities(theirs) - probabilities(circuit)).max() < 1e-10
    assert counts_of(theirs) == count_gates(circuit)


@pytest.mark.parametrize("version", [2, 3])
def test_mid_circuit_measurements_give_the_textbook_distribution(version):
    circuit = circuits.semiclassical()
    theirs = loaded(circuit, version)
    expected = probabilities(trotter(Textbook(settings(3)), steps=3))
    assert np.abs(outcome_probabilities(theirs) - expected).max() < 1e-10
    assert counts_of(theirs) == count_gates(circuit)


def test_a_million_times_more_steps_barely_lengthen_the_file():
    short, long = (
        to_qasm(trotter(Textbook(settings(bits)), steps=4, taper=False), version=2)
        for bits in (3, 23)
    )
    assert short.count("gate trotter_step ") == long.count("gate trotter_step ") == 1
    assert short.count("gate fragments") == long.count("gate fragments")
    assert len(long) < 60_000


def test_tiny_angles_keep_their_decimal_point():
    assert [qasm._real(value) for value in (1e-7, -0.25, 1e22)] == ["1.0e-07", "-0.25", "1.0e+22"]


def test_what_cannot_be_exported_is_refused(monkeypatch):
    hamiltonian, preparation = circuits.problem(taper=True)
    estimator = Textbook(settings(2))
    with pytest.raises(InputError, match="ExactEvolution has no short circuit"):
        to_qasm(estimator.deepest_circuit(ExactEvolution(hamiltonian, 1.0), preparation), version=2)
    with pytest.raises(InputError, match="2 or 3, not 4"):
        to_qasm(trotter(estimator), version=4)
    monkeypatch.setattr(qasm, "MOST_BLOCK_ROTATIONS", 2)
    with pytest.raises(InputError, match="up to 2 can be exported"):
        to_qasm(trotter(estimator), version=2)
