"""What the exact reference takes, worked out before any of it is spent."""

from qpechem.chemistry.integrals import Integrals
from qpechem.hamiltonian.pauli import PauliSum

DENSE_SIZE = 3200
"""The largest matrix that is diagonalised whole."""
MANY_ROOTS_SIZE = 20_000
"""Up to this many basis states, the iterative solver finds several levels."""

_VECTORS = 45
_PRODUCTS = 30
_SECONDS_PER_CUBE = 1.5e-10
_SECONDS_PER_INTEGRAL = 8e-11
_SECONDS_PER_PAULI_AMPLITUDE = 1e-8


def reference_cost(source: Integrals | PauliSum, amplitudes: int) -> tuple[float, float]:
    """Seconds and bytes. ``amplitudes`` counts the basis states of the trial state's symmetry."""
    if isinstance(source, Integrals):
        size = source.determinants
        product = _SECONDS_PER_INTEGRAL * size * (source.orbitals * (source.orbitals + 1) / 2) ** 2
    else:
        size = 2**source.qubits
        product = _SECONDS_PER_PAULI_AMPLITUDE * size * len({x for x, _ in source.terms})
    if amplitudes <= DENSE_SIZE:
        seconds = _SECONDS_PER_CUBE * amplitudes**3 + _PRODUCTS * product
        return seconds, 8.0 * (4 * amplitudes**2 + _VECTORS * size)
    roots = 6 if size <= MANY_ROOTS_SIZE else 1
    return _PRODUCTS * roots * product, 8.0 * _VECTORS * roots * size
