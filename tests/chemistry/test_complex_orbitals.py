"""Integrals with only fourfold symmetry keep their levels, or are refused."""

from itertools import product

import numpy as np
import openfermion
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyscf import ao2mo, fci, gto, scf

from qpechem.chemistry.fcidump import read_fcidump
from qpechem.errors import InputError
from qpechem.inputs.problem import load_problem
from qpechem.reference.levels import exact_reference
from tests.inputs.systems import lowest, system
from tests.jobs import job
from tests.support import random_integrals

FOURFOLD = [(0, 1, 2, 3), (1, 0, 3, 2), (2, 3, 0, 1), (3, 2, 1, 0)]
EIGHTFOLD = FOURFOLD + [(b, a, c, d) for a, b, c, d in FOURFOLD]


def rotated(one, two, left, right=None):
    right = left if right is None else right
    two = np.einsum("pqrs,pa,qb,rc,sd", two, left.conj(), left, right.conj(), right, optimize=True)
    assert np.abs(two.imag).max() < 1e-8
    return (left.conj().T @ one @ left).real, two.real


def rows(array, choose=None, orders=FOURFOLD, number=lambda place: [p + 1 for p in place]):
    """Every non-zero element, or the one that ``choose`` picks among equivalent ones."""
    found = []
    for place in product(range(len(array)), repeat=array.ndim):
        if choose and array.ndim == 4:
            alike = sorted({tuple(place[k] for k in order) for order in orders})
            if place != alike[0]:
                continue
            place = choose(alike)
        if abs(array[place]) > 1e-10:
            found.append(f"{array[place]:.10f} " + " ".join(map(str, [*number(place), 0, 0][:4])))
    return found


def written(folder, size, lines, keys=""):
    path = folder / "FCIDUMP"
    path.write_text("\n".join([f"&FCI NORB={size},NELEC=4,{keys} /", *lines, "0.0 0 0 0 0"]))
    return path


def ring(size, twist=0.0, neighbours=0.0):
    """An extended Hubbard ring on its sites, and its plane waves."""
    step = np.roll(np.eye(size), 1, axis=0)
    two = np.einsum(
        "pr,pq,rs->pqrs", 4 * np.eye(size) + neighbours * (step + step.T), *[np.eye(size)] * 2
    )
    waves = np.exp(2j * np.pi * np.outer(range(size), range(size)) / size) / np.sqrt(size)
    return -np.exp(1j * twist) * step - np.exp(-1j * twist) * step.T, two, waves


def full_ci(one, two):
    return fci.direct_spin1.kernel(one.real, two, len(one), 4, tol=1e-12, pspace_size=3000)[0]


@pytest.fixture(scope="module")
def hydride():
    """LiH in real orbitals, the rotation to eigenfunctions of Lz, and their labels."""
    field = scf.RHF(gto.M(atom="Li 0 0 0; H 0 0 1.6", symmetry=True, verbose=0)).run()
    orbitals, rotation = field.mo_coeff, np.eye(6, dtype=complex)
    rotation[3:5, 3:5] = np.array([[1, -1], [-1j, -1j]]) / np.sqrt(2)
    two = ao2mo.restore(1, ao2mo.full(field.mol, orbitals), 6)
    return orbitals.T @ field.get_hcore() @ orbitals, two, rotation, "SYMLZ=3*0,-1,1,0"


@pytest.mark.parametrize("choose", [None, min, max])
@pytest.mark.parametrize("is_labelled", [False, True])
def test_eigenfunctions_of_lz(tmp_path, hydride, choose, is_labelled):
    one, two, rotation, labels = hydride
    h, g = rotated(one, two, rotation)
    found = system(written(tmp_path, 6, rows(g, choose) + rows(h), labels * is_labelled))
    assert lowest(found) == pytest.approx(full_ci(one, two), abs=1e-8)
    assert found.hartree_fock_energy is not None
    assert [warning.code for warning in found.warnings] == ["orbitals-made-real"]
    assert "[4, 5]" in found.warnings[0]


def test_real_orbitals_may_have_lz_labels(tmp_path, hydride):
    one, two, _, labels = hydride
    file = read_fcidump(written(tmp_path, 6, rows(two, max, EIGHTFOLD) + rows(one), labels))
    assert file.integrals.two_body[0] == pytest.approx(two, abs=1e-8)


def test_complex_orbitals_in_the_order_of_real_ones_are_refused(tmp_path, hydride):
    one, two, rotation, labels = hydride
    h, g = rotated(one, two, rotation)
    either = np.where(np.abs(g) > 1e-10, g, g.transpose(1, 0, 2, 3))
    for array in (g, either):
        with pytest.raises(InputError, match="fourfold"):
            read_fcidump(written(tmp_path, 6, rows(array, max, EIGHTFOLD) + rows(h), labels))


@given(st.integers(3, 6), st.sampled_from([0, 1, 3]), st.integers(0, 99), st.booleans())
def test_plane_waves_in_any_order(tmp_path_factory, size, neighbours, seed, lists_all):
    random = np.random.default_rng(seed)
    one, two, waves = ring(size, neighbours=neighbours)
    h, g = rotated(one, two, random.permutation(waves, axis=1) * random.choice([-1, 1], size))
    lines = rows(g, None if lists_all else lambda alike: alike[random.integers(len(alike))])
    found = system(written(tmp_path_factory.mktemp("f"), size, lines + rows(h)))
    assert lowest(found) == pytest.approx(full_ci(one, two), abs=1e-7)


@pytest.mark.parametrize("choose", [None, min, max])
@pytest.mark.parametrize("size", [3, 4, 5])
def test_a_ring_with_a_flux_has_no_real_orbitals(tmp_path, size, choose):
    h, g = rotated(*ring(size, twist=0.3))
    with pytest.raises(InputError, match="fourfold"):
        read_fcidump(written(tmp_path, size, rows(g, choose) + rows(h)))


@pytest.mark.parametrize("choose", [None, max])
def test_an_orbital_without_its_conjugate_is_refused(tmp_path, hydride, choose):
    h, g = rotated(*hydride[:2], hydride[2][:, :4])
    with pytest.raises(InputError, match="fourfold"):
        read_fcidump(written(tmp_path, 4, rows(g, choose) + rows(h)))


def test_each_spin_may_have_its_own_complex_orbitals(tmp_path):
    one, two, alpha = ring(4, neighbours=1)
    beta, lines = alpha[:, [1, 0, 3, 2]], []
    for left, right in ((alpha, alpha), (beta, beta), (alpha, beta)):
        orders = FOURFOLD if left is right else FOURFOLD[:2]
        lines += [*rows(rotated(one, two, left, right)[1], max, orders), "0.0 0 0 0 0"]
    for waves in (alpha, beta):
        lines += [*rows(rotated(one, two, waves)[0]), "0.0 0 0 0 0"]
    found = system(written(tmp_path, 4, lines, "IUHF=1"))
    assert not found.hamiltonian.is_restricted
    assert lowest(found) == pytest.approx(full_ci(one, two), abs=1e-7)


@given(st.sampled_from([None, [0, 1, 0, 1], [0, 1, 2, 0]]), st.integers(0, 8), st.integers(0, 99))
def test_real_orbitals_in_any_order_of_indices(tmp_path_factory, irreps, order, seed):
    wanted = random_integrals(4, (2, 2), seed=seed, irreps=irreps)
    random = np.random.default_rng(seed)

    def choose(alike):
        return tuple(alike[-1][k] for k in EIGHTFOLD[order if order < 8 else random.integers(8)])

    lines = rows(wanted.two_body[0], choose, EIGHTFOLD) + rows(wanted.one_body[0])
    file = read_fcidump(written(tmp_path_factory.mktemp("f"), 4, lines))
    assert file.integrals.two_body[0] == pytest.approx(wanted.two_body[0], abs=1e-9)


def test_unmarked_spinors_are_not_taken_for_spatial_orbitals(tmp_path):
    spatial, spin = random_integrals(2, (1, 1)), np.eye(2)
    one = np.kron(spatial.one_body[0], spin)
    two = np.kron(spatial.two_body[0], np.einsum("pq,rs->pqrs", spin, spin))
    h, g = rotated(one, two, np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4)))[0])
    with pytest.raises(InputError, match="spin orbitals"):
        read_fcidump(written(tmp_path, 4, rows(g) + rows(h), "IGENERAL=1"))


def test_openfermions_objects_in_plane_waves(tmp_path):
    one, two, waves = ring(4, neighbours=1)
    h, g = rotated(one, two, waves)
    atoms = [("H", (0, 0, k)) for k in range(4)]
    data = openfermion.MolecularData(atoms, "x", 1, filename=str(tmp_path / "m"))
    data.nuclear_repulsion, data.one_body_integrals = 0.0, h
    data.two_body_integrals = g.transpose(0, 2, 3, 1)
    operator = {"hamiltonian": {"operator": data.get_molecular_hamiltonian(), "electrons": 4}}
    for source in (data, operator):
        problem = load_problem(job(source), check_size=None)
        reference = exact_reference(problem.system.hamiltonian, problem.trial.state)
        assert reference.energy == pytest.approx(full_ci(one, two), abs=1e-7)
    data.two_body_integrals = two
    with pytest.raises(InputError, match="chemists' order"):
        system(data)
