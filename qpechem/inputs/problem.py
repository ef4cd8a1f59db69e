"""A job's Hamiltonian and trial state on qubits, and what it asks of the planner."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pennylane.operation import Operator
from pennylane.queuing import QueuingManager

from qpechem.devices.noise import Noise
from qpechem.hamiltonian.encoding import make_encoding
from qpechem.hamiltonian.qubit import QubitHamiltonian
from qpechem.inputs.loading import load_system
from qpechem.inputs.pauli_sums import with_given_state
from qpechem.inputs.system import SizeCheck, System
from qpechem.inputs.trial_state import trial_state
from qpechem.job.schema import Job
from qpechem.planning.device_choice import DeviceRequest
from qpechem.planning.request import Request
from qpechem.states.trial import TrialState


@dataclass(frozen=True, eq=False)
class Problem:
    """What phase estimation is run on."""

    system: System
    trial: TrialState
    hamiltonian: QubitHamiltonian

    @cached_property
    def preparation(self) -> Operator:
        """The operation that makes the trial state from |0…0⟩. ``qml.apply`` queues it."""
        with QueuingManager.stop_recording():
            return self.trial.preparation(self.hamiltonian.encoding)


def load_problem(job: Job, *, check_size: SizeCheck | None) -> Problem:
    """Run the chemistry. ``check_size`` may refuse orbital and electron counts beforehand."""
    system = load_system(job, check_size=check_size)
    trial = trial_state(job.state, system)
    if job.hamiltonian and job.state.kind != "hartree-fock":
        has_count = job.hamiltonian.electrons is not None
        system = with_given_state(system, trial.state, has_count=has_count)
    encoding = make_encoding(
        system.hamiltonian, trial.state, mapping=job.encoding.mapping, taper=job.encoding.taper
    )
    return Problem(system, trial, QubitHamiltonian(system.hamiltonian, encoding))


def plan_request(job: Job) -> Request:
    """The job's ``qpe`` and ``evolution`` sections."""
    qpe, evolution = job.qpe, job.evolution
    return Request(
        accuracy=qpe.accuracy,
        confidence=qpe.confidence,
        method=qpe.method,
        bits=_given(qpe.bits),
        shots=qpe.shots,
        seed=qpe.seed,
        guard_bits=qpe.guard_bits,
        qft_neighbours=qpe.qft_neighbours,
        window_function=qpe.window_function,
        window=_given(qpe.window),
        evolution=evolution.method,
        order=_given(evolution.order),
        time=_given(evolution.time),
        steps=_given(evolution.steps),
        forces=job.forces,
    )


def device_request(job: Job) -> DeviceRequest:
    """The job's ``device`` section."""
    device = job.device
    noise = Noise(**device.noise.model_dump()) if device.noise else None
    return DeviceRequest(device.name, device.synthesis, device.options, noise)


def _given(value: Any) -> Any:
    return None if value == "auto" else value
