"""A circuit for a state with few basis states, on the state's own qubits.

It is found backwards. Two basis states at a time are brought one flip apart and merged by a
rotation that touches no other (Gleinig and Hoefler, DAC 2021). k basis states take about k times
as many gates as one. A state that nearly fills its space is quicker to prepare whole.
"""

import numpy as np
from numpy.typing import NDArray

from qpechem.arrays import Amplitudes, Ints
from qpechem.evolution.gates import Gate
from qpechem.evolution.multiplexers import Phased, dense_preparation, multiplexed
from qpechem.hamiltonian.state import SparseState

_Bits = NDArray[np.bool_]
"""A row for each basis state and a column for each qubit."""

_CNOTS_A_MERGE = 16
"""What a merge typically takes. Preparing a space whole takes one CNOT for each of its states."""


def sparse_circuit(state: SparseState) -> Phased:
    """Gates that make ``state`` from |0…0⟩."""
    kept = np.flatnonzero(state.amplitudes)
    rows = [[state.basis[row] >> qubit & 1 for qubit in range(state.qubits)] for row in kept]
    bits, amplitudes = np.array(rows, dtype=bool), state.amplitudes[kept]
    packed = bits.copy()
    free, packing = _pack(packed)
    if not free or 2 ** len(free) > _CNOTS_A_MERGE * (len(bits) - 1):
        return _merged(bits, amplitudes)
    vector = np.zeros(2 ** len(free), dtype=amplitudes.dtype)
    vector[packed[:, free] @ (1 << np.arange(len(free)))[::-1]] = amplitudes
    fixed_ones = [qubit for qubit in np.flatnonzero(packed[0]).tolist() if qubit not in free]
    gates, phase = dense_preparation(vector, free)
    return Phased([Gate("x", (qubit,)) for qubit in fixed_ones] + gates + packing[::-1], phase)


def _pack(bits: _Bits) -> tuple[list[int], list[Gate]]:
    """Apply CNOTs until as few qubits as possible vary. Gives those qubits, and the CNOTs."""
    differences = bits ^ bits[0]
    pivot_rows: dict[int, int] = {}
    for qubit in range(bits.shape[1]):
        rows = np.flatnonzero(differences[:, qubit])
        row = next((int(row) for row in rows if row not in pivot_rows.values()), None)
        if row is not None:
            pivot_rows[qubit] = row
            differences[rows[rows != row]] ^= differences[row]
    cnots: list[Gate] = []
    for qubit, row in pivot_rows.items():
        followers = np.flatnonzero(differences[row])
        cnots += _apply_cnots(bits, qubit, followers[followers != qubit].tolist())
    return list(pivot_rows), cnots


def _merged(bits: _Bits, amplitudes: Amplitudes) -> Phased:
    backwards: list[Gate] = []
    while len(bits) > 1:
        rows, controls = _isolate(bits, np.arange(len(bits)))
        target, first = controls.pop(), rows[0]
        alike = np.flatnonzero((bits[:, controls] == bits[first, controls]).all(axis=1))
        (second,), more_controls = _isolate(bits, alike[alike != first])
        controls += more_controls
        differing = np.flatnonzero(bits[first] ^ bits[second])
        backwards += _apply_cnots(bits, target, differing[differing != target].tolist())
        zero, one = (second, first) if bits[first, target] else (first, second)
        amplitudes[zero], rotations = _split(amplitudes[zero], amplitudes[one])
        value = sum(int(bit) << place for place, bit in enumerate(bits[zero, controls][::-1]))
        for name, angle in reversed(rotations):
            angles = angle * (np.arange(2 ** len(controls)) == value)
            backwards += reversed(list(multiplexed(name, angles, controls, target)))
        bits, amplitudes = np.delete(bits, one, axis=0), np.delete(amplitudes, one)
    backwards += [Gate("x", (qubit,)) for qubit in np.flatnonzero(bits[0]).tolist()[::-1]]
    return Phased(backwards[::-1], float(np.angle(amplitudes[0])))


def _isolate(bits: _Bits, rows: Ints) -> tuple[Ints, list[int]]:
    """One of ``rows``, and a few qubits whose values tell it from the others."""
    qubits = []
    while len(rows) > 1:
        ones = bits[rows].sum(axis=0)
        fewer = np.minimum(ones, len(rows) - ones)
        qubit = int(np.argmin(np.where(fewer > 0, fewer, len(rows))))
        rows = rows[bits[rows, qubit] == (ones[qubit] == fewer[qubit])]
        qubits.append(qubit)
    return rows, qubits


def _apply_cnots(bits: _Bits, control: int, targets: list[int]) -> list[Gate]:
    bits[:, targets] ^= bits[:, [control]]
    return [Gate("cx", (control, target)) for target in targets]


def _split(zero: complex, one: complex) -> tuple[complex, list[tuple[str, float]]]:
    """The amplitude m and the rotations that turn m |0⟩ into zero |0⟩ + one |1⟩."""
    size = float(np.hypot(abs(zero), abs(one)))
    if not (zero.imag or one.imag):
        return size, [("ry", 2 * np.arctan2(one.real, zero.real))]
    low, high = np.angle(zero), np.angle(one)
    rotations = [("ry", 2 * np.arctan2(abs(one), abs(zero))), ("rz", high - low)]
    return size * np.exp(0.5j * (low + high)), rotations
