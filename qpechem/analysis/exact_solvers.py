"""Eigenstates of H for the reference: by PySCF's full CI, or from a Pauli sum's matrix."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.linalg
from pyscf import fci, lib
from scipy.sparse.linalg import LinearOperator, eigsh

from qpechem import progress
from qpechem.analysis.reference_cost import DENSE_SIZE, MANY_ROOTS_SIZE
from qpechem.analysis.spin import spin_squared, strings
from qpechem.arrays import Amplitudes, Floats, Ints
from qpechem.chemistry.integrals import Determinant, Integrals
from qpechem.devices.sector.layout import Symmetry
from qpechem.devices.sector.qubit_space import QubitSpace
from qpechem.errors import ComputationError
from qpechem.hamiltonian.mapping import pauli_fragments
from qpechem.hamiltonian.pauli import PauliSum
from qpechem.hamiltonian.state import SparseState
from qpechem.resources import memory_limit_bytes

_WHOLE_SECTOR_SIZE = 1500
_ROOTS = 6
_GUESS_SIZE = 400
_OFF_BLOCK = 1e9
_SPIN_PENALTY = 0.5
_SAME_ENERGY = 1e-7


@dataclass(frozen=True, eq=False)
class Eigenstates:
    """Energies, and eigenvectors as columns over the basis states at ``places``."""

    energies: Floats
    vectors: Amplitudes
    places: Ints


class ElectronicSolver:
    """Full CI at fixed α and β electron counts. Places are those in a flat CI matrix."""

    def __init__(self, integrals: Integrals, state: SparseState) -> None:
        self._integrals, self._state = integrals, state
        self._sizes = integrals.orbitals, integrals.electrons
        self._strings = [strings(integrals.orbitals, count) for count in integrals.electrons]
        self._shape = len(self._strings[0]), len(self._strings[1])
        self._terms: tuple[object, object] = integrals.one_body, integrals.two_body
        self._solver = fci.direct_uhf.FCISolver()
        if integrals.is_restricted:
            self._terms = integrals.one_body[0], integrals.two_body[0]
            self._solver = fci.direct_spin1.FCISolver()
        self._solver.verbose = 0
        self.has_spin = integrals.is_restricted

    @cached_property
    def trial(self) -> Amplitudes:
        """The trial state as a flat CI matrix."""
        vector = np.zeros(self._shape, dtype=self._state.amplitudes.dtype)
        for bits, amplitude in zip(self._state.basis, self._state.amplitudes, strict=True):
            one = Determinant.from_bits(bits)
            masks = (sum(1 << p for p in occupied) for occupied in (one.alpha, one.beta))
            vector[tuple(map(np.searchsorted, self._strings, masks))] = (
                amplitude * one.reordering_sign
            )
        return vector.ravel()

    def solve(self, spin: float | None) -> tuple[list[Eigenstates], str]:
        """Orthogonal eigenstates that include the lowest with this spin, and the method."""
        labels, target = self._symmetry_labels()
        blocks = {label: np.flatnonzero(labels == label) for label in np.unique(labels)}
        if len(labels) <= _WHOLE_SECTOR_SIZE:
            return list(map(self._dense, blocks.values())), "dense diagonalisation"
        own = blocks.pop(target)
        is_dense = len(own) <= DENSE_SIZE
        if is_dense and not blocks:
            return [self._dense(own)], "dense diagonalisation"
        lowest = self._lowest([own, *blocks.values()], spin)
        found = [self._dense(own) if is_dense else self._iterative(own, lowest)]
        if not self._holds(found[0], lowest):
            found.append(lowest)
        method = "dense in the trial state's symmetry" if is_dense else "Davidson's method"
        return found, method

    def spin_squared(self, vectors: Amplitudes, places: Ints) -> Floats:
        """S² between these columns."""
        matrices = np.zeros((vectors.shape[1], len(self.trial)))
        matrices[:, places] = vectors.T
        return spin_squared(matrices.reshape(-1, *self._shape), *self._sizes)

    def label(self, place: int) -> str:
        """A character for each orbital: 2, a for α, b for β, or 0."""
        row, column = divmod(place, self._shape[1])
        alpha, beta = self._strings[0][row], self._strings[1][column]
        orbitals = range(self._integrals.orbitals)
        return "".join("0ab2"[(alpha >> p & 1) + 2 * (beta >> p & 1)] for p in orbitals)

    def _symmetry_labels(self) -> tuple[Ints, int]:
        symmetry = Symmetry.of(self._integrals, self._state)
        alpha, beta = (
            np.bitwise_xor.reduce((masks[:, None] >> np.arange(len(labels)) & 1) * labels, axis=1)
            for masks, labels in zip(self._strings, symmetry.orbital_labels, strict=True)
        )
        return (alpha[:, None] ^ beta).ravel(), symmetry.target

    @cached_property
    def _diagonal(self) -> Floats:
        return np.asarray(self._solver.make_hdiag(*self._terms, *self._sizes)).ravel()

    def _dense(self, places: Ints, most: int = DENSE_SIZE) -> Eigenstates:
        """H on the ``most`` determinants of lowest energy among ``places``, diagonalised."""
        # PySCF builds the matrix of the determinants with the lowest diagonal that it is shown.
        diagonal = np.full(len(self._diagonal), _OFF_BLOCK)
        diagonal[places] = self._diagonal[places]
        count = min(most, len(places))
        chosen, matrix = self._solver.pspace(*self._terms, *self._sizes, diagonal, count)
        energies, vectors = scipy.linalg.eigh(matrix, driver="evd")
        return Eigenstates(energies + self._integrals.constant, vectors, np.asarray(chosen))

    def _lowest(self, blocks: list[Ints], spin: float | None) -> Eigenstates:
        """The lowest state of any spatial symmetry, from a guess with a part in each."""
        starts = [self._dense(block, _GUESS_SIZE // 4) for block in blocks]
        best = min(start.energies[0] for start in starts)
        guess = np.zeros(len(self.trial))
        for start in starts:
            # More than one root, since neighbouring spins do not mix either.
            shares = 0.02 / (0.02 + start.energies[:4] - best)
            guess[start.places] = start.vectors[:, :4] @ shares
        lowest = self._davidson([guess], self._multiply)
        if spin is None or not self.has_spin:
            return lowest
        wanted = spin * (spin + 1)
        if abs(self.spin_squared(lowest.vectors, lowest.places)[0, 0] - wanted) < 1e-4:
            return lowest

        def penalised(vector: Floats) -> Floats:
            squared = fci.spin_op.contract_ss(vector, *self._sizes).ravel()
            return self._multiply(vector) + _SPIN_PENALTY * (squared - wanted * vector)

        return self._davidson([guess], penalised)

    def _iterative(self, own: Ints, lowest: Eigenstates) -> Eigenstates:
        """The lowest states of the trial state's symmetry."""
        start = self._dense(own, _GUESS_SIZE)
        roots = _ROOTS if len(self.trial) <= MANY_ROOTS_SIZE else 1
        guesses = np.zeros((roots, len(self.trial)))
        guesses[:, start.places] = start.vectors[:, :roots].T
        if np.linalg.norm(lowest.vectors[own]) > 0.1:
            guesses[0, own] = lowest.vectors[own, 0]
        found = self._davidson(list(guesses), self._multiply, own)
        return Eigenstates(found.energies, found.vectors[own], own)

    @staticmethod
    def _holds(found: Eigenstates, lowest: Eigenstates) -> bool:
        return bool(np.abs(found.energies - lowest.energies[0]).min() < _SAME_ENERGY)

    @cached_property
    def _absorbed(self) -> object:
        return self._solver.absorb_h1e(*self._terms, *self._sizes, 0.5)

    def _multiply(self, vector: Floats) -> Floats:
        product = self._solver.contract_2e(self._absorbed, vector, *self._sizes)
        return np.asarray(product).ravel()

    def _davidson(
        self, guesses: list[Floats], multiply: Callable[[Floats], Floats], kept: Ints | None = None
    ) -> Eigenstates:
        mask = np.zeros(len(self.trial))
        mask[slice(None) if kept is None else kept] = 1

        def precondition(residual: Floats, energy: float, _: Floats) -> Floats:
            gaps = self._diagonal - energy + 1e-3
            return mask * residual / np.where(np.abs(gaps) < 1e-8, 1e-8, gaps)

        with progress.task("Exact reference") as advance:
            converged, energies, vectors = lib.davidson1(
                lambda batch: [multiply(vector) for vector in batch],
                guesses,
                precondition,
                tol=1e-10,
                max_cycle=500,
                max_space=16,
                max_memory=memory_limit_bytes() / 1e6,
                nroots=len(guesses),
                callback=lambda _: advance(),
                verbose=0,
            )
        if not converged[0]:
            raise ComputationError("Davidson's method did not converge")
        vectors = np.array(vectors)[np.asarray(converged)].T
        energies = np.asarray(energies)[np.asarray(converged)] + self._integrals.constant
        return Eigenstates(energies, vectors, np.arange(len(self.trial)))


class PauliSolver:
    """All basis states of a Pauli sum. Bit m of a place is wire m."""

    has_spin = False

    def __init__(self, source: PauliSum, state: SparseState) -> None:
        self._qubits = source.qubits
        self._space = QubitSpace(*pauli_fragments(source), state)
        self.trial: Amplitudes = self._space.start

    def solve(self, spin: float | None) -> tuple[list[Eigenstates], str]:
        """Every eigenstate, or the lowest few, and the method."""
        space, size = self._space, len(self.trial)
        if size <= DENSE_SIZE:
            matrix = space.apply_hamiltonian(np.eye(size, dtype=complex)).T
            energies, vectors = scipy.linalg.eigh(matrix.real if space.is_real else matrix)
            return [Eigenstates(energies + space.centre, vectors, np.arange(size))], (
                "dense diagonalisation"
            )
        operator = LinearOperator(
            (size, size), lambda v: space.apply_hamiltonian(v.reshape(1, size))[0], dtype=complex
        )
        start = self.trial + np.random.default_rng(0).normal(size=size) / np.sqrt(size)
        with progress.task("Exact reference"):
            _, rough = eigsh(operator, k=_ROOTS, which="SA", v0=start, tol=1e-10)
        # For a complex matrix, ARPACK's vectors of one level are not orthogonal.
        basis = scipy.linalg.orth(rough)
        energies, rotation = scipy.linalg.eigh(basis.conj().T @ (operator @ basis))
        found = Eigenstates(energies + space.centre, basis @ rotation, np.arange(size))
        return [found], "Lanczos' method"

    def label(self, place: int) -> str:
        """The basis state, with wire 0 first."""
        return f"|{f'{place:0{self._qubits}b}'[::-1]}⟩"
