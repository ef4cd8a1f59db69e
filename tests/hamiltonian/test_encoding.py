import numpy as np
import openfermion
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qpechem.errors import InputError
from qpechem.evolution.trotter import TrotterEvolution
from qpechem.hamiltonian.encoding import MAPPINGS, Encoding, make_encoding
from qpechem.hamiltonian.pauli import PauliSum
from qpechem.hamiltonian.products import letters
from qpechem.hamiltonian.qubit import QubitHamiltonian
from qpechem.hamiltonian.state import SparseState, reverse_bits
from tests.evolution.dense import hamiltonian_matrix, random_molecule
from tests.support import dense_hamiltonian


def stored_states(encoding):
    """For each index of the qubits' state vector, the index of the occupations it stands for."""
    qubits, modes = encoding.qubits, encoding.modes
    return [reverse_bits(encoding.decode(reverse_bits(i, qubits)), modes) for i in range(2**qubits)]


@pytest.mark.parametrize("mapping", MAPPINGS)
@pytest.mark.parametrize("taper", [False, True])
def test_every_encoding_has_the_same_hamiltonian_and_trotter_product(mapping, taper):
    hamiltonian, _ = random_molecule(3, mapping=mapping, taper=taper, irreps=[0, 1, 0])
    assert hamiltonian.qubits == (3 if taper else 6)
    block = np.ix_(*[stored_states(hamiltonian.encoding)] * 2)
    expected = dense_hamiltonian(hamiltonian.source)[block]
    assert np.abs(hamiltonian_matrix(hamiltonian) - expected).max() < 1e-13
    plain = QubitHamiltonian(hamiltonian.source, Encoding(6))
    products = [TrotterEvolution(h, 1.3, order=1).matrix() for h in (hamiltonian, plain)]
    assert np.abs(products[0] - products[1][block]).max() < 1e-12


@pytest.mark.parametrize("modes", [2, 5, 6, 11])
def test_bravyi_kitaev_is_openfermions(modes):
    encoding = Encoding(modes, "bravyi-kitaev")
    for mode in range(modes):
        sign, string = encoding.encode_string((1 << mode, (2 << mode) - 1))
        expected = openfermion.bravyi_kitaev(openfermion.MajoranaOperator((2 * mode + 1,)), modes)
        assert expected.terms == {tuple(letters(string).items()): sign}


def test_parity_stores_running_sums():
    state = Encoding(5, "parity").encode(SparseState.basis_state(5, 0b01001))
    assert state.basis == (0b00111,)


@given(st.sampled_from(MAPPINGS), st.integers(0, 127), st.lists(st.integers(0, 127), max_size=4))
def test_decode_undoes_encode(mapping, bits, flips):
    source = PauliSum(7, {(x, 0): 1.0 for x in flips})
    encoding = make_encoding(source, SparseState.basis_state(7, bits), mapping=mapping, taper=True)
    for occupations in {bits, *(bits ^ x for x in flips)}:
        (encoded,) = encoding.encode(SparseState.basis_state(7, occupations)).basis
        assert encoded < 2**encoding.qubits
        assert encoding.decode(encoded) == occupations


def test_hydrogens_symmetry_leaves_one_qubit():
    hamiltonian, _ = random_molecule(2, taper=True, irreps=[0, 1])
    assert hamiltonian.qubits == 1


def test_a_single_determinant_keeps_a_qubit_and_its_energy():
    hamiltonian, state = random_molecule(1, mapping="parity", taper=True)
    vector = state.to_vector()
    assert hamiltonian.qubits == 1
    energy = vector @ hamiltonian_matrix(hamiltonian) @ vector
    assert energy == pytest.approx(dense_hamiltonian(hamiltonian.source)[3, 3])


def test_what_leaves_the_tapered_sector_is_refused():
    hamiltonian, _ = random_molecule(2, taper=True)
    with pytest.raises(InputError, match="outside the symmetry sector"):
        hamiltonian.encoding.encode(SparseState.basis_state(4, 0b0001))
    with pytest.raises(InputError, match=r"flips modes \[0\]"):
        hamiltonian.encoding.encode_string((1, 0))


def test_an_unknown_mapping_is_refused():
    with pytest.raises(InputError, match=r"'gray'.*bravyi-kitaev"):
        make_encoding(PauliSum(1, {}), SparseState.basis_state(1, 0), mapping="gray")
