import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qpechem.estimators.design import design_estimator
from qpechem.estimators.peaks import fit_peaks

SIZE = 256


def fitted(frequencies, bits, shots):
    estimator = design_estimator(
        "textbook", resolution=0.1, confidence=0.99, bits=bits, shots=shots or "exact"
    )
    return fit_peaks(estimator.outcomes(frequencies), confidence=0.99).peaks


def peaks(positions, weights, seed, shots=10_000):
    offsets = np.pi * (np.array(positions)[:, None] - np.arange(SIZE) + 1e-9) / SIZE
    chances = np.array(weights) @ (np.sin(SIZE * offsets) / np.sin(offsets) / SIZE) ** 2
    counts = np.random.default_rng(seed).multinomial(shots, chances / chances.sum())
    return fitted(counts / shots, 8, shots)


@given(st.floats(0, SIZE), st.integers(0, 999), st.sampled_from([100, 10**4, 10**7]))
def test_leakage_is_never_a_state(position, seed, shots):
    (peak,) = peaks([position], [1], seed, shots)
    assert abs((peak.phase - position / SIZE + 0.5) % 1 - 0.5) <= peak.half_width
    assert peak.weight > 0.9


@given(st.floats(50, 51), st.floats(6, 40), st.integers(0, 999))
def test_a_light_level_shows_beside_a_heavy_one(position, gap, seed):
    heavy, light = peaks([position, position + gap], [0.97, 0.03], seed)
    assert SIZE * light.phase == pytest.approx(position + gap, abs=0.5)
    assert (heavy.weight, light.weight) == pytest.approx((0.97, 0.03), abs=0.01)


@pytest.mark.parametrize("bits", [2, 3, 4, 6])
@pytest.mark.parametrize("shots", [None, 10_000])
@given(st.data())
def test_equal_levels_on_whole_readings_are_all_found(bits, shots, data):
    halves = st.sets(st.integers(0, 2 ** (bits - 1) - 1), min_size=2, max_size=4)
    readings = 2 * np.array(sorted(data.draw(halves)))
    chances = np.bincount(readings, minlength=2**bits) / len(readings)
    seen = np.random.default_rng(0).multinomial(shots, chances) / shots if shots else chances
    found = fitted(seen, bits, shots)
    assert [peak.phase for peak in found] == pytest.approx(readings / 2**bits, abs=0.05 / 2**bits)
    assert [peak.weight for peak in found] == pytest.approx(chances[readings], abs=0.02)


def test_a_dominant_weight_scatters_no_more_than_its_shots_do():
    weights = [peaks([50.5, 180], [0.995, 0.005], seed)[0].weight for seed in range(40)]
    binomial = np.sqrt(0.995 * 0.005 / 10_000)
    assert np.sqrt(np.mean((np.array(weights) - 0.995) ** 2)) < 1.5 * binomial


@pytest.mark.parametrize(
    ("positions", "weights"),
    [([20.5, 22.26], [0.21, 0.79]), ([20.39, 22.3], [0.5, 0.5]), ([20.13, 21.78], [0.58, 0.42])],
)
def test_two_levels_that_overlap_are_not_taken_for_their_images(positions, weights):
    found = peaks(positions, weights, seed=0)
    assert [SIZE * peak.phase for peak in found] == pytest.approx(positions, abs=0.1)
    assert [peak.weight for peak in found] == pytest.approx(weights, abs=0.03)
