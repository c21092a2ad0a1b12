"""The best deployment: a wide search on a surrogate, a narrow one on the objective, and a proof where one is quick."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Ints
from solvers.problem.attempt import Attempt
from solvers.problem.limits import Limits
from solvers.search.goal_search import Goal, search_goal
from solvers.search.local_search import GAIN, LocalSearch
from solvers.search.needless_changes import without_needless_changes
from solvers.search.objective import Objective, Surrogate, key_of
from solvers.search.proof import TIE, SumOverTypes, listed, proven_best
from solvers.search.savings import savings
from solvers.search.shaking import Shaker

ROUNDS = 3
"""Of searching on the surrogate, and teaching it the true figure of what it found."""
SHAKING_WORK = 4_000
EVALUATED = 6
"""So many of a round's best deployments get their true figure."""
TRIES, SHAKES = 70, 30
"""For each type, so many changes in a row may fail on the true figure, and so many shakes on the surrogate."""
DESCENT_WORK = 28_000
RESTARTS = 12
RESTART_WORK = 600
TIDYING_WORK = 6_000


@dataclass(frozen=True)
class Search:
    objective: Objective
    rough: Surrogate
    fine: Surrogate
    """May be the same. The rough one has a sample of the points, and is asked far more often."""
    today: Ints
    plain: Callable[[Ints], float]
    """The objective, without any term that is only there to give the search a slope."""
    noise: float = GAIN
    """Changes from today that together gain less than this are undone."""
    by_type: SumOverTypes | None = None
    """The objective, where it is calculated type by type. Only then is a proof tried, or a named method run."""
    from_today: bool = False
    """Whether a fleet that is smaller than today's is also built by withdrawals, as one that is cheaper always is."""

    def starts(self, limits: Limits, others: Sequence[Ints]) -> list[Ints]:
        """Of today's deployment and some others, those that the limits allow."""
        return [counts for counts in (self.today, *others) if counts.any() and limits.allow(counts)]

    def best(
        self,
        limits: Limits,
        attempt: Attempt,
        others: Sequence[Ints] = (),
        enough: float = np.inf,
        floor: float = -np.inf,
    ) -> tuple[Ints, bool]:
        """The best found, and whether it is proven that no better one reaches `floor`. Reaching `enough` ends it."""
        starts = self.starts(limits, others)
        best, proven = self.first(limits, attempt.share(0.5), starts), False
        if self.by_type is not None and attempt.settings.method not in ("auto", "exact"):
            best = self._by_named_method(self.by_type, best, limits, attempt.share(0.9))
        elif self.objective.value(best) < enough:
            best, proven = self._proven_or_improved(best, limits, attempt, enough, floor)
        if self.objective.value(best) < floor:
            return best, proven
        # Tidying must not undo what has been reached: the target, a bound, today's figure or an earlier plan's.
        reached, until = self.plain(best), self.objective.work + TIDYING_WORK
        marks = (reached - (TIE if proven else self.noise), enough, *map(self.plain, starts))
        least = max(mark for mark in marks if mark <= reached)
        return without_needless_changes(
            best,
            self.today,
            self.fine,
            lambda counts: limits.allow(counts) and self.plain(counts) >= least,
            lambda: self.objective.work > until or not attempt.seconds_left,
        ), proven

    def first(self, limits: Limits, attempt: Attempt, starts: Sequence[Ints] = ()) -> Ints:
        """A sound deployment, however little time there is, and no worse than any of the allowed `starts`."""
        self.rough.expect(limits.fleet)
        local = LocalSearch(self.rough, limits, attempt)
        found = [local.polished(local.filled(counts)) for counts in (*starts[-1:], limits.start())]
        found += map(local.filled, starts)
        too_many = self.from_today and (self.today.sum(axis=1) > limits.fleet).any()
        if self.today.any() and (too_many or limits.over_budget(self.today)) and attempt.seconds_left:
            self.rough.learn(self.today)
            cuts = savings(self.rough, limits, self.today, attempt)
            found += [local.polished(local.filled(counts)) for counts in cuts]
        return self._best_of([*starts, *(found if attempt.seconds_left else [max(found, key=self.rough.value)])])

    def _proven_or_improved(
        self, best: Ints, limits: Limits, attempt: Attempt, enough: float, floor: float
    ) -> tuple[Ints, bool]:
        if self.by_type is None or (every := listed(self.by_type, limits, attempt)) is None:
            return self._improved(best, limits, attempt.share(0.9), enough), False
        if (proven := proven_best(self.by_type, limits, every, best, attempt.share(0.6), floor)) is None:
            best = self._improved(best, limits, attempt.share(0.9), enough)
            # A better deployment rules more of the others out.
            if self.objective.value(best) < enough:
                proven = proven_best(self.by_type, limits, every, best, attempt.share(0.8), floor)
        return (best, False) if proven is None else (proven, True)

    def _by_named_method(self, objective: SumOverTypes, start: Ints, limits: Limits, attempt: Attempt) -> Ints:
        goal = Goal(objective.value, limits, times=objective.problem.times.mean_min)
        work = max(part.work_of(row) for part, row in zip(objective.parts, start, strict=True))
        evaluations = int(np.clip(DESCENT_WORK / work, 100, 2000))
        found = search_goal(goal, attempt.quiet(), start, evaluations=evaluations).counts
        return start if found is None else self._best_of([start, found])

    def _improved(self, best: Ints, limits: Limits, attempt: Attempt, enough: float) -> Ints:
        """Reaching `enough` ends it."""
        value, random = self.objective.value, np.random.default_rng(attempt.settings.seed)

        def goes_on() -> bool:
            attempt.progress(value(best), None)
            return value(best) < enough and attempt.seconds_left > 0

        for number in range(ROUNDS):
            if not goes_on():
                break
            self.rough.learn(best, 0.5 if number else 1.0)
            local = LocalSearch(self.rough, limits, attempt.share(0.5 / (ROUNDS - number)))
            before, best = best, self._best_of([best, *self._local_optima(local, best, random)], attempt)
            if best is before:
                break
        local = LocalSearch(self.fine, limits, attempt)
        for share in (0.4, 0.6):
            if goes_on():
                self.fine.learn(best)
                best = self._best_of([best, local.polished(best)])
                best = self._best_mix(local, best)
                best = local.descended(self.objective, best, TRIES * len(best), share * DESCENT_WORK, enough)
        local, until = replace(local, attempt=attempt.quiet()), self.objective.work + RESTART_WORK
        for _ in range(RESTARTS):
            if self.objective.work < until and goes_on():
                start = local.filled(Shaker(local, random).unsettled(best))
                best = self._best_of(
                    [best, local.descended(self.objective, start, TRIES // 4, until - self.objective.work)]
                )
        return best

    def _best_mix(self, local: LocalSearch, best: Ints) -> Ints:
        """Under a budget. The surrogate is poor at this, since a type's busy fraction changes with its fleet."""
        while local.limits.budgets and (found := self._best_of([best, *local.other_mixes(best)])) is not best:
            best = found
        return best

    def _local_optima(self, local: LocalSearch, start: Ints, random: np.random.Generator) -> list[Ints]:
        """The surrogate's best, by shaking the best so far."""
        value, until = self.rough.value, self.rough.work + SHAKING_WORK
        best = local.polished(start)
        found = {key_of(best): (value(best), best)}
        fruitless, patience = 0, min(SHAKES * len(start), 4 + 4 * start.sum())
        while fruitless < patience and self.rough.work < until and local.attempt.seconds_left:
            trial = Shaker(local, random).shaken(best)
            found[key_of(trial)] = value(trial), trial
            best, fruitless = (trial, 0) if value(trial) > value(best) + GAIN else (best, fruitless + 1)
        return [counts for _, counts in sorted(found.values(), key=lambda pair: -pair[0])[:EVALUATED]]

    def _best_of(self, found: Sequence[Ints], attempt: Attempt | None = None) -> Ints:
        """The earlier of equals. With an attempt, those that there is no time for are left out."""
        value = self.objective.value
        best = found[0]
        for counts in found[1:]:
            if (attempt is None or attempt.seconds_left) and value(counts) > value(best):
                best = counts
        return best
