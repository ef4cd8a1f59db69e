"""Every basis of PySCF gets its core potential, runs with all electrons, or is refused."""

import re

import pytest
from pyscf import gto, scf
from pyscf.data.elements import ELEMENTS

from qpechem.chemistry.basis_library import load_shells
from qpechem.chemistry.core_potentials import own_potential
from qpechem.errors import InputError
from tests.inputs.systems import field_of, system
from tests.jobs import molecule

AUXILIARY = re.compile(r"fit|ri$|^(weigend|demon|ahlrichs|sap)")
# The first element for which each family is a valence basis, by its authors' account.
FIRST_VALENCE = {
    r"ccecpreg": None,
    r"ccecp|bfd|crenb|sbkjc|stuttgart|qavg|.*zpp(nr)?$": "Li",
    r"lanl": "Na",
    r"(ma)?def2|pobtzvprev2": "Rb",
    r"minao": "Y",
}
NAMES = [name for name in gto.basis.ALIAS if name == re.sub("[-_ ]", "", name)]
SMALL = {"active_space": {"electrons": 2, "orbitals": 2}}


def is_valence(name, element):
    first = next((one for family, one in FIRST_VALENCE.items() if re.match(family, name)), None)
    return first is not None and ELEMENTS.index(element) >= ELEMENTS.index(first)


def check_library(names, elements):
    checked = 0
    for name, element in ((name, element) for name in names for element in elements):
        try:
            shells = load_shells(name, element)
        except InputError:
            continue
        try:
            potential = own_potential(name, element, shells)
        except InputError as error:
            assert is_valence(name, element) or AUXILIARY.search(name), (name, element)
            assert "core potential" in str(error)
        else:
            replaces_core = bool(potential and potential[0])
            assert replaces_core == is_valence(name, element) or AUXILIARY.search(name), (
                name,
                element,
            )
        checked += 1
    return checked


def test_a_slice_of_the_library():
    hardest = ["sto3g", "321g", "minao", "ano", "ccpvdzdk", "madef2svp", "crenbl", "ccecpccpv6z"]
    assert check_library([*hardest, *NAMES[::16]], ["H", "Li", "F", "Zn", "Yb", "Hg"]) > 60


@pytest.mark.slow
def test_the_whole_library():
    assert check_library(NAMES, ELEMENTS[1:]) > 10_000


@pytest.mark.parametrize(
    ("element", "basis", "ecp", "energy"),
    [
        ("Zn", "aug-cc-pvdz-pp", "cc-pvdz-pp", -225.953),
        ("Zn", "cc-pwcvdz-pp", "cc-pvdz-pp", -225.951),
        ("Xe", "def2-mtzvp", "def2-tzvp", -328.298),
        ("Ne", "qavg-vszps", "ecp-q-vszp", -34.636),
        ("Ar", "ccecp-he-cc-pvdz", "ccecp-he", -214.892),
        ("Be", "ccecp-reg-cc-pvdz", "ccecp-reg", -14.574),
        ("Sr", "ccecp36-cc-pvdz", "ccecp36", -0.568),
        ("Sr", "ccECP_28_cc-pVDZ", "ccecp28", None),
        ("Ne", "bfd-vdz", "bfd", None),
    ],
)
def test_a_basis_brings_its_potential(element, basis, ecp, energy):
    found = system(molecule(f"{element} 0 0 0", basis=basis, **SMALL)).hartree_fock_energy
    assert found == pytest.approx(field_of(element, basis=basis, ecp=ecp).e_tot, abs=1e-7)
    assert energy is None or found == pytest.approx(energy, abs=1e-3)


def test_a_named_potential_leaves_other_atoms_their_own():
    atoms, basis = "Na 0 0 0; Br 0 0 2.5", {"Na": "lanl2dz", "Br": "cc-pvdz-pp"}
    found = system(molecule(atoms, basis=basis, ecp="cc-pvdz-pp", **SMALL))
    assert found.hartree_fock_energy == pytest.approx(field_of(atoms, basis=basis, ecp=basis).e_tot)


def test_a_potential_with_too_small_a_core_is_warned_of():
    found = system(molecule("Xe 0 0 0", basis="lanl2dz", ecp="def2-svp", charge=18))
    assert "core-not-described" in [warning.code for warning in found.warnings]


def test_a_potential_that_pyscfs_first_guess_fails_on():
    keys = {"basis": "qavg-vszps", "charge": 1}
    found = system(molecule("La 0 0 0", **keys, **SMALL))
    mol = gto.M(atom="La", ecp="ecp-q-vszp", verbose=0, **keys)
    assert found.hartree_fock_energy <= scf.RHF(mol).run(init_guess="1e").e_tot + 1e-6


@pytest.mark.parametrize(
    ("element", "basis", "words"),
    [
        ("Cu", "cc-pvdz-pp-nr", "core potential"),
        ("Yb", "ma-def2-svp", "core potential"),
        ("He", "GTH-DZVP", "GTH pseudopotentials"),
        ("Ho", "cc-pvdz-dk", "all zero"),
    ],
)
def test_a_basis_that_cannot_run_is_refused(element, basis, words):
    with pytest.raises(InputError, match=words):
        system(molecule(f"{element} 0 0 0", basis=basis))


@pytest.mark.parametrize(
    ("atoms", "basis"),
    [
        ("Xe", "def2-svp"),
        ("Xe", "unc-def2-svp"),
        ("Be", "crenbl"),
        ("Ne", "gth-szv"),
        ("Na1 0 0 0; H 0 0 1.9", {"na": "lanl2dz", "H": "sto-3g"}),
    ],
)
@pytest.mark.parametrize("wrap", [lambda mol: mol, scf.RHF])
def test_an_object_without_its_potential_is_refused(atoms, basis, wrap):
    with pytest.raises(InputError, match="lacks a core potential"):
        system(wrap(gto.M(atom=atoms, basis=basis, verbose=0)))


@pytest.mark.parametrize(
    "keys",
    [{"basis": "gth-szv-molopt-sr", "pseudo": "gth-pade"}, {"basis": "sbkjc", "ecp": "ccecp-reg"}],
)
def test_an_object_whose_potential_replaces_no_electrons_is_taken(keys):
    found = system(gto.M(atom="Li", spin=1, verbose=0, **keys))
    assert (found.hamiltonian.electrons, found.warnings) == ((2, 1), ())


def test_no_gth_basis_runs_without_its_pseudopotential():
    for name in gto.basis.GTH_ALIAS:
        with pytest.raises(InputError, match=r"GTH pseudopotentials|no functions"):
            system(molecule("H 0 0 0; H 0 0 0.74", basis=name))


def test_an_objects_basis_in_numbers_is_judged_by_its_functions():
    def codes(name):
        mol = gto.M(atom="Be", basis=gto.basis.load(name, "Be"), verbose=0)
        return [warning.code for warning in system(mol).warnings]

    assert (codes("sbkjc"), codes("sto-3g")) == (["core-not-described"], [])
