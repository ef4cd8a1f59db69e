"""Telling levels inside the window from those that were folded into it.

A level outside the window is read a whole number of widths away. Most peaks are too heavy to lie
that far from the trial state's mean energy. For the others, a second run with another width
decides: a true peak stays, and a folded one moves by the change of width for each turn. Among many
light peaks one can match by chance, so a light peak needs a third run to count as the lowest level.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from qpechem.analysis.levels import MeasuredLevel
from qpechem.analysis.moments import Moments
from qpechem.analysis.window import Window

_WEIGHT_MARGIN = 0.7
"""A level's weight is taken to be at least this share of what was measured."""
_HEAVY_SHARE = 0.1
_SELDOM, _RARE = 0.02, 0.002
"""The chance of agreement allowed for a low peak inside the window, and for one below it."""
_MOST_TURNS = 1000
_AT_THE_LIMIT = 0.002
"""A peak this light, of which a second run shows no trace at its energy, is no level there."""


@dataclass(frozen=True)
class Check:
    """Another run's levels and its window's width. ``drift`` is its change in Trotter error."""

    levels: list[MeasuredLevel]
    period: float
    drift: float


@dataclass(frozen=True)
class Placed:
    """Levels at their true energies, ascending, and the peaks that could not be placed."""

    levels: list[MeasuredLevel]
    doubtful: list[MeasuredLevel]


def reach(level: MeasuredLevel, moments: Moments) -> float:
    """How far from the trial state's mean energy the level can be measured."""
    return moments.reach(_WEIGHT_MARGIN * level.weight) + level.half_width


def possible_turns(level: MeasuredLevel, period: float, moments: Moments, slack: float) -> range:
    """The numbers n for which the level can truly lie at its energy + n × ``period``."""
    farthest = reach(level, moments) + slack
    first = math.ceil((moments.mean - farthest - level.energy) / period)
    last = math.floor((moments.mean + farthest - level.energy) / period)
    return range(max(first, -_MOST_TURNS), min(last, _MOST_TURNS) + 1)


def may_be_folded(
    levels: list[MeasuredLevel], period: float, moments: Moments, *, slack: float, lightest: float
) -> bool:
    """Whether a low peak, or one of at least the ``lightest`` weight, may have been folded."""
    return any(
        any(possible_turns(level, period, moments, slack))
        for place, level in enumerate(levels)
        if place == 0 or level.weight >= lightest or level.energy < moments.mean
    )


def place(
    levels: list[MeasuredLevel],
    window: Window,
    moments: Moments,
    *,
    slack: float,
    checks: Sequence[Check] = (),
    is_final: bool = True,
) -> Placed:
    """Put each level where it is, which all of the ``checks`` have to bear out.

    ``slack`` is how far Trotter error may move a level near the mean. Unless more checks may
    follow, a peak is put below the heaviest only if they would seldom have agreed by chance.
    """
    placed: list[MeasuredLevel] = []
    doubtful, heaviest = [], max(levels, key=lambda level: level.weight)
    for level in levels:
        turns = list(possible_turns(level, window.width, moments, slack))
        is_heavy = level.weight >= _HEAVY_SHARE * heaviest.weight
        if checks and turns not in ([], [0]):
            tried = len(turns)
            for check in checks:
                turns = _confirmed(level, turns, window, check, moments)
            if is_final and len(turns) == 1 and not is_heavy:
                is_low = level.energy + turns[0] * window.width < min(heaviest.energy, moments.mean)
                if is_low and _may_agree_by_chance(level, turns[0], tried, window, checks, moments):
                    turns = []
            if not turns and level.weight < _AT_THE_LIMIT and len(levels) > 1:
                continue
        elif not turns and is_heavy:
            # Noise or a large Trotter error has put the peak where the moments allow none.
            turns = [0]
        elif (not turns or 0 in turns) and level.energy > moments.mean and placed:
            # A high peak that was too light to be worth a second run stays where it was read.
            turns = [0]
        if len(turns) == 1:
            energy = level.energy + turns[0] * window.width
            placed.append(replace(level, energy=energy, folded=turns[0] != 0))
        else:
            doubtful.append(level)
    return Placed(sorted(placed, key=lambda level: level.energy), doubtful)


def _confirmed(
    level: MeasuredLevel,
    turns: list[int],
    window: Window,
    check: Check,
    moments: Moments,
) -> list[int]:
    """The turns that another run bears out, or the one that it bears out far best."""
    period, misses = check.period, dict[int, float]()
    for turn in turns:
        energy = level.energy + turn * window.width
        for other, allowed in _partners(level, energy, window, check, moments):
            miss = abs((other - energy + period / 2) % period - period / 2)
            misses[turn] = min(misses.get(turn, math.inf), miss / allowed)
    best = min(misses.values(), default=math.inf)
    return [turn for turn, miss in misses.items() if miss <= min(1.0, max(4 * best, 0.5))]


def _may_agree_by_chance(
    level: MeasuredLevel,
    turn: int,
    tried: int,
    window: Window,
    checks: Sequence[Check],
    moments: Moments,
) -> bool:
    """Whether the checks would bear out this turn, one of those ``tried``, too readily."""
    energy, chance = level.energy + turn * window.width, 1.0
    for check in checks:
        partners = _partners(level, energy, window, check, moments)
        chance *= min(1.0, sum(2 * allowed for _, allowed in partners) / check.period)
    return chance * tried > _RARE if turn < 0 else chance > _SELDOM


def _partners(
    level: MeasuredLevel, energy: float, window: Window, check: Check, moments: Moments
) -> list[tuple[float, float]]:
    """The energy of each of the check's peaks of like weight, and by how much it may be off."""
    # Trotter error grows with a level's distance from the trial state's energy.
    distance = abs(energy - moments.mean) / max(moments.spread, window.width / 8)
    return [
        (other.energy, level.half_width + other.half_width + check.drift * (1 + distance))
        for other in check.levels
        if 1 / 3 <= other.weight / level.weight <= 3
    ]
