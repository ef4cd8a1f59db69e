"""A job's circuit without a run: exported or costed."""

from qpechem.errors import InputError
from qpechem.job.schema import Job
from qpechem.report.records import Cost, Planned
from qpechem.workflow.recording import planned_record
from qpechem.workflow.setup import Setup, set_up


def cost_of(job: Job) -> Cost:
    """Counted by formula, so it reaches far past what can be simulated."""
    from qpechem.costing.estimate import estimate_cost

    setup = _with_gates(job)
    with setup.stopwatch.stage("cost", "Counting gates"):
        estimate = estimate_cost(
            setup.problem.hamiltonian,
            setup.circuit,
            effort=setup.plan.estimator.effort,
            accuracy=job.qpe.accuracy,
        )
    return Cost(**dict(planned_record(setup, None)), cost=estimate.model_dump(mode="json"))


def qasm_of(job: Job, *, version: int) -> tuple[str, Planned]:
    """The job's circuit as OpenQASM, and its plan."""
    from qpechem.costing.qasm import to_qasm

    setup = _with_gates(job)
    plan = setup.plan
    if plan.estimator.effort.circuits > 1:
        raise InputError(
            f"{job.qpe.method} runs {plan.estimator.effort.circuits} circuits, and a file "
            "holds one. Export textbook, or run this method through a device plugin.",
            key="qpe.method",
        )
    measured = plan.estimator.bits + job.qpe.guard_bits
    comments = [
        f"Phase estimation of {job.name}: {setup.problem.system.description}",
        f"phase = (the classical register as a whole number) / 2^{measured}",
        plan.window.rule,
        "To analyse measured counts: qpechem run JOB --counts COUNTS.json",
    ]
    return to_qasm(setup.circuit, version=version, comments=comments), planned_record(setup, None)


def _with_gates(job: Job) -> Setup:
    if job.evolution.method == "exact":
        raise InputError(
            "exact evolution is a matrix with no short circuit. Use trotter or qubitization.",
            key="evolution.method",
        )
    return set_up(job, to_run=False)
