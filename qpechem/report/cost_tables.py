"""What a run would take on a quantum computer, as tables."""

from collections.abc import Mapping
from typing import Any

from qpechem.report.tables import ABSENT, Table, number
from qpechem.report.text import counted
from qpechem.resources import format_seconds

_Record = Mapping[str, Any]


def cost_tables(estimate: _Record) -> list[Table]:
    """The tables for a ``CostEstimate``, given as the plain values that its JSON holds."""
    return [_circuit_table(estimate), _method_table(estimate), _hardware_table(estimate)]


def _circuit_table(estimate: _Record) -> Table:
    circuit, about = estimate["circuit"], "" if estimate["circuit"]["is_exact"] else "about "
    rows = [
        ("Logical qubits", f"{circuit['qubits']:,}"),
        ("Pauli strings", f"{estimate['pauli_strings']:,}"),
    ]
    labels = {"cnots": "CNOTs", "rotations": "Rotations", "other_gates": "Other gates"}
    for key, label in (labels | {"depth": "Depth"}).items():
        rows.append((label, about + _size(circuit[key]) if about else f"{circuit[key]:,}"))
    notes = []
    if (shots := estimate["total_shots"]) is not None:
        notes.append(
            f"The run is {counted(shots, 'shot')} of {counted(estimate['circuits'], 'circuit')}."
        )
    title = "The planned circuit" if estimate["circuits"] == 1 else "The deepest planned circuit"
    return Table(title, "lr", rows, notes=notes)


def _method_table(estimate: _Record) -> Table:
    keys = ("applications", "logical_qubits", "t_gates", "toffolis")
    rows = [
        (method["name"], number(method["one_norm"], ".4g"), *(_size(method[key]) for key in keys))
        for method in estimate["methods"]
    ]
    header = ("Method", "λ/Ha", "Uses of U", "Qubits", "T gates", "Toffolis")
    return Table("One shot on logical qubits", "lrrrrr", rows, header, estimate["notes"])


def _hardware_table(estimate: _Record) -> Table:
    rows = [
        (
            method["name"],
            str(method["hardware"]["code_distance"]),
            _size(method["hardware"]["physical_qubits"]),
            format_seconds(method["hardware"]["seconds"]),
        )
        for method in estimate["methods"]
    ]
    notes = list(estimate["assumptions"])
    if (seconds := estimate["total_seconds"]) is not None:
        notes.insert(0, f"All shots of the planned run take {format_seconds(seconds)}.")
    header = ("Method", "Distance", "Physical qubits", "Time")
    return Table("One shot on a surface code", "lrrr", rows, header, notes)


def _size(count: int) -> str:
    if not count:
        return ABSENT
    return f"{count:,}" if count < 10**6 else f"{count:.2e}".replace("e+0", "e").replace("e+", "e")
