"""One simulator operation for each Pauli rotation."""

from collections.abc import Hashable, Iterable, Sequence

import pennylane as qml
from pennylane.operation import Operator

from qpechem.evolution.schedule import Rotations
from qpechem.hamiltonian.products import letters

_NAMED = {
    "X": qml.RX,
    "Y": qml.RY,
    "Z": qml.RZ,
    "XX": qml.IsingXX,
    "YY": qml.IsingYY,
    "ZZ": qml.IsingZZ,
}


def native_circuit(factors: Iterable[Rotations], wires: Sequence[Hashable]) -> list[Operator]:
    """Operations that Lightning applies as they are, with qubit q on ``wires[q]``."""
    operations = []
    for x, angles in factors:
        for z, angle in angles.items():
            word = letters((x, z))
            operations += _rotation(angle, "".join(word.values()), [wires[q] for q in word])
    return operations


def _rotation(angle: float, word: str, wires: list[Hashable]) -> list[Operator]:
    if word in _NAMED:
        return [_NAMED[word](angle, wires=wires)]
    if set(word) == {"Z"}:
        return [qml.MultiRZ(angle, wires=wires)]
    rotation = qml.PauliRot(angle, word, wires=wires)
    # Lightning would decompose a two-qubit PauliRot itself, anew at every repetition.
    return rotation.decomposition() if len(word) == 2 else [rotation]
