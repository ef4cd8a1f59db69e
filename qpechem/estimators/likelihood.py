"""Maximum likelihood for a few lines and a flat background, on a short stretch of a histogram."""

from dataclasses import dataclass

import numpy as np

from qpechem.arrays import Floats, Ints
from qpechem.estimators.line_shapes import LineShape

_FLOOR = 1e-9
"""Counts expected in every bin, which keep logarithms finite at the zeros of a line."""
_NUDGE = 1e-6
_MOST_STEPS = 25
_LONGEST_MOVE = 0.3
_SCAN = np.linspace(-1, 1, 65)


@dataclass(frozen=True, eq=False)
class Fit:
    """Lines with their positions in bins and areas in counts, and the background in each bin."""

    positions: Floats
    areas: Floats
    background: float
    deviance: float = np.inf


@dataclass(frozen=True, eq=False)
class Stretch:
    """Neighbouring outcomes, their counts, and the counts that lines elsewhere leak into them."""

    shape: LineShape
    outcomes: Ints
    counts: Floats
    leaked: Floats
    has_background: bool

    def lines(self, positions: Floats) -> Floats:
        """A row of probabilities for each position."""
        return self.shape.probability(positions[:, None], self.outcomes)

    def expected(self, fit: Fit) -> Floats:
        """The counts that ``fit`` predicts."""
        return self.leaked + _FLOOR + fit.background + fit.areas @ self.lines(fit.positions)

    def refined(self, start: Fit, *, tolerance: float) -> Fit:
        """The nearest optimum, by damped Fisher scoring until a step gains under ``tolerance``."""
        count, damping = len(start.positions), 1e-4
        values = np.concatenate([start.positions, start.areas, [start.background]])
        lowest = np.where(np.arange(len(values)) < count, -np.inf, 0.0)
        expected, slopes = self._linearised(values)
        best = deviance(self.counts, expected)
        for _ in range(_MOST_STEPS):
            score = slopes @ (self.counts / expected - 1)
            free = (values > lowest) | (score > 0)
            free[-1] &= self.has_background
            information = (slopes[free] / np.maximum(expected, 1e-3)) @ slopes[free].T
            information += np.diag(damping * information.diagonal() + 1e-12)
            step = np.zeros(len(values))
            step[free] = np.linalg.solve(information, score[free])
            if step @ score < tolerance:
                break
            step /= max(1.0, np.abs(step[:count]).max(initial=0) / _LONGEST_MOVE)
            trial = np.maximum(values + step, lowest)
            linearised = self._linearised(trial)
            if (reached := deviance(self.counts, linearised[0])) < best:
                values, best, (expected, slopes), damping = trial, reached, linearised, damping / 4
            else:
                damping = max(8 * damping, 0.1)
        return Fit(values[:count], values[count:-1], float(values[-1]), float(best))

    def scan(self, others: Fit, centre: float) -> tuple[Floats, Floats, Floats]:
        """Positions around ``centre`` for one more line, with its best area and deviance at each.

        A line near a whole bin looks much like its mirror image, which descent cannot get past.
        """
        positions = centre + self.shape.lobe * _SCAN
        lines, rest = self.lines(positions), self.expected(others)
        shares = lines.sum(axis=1) + _FLOOR
        areas = np.maximum(self.counts - rest, 0).sum() / shares
        for _ in range(4):
            areas *= (lines * self.counts / (rest + areas[:, None] * lines)).sum(axis=1) / shares
        return positions, areas, deviance(self.counts, rest + areas[:, None] * lines)

    def _linearised(self, values: Floats) -> tuple[Floats, Floats]:
        count = len(values) // 2
        positions, areas = values[:count], values[count:-1]
        rows = self.lines(np.concatenate([positions, positions + _NUDGE, positions - _NUDGE]))
        lines, right, left = rows.reshape(3, count, len(self.outcomes))
        moves = areas[:, None] * (right - left) / (2 * _NUDGE)
        slopes = np.concatenate([moves, lines, np.ones((1, len(self.outcomes)))])
        return self.leaked + _FLOOR + values[-1] + areas @ lines, slopes


def deviance(counts: Floats, expected: Floats) -> Floats:
    """Twice the Poisson log-likelihood that is lost against a perfect fit, over the last axis."""
    ratios = np.maximum(counts, 1e-100) / (expected + 1e-100)
    return 2 * (expected - counts + counts * np.log(ratios)).sum(axis=-1)
