"""ffsim's double-factorised Trotter evolution."""

from itertools import count

import ffsim
import numpy as np
from pyscf import fci

from benchmarks.timing import median_seconds


def step(path: str, duration: float) -> tuple[float, float]:
    """The seconds of one first-order step, and the chance that Hartree-Fock's state survives it."""
    evolve, _, sizes = _evolution(path)
    start = ffsim.hartree_fock_state(*sizes)
    seconds, state = median_seconds(lambda: evolve(start, duration, 1, 0), repeats=3)
    return seconds, float(abs(state[0]) ** 2)


def to_equal_error(path: str, time: float, error: float) -> tuple[float, int]:
    """The seconds and number of the second-order steps that keep the ground energy this well."""
    evolve, terms, sizes = _evolution(path)
    energy, ground = fci.direct_spin1.kernel(*terms, *sizes, conv_tol=1e-12)
    ground = ground.ravel().astype(complex)
    for steps in count(1):
        overlap = np.vdot(ground, evolve(ground, time, steps, 1)) * np.exp(1j * energy * time)
        if abs(np.angle(overlap)) / time <= error and abs(overlap) > 0.99:
            break
    return median_seconds(lambda: evolve(ground, time, steps, 1))[0], steps


def _evolution(path: str) -> tuple:
    saved = np.load(path)
    terms = saved["one_body"], saved["two_body"]
    orbitals, electrons = len(terms[0]), tuple(saved["electrons"].tolist())
    factorised = ffsim.DoubleFactorizedHamiltonian.from_molecular_hamiltonian(
        ffsim.MolecularHamiltonian(*terms)
    )

    def evolve(state: np.ndarray, time: float, steps: int, order: int) -> np.ndarray:
        return ffsim.simulate_trotter_double_factorized(
            state, factorised, time, norb=orbitals, nelec=electrons, n_steps=steps, order=order
        )

    return evolve, terms, (orbitals, electrons)
