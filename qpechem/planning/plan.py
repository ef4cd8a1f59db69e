"""Everything that a run is going to do."""

import math
from dataclasses import dataclass

from pennylane.operation import Operator

from qpechem.analysis.aliasing import Prior
from qpechem.analysis.moments import Moments
from qpechem.analysis.window import Window
from qpechem.caveats import Caveat
from qpechem.estimators.base import Estimator
from qpechem.evolution.exact import ExactEvolution
from qpechem.evolution.qubitization import QubitizationWalk
from qpechem.evolution.trotter import TrotterEvolution
from qpechem.hamiltonian.qubit import QubitHamiltonian
from qpechem.planning.excitations import Excitations
from qpechem.planning.steps import Steps, moments_under


@dataclass(frozen=True, eq=False)
class Plan:
    """The settings, with a reason for each. ``steps`` is there for Trotter evolution alone."""

    window: Window
    estimator: Estimator
    steps: Steps | None
    moments: Moments
    excitations: Excitations
    reasons: dict[str, str]
    warnings: tuple[Caveat, ...]

    @property
    def readout_error(self) -> float:
        """The half-width in energy that the estimator is expected to reach."""
        return self.estimator.half_width * self.window.steepest_slope

    @property
    def trotter_error(self) -> float:
        """A bound for the lowest level and the heavy ones."""
        return self.steps.error if self.steps else 0.0

    @property
    def prior(self) -> Prior:
        """What the read-out may assume. The moments are those over the levels of U."""
        return Prior(
            moments_under(self.steps, self.moments),
            self.readout_error + self.trotter_error,
            self.window.width * self.steps.count if self.steps else math.nan,
        )

    def unitary(self, hamiltonian: QubitHamiltonian) -> Operator:
        """U, whose phases the window turns into energies."""
        window, steps = self.window, self.steps
        if window.is_walk:
            return QubitizationWalk(hamiltonian)
        if steps is None:
            return ExactEvolution(hamiltonian, window.time, shift=window.high)
        return TrotterEvolution(
            hamiltonian, window.time, steps=steps.count, order=steps.order, shift=window.high
        )
