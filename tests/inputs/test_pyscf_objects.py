"""What a PySCF object adds to its molecule is kept, or refused by name."""

import numpy as np
import pytest
from pyscf import ao2mo, dft, fci, gto, lo, mcscf, qmmm, scf, sgx

import qpechem
from qpechem.errors import InputError
from qpechem.job.loading import fingerprint, job_record
from qpechem.units import ANGSTROM_PER_BOHR
from tests.inputs.systems import lowest, system
from tests.jobs import job, run

LIH = "Li 0 0 0; H 0 0 1.6"
H2 = "H 0 0 0; H 0 0 0.8"


def mole(atoms=LIH, **keys):
    return gto.M(atom=atoms, verbose=0, **keys)


def changed(target, **attributes):
    for name, value in attributes.items():
        setattr(target, name, value)
    return target


def in_field(field, strength=0.02):
    core = field.get_hcore() + strength * field.mol.intor("int1e_r")[2]
    return changed(field, get_hcore=lambda *_: core)


def with_weaker_repulsion(field):
    return changed(field, _eri=0.9 * field.mol.intor("int2e", aosym="s8"))


def with_potential_in(method, field):
    plain, extra = getattr(field, method), 0.01 * field.mol.intor("int1e_r")[2]
    return changed(field, **{method: lambda *a, **k: plain(*a, **k) + extra})


def with_energy_term(field):
    plain = field.energy_tot
    return changed(field, energy_tot=lambda *a, **k: plain(*a, **k) - 0.003)


def codes(source):
    return [warning.code for warning in system(source).warnings]


KEPT = {
    "point charges": lambda kind: qmmm.mm_charge(kind(mole()), [[0, 1, 3]], [0.5]),
    "X2C": lambda kind: kind(mole()).x2c(),
    "density fitting": lambda kind: kind(mole()).density_fit(),
    "get_hcore": lambda kind: in_field(kind(mole())),
    "energy_nuc": lambda kind: changed(kind(mole()), energy_nuc=lambda: 0.25),
    "_eri": lambda kind: with_weaker_repulsion(kind(mole())),
    "finite nuclei": lambda kind: kind(mole(nucmod="G")),
    "Cartesian": lambda kind: kind(mole("He", basis="cc-pvtz", cart=True)),
    "GTH": lambda kind: kind(mole(H2, basis="gth-szv", pseudo="gth-pade")),
    "range-separated": lambda kind: kind(changed(mole(), omega=0.5)),
}


@pytest.mark.parametrize("words", KEPT)
@pytest.mark.parametrize("kind", [scf.RHF, scf.UHF])
def test_an_addition_is_kept_and_named_and_the_saved_job_asks_for_it(words, kind):
    field, restricted = (KEPT[words](one).run(conv_tol=1e-11) for one in (kind, scf.RHF))
    found = system(field)
    assert (found.hartree_fock_energy, found.warnings) == (pytest.approx(field.e_tot, abs=1e-8), ())
    wanted = mcscf.CASCI(restricted, field.mol.nao, field.mol.nelectron).kernel()[0]
    assert lowest(found) == pytest.approx(wanted, abs=1e-7)
    assert words in found.description
    with pytest.raises(InputError, match=f"needs the PySCF object .*{words}"):
        qpechem.run(job_record(job(field)))
    with pytest.raises(InputError, match=f"not available with .*{words}"):
        qpechem.optimize(field)


@pytest.mark.parametrize("words", ["density fitting", "_eri", "point charges"])
def test_a_frozen_core_and_natural_orbitals_feel_the_addition(words):
    field = KEPT[words](scf.RHF).run(conv_tol=1e-11)
    space = {"frozen_core": 1, "natural_orbitals": True}
    found = system({"molecule": {"pyscf": field, "active_space": space}})
    assert lowest(found) == pytest.approx(mcscf.CASCI(field, 5, 2).kernel()[0], abs=1e-7)


@pytest.mark.parametrize("kind", [scf.RHF, scf.UHF, dft.RKS])
@pytest.mark.parametrize(
    ("add", "words"),
    [
        (lambda field: field.PCM(), r"solvent \(PCM\)"),
        (lambda field: field.ddCOSMO(), "solvent"),
        (lambda field: changed(field, disp="d3bj"), "dispersion"),
        (lambda field: field.density_fit(only_dfj=True), "J alone"),
        (sgx.sgx_fit, "SGX"),
        (with_energy_term, "-0.003 hartree.* its own energy_tot"),
        (lambda field: with_potential_in("get_fock", field), "its own get_fock"),
    ],
)
def test_what_cannot_be_kept_is_refused_by_name(kind, add, words):
    with pytest.raises(InputError, match=words):
        system(add(kind(mole(H2))))


def test_a_term_that_a_subclass_adds_is_found():
    class Embedded(scf.hf.RHF):
        def get_veff(self, *arguments, **keys):
            return 1.01 * super().get_veff(*arguments[:2])

    with pytest.raises(InputError, match="its own get_veff"):
        system(Embedded(mole()).run())


@pytest.mark.parametrize(
    "make",
    [
        lambda mol: dft.RKS(mol, xc="b3lyp"),
        lambda mol: dft.UKS(mol, xc="pbe"),
        lambda mol: dft.ROKS(mol, xc="camb3lyp"),
        lambda mol: scf.ROHF(mol).newton(),
        lambda mol: scf.ROHF(mol).newton().density_fit(),
        lambda mol: scf.ROHF(changed(mol, spin=-1)),
        lambda mol: scf.UHF(changed(mol, spin=-1)),
        lambda mol: scf.UHF(mol).set(level_shift=0.2),
        lambda mol: scf.UHF(changed(mol, spin=0, charge=1)).set(nelec=(2, 1)),
        lambda mol: scf.RHF(mol.build(symmetry=True)),
    ],
)
def test_ways_to_find_orbitals_leave_the_hamiltonian(make):
    atoms = "H 0 0 0; H 0 0 1; H 0 1 1.5"
    wanted = fci.FCI(scf.RHF(mole(atoms, spin=1)).run()).kernel()[0]
    field = make(mole(atoms, spin=1)).run()
    found = system(field)
    assert lowest(found) == pytest.approx(wanted, abs=1e-8)
    assert len(found.warnings) == (not field.converged)
    assert found.description.startswith("H3, multiplicity 2, sto-3g")


def hubbard_dimer(eri):
    mol = changed(gto.M(verbose=0), nelectron=2, incore_anyway=True)
    core = np.array([[0.0, -1.0], [-1.0, 0.0]])
    return changed(scf.RHF(mol), get_hcore=lambda *_: core, get_ovlp=lambda *_: np.eye(2), _eri=eri)


def test_a_model_is_solved_and_its_integrals_are_never_symmetrised():
    eri = np.zeros((2,) * 4)
    eri[0, 0, 0, 0] = eri[1, 1, 1, 1] = 4
    for stored in (eri, ao2mo.restore(4, eri, 2), ao2mo.restore(8, eri, 2)):
        result = qpechem.run(hubbard_dimer(stored))
        assert result.reference.energy == pytest.approx(2 - np.sqrt(8))
        assert "pyscf" in result.job["molecule"]
    eri[0, 1, 1, 0] = eri[1, 0, 0, 1] = 0.5
    with pytest.raises(InputError, match="eightfold"):
        system(hubbard_dimer(eri))


@pytest.mark.parametrize("kind", [scf.RHF, scf.UHF, dft.RKS, dft.UKS])
def test_an_unconverged_object_is_warned_of(kind):
    assert codes(kind(mole()).run(max_cycle=1)) == ["scf-not-converged"]


def test_an_object_that_changed_after_it_ran():
    field = in_field(scf.RHF(mole())).run()
    del field.get_hcore
    assert codes(field) == ["mean-field-changed"]
    field.mol.set_geom_("Li 0 0 0; H 0 0 2")
    with pytest.raises(InputError, match="not orthonormal"):
        system(field)


def test_a_molecule_whose_tables_were_edited_needs_its_mean_field():
    mol = mole(H2)
    mol.set_nuc_mod(0, 2.0)
    with pytest.raises(InputError, match="changed after it was built"):
        system(mol)
    field = scf.RHF(mol).run()
    assert system(field).hartree_fock_energy == pytest.approx(field.e_tot)


def with_localised_orbitals(field):
    field.mo_coeff[:, 2:] = lo.Boys(field.mol, field.mo_coeff[:, 2:]).kernel()
    return field


@pytest.mark.parametrize(
    ("make", "repeats"),
    [
        (mole, True),
        (lambda: changed(mole(), basis="6-31g"), True),
        (lambda: scf.RHF(mole()), True),
        (lambda: scf.RHF(mole(charge=-1, spin=1)).run(), True),
        (lambda: mole(f"{LIH}; ghost-H 0 0 3"), True),
        (lambda: mole("Li 0 0 0; H1 0 0 1.6", basis={"H1": "6-31g", "Li": "sto-3g"}), True),
        (lambda: mole("Na 0 0 0; Na 0 0 3", basis="lanl2dz", ecp="lanl2dz"), True),
        (lambda: mole("Li 0 0 0; H1 0 0 1.6", basis={"H": "6-31g", "default": "sto-3g"}), False),
        (lambda: mole(H2, basis="ccecp-cc-pvdz"), False),
        (lambda: mole(basis="unc-sto-3g"), False),
        (lambda: mole(ecp={"Li": gto.basis.load_ecp("ccecp", "Li")}), False),
        (lambda: mole(f"{LIH}; X 0 0 3", basis={"default": "sto-3g", "X": [[0, [1, 1]]]}), False),
        (lambda: dft.RKS(mole()).run(), False),
        (lambda: scf.RHF(mole("Be")).run(), False),
        (lambda: scf.UHF(mole()).run(), False),
        (lambda: with_localised_orbitals(scf.RHF(mole()).run()), False),
    ],
)
def test_a_saved_job_repeats_the_problem_or_asks_for_the_object(make, repeats):
    given = job({"molecule": {"pyscf": make(), "active_space": {"orbitals": 3}}})
    first = system(given)
    if repeats:
        assert lowest(system(job_record(given))) == pytest.approx(lowest(first), abs=1e-6)
    else:
        with pytest.raises(InputError, match="needs the PySCF object"):
            system(job_record(given))


def test_a_scan_does_not_take_one_objects_points_for_anothers():
    prints = [fingerprint(job(in_field(scf.RHF(mole()), size))) for size in (0.01, 0.02, 0.01)]
    assert prints[0] == prints[2] != prints[1]


@pytest.mark.parametrize("words", KEPT)
def test_a_job_reaches_a_worker_with_its_addition(words):
    pickle = pytest.importorskip("distributed.protocol.pickle")
    given = job(KEPT[words](scf.RHF))
    assert lowest(system(pickle.loads(pickle.dumps(given)))) == pytest.approx(lowest(system(given)))


@pytest.mark.parametrize("kind", [scf.RHF, scf.UHF])
def test_forces_name_what_they_would_lose(kind):
    with pytest.raises(InputError, match="not available with X2C"):
        run(kind(mole(H2)).x2c(), "forces=true")


@pytest.mark.filterwarnings("ignore:Function mol.dumps")
@pytest.mark.parametrize(
    "make",
    [
        lambda atoms: mole(atoms, basis="gth-szv", pseudo="gth-pade"),
        lambda atoms: mole(atoms, nucmod={"He": lambda *_: 3.0}),
        lambda atoms: changed(mole(atoms), omega=0.5),
        lambda atoms: mole(atoms, basis={"H": "sto-3g", "He": [[0, [1, 1]], [2, [1, 1]]]}, cart=1),
    ],
)
def test_forces_keep_what_a_molecule_adds(make):
    def at(length):
        return make(f"He 0 0 0; H 0 0 {length}; H 0 0 2.2")

    lower, upper = (fci.FCI(scf.RHF(at(x)).run()).kernel()[0] for x in (1.199, 1.201))
    force = run(at(1.2), "forces=true", "reference=none").forces[1][2]
    assert force == pytest.approx((lower - upper) / (2e-3 / ANGSTROM_PER_BOHR), abs=3e-4)
