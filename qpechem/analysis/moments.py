"""What the mean and spread of the trial state's energy say about where its levels can be."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Moments:
    """⟨H⟩ and the standard deviation of H, in hartree."""

    mean: float
    spread: float

    def reach(self, weight: float) -> float:
        """How far from the mean a level of this weight can lie, by Cantelli's inequality."""
        return self.spread * math.sqrt(max(1 - weight, 0.0) / weight)
