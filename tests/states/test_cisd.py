import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyscf import ci

from qpechem.chemistry.integrals import Determinant
from qpechem.errors import InputError
from qpechem.hamiltonian.state import reverse_bits
from qpechem.states import cisd
from qpechem.states.cisd import cisd_state
from tests.states import molecules
from tests.states.molecules import energy_of, integrals_of, spin_squared
from tests.support import dense_hamiltonian, lowest_state, random_integrals


def solved(integrals, most=10_000):
    return cisd_state(integrals, lowest_state(integrals).basis[0], max_determinants=most)


@pytest.mark.parametrize("dense_size", [1, 600])
def test_the_whole_state_has_pyscfs_cisd_energy(dense_size, monkeypatch):
    monkeypatch.setattr(cisd, "_DENSE_SIZE", dense_size)
    integrals = integrals_of(molecules.WATER)
    state, weight = solved(integrals)
    expected = ci.CISD(molecules.mean_field(molecules.WATER)).run(conv_tol=1e-11).e_tot
    assert energy_of(state, integrals) == pytest.approx(expected, abs=1e-8)
    assert weight == pytest.approx(1)
    assert len(state.basis) == 49  # Of 141, the rest having another symmetry.


def test_stretched_hydrogen_becomes_its_ground_state():
    integrals = integrals_of(molecules.H2_STRETCHED)
    assert molecules.ground_weight(solved(integrals).state, integrals) > 0.999999


@given(st.sampled_from([(2, 2), (3, 2), (3, 1), (1, 2), (2, 0)]), st.integers(1, 60))
def test_any_cut_has_the_references_spin(electrons, most):
    integrals = random_integrals(5, electrons, seed=most)
    state, _ = solved(integrals, most)
    spin = abs(electrons[0] - electrons[1]) / 2
    assert len(state.basis) <= most
    assert np.linalg.norm(state.amplitudes) == pytest.approx(1)
    assert spin_squared(state, integrals) == pytest.approx(spin * (spin + 1), abs=1e-9)


def test_a_cut_keeps_the_heaviest_and_says_how_much():
    integrals = integrals_of(molecules.H4)
    whole, (cut, weight) = solved(integrals).state, solved(integrals, 2)
    assert weight == pytest.approx(np.sort(whole.amplitudes**2)[-2:].sum())
    assert cut.basis == (0b00001111, 0b00110011)


@pytest.mark.parametrize("restricted", [False, True])
def test_a_reference_without_a_spin_gets_plain_cisd(restricted):
    integrals = random_integrals(4, (2, 2), restricted=restricted)
    reference = Determinant((0, 2), (1, 3)).bits
    places = [
        reverse_bits(bits, 8)
        for bits in range(256)
        if (bits & 0x55).bit_count() == (bits & 0xAA).bit_count() == 2
        and (bits ^ reference).bit_count() <= 4
    ]
    expected = np.linalg.eigvalsh(dense_hamiltonian(integrals)[np.ix_(places, places)])[0]
    state, _ = cisd_state(integrals, reference, max_determinants=100)
    assert energy_of(state, integrals) == pytest.approx(expected)


def test_too_many_determinants_are_refused():
    with pytest.raises(InputError, match="more than 40,000 determinants"):
        solved(random_integrals(30, (15, 15)))
