"""FCIDUMP files, restricted or in one of three unrestricted layouts."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from qpechem.arrays import Floats, Ints
from qpechem.chemistry.fcidump_text import Header, read_header, read_rows
from qpechem.chemistry.integrals import Integrals, require_few_orbitals
from qpechem.errors import InputError

_AGREEMENT = 1e-6
_CUT_SHORT = "so the file seems to be cut short"
_SPINORS = (
    "this is a spinor file, in which spin is not conserved. Only spatial orbitals can be read; "
    "write the file from a scalar calculation."
)


@dataclass(frozen=True, eq=False)
class IntegralFile:
    """A file's integrals, which have no electrons yet, and what it says of N and of 2 Sz."""

    integrals: Integrals
    electrons: int | None
    unpaired: int | None


@dataclass(frozen=True, eq=False)
class _Lines:
    """Values, and four indices for each that count from 1."""

    values: Floats
    indices: Ints

    def __getitem__(self, kept: np.ndarray | slice) -> "_Lines":
        return _Lines(self.values[kept], self.indices[kept])

    def with_indices(self, count: int) -> "_Lines":
        return self[np.count_nonzero(self.indices, axis=1) == count]


def read_fcidump(path: Path) -> IntegralFile:
    """The Hamiltonian in the file. Orbital energies, ORBSYM and ISYM are not needed."""
    try:
        header = read_header(path)
        size, electrons, unpaired = _checked(header)
        rows = read_rows(path)
        lines = _Lines(rows[:, 0], rows[:, 1:].astype(np.int64))
        return IntegralFile(_integrals(lines, size, header), electrons, unpaired)
    except InputError as error:
        is_placed = error.location or str(path) in error.message
        raise error if is_placed else InputError(error.message, location=str(path)) from None


def _checked(header: Header) -> tuple[int, int | None, int | None]:
    size = header.whole("NORB") or 0
    electrons, unpaired = header.whole("NELEC", "NELE", "NEL"), header.whole("MS2")
    if size < 1:
        raise InputError(f"NORB={size} must be 1 or more.")
    require_few_orbitals(size)
    if header.is_set("TREL", "IGENERAL", "GHF", "SPINOR", "COMPLEX"):
        raise InputError(_SPINORS)
    if header.count("ORBSYM") not in (0, size, 2 * size * header.is_set("UHF", "IUHF")):
        raise InputError(
            f"the header contradicts itself: NORB={size}, but ORBSYM lists "
            f"{header.count('ORBSYM')} orbitals. Mend one, or remove ORBSYM."
        )
    return size, electrons, unpaired


def _integrals(lines: _Lines, size: int, header: Header) -> Integrals:
    used = np.count_nonzero(lines.indices, axis=1)
    is_known = (used != 3) & ((lines.indices > 0) == (np.arange(4) < used[:, None])).all(axis=1)
    if not is_known.all():
        raise InputError(
            f"the indices {_shown(lines.indices[~is_known][0])} have a zero in the wrong place. "
            "Orbitals count from 1, and lines end in i j k l, i j 0 0, i 0 0 0 or 0 0 0 0."
        )
    ends = np.flatnonzero(used == 0)
    if not len(ends):
        raise InputError(
            f"the constant, the line that ends in 0 0 0 0, is missing, {_CUT_SHORT}. Write it "
            "again, or if it is whole add the line `0.0 0 0 0 0`."
        )
    is_flagged, highest = header.is_set("UHF", "IUHF"), int(lines.indices.max())
    if len(ends) > 2 or (is_flagged and highest <= size and not lines.values[ends[0]]):
        _require_orbitals(highest, size)
        return _from_blocks(lines, ends, size)
    constants = {value for value in lines.values[ends].tolist() if value}
    if len(constants) > 1:
        raise InputError("two lines that end in 0 0 0 0 give different constants. Keep one.")
    if (used[ends[-1] :] > 1).any():
        _require_diagonals(lines, highest)
    lines, constant = lines[(used > 1) & (lines.values != 0)], sum(constants, 0.0)
    if highest == 2 * size and _conserves(lines, lines.indices > size):
        return _from_spin_orbitals(constant, lines, size, interleaved=False)
    _require_orbitals(highest, size)
    is_interleaved = size % 2 == 0 and _conserves(lines, lines.indices % 2 == 0)
    if is_flagged:
        if not is_interleaved and (size % 2 or not _conserves(lines, lines.indices > size // 2)):
            raise InputError(
                "the header says that the file is unrestricted, but its integrals have no α and β "
                "blocks. If it is restricted, remove UHF or IUHF; spinors cannot be read."
            )
        return _from_spin_orbitals(constant, lines, size // 2, interleaved=is_interleaved)
    two_body = _two_body(lines, size)
    if is_interleaved and two_body[0, 0, 0, 0] == two_body[0, 0, 1, 1] != 0:
        raise InputError(
            "these look like spin orbitals, α and β in turn. If so, add UHF=.TRUE. to the header."
        )
    return Integrals.restricted(constant, _one_body(lines, size), two_body, (0, 0))


def _require_orbitals(highest: int, size: int) -> None:
    if highest != size:
        raise InputError(
            f"the header says NORB={size}, but the integrals go up to orbital {highest}. Mend "
            "NORB, or write the file again if it is cut short."
        )


def _require_diagonals(lines: _Lines, size: int) -> None:
    """Where the constant does not come last, only missing integrals show that the end is lost."""
    for count in (2, 4):
        indices = lines.with_indices(count).indices[:, :count]
        present = np.unique(indices[(indices == indices[:, :1]).all(axis=1)])
        if len(present) < size:
            raise InputError(
                f"some orbitals have no diagonal {'one' if count == 2 else 'two'}-electron "
                f"integral, {_CUT_SHORT}. If it is whole, move the constant to the last line."
            )


def _conserves(lines: _Lines, is_beta: np.ndarray) -> bool:
    """Whether each electron keeps its spin in every integral."""
    return bool((is_beta[:, ::2] == is_beta[:, 1::2]).all()) and len(lines.values) > 0


def _from_blocks(lines: _Lines, ends: Ints, size: int) -> Integrals:
    """Molpro's layout: αα, ββ, αβ, α and β blocks, each ended by a line of zeros."""
    constant = float(lines.values[ends[-1]])
    blocks = [lines[start + 1 : end] for start, end in zip([-1, *ends], ends, strict=False)][:5]
    is_whole = len(ends) == 6 or (len(ends) == 5 and constant != 0)
    misplaced = (block.with_indices(2 if k < 3 else 4) for k, block in enumerate(blocks))
    if not is_whole or any(len(block.values) for block in misplaced):
        raise InputError(
            "an unrestricted file has five blocks, αα, ββ, αβ, α and β, each ended by a line of "
            f"zeros, and then the constant. This one does not, {_CUT_SHORT}. Write it again."
        )
    return _assembled(constant, blocks, size)


def _from_spin_orbitals(
    constant: float, lines: _Lines, size: int, *, interleaved: bool
) -> Integrals:
    """α and β orbitals numbered in turn, as by Psi4 and Q-Chem, or α before β, as by Qiskit."""
    indices = lines.indices
    is_beta = (indices % 2 == 0) & (indices > 0) if interleaved else indices > size
    spatial = (indices + 1) // 2 if interleaved else indices - size * is_beta
    first, second, is_pair = is_beta[:, 0], is_beta[:, 2], indices[:, 2] > 0
    turned = first & ~second & is_pair
    spatial[turned] = spatial[turned][:, [2, 3, 0, 1]]
    kinds = ~first & ~second, first & second, (first != second) & is_pair, ~first, first
    return _assembled(constant, [replace(lines, indices=spatial)[kind] for kind in kinds], size)


def _assembled(constant: float, blocks: list[_Lines], size: int) -> Integrals:
    one_body = _one_body(blocks[3], size), _one_body(blocks[4], size)
    same_alpha, same_beta = (_two_body(block, size) for block in blocks[:2])
    two_body = same_alpha, _two_body(blocks[2], size, same_spin=False), same_beta
    differences = [one_body[0] - one_body[1], *(part - same_alpha for part in two_body[1:])]
    if all(np.abs(difference).max() < 1e-10 for difference in differences):
        return Integrals.restricted(constant, one_body[0], same_alpha, (0, 0))
    return Integrals.unrestricted(constant, one_body, two_body, (0, 0))


def _one_body(lines: _Lines, size: int) -> Floats:
    return _filled(lines.with_indices(2), size, [(0, 1), (1, 0)])


def _two_body(lines: _Lines, size: int, *, same_spin: bool = True) -> Floats:
    orders: list[tuple[int, ...]] = [(0, 1, 2, 3), (1, 0, 2, 3), (0, 1, 3, 2), (1, 0, 3, 2)]
    exchanged = [order[2:] + order[:2] for order in orders] if same_spin else []
    return _filled(lines.with_indices(4), size, orders + exchanged)


def _filled(lines: _Lines, size: int, orders: list[tuple[int, ...]]) -> Floats:
    """The array with each value in all its equivalent places. Repeats must agree."""
    shape = (size,) * len(orders[0])
    places = [np.ravel_multi_index(tuple(lines.indices[:, order].T - 1), shape) for order in orders]
    first, flat = np.min(places, axis=0), np.zeros(size ** len(shape))
    flat[first] = lines.values
    values = flat[first]
    for clash in np.flatnonzero(np.abs(values - lines.values) > _AGREEMENT)[:1]:
        raise InputError(
            f"the integral {_shown(lines.indices[clash])} is {lines.values[clash]:.8g}, but an "
            f"equivalent one is {values[clash]:.8g}. Only real orbitals in chemists' order (ij|kl) "
            "can be read, not complex orbitals, spinors or physicists' order."
        )
    for place in places:
        flat[place] = values
    return flat.reshape(shape)


def _shown(indices: Ints) -> str:
    return " ".join(map(str, indices))
