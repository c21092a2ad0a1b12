"""What the runs found: ratios with their intervals, and the calls themselves for percentiles."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple, SupportsFloat

import numpy as np
from scipy.special import stdtrit

from solvers.arrays import Bools, Floats, Ints
from solvers.problem.call_classes import Target
from solvers.results import ROUNDING_MIN, Share

GROWTH = 1.7
"""In a queue that grows steadily, the second half of a run waits three times as long as the first."""
LONG_WAIT_MIN = 5
"""For a target that has no time of its own."""


@dataclass(frozen=True)
class Estimate:
    value: float
    interval: tuple[float, float]
    """95%, from the spread between runs."""

    @property
    def half_width(self) -> float:
        return (self.interval[1] - self.interval[0]) / 2


class Ratio:
    """Of two sums, kept apart by run."""

    def __init__(self, low: float = 0.0, high: float = 1.0) -> None:
        self.sums: dict[int, Floats] = defaultdict(lambda: np.zeros(2))
        self.low, self.high = low, high

    def add(self, run: int, weight: float, top: SupportsFloat, bottom: SupportsFloat) -> None:
        self.sums[run] += weight * float(top), weight * float(bottom)

    @property
    def by_run(self) -> Floats:
        """[run, 2]"""
        return np.reshape([self.sums[run] for run in sorted(self.sums)], (-1, 2))

    def estimate(self) -> Estimate | None:
        """None if no simulated call bears on it."""
        top, bottom = self.by_run.T
        return _ratio(top, bottom, self.low, self.high) if bottom.any() else None

    def share(self) -> Share | None:
        return Share(found.value, self.by_run) if (found := self.estimate()) else None


def paired_difference(before: Share, after: Share) -> Estimate:
    """Of two shares that are both calculated, or both simulated on the same calls."""
    assert before.runs == after.runs, "a difference is between two figures of one method"
    difference = after.value - before.value
    if before.replications is None or after.replications is None:
        return Estimate(difference, (difference, difference))
    gained, calls = after.replications[:, 0] - before.replications[:, 0], after.replications[:, 1]
    return Estimate(difference, _ratio(gained, calls, -1, 1).interval)


def _ratio(top: Floats, bottom: Floats, low: float, high: float) -> Estimate:
    value = float(top.sum() / bottom.sum())
    error = np.std(top - value * bottom, ddof=1) / bottom.mean() / np.sqrt(len(top))
    half = float(stdtrit(len(top) - 1, 0.975) * error)
    return Estimate(value, (max(value - half, low), min(value + half, high)))


class Sample(NamedTuple):
    """Simulated calls."""

    minutes: Floats
    point: Ints
    called_at: Floats
    weight: Floats

    def where(self, chosen: Bools | Ints) -> "Sample":
        return Sample._make(column[chosen] for column in self)

    def share(self, chosen: Bools) -> float:
        return min(float(self.weight[chosen].sum() / self.weight.sum()), 1.0)

    def within(self, limit_min: float) -> float:
        return self.share(self.minutes <= limit_min + ROUNDING_MIN)

    def worth(self, target: Target) -> float:
        return min(float(self.weight @ target.worth(self.minutes) / self.weight.sum()), 1.0)

    def mean_and_p90(self) -> tuple[float, float] | tuple[None, None]:
        """Over the calls that got their units."""
        served = self.where(np.isfinite(self.minutes))
        if not len(served.minutes):
            return None, None
        order = np.argsort(served.minutes)
        below = np.cumsum(served.weight[order])
        p90 = served.minutes[order[np.searchsorted(below, 0.9 * below[-1] * (1 - 1e-9))]]
        return float(served.minutes @ served.weight / below[-1]), float(p90)


@dataclass
class Tally:
    """The minutes at which one clock stopped."""

    target: Target
    most_kept: int
    """Of each batch's calls in a run; the ratios count them all."""
    overloaded: bool = False
    """Known beforehand: the calls queue, and would keep the whole fleet busy."""
    in_time: Ratio = field(default_factory=Ratio)
    lost: Ratio = field(default_factory=Ratio)
    waited: Ratio = field(default_factory=Ratio)
    mean_min: Ratio = field(default_factory=lambda: Ratio(0, np.inf))
    _waits: tuple[Ratio, Ratio] = field(default_factory=lambda: (Ratio(0, np.inf), Ratio(0, np.inf)))
    _kept: list[tuple[Floats, Ints, Floats, float]] = field(default_factory=list)

    def add(
        self, run: int, weight: float, minutes: Floats, wait_min: Floats | None, point: Ints, called_at: Floats
    ) -> None:
        """Calls in order of time, with their waits if there is a queue."""
        served, count = np.isfinite(minutes), len(minutes)
        self.in_time.add(run, weight, self.target.worth(minutes).sum(), count)
        self.lost.add(run, weight, count - np.count_nonzero(served), count)
        self.mean_min.add(run, weight, minutes[served].sum(), np.count_nonzero(served))
        if wait_min is not None:
            waits = wait_min[served]
            self.waited.add(run, weight, np.count_nonzero(waits), count)
            for ratio, half in zip(self._waits, np.array_split(waits, 2), strict=True):
                ratio.add(run, weight, half.sum(), len(half))
        step = count // self.most_kept + 1
        self._kept.append((minutes[::step].copy(), point[::step].copy(), called_at[::step].copy(), weight * step))

    def sample(self) -> Sample:
        minutes, point, called_at, weights = zip(*self._kept, strict=True)
        weight = np.repeat(weights, [len(part) for part in minutes])
        return Sample(np.concatenate(minutes), np.concatenate(point), np.concatenate(called_at), weight)

    @property
    def endless(self) -> bool:
        """Whether the waits grow for as long as the simulation runs, so that their mean is no figure."""
        if self.overloaded:
            return True
        early, late = (half.estimate() for half in self._waits)
        if early is None or late is None or late.value < (self.target.limit_min or LONG_WAIT_MIN):
            return False
        return late.value > GROWTH * early.value and late.interval[0] > early.interval[1]
