import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyscf import fci

from qpechem.chemistry.integrals import Determinant
from qpechem.hamiltonian.state import SparseState, reverse_bits
from qpechem.inputs.problem import load_problem
from qpechem.reference import solvers
from qpechem.reference.levels import exact_reference
from qpechem.reference.spin import spin_part, spin_squared
from tests.evolution.dense import hamiltonian_matrix, random_pauli_hamiltonian
from tests.jobs import job, molecule
from tests.support import dense_hamiltonian, lowest_state, random_integrals


def sector_levels(integrals, state):
    modes = 2 * integrals.orbitals
    determinants = (Determinant.from_bits(reverse_bits(k, modes)) for k in range(2**modes))
    kept = [(len(one.alpha), len(one.beta)) == integrals.electrons for one in determinants]
    energies, vectors = np.linalg.eigh(dense_hamiltonian(integrals)[np.ix_(kept, kept)])
    return energies, np.abs(state.to_vector()[kept] @ vectors) ** 2


@given(
    seed=st.integers(0, 1000),
    electrons=st.tuples(st.integers(1, 3), st.integers(0, 3)),
    restricted=st.booleans(),
    irreps=st.sampled_from([None, [0, 1, 0]]),
)
def test_levels_and_overlaps_are_those_of_the_dense_sector(seed, electrons, restricted, irreps):
    integrals = random_integrals(3, electrons, seed=seed, restricted=restricted, irreps=irreps)
    state = lowest_state(integrals)
    energies, overlaps = sector_levels(integrals, state)
    reference = exact_reference(integrals, state)
    assert [level.energy for level in reference.levels] == pytest.approx(energies)
    assert [level.overlap for level in reference.levels] == pytest.approx(overlaps, abs=1e-10)


def test_overlaps_keep_the_fermionic_signs_of_a_superposition():
    integrals = random_integrals(3, (2, 1), seed=5)
    basis = Determinant((0, 1), (0,)).bits, Determinant((0, 2), (2,)).bits
    state = SparseState(6, basis, np.array([0.6, 0.8]))
    levels = exact_reference(integrals, state).levels
    assert [level.overlap for level in levels] == pytest.approx(sector_levels(integrals, state)[1])


@pytest.mark.parametrize("electrons", [(2, 2), (3, 1), (1, 2), (4, 2), (2, 0)])
def test_spin_is_pyscfs(electrons):
    shape = [fci.cistring.num_strings(4, count) for count in electrons]
    matrix = np.random.default_rng(0).normal(size=shape)
    matrix /= np.linalg.norm(matrix)
    expected = fci.spin_op.spin_square0(matrix, 4, electrons)[0]
    assert spin_squared(matrix[None], 4, electrons)[0, 0] == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("multiplicity", [None, 1])
@pytest.mark.parametrize("dense_size", [10, 3200])
def test_the_iterative_solver_finds_the_ground_state_of_any_symmetry(
    seed, multiplicity, dense_size, monkeypatch
):
    integrals = random_integrals(6, (3, 3), seed=seed, irreps=[0, 1, 2, 0, 1, 3])
    state = lowest_state(integrals)
    dense = exact_reference(integrals, state, multiplicity=multiplicity)
    monkeypatch.setattr(solvers, "_WHOLE_SECTOR_SIZE", 10)
    monkeypatch.setattr(solvers, "DENSE_SIZE", dense_size)
    monkeypatch.setattr(solvers, "_GUESS_SIZE", 40)
    iterative = exact_reference(integrals, state, multiplicity=multiplicity)
    assert iterative.method != dense.method
    assert iterative.energy == pytest.approx(dense.energy, abs=1e-8)
    for level in iterative.levels[:3]:
        twin = min(dense.levels, key=lambda other: abs(other.energy - level.energy))
        assert level.overlap == pytest.approx(twin.overlap, abs=1e-4)
        assert level.spin == twin.spin


@pytest.mark.parametrize("dense_size", [10, 3200])
def test_a_pauli_sum_has_the_levels_of_its_matrix(dense_size, monkeypatch):
    monkeypatch.setattr(solvers, "DENSE_SIZE", dense_size)
    hamiltonian, state = random_pauli_hamiltonian(5, 30), SparseState.basis_state(5, 0b00110)
    energies, vectors = np.linalg.eigh(hamiltonian_matrix(hamiltonian))
    levels = exact_reference(hamiltonian.source, state).levels[:4]
    assert [level.energy for level in levels] == pytest.approx(energies[:4])
    overlaps = np.abs(state.to_vector() @ vectors[:, :4]) ** 2
    assert [level.overlap for level in levels] == pytest.approx(overlaps, abs=1e-7)


@pytest.mark.parametrize("electrons", [(2, 2), (3, 1), (1, 2), (3, 3)])
def test_the_parts_of_each_spin_add_up(electrons):
    shape = [fci.cistring.num_strings(4, count) for count in electrons]
    matrix = np.random.default_rng(0).normal(size=shape)
    count = sum(electrons)
    spins = np.arange(abs(electrons[0] - electrons[1]), min(count, 8 - count) + 1, 2) / 2
    parts = [spin_part(matrix, 4, electrons, spin) for spin in spins]
    assert sum(parts) == pytest.approx(matrix)
    for spin, part in zip(spins, parts, strict=True):
        squared = fci.spin_op.spin_square0(part / np.linalg.norm(part), 4, electrons)[0]
        assert squared == pytest.approx(spin * (spin + 1))


@pytest.mark.parametrize("multiplicity", [1, 3, 5, 7])
def test_any_spin_is_found_from_a_lower_projection(multiplicity, monkeypatch):
    integrals = random_integrals(6, (3, 3), seed=1, irreps=[0, 1, 2, 0, 1, 3])
    monkeypatch.setattr(solvers, "_WHOLE_SECTOR_SIZE", 10)
    monkeypatch.setattr(solvers, "DENSE_SIZE", 10)
    found = exact_reference(integrals, lowest_state(integrals), multiplicity=multiplicity)
    electrons, one, two = (
        (3 + multiplicity // 2, 3 - multiplicity // 2),
        *integrals.one_body[:1],
        integrals.two_body[0],
    )
    energies, vectors = fci.direct_spin1.kernel(
        one, two, 6, electrons, nroots=20, ecore=integrals.constant
    )
    if multiplicity == 7:
        energies, vectors = np.atleast_1d(energies), np.reshape(vectors, (1, 1, 1))
    spins = [round(fci.spin_op.spin_square0(vector, 6, electrons)[1]) for vector in vectors]
    assert found.energy == pytest.approx(energies[spins.index(multiplicity)], abs=1e-8)


def reference_of(atoms, **keys):
    problem = load_problem(job(molecule(atoms, **keys)), check_size=None)
    found = problem.system
    return exact_reference(found.hamiltonian, problem.trial.state, multiplicity=found.multiplicity)


def test_singlet_carbon_with_its_close_levels():
    found = reference_of("C 0 0 0; C 0 0 1.8", multiplicity=1, active_space={"frozen_core": True})
    assert found.energy == pytest.approx(-74.5299768, abs=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("atoms", "keys"),
    [
        ("Fe 0 0 0", {"multiplicity": 5, "active_space": {"frozen_core": 9}}),
        ("N 0 0 0; N 0 0 3.0", {}),
        ("O 0 0 0; O 0 0 3.0", {"multiplicity": 1}),
        ("; ".join(f"H 0 0 {3.5 * k}" for k in range(8)), {}),
    ],
)
def test_near_degenerate_levels_are_those_of_the_dense_sector(atoms, keys, monkeypatch):
    found = reference_of(atoms, **keys)
    monkeypatch.setattr(solvers, "_WHOLE_SECTOR_SIZE", 10**5)
    assert found.energy == pytest.approx(reference_of(atoms, **keys).energy, abs=1e-7)
