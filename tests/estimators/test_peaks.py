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
