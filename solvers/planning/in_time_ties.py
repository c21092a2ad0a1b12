"""Among deployments that are as good by the model's own goals, and no dearer: the most calls reached in time.

Where there are few deployments, all are tried. Otherwise the local search runs for a set amount of work, so that every
run ends in the same place.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.arrays import Ints
from solvers.planning.model import Model
from solvers.problem.attempt import Attempt
from solvers.problem.deployment import Deployment
from solvers.problem.precision import no_worse
from solvers.search.enumeration import deployments, deployments_at_most
from solvers.search.local_search import GAIN, LocalSearch
from solvers.search.objective import EstimatedGains

MOST_LISTED = 400
WORK_TIMES_SIZE, LEAST_WORK, MOST_WORK = 2e9, 200, 20_000
"""Checks against the model's goals. The size is points times staffed sites."""
EVALUATING = 20
"""One figure of the hypercube model counts as so many checks."""
SHORTLIST = 16
"""A vehicle tries so many of the sites with the best estimates, and so many of the nearest."""
SMALL_LOSS = 0.02
"""A near site counts if the move's estimated loss is less than this share of the vehicle's worth."""
LEAST_TRIES = 10
"""The search ends when so many ties in a row gain nothing, and one more for each station."""


def settle_by_share_in_time(model: Model[Any], start: Ints, todays: Sequence[Ints], attempt: Attempt) -> Ints:
    """`todays` are today's deployment and its like. They count only if they are as good as `start`, and no dearer."""
    if not any(map(model.problem.has_load, model.types)):
        return start
    ties, best = _Ties(model, start), start
    todays = [today for today in todays if not np.array_equal(today, start) and ties.accept(today)]
    for today in todays:
        ties.floor = np.maximum(ties.floor, np.array(ties.share.by_type(today)) - 1e-12)
        if ties.value(today) >= ties.value(best) - GAIN / 2:
            best = today
    if attempt.seconds_left:
        best = ties.searched(best, attempt.quiet())
    return _best_as_reported(model, [best, *todays, start])


class _Ties:
    """The deployments that tie with `start`, and their calculated share in time as an objective."""

    def __init__(self, model: Model[Any], start: Ints) -> None:
        from solvers.evaluation.share_objective import ShareInTime

        self.model, self.share, self.limits = model, ShareInTime(model.evaluator, model.types), model.limits
        self._as_good, self._spent, self._vehicles = model.as_good_as(start), self.limits.spent(start), start.sum()
        size = len(model.problem.demand.ids) * max(1, int(np.count_nonzero(start)))
        self.work, self.most_work = 0.0, float(np.clip(WORK_TIMES_SIZE / size, LEAST_WORK, MOST_WORK))
        self.floor = np.zeros(len(self.share.parts))
        """[type with calls]: its share today, where today's deployment is one of the ties."""

    def accept(self, counts: Ints) -> bool:
        self.work += 1
        no_dearer = no_worse(self.limits.spent(counts), self._spent, maximise=False)
        return self.work < self.most_work and no_dearer and self._as_good(counts)

    def value(self, counts: Ints) -> float:
        before, shares = self.share.work, self.share.by_type(counts)
        self.work += EVALUATING * (self.share.work > before)
        return self.share.value(counts) if (shares >= self.floor).all() else -np.inf

    def searched(self, best: Ints, attempt: Attempt) -> Ints:
        if deployments_at_most(self.limits) > MOST_LISTED:
            self.share.rough.learn(best)
            same_fleet = replace(self.limits, fleet=best.sum(axis=1).astype(float))
            local = LocalSearch(self.share.rough, same_fleet, attempt, self.accept, self._best_and_nearest)
            return local.descended(self, best, LEAST_TRIES + int(np.count_nonzero(best)), self.most_work)
        today = self.model.problem.today(self.model.types)
        fleets = (counts for counts in deployments(self.limits) if counts.sum() == self._vehicles)
        for counts in sorted(fleets, key=lambda counts: int(np.abs(counts - today).sum())):
            if attempt.seconds_left and self.accept(counts) and self.value(counts) > self.value(best) + GAIN:
                best = counts
        return best

    def _best_and_nearest(self, gains: EstimatedGains) -> EstimatedGains:
        """Where the model's goals leave little freedom, only a move next door is a tie, however little it gains."""
        times, tried = self.model.problem.times.mean_min, np.zeros(gains.move.shape, dtype=bool)
        for own, site, estimates, worth in zip(tried, gains.stations, gains.move, gains.lose, strict=True):
            distance = np.where(estimates > -SMALL_LOSS * worth, times[:, times[site].argmin()], np.inf)
            own[np.argsort([-estimates, distance], kind="stable")[:, :SHORTLIST]] = True
        return replace(
            gains, move=np.where(tried, gains.move, -np.inf), move_all=np.where(tried, gains.move_all, -np.inf)
        )


def _best_as_reported(model: Model[Any], finalists: Sequence[Ints]) -> Ints:
    """The first, unless the study reports simulated shares. Then those decide, over all types that share the calls."""
    problem, evaluator, first = model.problem, model.evaluator, finalists[0]
    may_be_simulated = problem.classes or any(kind.serves_as for kind in problem.vehicles.values())
    if not may_be_simulated or all(np.array_equal(counts, first) for counts in finalists):
        return first
    serves_as = getattr(model.options, "serves_as", None)
    whole = [Deployment.of(problem, model.types, counts, serves_as) for counts in finalists]
    names = evaluator.affected(whole[0], model.types)
    if not any(evaluator.needs_simulation(each, name) for each in whole for name in names):
        return first
    shares = [evaluator.weighted({name: evaluator.share(each, name).value for name in names}) for each in whole]
    return finalists[int(np.argmax(shares))]
