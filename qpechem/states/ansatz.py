"""A product of fermionic excitation gates, exp(θ (T − T†) / 2), on a determinant."""

from dataclasses import dataclass
from itertools import combinations

from pennylane.wires import WiresLike

from qpechem.evolution.gates import Gate
from qpechem.evolution.multiplexers import Phased
from qpechem.evolution.schedule import Rotations
from qpechem.evolution.synthesis import short_circuit
from qpechem.hamiltonian.encoding import Encoding
from qpechem.hamiltonian.products import set_bits
from qpechem.hamiltonian.state import SparseState
from qpechem.states.determinants import Excitation
from qpechem.states.preparation import TrialPreparation


@dataclass(frozen=True)
class Ansatz:
    """The gates in the order in which they act on the determinant ``reference``."""

    reference: int
    excitations: tuple[Excitation, ...]
    angles: tuple[float, ...]


class AnsatzPreparation(TrialPreparation):
    """A ``TrialPreparation`` whose gates are those of ``ansatz``, which must make ``state``."""

    def __init__(
        self,
        state: SparseState,
        encoding: Encoding,
        wires: WiresLike | None = None,
        *,
        ansatz: Ansatz,
    ) -> None:
        super().__init__(state, encoding, wires)
        self.hyperparameters["ansatz"] = ansatz

    def circuit(self) -> Phased:
        """The excitations as Pauli rotations, which any encoding maps string by string."""
        ansatz, encoding = self.hyperparameters["ansatz"], self.encoding
        (start,) = encoding.encode(SparseState.basis_state(encoding.modes, ansatz.reference)).basis
        pairs = zip(ansatz.excitations, ansatz.angles, strict=True)
        factors = [_rotations(excitation, angle, encoding) for excitation, angle in pairs]
        flips = [Gate("x", (qubit,)) for qubit in set_bits(start)]
        return Phased(flips + short_circuit(factors), 0.0)


def _rotations(excitation: Excitation, angle: float, encoding: Encoding) -> Rotations:
    """T is a string of Zs, (X − iY)/2 on each filled mode and (X + iY)/2 on each emptied one."""
    modes = excitation.emptied + excitation.filled
    angles: dict[int, float] = {}
    for y_count in range(1, len(modes), 2):
        for with_y in combinations(modes, y_count):
            z = excitation.passed | sum(1 << mode for mode in with_y)
            sign, (x, image) = encoding.encode_string((excitation.flips, z))
            sign *= (-1) ** (y_count // 2 + sum(mode in excitation.filled for mode in with_y))
            angles[image] = angles.get(image, 0.0) - sign * angle / 2 ** (len(modes) - 1)
    return Rotations(x, {z: total for z, total in angles.items() if total})
