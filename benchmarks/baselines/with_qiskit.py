"""Phase estimation on Qiskit Aer, and Qiskit's transpiler."""

from itertools import pairwise

from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliEvolutionGate, QFTGate, phase_estimation
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter, SuzukiTrotter
from qiskit.transpiler.passes import HLSConfig
from qiskit_aer import AerSimulator

from benchmarks.timing import median_seconds

Terms = list[tuple[str, float]]


def stock(terms: Terms, occupied: list[int], bits: int) -> tuple[float, list]:
    """Seconds and probabilities with the library's circuit, for one second-order step of t = 1."""

    def run() -> list:
        operator = SparsePauliOp.from_list([(word[::-1], value) for word, value in terms])
        step = SuzukiTrotter(order=2).synthesize(PauliEvolutionGate(operator, 1.0))
        circuit = QuantumCircuit(bits + step.num_qubits)
        circuit.x([bits + wire for wire in occupied])
        circuit.compose(phase_estimation(bits, step), inplace=True)
        return _probabilities(circuit, list(reversed(range(bits))))

    return median_seconds(run)


def tuned(terms: Terms, occupied: list[int], bits: int) -> tuple[float, list]:
    """The same with CNOT ladders, in which only the rotations are controlled."""

    def run() -> list:
        step, qubits = _ladders(terms), len(terms[0][0])
        circuit = QuantumCircuit(qubits + bits)
        circuit.x(occupied)
        register = list(range(qubits, qubits + bits))
        circuit.h(register)
        for place, control in enumerate(register):
            for _ in range(2**place):
                circuit.compose(step, [*range(qubits), control], inplace=True)
        circuit.append(QFTGate(bits).inverse(), register)
        return _probabilities(circuit, register)

    return median_seconds(run)


def cnots(terms: Terms) -> dict[str, int]:
    """CNOTs in one controlled second-order step: as ladders, and the best of several syntheses."""
    ladders, qubits = _ladders(terms), len(terms[0][0])
    # Controlled exp(−iθP) is exp(−iθP/2) exp(+iθ Z⊗P/2), which the synthesis plugins can take.
    halves = [
        (control + word[::-1], sign * value / 4)
        for word, value in (*terms, *reversed(terms))
        for control, sign in (("I", 1), ("Z", -1))
    ]
    evolution = QuantumCircuit(qubits + 1)
    gate = PauliEvolutionGate(SparsePauliOp.from_list(halves), 1.0, synthesis=LieTrotter())
    evolution.append(gate, range(qubits + 1))
    rustiq = HLSConfig(PauliEvolution=[("rustiq", {"preserve_order": True, "upto_phase": True})])
    tries = [(ladders, None), (evolution, None), (evolution, rustiq)]
    return {
        "ladders": _cnots(ladders, 0, None),
        "best": min(_cnots(circuit, 3, config) for circuit, config in tries),
    }


def _cnots(circuit: QuantumCircuit, level: int, config: HLSConfig | None) -> int:
    settings = {"optimization_level": level, "hls_config": config, "seed_transpiler": 0}
    return transpile(circuit, basis_gates=["cx", "u"], **settings).count_ops()["cx"]


def _ladders(terms: Terms) -> QuantumCircuit:
    control = len(terms[0][0])
    step = QuantumCircuit(control + 1)
    for word, value in (*terms, *reversed(terms)):
        wires = [wire for wire, letter in enumerate(word) if letter != "I"]
        basis = QuantumCircuit(control + 1)
        for wire in wires:
            if word[wire] == "Y":
                basis.sdg(wire)
            if word[wire] != "Z":
                basis.h(wire)
        for pair in pairwise(wires):
            basis.cx(*pair)
        step.compose(basis, inplace=True)
        step.crz(value, control, wires[-1])
        step.compose(basis.inverse(), inplace=True)
    return step


def _probabilities(circuit: QuantumCircuit, register: list[int]) -> list:
    simulator = AerSimulator(method="statevector")
    circuit.save_probabilities(register)
    runnable = transpile(circuit, simulator, optimization_level=0)
    return simulator.run(runnable, shots=1).result().data()["probabilities"].tolist()
