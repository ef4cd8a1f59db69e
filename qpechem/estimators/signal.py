"""What the methods that measure g(k) = ⟨ψ|U^k|ψ⟩ by Hadamard tests have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from pennylane.operation import Operator
from pennylane.tape import QuantumScript

from qpechem.arrays import Complexes
from qpechem.estimators.base import Effort, Executor, PhaseEstimate
from qpechem.estimators.circuits import hadamard_test
from qpechem.estimators.settings import Settings, effort_of, require_within_limits

MOST_PHASE_BITS = 40
"""Beyond this, rounding in the phase of U is magnified into the readings."""


@dataclass(frozen=True)
class SignalMethod(ABC):
    """Two circuits for each power: without an S gate for Re g, and with one for −Im g."""

    settings: Settings
    most_bits: ClassVar[int] = MOST_PHASE_BITS

    @property
    @abstractmethod
    def bits(self) -> int:
        """See ``Estimator``."""

    @property
    @abstractmethod
    def shots(self) -> int | None:
        """See ``Estimator``."""

    @property
    @abstractmethod
    def powers(self) -> list[int]:
        """The powers at which g is measured, ascending."""

    @abstractmethod
    def interpret(self, signal: Complexes) -> PhaseEstimate:
        """The estimate from g at each of ``powers``."""

    @property
    def effort(self) -> Effort:
        """What a run takes."""
        return effort_of(2 * self.powers, self.shots)

    def require_runnable(self) -> None:
        """Refuse more bits or shots than can be run."""
        name = type(self).__name__.lower()
        require_within_limits(name, bits=self.bits, most_bits=self.most_bits, shots=self.shots)

    def deepest_circuit(self, unitary: Operator, preparation: Sequence[Operator]) -> QuantumScript:
        """The test of the highest power."""
        return hadamard_test(unitary, preparation, power=self.powers[-1], turns=0, shots=self.shots)

    def run(
        self, unitary: Operator, preparation: Sequence[Operator], execute: Executor
    ) -> PhaseEstimate:
        """Estimate the eigenphases of ``unitary`` in the state that ``preparation`` makes."""
        self.require_runnable()
        circuits = [
            hadamard_test(unitary, preparation, power=power, turns=turns, shots=self.shots)
            for power in self.powers
            for turns in (0, 0.25)
        ]
        contrasts = np.array([zero - one for zero, one in execute(circuits)])
        return self.interpret(contrasts[::2] - 1j * contrasts[1::2])
