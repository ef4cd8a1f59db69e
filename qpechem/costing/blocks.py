"""A controlled power of U as a few blocks of gates, each repeated many times."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from pennylane.operation import Operator

from qpechem.errors import InputError
from qpechem.evolution.gates import Gate
from qpechem.evolution.qubitization import QubitizationWalk
from qpechem.evolution.schedule import Piece, rotations
from qpechem.evolution.synthesis import short_circuit
from qpechem.evolution.trotter import TrotterEvolution
from qpechem.evolution.walk_gates import Part, part_gates, walk_schedule
from qpechem.hamiltonian.qubit import QubitHamiltonian

MOST_BLOCK_ROTATIONS = 160_000
"""A larger block is never written out. Its gates are counted on a sample."""

_SAMPLED_ROTATIONS = 30_000
_NEIGHBOURS = 64
"""Fragments are sampled in runs of this length, since neighbours share gates."""


@dataclass(frozen=True, eq=False)
class Block:
    """Gates on U's qubits and then the control. ``size`` bounds the number of rotations.

    ``sample`` gives a short list of typical gates.
    """

    name: str
    size: int
    gates: Callable[[], list[Gate]]
    sample: Callable[[], list[Gate]]


class Repeated(NamedTuple):
    """``blocks`` in turn, ``repeats`` times over, with their qubit q on ``qubits[q]``."""

    name: str
    blocks: tuple[Block, ...]
    repeats: int
    qubits: tuple[int, ...]


class Powers:
    """Breaks controlled powers into blocks, and gives equal blocks as the same object."""

    def __init__(self) -> None:
        self._blocks: dict[Hashable, Block] = {}

    def __call__(
        self, unitary: Operator, power: int, qubits: tuple[int, ...]
    ) -> list[Gate | Repeated]:
        """The gates of ``controlled_gates``, with the last of ``qubits`` as the control."""
        if not isinstance(unitary, TrotterEvolution | QubitizationWalk):
            raise InputError(
                f"{unitary.name} has no short circuit to count or export. Use Trotter evolution "
                "or qubitization.",
                key="evolution.method",
            )
        (whole,), hamiltonian = unitary.pow(power), unitary.hamiltonian
        if isinstance(whole, QubitizationWalk):
            block = partial(self._block, _walk_block, hamiltonian, len(unitary.wires))
            runs = walk_schedule(whole.power, "readings")
            return [Repeated("walk", tuple(map(block, p)), count, qubits) for p, count in runs]
        block = partial(self._block, _trotter_block, hamiltonian)
        steps = [
            Repeated("trotter_step", tuple(map(block, pieces)), repeats, qubits)
            for pieces, repeats in whole.schedule("readings")
        ]
        return [Gate("u1", qubits[-1:], whole.phase), *steps]

    def _block(self, make: Callable[..., Block], *arguments: Hashable) -> Block:
        block = self._blocks.get(arguments)
        if block is None:
            block = self._blocks[arguments] = make(*arguments)
        return block


def _trotter_block(hamiltonian: QubitHamiltonian, piece: Piece) -> Block:
    fragments = hamiltonian.fragments
    size = sum(len(fragments[i].z) * (bool(plain) + bool(directed)) for i, plain, directed in piece)

    def gates(factors: Piece) -> list[Gate]:
        return short_circuit(rotations(factors, fragments, hamiltonian.qubits))

    def sample() -> list[Gate]:
        stride = _NEIGHBOURS * max(1, size // _SAMPLED_ROTATIONS)
        starts = range(min(stride, len(piece)) // 2, len(piece), stride)
        return [gate for start in starts for gate in gates(piece[start : start + _NEIGHBOURS])]

    return Block("fragments", size, partial(gates, piece), sample)


def _walk_block(hamiltonian: QubitHamiltonian, wires: int, part: Part) -> Block:
    system = hamiltonian.qubits
    multiplexers = 2 * system + 1 if part.startswith("select") else 1
    return Block(
        part,
        multiplexers * 2 ** (wires - system + ("_if_" in part)),
        lambda: part_gates(hamiltonian, part).gates,
        # A multiplexer has at most one CNOT for each of its possible rotations.
        lambda: [Gate("rz", (0,), 1.0), Gate("cx", (system, 0))],
    )
