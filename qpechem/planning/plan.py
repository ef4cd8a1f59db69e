"""Everything that a run is going to do."""

from dataclasses import dataclass, replace

from pennylane.operation import Operator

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

_CHECK_READINGS = 8
"""A folded peak should move by this many half-widths in the check run."""
_THIRD_RUN = 1.618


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
    def seen_moments(self) -> Moments:
        """The trial state's moments over the levels of U, from which the readings come."""
        return moments_under(self.steps, self.moments)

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

    def check(self, *, same_step: bool, is_third: bool = False) -> "Plan":
        """The plan of another run with a shorter time, in which folded peaks move.

        With ``same_step`` it leaves out steps where it can, so that the Trotter error stays.
        """
        shrink = min(0.25, max(1 / 32, _CHECK_READINGS * self.estimator.half_width))
        shrink *= _THIRD_RUN if is_third else 1
        steps = self.steps
        if same_step and steps and steps.count >= 3:
            count = min(steps.count - 1, round(steps.count * (1 - shrink)))
            shrink, steps = 1 - count / steps.count, replace(steps, count=count)
        window = Window(self.window.low, self.window.low + self.window.width / (1 - shrink))
        return replace(self, window=window, steps=steps)
