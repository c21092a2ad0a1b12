"""Score many deployments on common random numbers, for a search, so that they differ by their vehicles alone."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.evaluation.simulation.batches import Draws
from solvers.evaluation.simulation.clocks import (
    MOST_LOST,
    Key,
    Sent,
    bearing,
    inside,
    is_met,
    limit_min,
    sent_units,
    stops_at,
    type_target,
)
from solvers.evaluation.simulation.pool import Counts, Pool
from solvers.evaluation.simulation.stretch import Stretch
from solvers.problem.call_classes import Target
from solvers.problem.problem import Problem
from solvers.results import ROUNDING_MIN

FIRST_STREAM = 1_000_000
"""Past the numbers of the periods, so that a plan chosen on these calls is then evaluated on other calls."""
SOFTNESS = 0.05
"""Of the target's time: how far from it a call counts as partly in time."""
WORST_LIMITS = 10
"""A call that never gets its units counts as taking this many times the target's time."""
KEPT_DEPLOYMENTS = 16


@dataclass(frozen=True)
class Score:
    share: float
    mean_min: float
    """Over the calls that get their units; infinite if none does."""
    lost_share: float
    met: bool
    margin: float
    """Zero or more where it is met: the share less the one asked for, or the mean's slack as a part of its limit."""
    smooth: float
    """Higher is better, and any call that is reached sooner raises it."""
    calls: int


class Trial:
    """One run of `calls` calls. A type that a deployment leaves out stands as it does today."""

    def __init__(self, problem: Problem, calls: int = 20_000, stream: int = 1) -> None:
        self.problem = problem
        self.work = 0
        """The units asked for in all the runs so far: a measure of effort that is the same on any machine."""
        stretch = Stretch(Draws(problem, problem.yardstick, calls), FIRST_STREAM + stream)
        self._drawn = stretch.replication(0)
        self._pool_of = {name: pool for pool in stretch.pools for name in pool.names}
        self._sent = {pool: lru_cache(KEPT_DEPLOYMENTS)(self._simulate) for pool in stretch.pools}
        self._inside = lru_cache(None)(lambda target: inside(problem, target))

    def target(self, counts: Counts, name: str, label: str) -> Score:
        return _score(self.problem.classes[name].targets[label], self.minutes(counts, name, label)[1])

    def targets(self, counts: Counts) -> dict[tuple[str, str], Score]:
        classes = self.problem.classes
        return {(name, label): self.target(counts, name, label) for name in classes for label in classes[name].targets}

    def standard(self, counts: Counts, vehicle: str) -> Score:
        """A type's first unit against its own standard."""
        return _score(type_target(self.problem, vehicle), self.minutes(counts, None, vehicle)[1])

    def coverage(self, counts: Counts, vehicle: str) -> float:
        return self.standard(counts, vehicle).share

    def minutes(self, counts: Counts, name: str | None, label: str) -> tuple[Ints, Floats]:
        """Each counted call's point, and when its clock stops: for a class and its target, or for None and a type."""
        key: Key = (name, label)
        target = type_target(self.problem, label) if name is None else self.problem.classes[name].targets[label]
        points, minutes = [np.zeros(0, np.int64)], [np.zeros(0)]
        for batch, numbers in bearing(key, target, self._drawn.run):
            sent = [self._units(counts, batch.units[unit].needed)[batch.name, unit] for unit in numbers]
            counted = batch.counted & self._inside(target)[batch.point]
            points.append(batch.point[counted])
            minutes.append(stops_at(target, sent)[counted])
        return np.concatenate(points), np.concatenate(minutes)

    def _units(self, counts: Counts, needed: str) -> dict[tuple[str, int], Sent]:
        pool = self._pool_of[needed]
        rows = [counts[name] if name in counts else self.problem.today([name])[0] for name in pool.names]
        return self._sent[pool](pool, np.array(rows, dtype=np.int64).tobytes())

    def _simulate(self, pool: Pool, deployment: bytes) -> dict[tuple[str, int], Sent]:
        counts = dict(zip(pool.names, np.frombuffer(deployment, np.int64).reshape(len(pool.names), -1), strict=True))
        posts, work = pool.posts(counts, pool.sites(counts)), self._drawn.work(pool)
        self.work += len(work.jobs.minute)
        return dict(sent_units(pool, posts, work, pool.answer(posts, work.jobs)))


def _score(target: Target, minutes: Floats) -> Score:
    """A target that no call bears on is met."""
    if not len(minutes):
        return Score(1.0, 0.0, 0.0, True, 0.0, 0.0, 0)
    limit, came = limit_min(target), np.isfinite(minutes)
    share, lost = float(np.mean(minutes <= limit + ROUNDING_MIN)), 1 - float(came.mean())
    mean_min = float(minutes[came].mean()) if came.any() else np.inf
    met = is_met(target, share, mean_min, lost) is not False
    if target.mean_min is not None:
        margin = 1 - min(mean_min / limit, WORST_LIMITS)
        margin = margin if lost <= MOST_LOST else min(margin, MOST_LOST - lost)
        worst = max(WORST_LIMITS * limit, minutes[came].max(initial=0))
        return Score(
            share, mean_min, lost, met, margin, 1 - float(np.minimum(minutes, worst).mean()) / limit, len(minutes)
        )
    # A curve with long tails, so that reaching even a very late call sooner raises the score.
    slack = (limit - np.minimum(minutes, 1e9)) / (SOFTNESS * limit)
    smooth = float(np.mean(0.5 + 0.5 * slack / np.sqrt(1 + slack**2)))
    return Score(share, mean_min, lost, met, share - (target.share or 0), smooth, len(minutes))
