import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qpechem.analysis import folds
from qpechem.analysis.diagnostics import repetitions
from qpechem.analysis.levels import MeasuredLevel, measured_levels, trusted_under_noise
from qpechem.analysis.moments import Moments
from qpechem.analysis.window import Window
from qpechem.estimators.base import PhasePeak


@given(low=st.floats(-100, 100), width=st.floats(0.1, 50), share=st.floats(0.001, 0.999))
def test_a_phase_is_that_of_schrodingers_evolution(low, width, share):
    window, energy = Window(low, low + width), low + share * width
    phase = np.angle(np.exp(-1j * (energy - window.high) * window.time)) / (2 * np.pi) % 1
    assert window.phase(energy) == pytest.approx(phase)
    assert window.energy(phase) == pytest.approx(energy, abs=1e-9)


def test_a_walks_two_peaks_are_one_level():
    window = Window(-3, 1, is_walk=True)
    (level,) = measured_levels([PhasePeak(1 / 6, 0.5, 1e-4), PhasePeak(5 / 6, 0.5, 1e-4)], window)
    assert (level.energy, level.weight) == pytest.approx((0, 1))
    assert level.half_width == pytest.approx(2 * 2 * np.pi * np.sin(np.pi / 3) * 1e-4, rel=1e-3)


@given(energy=st.floats(1.5, 6))
def test_a_second_window_puts_a_folded_level_back(energy):
    weights = {-0.01 * energy / 0.99: 0.99, energy: 0.01}
    moments = Moments(0.0, np.sqrt(sum(w * e**2 for e, w in weights.items())))
    windows = Window(-1, 1), Window(-1, 1.07)
    first, second = (
        measured_levels([PhasePeak(window.phase(e), w, 1e-4) for e, w in weights.items()], window)
        for window in windows
    )
    assert folds.may_be_folded(first, 2, moments, slack=0, lightest=0)
    check = folds.Check(second, windows[1].width, drift=0)
    placed = folds.place(first, windows[0], moments, slack=0, checks=[check])
    assert [level.energy for level in placed.levels] == pytest.approx(list(weights))
    assert [level.folded for level in placed.levels] == [False, True]


def test_under_noise_a_light_low_peak_is_passed_over_and_a_heavy_one_widens_the_interval():
    tall = MeasuredLevel(-1.0, 0.5, 0.01)
    assert trusted_under_noise([MeasuredLevel(-2.0, 0.1, 0.01), tall], floor=0.02)[0].energy == -1
    lowest = trusted_under_noise([MeasuredLevel(-2.0, 0.3, 0.01), tall], floor=0.02)[0]
    assert (lowest.energy, lowest.half_width) == pytest.approx((-2, 1.02))


@given(weight=st.floats(0.001, 0.98))
def test_repetitions_are_the_fewest_that_reach_the_confidence(weight):
    count = repetitions(weight, 0.99)
    assert (1 - weight) ** count <= 0.01 + 1e-12 < (1 - weight) ** (count - 1) + 2e-12
