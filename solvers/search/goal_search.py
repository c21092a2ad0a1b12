"""Search on any scoring functions."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.limits import Limits
from solvers.problem.settings import Method
from solvers.search import moves
from solvers.search.enumeration import deployments, deployments_at_most
from solvers.search.guides import Guide
from solvers.search.heuristics import METHODS
from solvers.search.landscape import NEAR_SITES, Landscape
from solvers.search.objective import key_of

STRICT_PENALTY = 1e9
HUGE = 1e30
"""Takes the place of an infinite score, so that differences stay numbers."""
REMEMBERED = 100_000
MOST_UNGUIDED, GUIDED = 60, 12
"""Of more than so many places for a vehicle, only the guide's best few are scored, and half as many at random."""


@dataclass(frozen=True)
class Goal:
    """What to search for, as functions of `counts[type, site]`."""

    score: Callable[[Ints], float]
    limits: Limits
    maximise: bool = True
    shortfall: Callable[[Ints], float] | None = None
    second: Callable[[Ints], float | None] | None = None
    """Maximised among the deployments with the best score."""
    times: Floats | None = None
    """[site, point] minutes, which tell which sites are near each other."""
    guide: Guide | None = None
    """Tells which sites are worth scoring, where they are too many to score them all."""

    @property
    def sign(self) -> float:
        return 1.0 if self.maximise else -1.0


def search_goal(
    goal: Goal,
    attempt: Attempt,
    start: Ints | None = None,
    *,
    method: Method | None = None,
    evaluations: int | None = None,
) -> Outcome:
    """The best of about `evaluations` deployments. There is a bound only where that is enough to try them all.

    `auto`, `exact` and `lagrangian` need a structure that a score alone does not show, and run tabu search.
    """
    limits = goal.limits
    shape = (len(limits.fleet), len(limits.capacity))
    work = evaluations or int(np.clip(400 * shape[0] * shape[1], 4_000, 60_000))
    land = ScoredLandscape(goal, attempt, work)
    if not land.place(limits.start() if start is None else start):
        return Outcome(None, infeasible=True)
    if deployments_at_most(limits) <= work:
        return _try_all(land)
    METHODS.get(method or attempt.settings.method, METHODS["tabu"])(land, work)
    best = land.best
    if best is None or goal.second is None or goal.second(best) is None:
        return Outcome(best)
    # The second goal hardly steers the first search, so it gets one of its own, with the first as a constraint.
    quiet = attempt.quiet()
    return Outcome(search_goal(_second_goal(land), quiet, best, method=method, evaluations=work // 2 + 1).counts)


class ScoredLandscape(Landscape):
    """The value is the score less a penalty on the shortfall. Walks may cross deployments that fall short."""

    batch = 64

    def __init__(self, goal: Goal, attempt: Attempt, work: int) -> None:
        super().__init__(goal.limits, _near_sites(goal.times, len(goal.limits.capacity)), attempt)
        self.goal = goal
        self.rank = (-np.inf, -np.inf)
        """The signed score and the second score of the best deployment."""
        self._best: Ints | None = None
        self._seen: dict[bytes, tuple[float, float]] = {}
        self._penalty = STRICT_PENALTY
        self._lenient_penalty: float | None = None
        vehicles = min(float(goal.limits.fleet.sum()), self.counts.size, 50)
        self._scan = max(8, int(work / (3 * max(vehicles, 1))))

    @property
    def best(self) -> Ints | None:
        return self._best

    @property
    def falls_short(self) -> bool:
        return self.evaluate(self.counts)[1] > 0

    def evaluate(self, counts: Ints) -> tuple[float, float]:
        """The signed score and the shortfall. Notes a new best."""
        if (key := key_of(counts)) in self._seen:
            return self._seen[key]
        goal, counts = self.goal, counts.copy()
        plain = float(goal.score(counts))
        score = -HUGE if math.isnan(plain) else max(-HUGE, min(HUGE, goal.sign * plain))
        short = min(HUGE, float(goal.shortfall(counts))) if goal.shortfall else 0.0
        if short <= 0 and score >= self.rank[0] - _slack(score) and self.limits.allow(counts):
            second = (goal.second(counts) if goal.second else None) or 0.0
            if score > self.rank[0] + _slack(score) or second > self.rank[1]:
                self.rank, self._best = (score, second), counts
                self.attempt.progress(plain, None)
        if len(self._seen) < REMEMBERED:
            self._seen[key] = score, short
        return score, short

    def value_of(self, counts: Ints) -> float:
        score, short = self.evaluate(counts)
        return score - self._penalty * short

    def gains(self, allowed: Bools, building: bool) -> Floats:
        cells = np.flatnonzero(allowed)
        if self.goal.guide is not None and len(cells) > MOST_UNGUIDED:
            ranked = cells[np.argsort(-self.goal.guide(self.counts).ravel()[cells], kind="stable")]
            cells = np.append(ranked[:GUIDED], self.rng.choice(ranked[GUIDED:], GUIDED // 2, replace=False))
        elif len(cells) > self._scan:
            cells = self.rng.choice(cells, self._scan, replace=False)
        gains = np.full(allowed.shape, -np.inf)
        trial = self.counts.copy()
        for cell in cells:
            if self.out_of_time:
                break
            trial.flat[cell] += 1
            gains.flat[cell] = self.value_of(trial) - self.value
            trial.flat[cell] -= 1
        self.work += len(cells) + 1
        return gains

    def load(self, counts: Ints) -> None:
        """Scores may be dear, so skip the deployments on the way."""
        board, cells = self.board, np.argwhere(counts)
        board.counts[:], board.at_site[:], board.of_type[:] = counts, counts.sum(axis=0), counts.sum(axis=1)
        board.cells[: len(cells)] = cells
        board.used[[moves.SITES_USED, moves.CELLS_USED]] = np.count_nonzero(board.at_site), len(cells)
        if (change := self.limits.change) is not None:
            board.away[:] = np.maximum(0, change.today - counts).sum(axis=1)
            board.used[moves.NEW_USED] = change.new_sites(counts)
            board.used[moves.OLD_USED] = change.closable.sum() - change.closed_sites(counts)
        self.value = self._rescore(0)

    def _rescore(self, rows: int) -> float:
        return self.value_of(self.counts)

    def _walk(self, draws: Floats, sample: int, tenure: int) -> tuple[float, float]:
        if sample > 1 or draws[:, -1].any():
            self._penalty = self._next_penalty()
        _, loss = moves.walk(self.board, self, draws, self._rescore(0), self.rank[0], sample, tenure)
        self._penalty = STRICT_PENALTY
        return self._rescore(0), loss if sample > 1 or draws[:, -1].any() else min(loss, self._spread(0))

    def _next_penalty(self) -> float:
        """Rises while the walk falls short and sinks while it does not, which keeps it near the boundary."""
        if self._lenient_penalty is None:
            if not self._spread(1):
                return STRICT_PENALTY
            self._lenient_penalty = 4 * (self._spread(0) or 1.0) / self._spread(1)
        self._lenient_penalty *= 1.4 if self.falls_short else 0.8
        self._lenient_penalty = min(max(self._lenient_penalty, 1 / STRICT_PENALTY), STRICT_PENALTY)
        return self._lenient_penalty

    def _spread(self, column: int) -> float:
        """The standard deviation of the finite scores (0) or shortfalls (1) among the first that were seen."""
        values = [pair[column] for pair, _ in zip(self._seen.values(), range(2000), strict=False)]
        return float(np.std([value for value in values if abs(value) < HUGE] or [0.0]))


def _slack(score: float) -> float:
    return 1e-12 * abs(score)


def _second_goal(land: ScoredLandscape) -> Goal:
    goal, reached = land.goal, land.rank[0]

    def second(counts: Ints) -> float:
        return (goal.second(counts) if goal.second else None) or 0.0

    def shortfall(counts: Ints) -> float:
        score, short = land.evaluate(counts)
        return short + max(0.0, reached - _slack(reached) - score)

    return Goal(second, goal.limits, shortfall=shortfall, times=goal.times)


def _near_sites(times: Floats | None, sites: int) -> Ints:
    """For each site, the others quickest to its own nearest point; without times, a spread of them."""
    width = max(1, min(NEAR_SITES, sites - 1))
    near = (np.arange(sites)[:, None] + 1 + np.arange(width) * max(1, sites // (width + 1))) % sites
    if times is not None and times.size and sites > 1:
        for site, point in enumerate(times.argmin(axis=1)):
            order = np.argsort(times[:, point], kind="stable")[: width + 1]
            near[site] = order[order != site][:width]
    return near


def _try_all(land: ScoredLandscape) -> Outcome:
    for counts in deployments(land.limits):
        if land.out_of_time:
            return Outcome(land.best)
        land.evaluate(counts)
    best = land.best
    return Outcome(None, infeasible=True) if best is None else Outcome(best, float(land.goal.score(best)))
