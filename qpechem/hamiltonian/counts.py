"""The particle counts that a Pauli sum conserves, and the electrons that it may stand for."""

from collections import defaultdict
from itertools import combinations

import numpy as np

from qpechem.chemistry.integrals import Integrals
from qpechem.hamiltonian.encoding import MAPPINGS, Encoding
from qpechem.hamiltonian.fermionic import as_integrals
from qpechem.hamiltonian.pauli import PauliString, PauliSum

_ROUNDING = 1e-6
"""Of the largest coefficient but the identity's: what is left where six digits should cancel."""

SpinWires = tuple[range, range]
"""The wires of the α orbitals, and those of the β orbitals."""


def mask_of(wires: range) -> int:
    """The mask with these wires' bits set."""
    return sum(1 << wire for wire in wires)


def conserves(source: PauliSum, wires: range) -> bool:
    """Whether H commutes with the number of ones on these wires."""
    commutator: dict[PauliString, float] = defaultdict(float)
    for (x, z), value in source.terms.items():
        for bit in (1 << wire for wire in wires if x >> wire & 1):
            # Z X = i Y, and Z Y = −i X.
            commutator[x, z ^ bit] += -value if z & bit else value
    scale = max((abs(value) for string, value in source.terms.items() if any(string)), default=0)
    return all(abs(value) <= _ROUNDING * scale for value in commutator.values())


def spin_wires(source: PauliSum) -> SpinWires | None:
    """α and β in turn, as in PennyLane and OpenFermion, or α first, as in Qiskit, if H allows."""
    size, half = source.qubits, source.qubits // 2
    layouts = (range(0, size, 2), range(1, size, 2)), (range(half), range(half, size))
    fitting = (layout for layout in layouts if all(conserves(source, own) for own in layout))
    return None if size % 2 else next(fitting, None)


def is_electronic(source: PauliSum) -> bool:
    """Whether this is the Jordan-Wigner form of interacting fermions, and not a model of spins.

    A chain of spins is such a form too. But its terms have two factors, and it has no α and β.
    """
    moves = [x | z for x, z in source.terms if x]
    if not moves or not conserves(source, range(source.qubits)) or not _is_two_body(source):
        return False
    return max(map(int.bit_count, moves)) > 2 or spin_wires(source) is not None


def jordan_wigner_form(source: PauliSum) -> tuple[PauliSum, Encoding]:
    """The sum with a qubit for each mode, if it shows electrons with spin in another mapping."""
    for mapping in () if is_electronic(source) else MAPPINGS[1:]:
        encoding = Encoding(source.qubits, mapping)
        decoded = ((*encoding.decode_string(key), value) for key, value in source.terms.items())
        plain = PauliSum(source.qubits, {key: sign * value for sign, key, value in decoded})
        if is_electronic(plain) and spin_wires(plain):
            return plain, encoding
    return source, Encoding(source.qubits)


def integrals_of(source: PauliSum, layout: SpinWires) -> Integrals | None:
    """The integrals of an electronic sum, from its elements between states of up to two ones."""
    wires = [wire for pair in zip(*layout, strict=True) for wire in pair]
    pairs = np.array(list(combinations(range(source.qubits), 2)))
    singles = 1 << np.array(wires)
    constant = source.matrix(np.zeros(1, dtype=np.int64))[0, 0]
    one = source.matrix(singles) - constant * np.eye(len(singles))
    # Jordan-Wigner creates electrons in the order of the wires, which is not that of the modes.
    signs = np.sign(np.diff(singles[pairs])).ravel()
    two = source.matrix(singles[pairs].sum(axis=1)) * np.outer(signs, signs)
    (p, r), (q, s), same = pairs.T[:, :, None], pairs.T, np.eye(len(singles))
    two -= constant * np.eye(len(pairs))
    two -= one[p, q] * same[r, s] + one[r, s] * same[p, q]
    two += one[p, s] * same[r, q] + one[r, q] * same[p, s]
    terms: dict[tuple[tuple[int, int], ...], complex] = {(): constant}
    noise = _ROUNDING * np.abs(one).max()
    for row, column in np.argwhere(np.abs(one) > noise).tolist():
        terms[(row, 1), (column, 0)] = one[row, column]
    for row, column in np.argwhere(np.abs(two) > noise).tolist():
        (a, b), (c, d) = pairs[row].tolist(), pairs[column].tolist()
        terms[(b, 1), (a, 1), (d, 0), (c, 0)] = -two[row, column]
    return as_integrals(terms, source.qubits // 2, tolerance=10 * noise)


def _is_two_body(source: PauliSum) -> bool:
    """Whether each string is a product of at most four Majorana operators."""
    for x, z in source.terms:
        # An operator on one wire leaves a Z on each wire below it.
        below = sum(((x >> wire + 1).bit_count() & 1) << wire for wire in range(source.qubits))
        if x.bit_count() + 2 * ((z ^ below) & ~x).bit_count() > 4:
            return False
    return True
