"""Whether a simulator is known to be free of noise, with the options that it was given.

Noise has too many ways in to list them, so this lists what is known to add none.
"""

from collections.abc import Mapping
from typing import Any

_EXACT_METHODS = ("automatic", "statevector", "density_matrix", "unitary", "matrix_product_state")
_BACK_ENDS = {
    *("aer_simulator", "qasm_simulator", "statevector_simulator", "unitary_simulator"),
    *(f"aer_simulator_{method}{chip}" for method in _EXACT_METHODS for chip in ("", "_gpu")),
    *("basic_simulator", "default", "braket_sv", "braket_dm"),
}
_BACK_END_CLASSES = {
    *(("qiskit_aer", f"{kind}Simulator") for kind in ("Aer", "Qasm", "Statevector", "Unitary")),
    ("qiskit", "BasicSimulator"),
    *(("braket", f"{kind}Simulator") for kind in ("StateVector", "DensityMatrix")),
}
_HARMLESS = {
    *(
        "wires",
        "shots",
        "seed",
        "seed_simulator",
        "seed_transpiler",
        "optimization_level",
        "memory",
    ),
    *("c_dtype", "precision", "device", "mpi", "mpi_buf_size", "batch_obs", "use_async"),
    *("max_workers", "parallel", "max_parallel", "max_memory_mb", "fusion_enable", "gpu"),
    *(f"max_parallel_{part}" for part in ("threads", "experiments", "shots")),
}
"""Options for seeds, speed and the width of floats, from the constructors of the known devices."""
_OFF_WHEN_EMPTY = ("noise_model", "readout_prob", "mcmc", "compile_backend")

_CLASSES = {
    ("qpechem", "SectorDevice"),
    *(("pennylane", kind) for kind in ("DefaultQubit", "DefaultMixed", "ReferenceQubit")),
    *(("pennylane_lightning", f"Lightning{kind}") for kind in ("Qubit", "GPU", "Kokkos")),
    *(("pennylane_qiskit", kind) for kind in ("AerDevice", "BasicSimulatorDevice")),
    ("braket", "BraketLocalQubitDevice"),
}
_KEPT_AS = {
    "readout_err": "readout_prob",
    "_mcmc": "mcmc",
    "_backend": "backend",
    "_noise_model": "noise_model",
    "compile_backend": "compile_backend",
}
"""The attributes in which those classes keep their options."""


def doubtful_option(options: Mapping[str, Any]) -> str | None:
    """The first option that may bring noise or an approximation."""
    return next((key for key, value in options.items() if not _is_harmless(key, value)), None)


def is_ideal_object(device: Any) -> bool:
    """Whether this is a known simulator without noise. A subclass or a transformed one is not."""
    if _kind(device) == ("pennylane", "LegacyDeviceFacade"):
        device = device.target_device
    held = vars(device)
    options = {key: held[name] for name, key in _KEPT_AS.items() if name in held}
    options |= held.get("run_args", {}) | held.get("_run_kwargs", {})
    # Braket's simulator may have a noise model of its own.
    inner = getattr(held.get("_device"), "_noise_model", None)
    return _kind(device) in _CLASSES and not inner and doubtful_option(options) is None


def _is_harmless(key: str, value: Any) -> bool:
    if key == "backend":
        return value in _BACK_ENDS if isinstance(value, str) else _is_ideal_back_end(value)
    if key == "method":
        return isinstance(value, str) and value in _EXACT_METHODS
    if _kind(value) == ("qiskit_aer", "NoiseModel"):
        return bool(value.is_ideal())
    if key in _OFF_WHEN_EMPTY:
        return value is None or (isinstance(value, int | float) and not value)
    return key in _HARMLESS


def _is_ideal_back_end(backend: Any) -> bool:
    if _kind(backend) not in _BACK_END_CLASSES:
        return False
    if _kind(backend)[0] == "braket":
        return True
    defaults = dict(type(backend)._default_options().items())
    changed = {key: value for key, value in backend.options.items() if value != defaults.get(key)}
    # Aer makes noise from a real machine's target, whose name it takes.
    return backend.name in _BACK_ENDS and doubtful_option(changed) is None


def _kind(value: Any) -> tuple[str, str]:
    return type(value).__module__.partition(".")[0], type(value).__name__
