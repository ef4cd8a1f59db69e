"""The mean and spread of the trial state's energy."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Moments:
    """⟨H⟩ and the standard deviation of H, in hartree."""

    mean: float
    spread: float
