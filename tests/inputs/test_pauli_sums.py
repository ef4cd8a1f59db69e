"""Electron counts of Pauli sums, against dense matrices and PySCF."""

import numpy as np
import openfermion
import pennylane as qml
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qpechem
from qpechem.hamiltonian import counts
from qpechem.inputs.problem import load_problem
from qpechem.reference import solvers
from qpechem.reference.levels import exact_reference
from tests.inputs.systems import FILES, lowest, system
from tests.jobs import job, run
from tests.support import dense_hamiltonian, random_integrals

CATION = FILES / "pauli_ion_wrong_electron_count.yaml"


def levels_with(matrix, count):
    kept = np.bitwise_count(np.arange(len(matrix))) == count
    return np.linalg.eigvalsh(matrix[np.ix_(kept, kept)])


def reference_of(source, *settings):
    problem = load_problem(job(source, *settings), check_size=None)
    return exact_reference(problem.system.hamiltonian, problem.trial.state)


def on_qubits(integrals, *, alpha_first=False):
    one, two = openfermion.chem.molecular_data.spinorb_from_spatial(
        integrals.one_body[0], integrals.two_body[0].transpose(0, 2, 3, 1)
    )
    operator = openfermion.InteractionOperator(integrals.constant, one, two / 2)
    fermionic = openfermion.get_fermion_operator(operator)
    if alpha_first:
        fermionic = openfermion.reorder(fermionic, openfermion.up_then_down)
    return openfermion.jordan_wigner(fermionic)


def heisenberg(size, field=0.0):
    pairs = (P(k) @ P(k + 1) for k in range(size - 1) for P in (qml.X, qml.Y, qml.Z))
    return qml.sum(*pairs, *(field * qml.Z(k) for k in range(size)))


@pytest.mark.parametrize(
    ("settings", "codes"),
    [
        ([], ["electrons-assumed"]),
        (["hamiltonian.electrons=2"], []),
        (["hamiltonian.electrons=[1, 1]"], []),
        (['state={kind: occupation, bits: "1100"}'], []),
    ],
)
def test_a_cation_keeps_its_charge(settings, codes):
    result = run(CATION, *settings)
    assert result.reference.energy == pytest.approx(-2.8547951, abs=1e-7)
    assert abs(result.energy - result.reference.energy) <= result.uncertainty
    assert result.warning_codes == codes


def test_stretched_hydrogen_is_a_singlet():
    result = run(FILES / "pauli_stretched_h2_triplet.yaml")
    assert abs(result.energy + 0.9851568) <= result.uncertainty


@pytest.mark.parametrize("alpha_first", [False, True])
@pytest.mark.parametrize("name", ["h3_cation", "heh_cation", "h2", "h4"])
def test_the_count_of_the_orbitals_is_assumed_and_said(name, alpha_first):
    molecule = system(name)
    operator = on_qubits(molecule.hamiltonian, alpha_first=alpha_first)
    found, count = system(operator), sum(molecule.hamiltonian.electrons)
    assert f"{count} electrons (assumed)" in found.description
    assert f"{count} were assumed" in found.warnings[0]
    assert reference_of(operator).energy == pytest.approx(lowest(molecule), abs=1e-6)


def test_pennylanes_ion_as_qubits_and_as_fermions():
    ion = qml.qchem.Molecule(["He", "H"], np.array([[0, 0, 0], [0, 0, 1.5]]), charge=1)
    for operator in (
        qml.qchem.molecular_hamiltonian(ion)[0],
        qml.qchem.fermionic_hamiltonian(ion)(),
    ):
        assert reference_of(operator).energy == pytest.approx(-2.8547951, abs=1e-6)
        neutral = reference_of({"hamiltonian": {"operator": operator, "electrons": 3}})
        assert neutral.energy < -2.9


@pytest.mark.parametrize("mapping", ["parity", "bravyi_kitaev"])
@pytest.mark.parametrize("atoms", [["He", "H"], ["H", "H", "H"]])
def test_an_ion_in_another_mapping(atoms, mapping):
    places = np.array([[0, 0, 0], [0, 0, 1.5], [0, 1.4, 0.6]])[: len(atoms)]
    ion = qml.qchem.Molecule(atoms, places, charge=1)
    plain, mapped = (
        qml.qchem.molecular_hamiltonian(ion, mapping=name)[0] for name in ("jordan_wigner", mapping)
    )
    matrix = qml.matrix(plain, wire_order=range(2 * len(atoms)))
    result = run(mapped, "device=qpechem.sector")
    assert abs(result.energy - levels_with(matrix, 2)[0]) <= result.uncertainty
    assert result.warning_codes == ["electrons-assumed"]
    neutral = reference_of({"hamiltonian": {"operator": mapped, "electrons": 3}})
    assert neutral.energy == pytest.approx(levels_with(matrix, 3)[0])


@given(st.integers(0, 99), st.integers(0, 6), st.booleans())
def test_integrals_and_levels_come_back(seed, count, alpha_first):
    wanted = random_integrals(3, (1, 1), seed=seed)
    keys = {"operator": on_qubits(wanted, alpha_first=alpha_first), "electrons": count}
    source = system({"hamiltonian": keys}).hamiltonian
    found = counts.integrals_of(source, counts.spin_wires(source))
    assert found.two_body[0] == pytest.approx(wanted.two_body[0], abs=1e-5)
    assert found.one_body[0] == pytest.approx(wanted.one_body[0], abs=1e-5)
    energy = reference_of({"hamiltonian": keys}).energy
    assert energy == pytest.approx(levels_with(dense_hamiltonian(wanted), count)[0], abs=1e-6)


@pytest.mark.parametrize("dense_size", [10, 3200])
def test_a_spin_model_has_a_count_only_if_it_is_given_one(dense_size, monkeypatch):
    monkeypatch.setattr(solvers, "DENSE_SIZE", dense_size)
    operator = heisenberg(8, field=0.8)
    matrix = qml.matrix(operator, wire_order=range(8))
    assert system(operator).warnings == ()
    polarised = 'state={kind: occupation, bits: "10000000"}'
    assert reference_of(operator, polarised).energy == pytest.approx(np.linalg.eigvalsh(matrix)[0])
    fixed = reference_of({"hamiltonian": {"operator": operator, "electrons": 2}})
    assert fixed.energy == pytest.approx(levels_with(matrix, 2)[0])


def test_a_count_on_many_qubits():
    fields = {f"Z{wire}": float(wire) for wire in range(1, 40)}
    found = system({"hamiltonian": {"pauli": fields, "electrons": 3}})
    assert found.reference_bits == 0b111 << 37


@pytest.mark.parametrize(
    ("source", "settings", "words"),
    [
        (qml.X(0) + qml.Z(1), ["hamiltonian.electrons=1"], "does not conserve"),
        (heisenberg(4), ["hamiltonian.electrons=[1, 1]"], "total, 2"),
        (CATION, ["hamiltonian.electrons=5"], "do not fit"),
        (CATION, ["hamiltonian.multiplicity=1"], "total spin"),
        (
            CATION,
            ["hamiltonian.electrons=2", "state={kind: occupation, bits: 1110}"],
            "2 electrons",
        ),
    ],
)
def test_a_count_that_cannot_be_kept_is_refused(source, settings, words):
    with pytest.raises(qpechem.InputError, match=words):
        run(source, *settings)
