"""A job from end to end."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from qpechem.caveats import Caveat
from qpechem.devices.executor import DeviceExecutor
from qpechem.devices.journal import Journal
from qpechem.errors import InputError
from qpechem.job.loading import fingerprint
from qpechem.job.schema import Job
from qpechem.planning.device_choice import DeviceChoice, choose_device, require_feasible
from qpechem.report.records import Planned
from qpechem.result import Result
from qpechem.workflow.comparing import compare
from qpechem.workflow.measuring import Measurement, measure
from qpechem.workflow.recording import planned_record, result_record
from qpechem.workflow.setup import PATIENCE_SECONDS, Setup, set_up

_CROWDED = Caveat(
    "interval-wide",
    "The uncertainty is wider than qpe.accuracy, as the outcomes do not tell the lowest level from "
    "its neighbours. Use qpe.method textbook, raise qpe.shots, or start nearer to an eigenstate.",
)

Consent = Callable[[str], bool]
"""Is shown what would be sent to a remote device, and says whether to send it."""


def run_job(job: Job, *, consent: Consent | None = None, readings: Path | None = None) -> Result:
    """Molecule → plan → phase estimation → levels → comparison.

    A remote device's readings are kept in the folder ``readings`` as they arrive.
    """
    setup = set_up(job, to_run=True)
    choice = _checked_device(setup)
    journal = None
    if choice.traits.is_remote:
        _require_consent(setup, choice, consent)
        journal = Journal(readings, fingerprint(job)) if readings else None
    executor = DeviceExecutor(
        choice.name,
        synthesis=choice.synthesis,
        seed=job.qpe.seed,
        options=setup.device.options,
        noise=setup.device.noise,
        journal=journal,
    )
    with setup.stopwatch.stage("estimation", "Phase estimation"):
        measurement = measure(setup, executor)
    return conclude(setup, choice, measurement)


def conclude(setup: Setup, choice: DeviceChoice | None, measurement: Measurement) -> Result:
    """The result of a measurement, with forces and the comparison where the job asks for them."""
    uncertainty = measurement.levels[0].half_width + setup.plan.trotter_error
    is_explained = setup.plan.warnings or measurement.warnings
    if uncertainty > 1.001 * setup.job.qpe.accuracy and not is_explained:
        measurement = replace(measurement, warnings=[_CROWDED])
    properties = None
    if setup.job.forces:
        from qpechem.workflow.properties import collapsed_properties

        with setup.stopwatch.stage("forces", "Forces"):
            properties = collapsed_properties(setup, measurement)
    with setup.stopwatch.stage("reference", "Comparison"):
        comparison = compare(setup, measurement, uncertainty)
    return result_record(
        setup, choice, measurement, comparison, uncertainty=uncertainty, properties=properties
    )


def plan_job(job: Job) -> tuple[Setup, Planned]:
    """What ``run_job`` would do. It refuses what that would, and runs no phase estimation."""
    setup = set_up(job, to_run=True, trial_seconds=PATIENCE_SECONDS)
    return setup, planned_record(setup, _checked_device(setup))


def _checked_device(setup: Setup) -> DeviceChoice:
    if setup.job.forces:
        from qpechem.workflow.properties import require_forces_possible

        require_forces_possible(setup)
    problem = setup.problem
    choice = choose_device(setup.device, setup.plan, problem.hamiltonian, problem.trial.state)
    require_feasible(choice)
    _ = setup.reference_cost  # Refuses a reference that cannot fit, before the run and not after.
    return choice


def _require_consent(setup: Setup, choice: DeviceChoice, consent: Consent | None) -> None:
    from qpechem.costing.counts import count_gates

    effort, counts = setup.plan.estimator.effort, count_gates(setup.circuit)
    summary = (
        f"{choice.name} is a remote device, and may charge for this run: {effort.circuits:,} "
        f"circuits, {effort.total_shots:,} shots in all, up to {counts.qubits} qubits and a depth "
        f"of {counts.depth:,}. The run is made up to twice more if its outcomes allow several "
        "aliases."
    )
    if consent is None or not consent(summary):
        raise InputError(
            "nothing was sent to the remote device. To send the circuits, add --yes, or from "
            "Python pass allow_remote=True. `qpechem cost` shows their size.",
            key="device.name",
        )
