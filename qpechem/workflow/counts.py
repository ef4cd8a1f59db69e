"""Counts that an exported circuit gave elsewhere, brought back into the same analysis."""

import hashlib
from collections.abc import Mapping
from numbers import Real

import numpy as np

from qpechem.errors import InputError
from qpechem.estimators.base import RegisterEstimator
from qpechem.job.grid import with_values
from qpechem.job.schema import Job
from qpechem.result import Result
from qpechem.workflow.measuring import interpret
from qpechem.workflow.running import conclude
from qpechem.workflow.setup import set_up

_MOST_BITS = 24
_EXAMPLE = 'such as {"0110": 812, "0111": 188}'


def analyse_counts(job: Job, counts: object) -> Result:
    """The result of ``job``, with these counts for its readings. Bit strings are big-endian."""
    readings = _checked(counts)
    if job.forces:
        raise InputError("counts carry no state to take forces from. Remove this.", key="forces")
    setup = set_up(job, to_run=False)
    estimator = setup.plan.estimator
    if not isinstance(estimator, RegisterEstimator):
        raise InputError(
            f"{job.qpe.method} runs many circuits, and counts are those of one. Use textbook or "
            "semiclassical.",
            key="qpe.method",
        )
    (measured,) = setup.circuit.measurements
    bits = len(measured.wires) if measured.mv is None else len(measured.mv)
    if wrong := [outcome for outcome in readings if len(outcome) != bits]:
        raise InputError(
            f"the counts have the reading {wrong[0][:40]!r}, but the circuit measures {bits} "
            "bits. Use the job, and any --set, that the circuit was exported with."
        )
    if bits > _MOST_BITS:
        raise InputError(f"readings of up to {_MOST_BITS} bits can be analysed.", key="qpe.bits")
    shots, frequencies = sum(readings.values()), np.zeros(2**bits)
    for outcome, count in readings.items():
        frequencies[int(outcome, 2)] = count / shots
    setup = setup.with_shots(with_values(job, {"qpe.shots": shots}))
    result = conclude(setup, None, interpret(setup, frequencies))
    # Other counts of the same job are another result, and must not take this one's place.
    digest = hashlib.sha256(result.job_fingerprint.encode() + frequencies.tobytes()).hexdigest()
    return result.model_copy(update={"job_fingerprint": digest})


def _checked(counts: object) -> dict[str, int]:
    if not isinstance(counts, Mapping):
        raise InputError(f"counts must map bit strings to numbers of shots, {_EXAMPLE}.")
    readings: dict[str, int] = {}
    for key, count in counts.items():
        outcome = "".join(str(key).split())
        is_whole = isinstance(count, Real) and 0 <= float(count) < 2**53 and float(count) % 1 == 0
        if not outcome or outcome.strip("01") or not is_whole or isinstance(count, bool):
            raise InputError(
                f"the counts have the entry {str(key)[:40]!r}: {str(count)[:40]}. They must map "
                f"bit strings to whole numbers of shots, {_EXAMPLE}."
            )
        readings[outcome] = readings.get(outcome, 0) + int(count)
    if not sum(readings.values()):
        raise InputError(f"the counts hold no shots. Give some, {_EXAMPLE}.")
    return readings
