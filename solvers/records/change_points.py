"""Tests for a change in a daily series: a long silence, or a step in its level.

Each takes a significance level for the whole series, and allows for all the dates that it tries (Bonferroni).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import gammaln, stdtr

from solvers.arrays import Bools, Floats, Ints

WEEK = 7
SHORTEST_LEVEL_DAYS = 14
_FEWEST_CALLS = 20
_MOST_CUTS = 50
_YEAR_DAYS = 365.25
_SAME_DATE_CHI2 = 12.0
"""The likelihood ratio within which a change point lies about 199 times in 200."""


def silences(own: Floats, every: Floats, level: float) -> list[tuple[int, int]]:
    """The runs of days, as start and stop, without any of the `own` among `every` call, that chance does not explain.

    It counts the days with an own call, not the calls, so a reserve that works hard in one storm is not missed on all
    other days. A run holds every hour of the week, so part-time crews have none. Under the null hypothesis those days
    are a random sample of all, and a run in a quiet season counts for as few days as its calls would fill.
    """
    active, days = np.flatnonzero(own), np.count_nonzero(every)
    start, stop = np.append(0, active + 1), np.append(active, len(own))
    calls, logged = np.append(0, every.cumsum()), np.append(0, (every > 0).cumsum())
    empty = np.minimum(logged[stop] - logged[start], (calls[stop] - calls[start]) / calls[-1] * days)
    rest, count = days - empty, len(active)
    log_chance = gammaln(rest + 1) - gammaln(rest - count + 1) - gammaln(days + 1) + gammaln(days - count + 1)
    long = stop - start >= np.clip(len(own) / 20, WEEK, 4 * WEEK)
    found = long & (log_chance + np.log(count + 1) < np.log(level))
    return list(zip(start[found].tolist(), stop[found].tolist(), strict=True))


@dataclass(frozen=True)
class Step:
    start: int
    day: int
    stop: int
    """One level holds from `start`, and another from `day` until before `stop`."""
    likely: Ints
    """The days on which it may as well have come."""


@dataclass(frozen=True)
class Series:
    """A level is a sum of `total` over a sum of `weight`. Both run over consecutive days."""

    total: Floats
    weight: Floats
    variance: float | None = None
    """Of one unit of weight, if calls were independent. None where `total` counts calls."""

    def level(self, start: int, stop: int) -> float:
        weight = self.weight[start:stop].sum()
        return float(self.total[start:stop].sum() / weight) if weight else np.nan

    def without_weekdays(self) -> "Series":
        """Else 16 days with three weekends would be a step for a station that is crewed at weekends only."""
        weekday, mean = np.arange(len(self.total)) % WEEK, self.level(0, len(self.total))
        if not mean > 0:
            return self
        levels, residual = self._about(weekday, self.total)
        if self.variance is None:
            return Series(self.total, self.weight * levels[weekday] / mean)
        return Series(residual + mean * self.weight, self.weight, self.variance)

    def steps(self, level: float) -> list[Step]:
        """By circular binary segmentation, which also finds a level that holds for a while and then goes back."""
        edges = [0, *self._cuts(0, len(self.total), level), len(self.total)]
        found = []
        for (start, day), (_, stop) in pairwise(pairwise(edges)):
            days = np.arange(start + 1, stop)
            part = self._part(start, stop)
            gain = part._gain(np.zeros_like(days), days - start, 1)
            noise = part._noise(0, day - start)
            found.append(Step(start, day, stop, days[gain >= gain[day - start - 1] - _SAME_DATE_CHI2 * noise]))
        return found

    def _part(self, start: int, stop: int) -> "Series":
        return Series(self.total[start:stop], self.weight[start:stop], self.variance)

    def _cuts(self, start: int, stop: int, level: float) -> Iterator[int]:
        if cuts := [start + cut for cut in self._part(start, stop)._strongest(level)]:
            for first, last in pairwise([start, *cuts, stop]):
                yield from [first] * (first > start)
                yield from self._cuts(first, last, level)

    def _strongest(self, level: float) -> list[int]:
        """The one step, or else the two, that explain most, if that is beyond chance and no smooth curve does so."""
        count, used = len(self.total), np.count_nonzero(self.weight)
        days = np.arange(SHORTEST_LEVEL_DAYS, count - SHORTEST_LEVEL_DAYS + 1)
        if not len(days) or used < SHORTEST_LEVEL_DAYS:
            return []
        spans = [(0, int(days[self._gain(np.zeros_like(days), days).argmax()]), len(days))]
        coarse = days[:: -(-len(days) // _MOST_CUTS)]
        starts, stops = (axis.ravel() for axis in np.meshgrid(coarse, coarse))
        start = starts[self._gain(starts, stops).argmax()]
        stop = days[self._gain(np.full_like(days, start), days).argmax()]
        start = days[self._gain(days, np.full_like(days, stop)).argmax()]
        spans.append((int(start), int(stop), len(days) ** 2 // 2 + 1))
        cuts, to_beat = [], self._smooth_gain()
        for first, last, tried in spans:
            gain, noise = float(self._gain(np.array([first]), np.array([last]))[0]), self._noise(first, last)
            chance = 2 * stdtr(used - WEEK - 1, -((gain / noise) ** 0.5)) * tried
            # Two steps can mimic a season, or one step and some noise, so they must do clearly better than those.
            if chance < level / len(spans) and gain > to_beat + (2 * _SAME_DATE_CHI2 * noise if first else 0):
                cuts, to_beat = [first, last] if first else [last], gain
        return cuts

    def _gain(self, start: Ints, stop: Ints, shortest: int = SHORTEST_LEVEL_DAYS) -> Floats:
        """How much of the sum of squares goes if each span has a level of its own; 0 where it has too few calls."""
        total, weight = np.append(0, self.total.cumsum()), np.append(0, self.weight.cumsum())
        inside, mean = weight[stop] - weight[start], total[-1] / weight[-1]
        outside = weight[-1] - inside
        calls = np.minimum(inside, outside) * (mean if self.variance is None else 1)
        enough = (stop - start >= shortest) & (calls >= (_FEWEST_CALLS if shortest > 1 else 1e-9))
        squares = (total[stop] - total[start] - mean * inside) ** 2 * weight[-1]
        return np.asarray(np.divide(squares, inside * outside, out=np.zeros(len(start)), where=enough))

    def _noise(self, start: int, stop: int) -> float:
        """The long-run variance of a unit of weight around the two levels: days differ by more than calls explain."""
        day = np.arange(len(self.total))
        levels, residual = self._about((day >= start) & (day < stop), self.total)
        residual = self._about(day % WEEK, residual)[1]
        independent = float(levels.max()) if self.variance is None else self.variance
        daily = residual @ residual / self.weight.sum() * len(day) / max(len(day) - WEEK - 1, 1)
        weeks = np.bincount(day // WEEK, residual)
        weekly = weeks @ weeks / self.weight.sum() * len(weeks) / max(len(weeks) - 2, 1)
        # One week is like the last, as in a first-order autoregression.
        like = np.clip(weeks[1:] @ weeks[:-1] / (weeks @ weeks + 1e-12), 0, 0.9)
        return float(max(independent, daily, weekly * (1 + like) / (1 - like), 1e-12))

    def _about(self, group: Ints | Bools, values: Floats) -> tuple[Floats, Floats]:
        """The level of each group of days, and each day's residual."""
        group = group.astype(np.int64)
        levels = np.bincount(group, values) / np.maximum(np.bincount(group, self.weight), 1e-12)
        return levels, values - levels[group] * self.weight

    def _smooth_gain(self) -> float:
        """What a trend explains, with the seasons where the series is long enough to show them."""
        years = np.arange(len(self.total)) / _YEAR_DAYS
        seasons = [np.sin(2 * np.pi * years), np.cos(2 * np.pi * years)] if years[-1] > 0.15 else []
        root = np.sqrt(self.weight)
        terms = np.column_stack([np.ones(len(years)), years, *seasons]) * root[:, None]
        values = (self.total - self.level(0, len(years)) * self.weight) / np.maximum(root, 1e-12)
        return float(np.square(terms @ np.linalg.lstsq(terms, values, rcond=None)[0]).sum())
