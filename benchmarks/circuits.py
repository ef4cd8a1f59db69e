"""Whole QPE circuits, and the CNOTs of one step, against PennyLane's and Qiskit's."""

import sys
from typing import Any

import numpy as np
import pennylane as qml

import qpechem
from benchmarks.support import at_least, baseline, require, seconds_text, table
from benchmarks.timing import median_seconds
from qpechem.chemistry.integrals import Integrals
from qpechem.devices.executor import DeviceExecutor
from qpechem.evolution.controlled import controlled_gates
from qpechem.hamiltonian.products import letters, set_bits
from qpechem.hamiltonian.qubit import QubitHamiltonian


def speed(python: str) -> str:
    """One second-order step of t = 1, exact probabilities, from the Hamiltonian on."""
    rows = []
    for name, bits in (("h2", 8), ("h4", 6)):
        problem = qpechem.prepare(name)
        gates, expected = _ours(problem, bits, "lightning.qubit")
        sector, same = _ours(problem, bits, "qpechem.sector")
        occupied = list(set_bits(problem.system.reference_bits))
        inputs = {"terms": _terms(problem.hamiltonian), "occupied": occupied, "bits": bits}
        others = {
            "Qiskit, only rotations controlled": baseline(python, "with_qiskit.tuned", **inputs)
        }
        others["Qiskit `phase_estimation`"] = baseline(python, "with_qiskit.stock", **inputs)
        if name == "h2":
            others["PennyLane templates"] = baseline(
                sys.executable, "with_pennylane.stock", **inputs
            )
        for label, (_, found) in {**others, "sector": (0, same)}.items():
            require(np.abs(found - expected).max() < 1e-8, f"{label} disagrees on {name}")
        times = {label: seconds for label, (seconds, _) in others.items()}
        tuned, stock, *templates = times.values()
        case = f"{name.upper()}, {bits} bits"
        rows += [(case, label, seconds_text(seconds), "") for label, seconds in times.items()]
        if templates:
            ratios = f"{at_least(templates[0] / gates, 50)} PennyLane", ""
        else:
            ratios = (
                f"{at_least(tuned / gates, 5)} tuned Qiskit",
                f"{at_least(min(tuned, stock) / sector, 1000)} the faster Qiskit",
            )
        rows.append((case, "qpechem, gates on Lightning", seconds_text(gates), ratios[0]))
        rows.append((case, "qpechem, sector device with set-up", seconds_text(sector), ratios[1]))
    return table(("Case", "Way", "Time", "Speed-up"), rows)


def cnots(python: str) -> str:
    """One controlled second-order step, Jordan-Wigner and untapered."""
    rows = []
    for name, label in (("h4", "H4"), ("lih", "LiH")):
        hamiltonian = qpechem.prepare(name).hamiltonian
        step = qpechem.TrotterEvolution(hamiltonian, 1.0)
        ours = [
            controlled_gates(step, "control", power=1, native_rotations=False, keep_state=keep)
            for keep in (True, False)
        ]
        theirs = baseline(python, "with_qiskit.cnots", terms=_terms(hamiltonian))
        counts = [*theirs.values(), *(sum(g.name == "CNOT" for g in gates) for gates in ours)]
        rows.append((label, *(f"{count:,}" for count in counts)))
    header = "Molecule", "Ladders", "Qiskit's best", "qpechem, controlled U", "qpechem, inside QPE"
    return table(header, rows)


def _ours(problem: Any, bits: int, device: str) -> tuple[float, np.ndarray]:
    own = problem.hamiltonian
    register = range(own.qubits, own.qubits + bits)

    def run() -> np.ndarray:
        # New integrals each time, so that nothing found for them earlier is used again.
        hamiltonian = QubitHamiltonian(Integrals(**vars(own.source)), own.encoding)
        # The baselines leave out the identity term, and this shift does the same.
        unitary = qpechem.TrotterEvolution(hamiltonian, 1.0, shift=own.constant)
        estimation = qml.QuantumPhaseEstimation(unitary, estimation_wires=register)
        circuit = qml.tape.QuantumScript([problem.preparation, estimation], [qml.probs(register)])
        return DeviceExecutor(device, synthesis="gates")([circuit])[0]

    run()
    return median_seconds(run)


def _terms(hamiltonian: QubitHamiltonian) -> list[tuple[str, float]]:
    """The Pauli strings in the order of our product, with wire 0 first."""
    return [
        ("".join(letters((one.x, z)).get(wire, "I") for wire in range(hamiltonian.qubits)), value)
        for one in hamiltonian.fragments
        for z, value in zip(one.z, one.coefficients, strict=True)
    ]
