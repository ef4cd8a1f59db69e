import numpy as np
import pytest
from pyscf import fci

from qpechem.errors import InputError
from qpechem.hamiltonian.encoding import MAPPINGS, make_encoding
from qpechem.states.ansatz import AnsatzPreparation
from qpechem.states.vqe import train
from tests.states import molecules
from tests.states.molecules import energy_of, ground_weight, integrals_of
from tests.states.vectors import prepared_vector
from tests.support import lowest_state, random_integrals


def trained(integrals, layers=None):
    return train(integrals, lowest_state(integrals).basis[0], layers=layers)


@pytest.fixture(scope="module")
def open_shell():
    integrals = random_integrals(4, (2, 1), irreps=[0, 1, 0, 1], restricted=False)
    return integrals, trained(integrals, 1)


def test_stretched_hydrogen_needs_one_layer():
    integrals = integrals_of(molecules.H2_STRETCHED)
    result = trained(integrals)
    assert result.layers == 1
    assert ground_weight(result.state, integrals) > 0.9999


def test_the_energy_of_h4_comes_near_the_exact_one_and_repeats():
    integrals = integrals_of(molecules.H4)
    first, second = trained(integrals, 1), trained(integrals, 1)
    exact = fci.FCI(molecules.mean_field(molecules.H4)).kernel()[0]
    assert 0 < energy_of(first.state, integrals) - exact < 2e-4
    assert first.ansatz == second.ansatz


@pytest.mark.parametrize("mapping", MAPPINGS)
@pytest.mark.parametrize("taper", [False, True])
def test_the_gates_make_the_state_under_every_encoding(open_shell, mapping, taper):
    integrals, (ansatz, state, _) = open_shell
    encoding = make_encoding(integrals, state, mapping=mapping, taper=taper)
    actual = prepared_vector(AnsatzPreparation(state, encoding, ansatz=ansatz))
    assert encoding.qubits == (5 if taper else 8)
    assert np.abs(actual - encoding.encode(state).to_vector()).max() < 1e-11


def test_a_lone_determinant_needs_no_gates():
    result = trained(random_integrals(2, (2, 0)))
    assert (result.layers, result.state.basis) == (0, (0b0101,))


@pytest.mark.parametrize(
    ("orbitals", "layers", "words"),
    [(12, None, "24 qubits are past"), (11, None, "would take about"), (8, 20, "fewer layers")],
)
def test_what_would_take_hours_is_refused(orbitals, layers, words):
    with pytest.raises(InputError, match=words):
        trained(random_integrals(orbitals, (4, 4)), layers)


@pytest.mark.slow
def test_stretched_h6_is_lifted_past_what_cisd_reaches():
    integrals = integrals_of(molecules.H6_STRETCHED)
    assert ground_weight(trained(integrals).state, integrals) > 0.6
