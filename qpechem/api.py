"""The commands as Python functions. None prints, and none writes unless it is given a folder.

A ``job`` is the path of a job, XYZ, FCIDUMP or OpenFermion file, a mapping with a job's keys, a
``Job``, or a PySCF, OpenFermion or PennyLane object.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qpechem.job.loading import load_job

if TYPE_CHECKING:
    from qpechem.inputs.problem import Problem
    from qpechem.report.records import Cost, Planned
    from qpechem.result import Result, Scan


def run(
    job: Any,
    *,
    counts: Mapping[str, int] | None = None,
    allow_remote: bool = False,
    readings: str | Path | None = None,
) -> "Result":
    """Estimate the job's energy levels.

    ``counts`` are readings of the job's exported circuit, to be analysed in place of a run. A
    remote device is used only with ``allow_remote``, and its readings are kept in the folder
    ``readings`` as they arrive.
    """
    loaded = load_job(job)
    with loaded.locating():
        if counts is not None:
            from qpechem.workflow.counts import analyse_counts

            return analyse_counts(loaded.job, counts)
        from qpechem.workflow.running import run_job

        folder = None if readings is None else Path(readings)
        return run_job(loaded.job, consent=lambda _: allow_remote, readings=folder)


def plan(job: Any) -> "Planned":
    """What ``run`` would do and why, without the phase estimation."""
    loaded = load_job(job)
    from qpechem.workflow.running import plan_job

    with loaded.locating():
        return plan_job(loaded.job)[1]


def cost(job: Any) -> "Cost":
    """The qubits, gates and time that the job would take on a quantum computer."""
    loaded = load_job(job)
    from qpechem.workflow.circuits import cost_of

    with loaded.locating():
        return cost_of(loaded.job)


def prepare(job: Any) -> "Problem":
    """The job's ``hamiltonian`` and trial-state ``preparation``, for circuits of your own."""
    loaded = load_job(job)
    from qpechem.inputs.problem import load_problem

    with loaded.locating():
        return load_problem(loaded.job, check_size=None)


def scan(
    job: Any,
    *,
    out: str | Path | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    allow_remote: bool = False,
) -> "Scan":
    """Run every point of the job's ``scan`` section.

    With ``out``, results are saved there as they come, and those already there are used. Points
    run here, on this many local ``workers``, or on the Dask ``scheduler`` at this address.
    """
    loaded = load_job(job)
    from qpechem.studies.scan import run_scan

    folder = None if out is None else Path(out)
    with loaded.locating():
        return run_scan(
            loaded.job, folder, workers=workers, scheduler=scheduler, allow_remote=allow_remote
        )[0]


def optimize(job: Any, *, max_steps: int = 40) -> "Result":
    """Relax the job's molecule on energies and forces from phase estimation.

    This is the result at the last geometry, with the way there under ``optimization``.
    """
    loaded = load_job(job)
    from qpechem.studies.optimize import optimize_geometry

    with loaded.locating():
        return optimize_geometry(loaded.job, max_steps=max_steps)
