"""Taking a histogram apart into lines, the tallest first."""

from dataclasses import dataclass, field, replace

import numpy as np

from qpechem.arrays import Floats, Ints
from qpechem.estimators.likelihood import Fit, Stretch, deviance
from qpechem.estimators.line_shapes import LineShape

_LEAST_GAIN = 18.0
"""The fall in deviance for which a line is added. Counting as a peak takes more."""
_LEAST_BIN_GAIN = 7.0
_LEAST_FREQUENCY = 5e-5
_MOST_CANDIDATES = 2000
_MOST_TRIALS = 250
_MOST_REFITTED = 4
_MOST_RECONSIDERED = 40
_MOST_RESTARTED = 5
_HEAVY = 0.05
_DOMINANT = 0.8
_MARGIN = 7
_FAR = 128
_FEWEST_BINS_FOR_BACKGROUND = 8


@dataclass(frozen=True)
class Line:
    """A position in bins, an area in counts, and the deviance that it explained when added."""

    position: float
    area: float
    gain: float


@dataclass(eq=False)
class Histogram:
    """Frequencies, the number of shots behind them, and the lines found so far."""

    shape: LineShape
    frequencies: Floats
    shots: float
    lines: list[Line] = field(default_factory=list)

    def find_lines(self) -> None:
        """Try a line at each bin that the lines so far and its surroundings do not explain."""
        candidates = self._candidates()
        around = (candidates[:, None] + np.arange(-_MARGIN, _MARGIN + 1)) % self.shape.size
        # The lower quartile is blind to the lines themselves, even where they crowd.
        floors = self.shots * np.quantile(self.frequencies[around], 0.25, axis=1)
        floors *= self.shape.size >= _FEWEST_BINS_FOR_BACKGROUND
        counts, trials = self.shots * self.frequencies[candidates], 0
        leaked = np.zeros(len(candidates))
        is_open = np.ones(len(candidates), dtype=bool)
        while is_open.any() and trials < _MOST_TRIALS:
            place = int(is_open.argmax())
            before, trials = set(self.lines), trials + 1
            self._try_line(int(candidates[place]))
            leaked += self._leaked([line for line in self.lines if line not in before], candidates)
            leaked -= self._leaked(list(before.difference(self.lines)), candidates)
            expected = np.maximum(leaked, floors)
            gains = deviance(counts[:, None], expected[:, None])
            is_open = (counts - expected > _LEAST_FREQUENCY * self.shots) & (
                gains > _LEAST_BIN_GAIN
            )
            # The same bin may hold a second line, but only if it took the first.
            is_open[: place + (len(self.lines) == len(before))] = False

    def reconsider(self) -> None:
        """Find each line anew among all the others, and drop it if they explain its counts."""
        # Dropped rotations throw copies of a line far off, so then every line has neighbours.
        reach = 2 * _MARGIN if self.shape.neighbours is None else np.inf
        heaviest = sorted(self.lines, key=lambda line: -line.area)[:_MOST_RECONSIDERED]
        for position in [line.position for line in heaviest]:
            distances = np.abs(self.shape.offsets(_arrays(self.lines)[0], position))
            if np.count_nonzero(distances <= reach) > 1:
                line = self.lines.pop(distances.argmin())
                self._try_line(round(line.position), earlier_gain=line.gain)

    def start_afresh(self) -> None:
        """Where heavy lines fit badly, place them together, since one by one they can go astray."""
        heaviest = sorted(self.lines, key=lambda line: -line.area)[:_MOST_RESTARTED]
        for centre in [line.position for line in heaviest if line.area > _HEAVY * self.shots]:
            distances = np.abs(self.shape.offsets(_arrays(self.lines)[0], centre))
            reach = np.inf if self.shape.size <= 4 * _MARGIN else _MARGIN
            near = [line for line, far in zip(self.lines, distances, strict=True) if far <= reach]
            stretch = self._stretch(near, centre, whole=True)
            present = stretch.refined(Fit(*_arrays(near), 0.0), tolerance=np.inf)
            good = len(stretch.counts) + 4 * np.sqrt(2 * len(stretch.counts))
            if present.deviance <= good and len(near) == 1:
                continue
            fits = _fresh_fits(stretch, min(_MOST_RESTARTED, max(1, self.shape.size // 2)), good)
            best = fits[-1]
            saved = present.deviance - best.deviance + _LEAST_GAIN * (len(near) - len(best.areas))
            if best.deviance <= good and saved > 1:
                # No fit with fewer lines was good, so every line has at least this behind it.
                gain = min((fit.deviance for fit in fits[:-1]), default=np.inf) - best.deviance
                self._replace(near, stretch, best, [gain] * len(fits))

    def recount(self) -> None:
        """Count a dominant line's far tails too, whose noise is more than that of its weight."""
        line = max(self.lines, key=lambda line: line.area)
        if line.area <= _DOMINANT * self.shots:
            return
        size, others = self.shape.size, [other for other in self.lines if other is not line]
        outcomes = (round(line.position) + np.arange(-_FAR, _FAR + 1))[:size] % size
        own = self.shape.probability(np.array(line.position), outcomes)
        counts = self.shots * self.frequencies[outcomes] - self._leaked(others, outcomes)
        area = float(counts.sum() / own.sum())
        tails = line.area * (1 - np.sort(own)[-3:].sum())
        # More than the tails' noise is a background, or levels too light to have been found.
        if (area - line.area) ** 2 <= 16 * tails:
            self.lines = [*others, replace(line, area=area)]

    def _candidates(self) -> Ints:
        least = min(max(2.5 / self.shots, _LEAST_FREQUENCY), self.frequencies.max())
        found = np.flatnonzero(self.frequencies >= least)
        return found[np.argsort(-self.frequencies[found], kind="stable")[:_MOST_CANDIDATES]]

    def _leaked(self, lines: list[Line], outcomes: Ints) -> Floats:
        positions, areas = _arrays(lines)
        return areas @ self.shape.probability(positions[:, None], outcomes)

    def _stretch(self, free: list[Line], centre: float, *, whole: bool = False) -> Stretch:
        size = self.shape.size
        offsets = [0.0, *self.shape.offsets(_arrays(free)[0], centre)]
        first, last = round(centre + min(offsets)) - _MARGIN, round(centre + max(offsets)) + _MARGIN
        outcomes = np.arange(first, last + 1)[:size] % size
        fixed = [line for line in self.lines if line not in free]
        counts, leaked = self.shots * self.frequencies[outcomes], self._leaked(fixed, outcomes)
        # A line that is yet to be found would pass for background, or pull at the others' tails.
        gaps = np.abs(self.shape.offsets(centre + np.array(offsets)[:, None], outcomes)).min(axis=0)
        is_outer, kept = gaps > self.shape.lobe + 1.5, np.ones(len(outcomes), dtype=bool)
        if is_outer.any() and not whole:
            spare = np.maximum(counts - leaked, 0)
            tails = spare[~is_outer].sum() / (np.pi * np.maximum(gaps - 1, 1)) ** 2
            usual = leaked + tails + 2 * np.sort(spare[is_outer])[is_outer.sum() // 2]
            kept = ~is_outer | (counts <= usual + 4 * np.sqrt(usual + 1))
        has_background = size >= _FEWEST_BINS_FOR_BACKGROUND
        return Stretch(self.shape, outcomes[kept], counts[kept], leaked[kept], has_background)

    def _try_line(self, outcome: int, *, earlier_gain: float = 0.0) -> None:
        if self.lines and 2 * len(self.lines) > self.shape.size - 2:
            return  # There would be more parameters than bins.
        distances = np.abs(self.shape.offsets(_arrays(self.lines)[0], outcome))
        nearest = np.argsort(distances)[:_MOST_REFITTED]
        near = [self.lines[place] for place in nearest if distances[place] <= _MARGIN]
        stretch = self._stretch(near, outcome)
        spare = np.maximum(stretch.counts - self._leaked(self.lines, stretch.outcomes), 0)
        start = Fit(*_arrays(near), float(spare.mean()) * stretch.has_background)
        without = stretch.refined(start, tolerance=0.1)
        quiet = replace(without, background=min(without.background, float(np.median(spare))))
        fits = [stretch.refined(fit, tolerance=0.02) for fit in _starts(stretch, quiet, outcome)]
        best = min(fits, key=lambda fit: fit.deviance)
        gain = without.deviance - best.deviance
        gains = sorted([*(line.gain for line in near), max(gain, earlier_gain)])
        if gain < _LEAST_GAIN and self.lines:
            if not earlier_gain:
                return
            best, gains = without, gains[1:]
        self._replace(near, stretch, best, gains)

    def _replace(self, near: list[Line], stretch: Stretch, best: Fit, gains: list[float]) -> None:
        if best.deviance < 0.1:
            # Only exact probabilities fit this well, and they give the phase to many digits.
            best = stretch.refined(best, tolerance=1e-12)
        # Lines may trade places in a joint fit, so the evidence goes to them in order of area.
        fitted = sorted(zip(best.areas.tolist(), best.positions.tolist(), strict=True))
        self.lines = [line for line in self.lines if line not in near] + [
            Line(position, area, evidence)
            for (area, position), evidence in zip(fitted, gains, strict=True)
        ]


def _arrays(lines: list[Line]) -> tuple[Floats, Floats]:
    return np.array([line.position for line in lines]), np.array([line.area for line in lines])


def _fresh_fits(stretch: Stretch, most: int, good: float) -> list[Fit]:
    """The best fits from the tallest bins with 1, 2, … lines, until one has a ``good`` deviance."""
    spare = np.maximum(stretch.counts - stretch.leaked, 0)
    left, right = (np.sqrt(np.roll(spare, shift)) for shift in (1, -1))
    # Two neighbouring amplitudes of a lone line are in inverse ratio to their distances from it.
    leaning = np.where(right > left, right, -left) / (
        np.sqrt(spare) + np.maximum(left, right) + 1e-9
    )
    is_top = np.sqrt(spare) >= np.maximum(left, right)
    order = np.lexsort((-spare, ~(is_top & (spare > _HEAVY * spare.sum()))))
    fits: list[Fit] = []
    while len(fits) < most and not (fits and fits[-1].deviance <= good):
        tops = order[: len(fits) + 1]
        areas = spare[tops] * spare.sum() / (spare[tops].sum() + 1e-9)
        starts = (Fit(stretch.outcomes[tops] + k * leaning[tops], areas, 0.0) for k in (0, 1, 0.3))
        refined = [stretch.refined(start, tolerance=0.02) for start in starts]
        fits.append(min(refined, key=lambda fit: fit.deviance))
    return fits


def _starts(stretch: Stretch, fit: Fit, outcome: int) -> list[Fit]:
    """Guesses with one more line: at the outcome, or split off a line that is close to it."""
    positions, areas, deviances = stretch.scan(fit, outcome)
    best = deviances.argmin()
    added = Fit(
        np.append(fit.positions, positions[best]), np.append(fit.areas, areas[best]), fit.background
    )
    distances = np.abs(stretch.shape.offsets(fit.positions, outcome))
    if not len(distances) or distances.min() > 3 * stretch.shape.lobe:
        return [added]
    close = int(distances.argmin())
    position, area = fit.positions[close], fit.areas[close]
    mirrored, split, halves = added.positions.copy(), added.positions.copy(), added.areas.copy()
    mirrored[close] = 2 * round(position) - position
    split[[close, -1]], halves[[close, -1]] = (position - 0.25, position + 0.25), area / 2
    return [added, replace(added, positions=mirrored), Fit(split, halves, fit.background)]
