"""What the unitaries of phase estimation share as PennyLane operators."""

import math
from abc import abstractmethod
from collections.abc import Hashable, Iterable
from numbers import Integral, Real
from typing import Any, Self

import pennylane as qml
from pennylane.exceptions import PowUndefinedError
from pennylane.operation import Operation, Operator
from pennylane.ops import ControlledOp
from pennylane.wires import Wires, WiresLike

from qpechem.arrays import Complexes
from qpechem.errors import InputError
from qpechem.evolution.operands import operand, with_coefficients
from qpechem.hamiltonian.qubit import QubitHamiltonian

QUICK_MATRIX_QUBITS = 10
"""Up to this size a device is offered the matrix. Beyond it, gates are quicker."""


class HamiltonianUnitary(Operation):
    """A whole power of a unitary made from a Hamiltonian. Only gates and matrices cost anything.

    Its parameters are the Hamiltonian's coefficients if those are being trained, and else none.
    """

    grad_method = None

    def __init__(
        self,
        hamiltonian: QubitHamiltonian,
        *,
        wires: WiresLike,
        coefficients: tuple[Any, ...] = (),
        **settings: float,
    ) -> None:
        self._hyperparameters = {"hamiltonian": hamiltonian, **settings}
        super().__init__(*coefficients, wires=wires)

    @property
    def hamiltonian(self) -> QubitHamiltonian:
        """The Hamiltonian, on as many qubits as the system has wires."""
        hamiltonian = self.hyperparameters["hamiltonian"]
        return with_coefficients(hamiltonian, self.data) if self.data else hamiltonian

    @property
    def power(self) -> int:
        """How often the same unitary is repeated. A negative power repeats its inverse."""
        return self.hyperparameters["power"]

    @property
    def has_matrix(self) -> bool:
        """Whether a device should take the matrix, through which no gradient passes."""
        return len(self.wires) <= QUICK_MATRIX_QUBITS and not self.data

    def matrix(self, wire_order: WiresLike | None = None) -> Complexes:
        """The dense matrix, at any size that fits in memory."""
        return qml.math.expand_matrix(self._matrix(), self.wires, wire_order=wire_order)

    def decomposition(self) -> list[Operator]:
        """Gates equal to the operator, global phase included."""
        with qml.QueuingManager.stop_recording():
            gates = self._gates()
        return _queued(gates)

    def pow(self, z: float) -> list[Self]:
        """A whole power, as one operator."""
        if z != int(z):
            raise PowUndefinedError(f"{self.name} has whole powers only, not {z}.")
        settings = self.hyperparameters | {"power": self.power * int(z)}
        return [self._unflatten(self.data, (self.wires, tuple(settings.items())))]

    def adjoint(self) -> Self:
        """The inverse."""
        return self.pow(-1)[0]

    def label(
        self, decimals: int | None = None, base_label: str | None = None, cache: Any = None
    ) -> str:
        """U and any power, for drawings."""
        return (base_label or "U") + ("" if self.power == 1 else f"^{self.power}")

    @abstractmethod
    def controlled_gates(
        self, control: Hashable, *, native_rotations: bool, keep_state: bool
    ) -> list[Operator]:
        """See ``qpechem.evolution.controlled.controlled_gates``."""

    @abstractmethod
    def _matrix(self) -> Complexes: ...

    @abstractmethod
    def _gates(self) -> list[Operator]: ...

    def _controlled(self, wire: Hashable) -> Operator:
        # PennyLane looks for this method before it falls back on controlling every gate.
        return _SinglyControlled(self, wire)

    @classmethod
    def _unflatten(cls, data: Iterable[Any], metadata: tuple[Wires, Any]) -> Self:
        wires, settings = metadata
        operator = cls(**dict(settings), wires=wires)
        operator.data = tuple(data)
        operator._num_params = len(operator.data)
        return operator

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value!r}" for name, value in self.hyperparameters.items())
        return f"{self.name}({settings}, wires={self.wires.tolist()})"


class TimeEvolution(HamiltonianUnitary):
    """exp(−i (H − shift) time), or an approximation to it, to a whole power."""

    def __init__(
        self,
        hamiltonian: QubitHamiltonian | Operator,
        time: float,
        *,
        shift: float,
        power: int,
        wires: WiresLike | None,
        **settings: int,
    ) -> None:
        hamiltonian, wires, coefficients = operand(hamiltonian, wires)
        super().__init__(
            hamiltonian,
            wires=checked_wires(wires, hamiltonian.qubits),
            coefficients=coefficients,
            time=finite_number("time", time),
            shift=finite_number("shift", shift),
            power=whole_number("power", power),
            **settings,
        )

    @property
    def time(self) -> float:
        """The time of one U, in ħ / hartree."""
        return self.hyperparameters["time"]

    @property
    def shift(self) -> float:
        """The energy whose phase is zero."""
        return self.hyperparameters["shift"]

    @property
    def phase(self) -> float:
        """The angle of the global phase that the shift and the identity term give U^power."""
        return (self.shift - self.hamiltonian.constant) * self.time * self.power


class _SinglyControlled(ControlledOp):
    def decomposition(self) -> list[Operator]:
        (control,) = self.control_wires
        with qml.QueuingManager.stop_recording():
            gates = self.base.controlled_gates(control, native_rotations=False, keep_state=True)
        return _queued(gates)


def _queued(gates: list[Operator]) -> list[Operator]:
    # A queue keeps an object once, so repeated gates go in as copies.
    return [qml.apply(gate) for gate in gates] if qml.QueuingManager.recording() else gates


def checked_wires(wires: WiresLike | None, count: int) -> Wires:
    """``wires``, or by default 0 to ``count`` − 1."""
    chosen = Wires(range(count) if wires is None else wires)
    if len(chosen) != count:
        raise InputError(f"this operator acts on {count} wires, but got {chosen.tolist()}.")
    return chosen


def finite_number(name: str, value: float) -> float:
    """A setting that must be a real number."""
    number = qml.math.unwrap([value])[0]
    if not isinstance(number, Real) or not math.isfinite(number):
        raise InputError(f"{name} must be a finite real number, not {value!r}.")
    return float(number)


def whole_number(name: str, value: int) -> int:
    """A setting that must be an integer."""
    if not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    return int(value)
