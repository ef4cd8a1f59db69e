"""Choosing the window, and with it the time of one U."""

import math

from qpechem.analysis.moments import Moments
from qpechem.analysis.window import Window
from qpechem.errors import InputError
from qpechem.planning.request import Request

_SPREADS = 20
"""No level with 1% of the weight lies more than ten standard deviations from the mean."""
_FEWEST_SPREADS = 8
_FEWEST_READINGS = 64
"""Room to tell a peak from its surroundings, even where the trial state is an eigenstate."""


def choose_window(moments: Moments, request: Request, *, at_least: float) -> tuple[Window, str]:
    """The window for time evolution, and the reason for it."""
    if request.window and request.time:
        raise InputError(
            "the window's width is 2π / time, so qpe.window and evolution.time cannot both be "
            "set. Remove one.",
            key="qpe.window",
        )
    if request.window:
        return Window(*request.window), "given in the job"
    if request.time:
        return _around(moments, 2 * math.pi / request.time), (
            "2π / time wide, around the trial state's mean energy"
        )
    floor = _FEWEST_READINGS * request.resolution
    wanted = max(_SPREADS * moments.spread, floor, at_least)
    half_width = request.estimator(wanted).half_width
    affordable = request.resolution / half_width * (1 - 1e-9) if half_width else wanted
    if request.bits is None and affordable >= wanted:
        # Bits come whole. What the last one has to spare buys a shorter time.
        width = min(affordable, 2 * wanted)
    else:
        width = min(wanted, max(affordable, _FEWEST_SPREADS * moments.spread, floor, at_least))
    if at_least >= min(wanted, width):
        reason = "wide enough that the given steps are short"
    elif width > 200 * moments.spread:
        reason = "around the trial state's mean energy, whose spread is far smaller"
    else:
        reason = (
            f"the trial state's mean energy ± {width / 2 / moments.spread:.0f} standard "
            f"deviations of {moments.spread:.3g} Ha"
        )
    return _around(moments, width), reason


def _around(moments: Moments, width: float) -> Window:
    # A window too narrow for the whole state leans towards the ground state.
    below = width * (0.5 if width >= 4 * moments.spread else 0.75)
    return Window(moments.mean - below, moments.mean - below + width)
