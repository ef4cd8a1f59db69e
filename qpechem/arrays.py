"""Names for the array types that stages pass to each other."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.int64]
Amplitudes = NDArray[np.inexact]
"""Real where the physics allows it, and complex otherwise."""
