"""Quantum phase estimation of molecules on PennyLane, from a geometry to an energy.

The names in ``__all__`` are public. Each is imported when first used, as PennyLane takes seconds.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from qpechem.analysis.window import Window
    from qpechem.api import cost, optimize, plan, prepare, run, scan
    from qpechem.errors import ComputationError, InputError
    from qpechem.evolution.trotter import TrotterEvolution
    from qpechem.job.schema import Job
    from qpechem.phase import estimate_phase
    from qpechem.result import Result, load_result, load_scan

__all__ = [
    "ComputationError",
    "InputError",
    "Job",
    "Result",
    "TrotterEvolution",
    "Window",
    "cost",
    "estimate_phase",
    "load_result",
    "load_scan",
    "optimize",
    "plan",
    "prepare",
    "run",
    "scan",
]

_MODULES = {
    "ComputationError": "errors",
    "InputError": "errors",
    "Job": "job.schema",
    "Result": "result",
    "TrotterEvolution": "evolution.trotter",
    "Window": "analysis.window",
    "estimate_phase": "phase",
    "load_result": "result",
    "load_scan": "result",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return list(__all__)
