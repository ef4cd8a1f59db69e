"""Gates, matrices and the sector device run one and the same Trotter product."""

import numpy as np
import pytest

from tests.jobs import probabilities, run

FIXED = "evolution.time=0.9", "evolution.steps=1", "qpe.bits=3", "qpe.shots=exact", "reference=none"
LIGHTNING_GATES = "device={name: lightning.qubit, synthesis: gates}"
WAYS = [
    LIGHTNING_GATES,
    "device={name: default.qubit, synthesis: gates}",
    "device={name: lightning.qubit, synthesis: matrix}",
]


def distribution(name, *settings):
    return probabilities(run(name, *FIXED, *settings))


@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.parametrize("name", ["h2", "h3_cation", pytest.param("h4", marks=pytest.mark.slow)])
def test_every_way_gives_the_same_probabilities(name, order):
    expected = distribution(name, f"evolution.order={order}", "device=qpechem.sector")
    for way in WAYS:
        assert np.abs(distribution(name, f"evolution.order={order}", way) - expected).max() < 1e-9


@pytest.mark.parametrize("taper", [False, True])
@pytest.mark.parametrize("mapping", ["jordan-wigner", "parity", "bravyi-kitaev"])
@pytest.mark.parametrize("state", ["hartree-fock", "cisd"])
def test_every_encoding_gives_the_same_probabilities(mapping, taper, state):
    expected = distribution("h3_cation", "device=qpechem.sector", f"state={state}")
    encoding = f"encoding={{mapping: {mapping}, taper: {taper}}}"
    for way in (LIGHTNING_GATES, "device=qpechem.sector"):
        found = distribution("h3_cation", encoding, way, f"state={state}")
        assert np.abs(found - expected).max() < 1e-9


@pytest.mark.parametrize("mapping", ["jordan-wigner", "parity", "bravyi-kitaev"])
def test_tapering_leaves_one_qubit_of_h2_and_keeps_the_charge_of_heh(mapping):
    encoding = f"encoding={{mapping: {mapping}, taper: true}}"
    assert run("h2", encoding).plan.qubits == 1
    assert run("heh_cation", encoding).energy == pytest.approx(-2.862596, abs=0.0016)


@pytest.mark.parametrize(("order", "power"), [(1, 2), (2, 2), (4, 4)])
def test_the_error_in_energy_falls_at_the_right_order(order, power):
    settings = "evolution.time=1", f"evolution.order={order}", "qpe.shots=exact", "qpe.bits=14"
    coarse, fine = (
        run("h4", *settings, f"evolution.steps={steps}").error_budget.total for steps in (2, 4)
    )
    assert np.log2(coarse / fine) == pytest.approx(power, abs=0.25)


def test_exact_evolution_has_no_trotter_error():
    for device in ("lightning.qubit", "qpechem.sector"):
        result = run("h2", "evolution=exact", "qpe.shots=exact", f"device={device}")
        assert result.energy == pytest.approx(result.reference.energy, abs=1e-6)
        assert result.plan.steps is None


@pytest.mark.parametrize(
    ("name", "device"),
    [pytest.param("h2", "lightning.qubit", marks=pytest.mark.slow), ("lih", "qpechem.sector")],
)
def test_qubitization_reaches_chemical_accuracy(name, device):
    result = run(name, "evolution=qubitization", f"device={device}")
    assert abs(result.energy - result.reference.energy) <= result.uncertainty <= 0.0016
    assert result.peaks[0].probability == pytest.approx(
        result.reference.states[0].overlap, abs=0.01
    )
