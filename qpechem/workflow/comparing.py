"""The measured levels against the exact ones, which are found only after the energy is."""

from dataclasses import dataclass

from qpechem.analysis.diagnostics import BETTER_STATE, signs_of_a_lower_level
from qpechem.caveats import Caveat
from qpechem.chemistry.integrals import Integrals
from qpechem.errors import ComputationError
from qpechem.hamiltonian.pauli import PauliSum
from qpechem.reference.comparison import match_levels
from qpechem.reference.levels import Reference, exact_reference
from qpechem.report.records import ErrorBudget
from qpechem.workflow.measuring import Measurement
from qpechem.workflow.setup import Setup

_UNSEEN_OVERLAP = 1e-6


@dataclass(frozen=True)
class Comparison:
    """``places`` gives each measured level's place among the reference's."""

    reference: Reference | None
    places: list[int | None]
    budget: ErrorBudget | None
    warnings: list[Caveat]


def compare(setup: Setup, measurement: Measurement, uncertainty: float) -> Comparison:
    """Diagonalise if the job wants it, and say whether the ground state was found."""
    system, levels = setup.problem.system, measurement.levels
    reference, warnings = None, []
    if setup.reference_cost:
        try:
            state = setup.problem.trial.state
            reference = exact_reference(system.hamiltonian, state, multiplicity=system.multiplicity)
        except ComputationError as error:
            warnings.append(
                Caveat(
                    "reference-failed",
                    f"There is no exact reference: {error}. Try a smaller active space.",
                )
            )
    elif setup.job.reference == "auto":
        warnings.append(
            Caveat(
                "reference-skipped",
                "There is no exact reference, as it would take too long or too much memory. "
                "Set `reference: exact` to insist, or `reference: none`.",
            )
        )
    if reference is None:
        warnings += _signs(setup, measurement, uncertainty)
        return Comparison(None, [None] * len(levels), None, warnings)
    places = match_levels(levels, reference, trotter_error=setup.plan.trotter_error)
    exact = reference.energy if places[0] is None else reference.levels[places[0]].energy
    budget = _budget(setup, levels[0].energy, exact)
    return Comparison(
        reference, places, budget, _verdict(reference, budget, uncertainty, system.hamiltonian)
    )


def _budget(setup: Setup, energy: float, exact: float) -> ErrorBudget:
    """The planner's trial run found the Trotter product's own level, which splits the error."""
    steps, trotter = setup.plan.steps, None
    if steps is None:
        trotter = 0.0
    elif steps.trial and steps.trial.energies:
        nearest = min(steps.trial.energies, key=lambda level: abs(level - exact))
        trotter = nearest - exact if abs(nearest - exact) <= 2 * steps.error + 1e-6 else None
    readout = None if trotter is None else energy - exact - trotter
    return ErrorBudget(exact_energy=exact, total=energy - exact, trotter=trotter, readout=readout)


def _verdict(
    reference: Reference, budget: ErrorBudget, uncertainty: float, source: Integrals | PauliSum
) -> list[Caveat]:
    error = budget.exact_energy + budget.total - reference.energy
    if abs(error) <= uncertainty + 1e-9:
        return []
    ground = next(level for level in reference.levels if level.energy == reference.energy)
    is_missed = error > 0 and ground.overlap < _UNSEEN_OVERLAP
    if abs(budget.exact_energy - reference.energy) < 1e-9 and not is_missed:
        return [
            Caveat(
                "outside-interval",
                f"The exact energy lies {1000 * abs(error):.3g} mHa away, outside the stated "
                "uncertainty. Run again with another qpe.seed, or with more evolution.steps.",
            )
        ]
    if error < 0:
        return [
            Caveat(
                "other-spin",
                "The lowest peak belongs to another spin: it lies below the lowest state of the "
                f"given multiplicity, at {reference.energy:.6f} Ha. Use a trial state of pure "
                "spin.",
            )
        ]
    if ground.overlap >= _UNSEEN_OVERLAP:
        cause = f"Its weight in the trial state is {ground.overlap:.2g}."
        mend = f"Raise qpe.shots, or use qpe.method textbook. {BETTER_STATE}"
    else:
        spin = "" if ground.spin is None else f"Its multiplicity is {round(2 * ground.spin + 1)}. "
        cause = f"{spin}The trial state misses it."
        mend = BETTER_STATE
        if ground.leading:
            mend = f"To reach it, start from `state: {_as_state(ground.leading[0][0], source)}`."
    return [
        Caveat(
            "excited-state",
            f"The lowest peak is an excited state, {1000 * error:.4g} mHa above the exact ground "
            f"state. {cause} {mend}",
        )
    ]


def _as_state(label: str, source: Integrals | PauliSum) -> str:
    """The ``state`` section for a basis state as the reference labels it."""
    if isinstance(source, PauliSum):
        return f'{{kind: occupation, bits: "{label}"}}'
    alpha, beta = ([p + 1 for p, held in enumerate(label) if held in f"2{spin}"] for spin in "ab")
    return f"{{kind: occupation, alpha: {alpha}, beta: {beta}}}"


def _signs(setup: Setup, measurement: Measurement, uncertainty: float) -> list[Caveat]:
    system, plan = setup.problem.system, setup.plan
    known = [plan.moments.mean]
    if system.hartree_fock_energy is not None:
        known.append(system.hartree_fock_energy)
    any_spin = min(plan.excitations.lowest_nearby, plan.excitations.lowest_triplet)
    triplet = float("inf")
    if system.multiplicity is None:
        known.append(any_spin)
        triplet = plan.excitations.lowest_triplet
    signs = signs_of_a_lower_level(
        measurement.levels[0],
        uncertainty,
        known_energy=min(known),
        any_spin_energy=any_spin,
        triplet_energy=triplet,
        trial_energy=plan.excitations.energy,
    )
    return list(signs)
