"""The state that phase estimation starts from."""

from dataclasses import dataclass

from qpechem.caveats import Caveat
from qpechem.hamiltonian.encoding import Encoding
from qpechem.hamiltonian.state import SparseState
from qpechem.states.ansatz import Ansatz, AnsatzPreparation
from qpechem.states.preparation import TrialPreparation


@dataclass(frozen=True, eq=False)
class TrialState:
    """Occupations under Jordan-Wigner, and the trained gates if that is how they were found."""

    kind: str
    description: str
    state: SparseState
    warnings: tuple[Caveat, ...] = ()
    ansatz: Ansatz | None = None

    def preparation(self, encoding: Encoding) -> TrialPreparation:
        """The operation that makes the encoded state from |0…0⟩."""
        if self.ansatz is None:
            return TrialPreparation(self.state, encoding)
        return AnsatzPreparation(self.state, encoding, ansatz=self.ansatz)
