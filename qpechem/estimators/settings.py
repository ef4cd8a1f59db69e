"""What every method is designed from, and the limits of what can be run."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from qpechem.errors import InputError
from qpechem.estimators.base import Effort

MOST_SHOTS = 10**15


@dataclass(frozen=True, kw_only=True)
class Settings:
    """See ``design_estimator``."""

    resolution: float
    confidence: float
    bits: int | None
    shots: int | Literal["auto", "exact"]
    seed: int

    def shots_or(self, automatic: int) -> int | None:
        """The shots for each circuit."""
        if isinstance(self.shots, str):
            return automatic if self.shots == "auto" else None
        return self.shots

    def reasons(self, *, bits: str, shots: str) -> dict[str, str]:
        """These reasons, for the values that were left to the method."""
        words = {"auto": shots, "exact": "exact probabilities, without sampling"}
        return {
            "bits": bits if self.bits is None else "as given",
            "shots": words.get(str(self.shots), "as given"),
        }


def effort_of(powers: Sequence[int], shots: int | None, *, ancillas: int = 1) -> Effort:
    """The effort of circuits that apply U this often each."""
    return Effort(
        ancillas=ancillas,
        circuits=len(powers),
        total_shots=shots and shots * len(powers),
        longest_power=max(powers),
        summed_power=sum(powers),
        total_power=shots and shots * sum(powers),
    )


def require_within_limits(method: str, *, bits: int, most_bits: int, shots: int | None) -> None:
    """Refuse more bits or shots than can be run."""
    if bits > most_bits:
        raise InputError(
            f"{method} would read {bits} bits, and at most {most_bits} can be run. Ask for fewer "
            "bits or a coarser accuracy.",
            key="qpe.bits",
        )
    if shots and shots > MOST_SHOTS:
        raise InputError(
            f"{method} would take 10^{len(str(shots)) - 1} shots or more, and at most "
            f"{MOST_SHOTS:.0e} can be drawn. Ask for fewer, for a coarser accuracy, or for "
            "`shots: exact`.",
            key="qpe.shots",
        )
