import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qpechem.estimators.line_shapes import LineShape
from qpechem.estimators.peaks import fit_peaks

SIZE = 256


def peaks(positions, weights, seed, shots=10_000):
    offsets = np.pi * (np.array(positions)[:, None] - np.arange(SIZE) + 1e-9) / SIZE
    chances = np.array(weights) @ (np.sin(SIZE * offsets) / np.sin(offsets) / SIZE) ** 2
    counts = np.random.default_rng(seed).multinomial(shots, chances / chances.sum())
    return fit_peaks(counts / shots, LineShape(8), shots=shots, confidence=0.99).peaks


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
    found = fit_peaks(seen, LineShape(bits), shots=shots, confidence=0.99).peaks
    assert [peak.phase for peak in found] == pytest.approx(readings / 2**bits, abs=0.05 / 2**bits)
    assert [peak.weight for peak in found] == pytest.approx(chances[readings], abs=0.02)


def test_a_dominant_weight_scatters_no_more_than_its_shots_do():
    weights = [peaks([50.5, 180], [0.995, 0.005], seed)[0].weight for seed in range(40)]
    binomial = np.sqrt(0.995 * 0.005 / 10_000)
    assert np.sqrt(np.mean((np.array(weights) - 0.995) ** 2)) < 1.5 * binomial
