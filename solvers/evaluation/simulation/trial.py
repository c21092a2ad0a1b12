"""Score many deployments on common random numbers, for a search, so that they differ by their vehicles alone."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.evaluation.simulation.clocks import MOST_LOST, Sent, bearing, sent_units, stops_at
from solvers.evaluation.simulation.pool import Counts, Pool
from solvers.evaluation.simulation.stretch import Stretch
from solvers.problem.aims import Aim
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
    margin: float
    """Zero or more where it is met: the share less the one asked for, or the mean's slack as a part of its limit."""
    smooth: float
    """Higher is better, and any call that is reached sooner raises it."""


class Trial:
    """One run of `calls` calls. A type that a deployment leaves out stands as it does today."""

    def __init__(self, problem: Problem, calls: int = 20_000, stream: int = 1) -> None:
        self.problem = problem
        self.work = 0
        """The units asked for in all the runs so far: a measure of effort that is the same on any machine."""
        stretch = Stretch(problem, calls, number=FIRST_STREAM + stream)
        self._run = stretch.replication(0)
        self._pool_of = {name: pool for pool in stretch.pools for name in pool.names}
        self._sent = {pool: lru_cache(KEPT_DEPLOYMENTS)(self._simulate) for pool in stretch.pools}
        self._inside = lru_cache(None)(problem.demand.inside)

    def score(self, counts: Counts, aim: Aim) -> Score:
        return _score(aim.target, self.minutes(counts, aim))

    def minutes(self, counts: Counts, aim: Aim) -> Floats:
        """When the clock stops at each call that counts."""
        minutes, inside = [np.zeros(0)], self._inside(aim.target.districts)
        for batch, numbers in bearing(aim.class_name, aim.target, self._run):
            sent = [self._units(counts, batch.units[unit].needed)[batch.name, unit] for unit in numbers]
            minutes.append(stops_at(aim.target, sent)[batch.timed & inside[batch.point]])
        return np.concatenate(minutes)

    def points(self, aim: Aim) -> Ints:
        """Where each of those calls is."""
        inside = self._inside(aim.target.districts)
        batches = (batch for batch, _ in bearing(aim.class_name, aim.target, self._run))
        points = [batch.point[batch.timed & inside[batch.point]] for batch in batches]
        return np.concatenate([np.zeros(0, dtype=np.int64), *points])

    def _units(self, counts: Counts, needed: str) -> dict[tuple[str, int], Sent]:
        pool = self._pool_of[needed]
        rows = [counts[name] if name in counts else self.problem.today([name])[0] for name in pool.names]
        return self._sent[pool](pool, np.array(rows, dtype=np.int64).tobytes())

    def _simulate(self, pool: Pool, deployment: bytes) -> dict[tuple[str, int], Sent]:
        counts = dict(zip(pool.names, np.frombuffer(deployment, np.int64).reshape(len(pool.names), -1), strict=True))
        posts, work = pool.posts(counts, pool.sites(counts)), pool.work(self._run)
        self.work += len(work.jobs.minute)
        return dict(sent_units(pool, posts, work, pool.answer(posts, work.jobs)))


def _score(target: Target, minutes: Floats) -> Score:
    """A target that no call bears on is met."""
    if not len(minutes):
        return Score(1.0, 0.0, 0.0)
    if target.survival is not None:
        chance = float(target.worth(minutes).mean())
        return Score(chance, chance, chance)
    limit, came = target.limit_min, np.isfinite(minutes)
    share, lost = float(np.mean(minutes <= limit + ROUNDING_MIN)), 1 - float(came.mean())
    if target.mean_min is not None:
        mean_min = float(minutes[came].mean()) if came.any() else np.inf
        margin = 1 - min(mean_min / limit, WORST_LIMITS)
        margin = margin if lost <= MOST_LOST else min(margin, MOST_LOST - lost)
        worst = max(WORST_LIMITS * limit, minutes[came].max(initial=0))
        return Score(share, margin, 1 - float(np.minimum(minutes, worst).mean()) / limit)
    # A curve with long tails, so that reaching even a very late call sooner raises the score.
    slack = (limit - np.minimum(minutes, 1e9)) / (SOFTNESS * limit)
    smooth = float(np.mean(0.5 + 0.5 * slack / np.sqrt(1 + slack**2)))
    return Score(share, share - (target.share or 0), smooth)
