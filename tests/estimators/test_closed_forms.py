"""``estimate_phase`` against what can be worked out by hand."""

import numpy as np
import pennylane as qml
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import unitary_group

from qpechem import InputError, estimate_phase
from qpechem.estimators.design import METHODS

DEVICES = ["lightning.qubit", "qpechem.sector"]
everywhere = pytest.mark.parametrize("device", DEVICES)


def gate(*phases):
    return np.diag(np.exp(2j * np.pi * np.array(phases)))


def apart(first, second):
    return abs((first - second + 0.5) % 1 - 0.5)


@everywhere
@pytest.mark.parametrize(
    ("unitary", "state", "reading"),
    [
        (qml.T(0), "1", "001"),
        (qml.T("a") @ qml.T("b"), [1, 1], "010"),
        (qml.Z(0), "0", "000"),
        (qml.Z(0), "1", "100"),
        (qml.X(0), np.array([1, 1]) / 2**0.5, "000"),
        (qml.X(0), [qml.X(0), qml.H(0)], "100"),
        (qml.CNOT([0, 1]), "01", "000"),
        (qml.CNOT([0, 1]), np.array([0, 0, 1, -1]) / 2**0.5, "100"),
    ],
)
def test_gates_on_their_eigenstates(unitary, state, reading, device):
    found = estimate_phase(unitary, state, bits=3, device=device)
    assert (found.reading, found.distribution.max()) == (reading, 1)
    assert apart(found.phase, int(reading, 2) / 8) < 1e-6


@everywhere
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("phase", [3 / 8, 5 / 8, 0.3, 0.9995, 0.0])
def test_every_method_finds_a_phase(method, phase, device):
    found = estimate_phase(gate(0.1, phase), "1", method=method, accuracy=0.01, device=device)
    assert apart(found.phase, phase) <= found.half_width <= 0.01
    assert (0 <= found.phase < 1, found.warnings, found.device) == (True, (), device)


@everywhere
@pytest.mark.parametrize("method", ["textbook", "semiclassical"])
def test_the_fejer_distribution(method, device):
    found = estimate_phase(gate(0, 0.3), "1", method=method, bits=4, shots="exact", device=device)
    offsets = np.pi * (0.3 - np.arange(16) / 16)
    assert found.distribution == pytest.approx((np.sin(16 * offsets) / np.sin(offsets) / 16) ** 2)


@everywhere
def test_a_rotation_has_two_phases(device):
    found = estimate_phase(qml.RY(np.pi / 2, 0), "0", bits=3, shots="exact", device=device)
    assert found.distribution[[1, 7]] == pytest.approx([0.5, 0.5])
    assert [peak.phase for peak in found.peaks] == pytest.approx([1 / 8, 7 / 8], abs=1e-5)


@pytest.mark.parametrize(("degrees", "chance"), [(1, 7.6e-5), (10, 0.0076)])
def test_the_hadamard_test(degrees, chance):
    found = estimate_phase(gate(0, degrees / 360), "1", method="hadamard", shots="exact")
    (probabilities,) = qml.execute([found.circuit], qml.device("default.qubit"))
    assert probabilities[1] == pytest.approx(chance, rel=0.005)
    assert found.phase == pytest.approx(degrees / 360)


@everywhere
@given(st.integers(0, 999))
def test_readings_come_with_their_weights_and_leave_their_eigenstates(device, seed):
    rng = np.random.default_rng(seed)
    readings, vectors = rng.choice(32, 4, replace=False), unitary_group.rvs(4, random_state=rng)
    state, unitary = unitary_group.rvs(4, random_state=rng)[0], gate(*readings / 32)
    unitary = vectors @ unitary @ vectors.conj().T
    found = estimate_phase(unitary, state, bits=5, shots="exact", device=device)
    assert found.distribution[readings] == pytest.approx(np.abs(vectors.conj().T @ state) ** 2)
    for reading, vector in zip(readings, vectors.T, strict=True):
        assert abs(np.vdot(vector, found.state_after(reading))) == pytest.approx(1)


@pytest.mark.parametrize(
    "options",
    [
        {"guard_bits": 2},
        {"qft_neighbours": 2},
        {"window_function": "sine"},
        {"window_function": "kaiser"},
        {"synthesis": "gates"},
    ],
)
def test_the_textbook_options_are_the_same_on_both_devices(options):
    unitary = qml.PhaseShift(2 * np.pi * 0.3, 0)
    ours, theirs = (
        estimate_phase(unitary, "1", bits=5, shots="exact", device=device, **options)
        for device in DEVICES
    )
    assert ours.distribution == pytest.approx(theirs.distribution, abs=1e-9)
    assert ours.phase == pytest.approx(0.3, abs=1e-4)


def failure(phase, **options):
    found = estimate_phase(gate(0, phase), "1", bits=6, shots="exact", **options)
    return found.distribution[apart(np.arange(64) / 64, phase) > 2.5 / 64].sum()


def test_each_guard_bit_halves_the_failures():
    failures = [failure(0.3 + 0.8 / 64 + 1 / 3 / 64, guard_bits=k) for k in (1, 2, 3, 4)]
    assert np.divide(failures[:-1], failures[1:]) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("window", ["sine", "kaiser"])
def test_a_window_stops_leakage(window):
    assert failure(19.4 / 64, window_function=window) < failure(19.4 / 64) / 20


@pytest.mark.parametrize("method", ["hadamard", "iterative", "robust"])
def test_a_method_that_needs_one_eigenstate_warns_without_it(method):
    found = estimate_phase(gate(0.21, 0.64), [0.5**0.5, 0.5**0.5], method=method)
    assert "textbook or qmegs" in found.warnings[0]


@pytest.mark.parametrize(
    ("unitary", "state", "options", "words"),
    [
        ([[1, 1], [0, 1]], "1", {}, "unitary"),
        ([[np.nan, 0], [0, 1]], "1", {}, "finite|NaN"),
        (qml.Hermitian(np.diag([1, 2]), 0), "1", {}, "unitary"),
        (np.eye(4), [1, 0, 0], {}, "state"),
        (qml.T(0), "11", {}, "state"),
        (qml.T(0), "1", {"method": "robsut"}, "Did you mean robust"),
        (qml.T(0), "1", {"bits": 0}, "bits"),
        (qml.T(0), "1", {"bits": 60}, "at most"),
        (qml.T(0), "1", {"shots": -5}, "shots"),
        (qml.T(0), "1", {"method": "robust", "guard_bits": 1}, "textbook"),
    ],
)
def test_bad_input(unitary, state, options, words):
    with pytest.raises(InputError, match=words):
        estimate_phase(unitary, state, **options)
