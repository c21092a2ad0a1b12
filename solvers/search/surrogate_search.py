"""The best deployment: a wide search on a surrogate, then a narrow one on the true figure."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Ints
from solvers.problem.attempt import Attempt
from solvers.problem.limits import Limits
from solvers.search.local_search import GAIN, LocalSearch
from solvers.search.objective import Objective, Surrogate, key_of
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


@dataclass(frozen=True)
class Search:
    truth: Objective
    rough: Surrogate
    fine: Surrogate
    """May be the same. The rough one has a sample of the points, and is asked far more often."""

    def first(self, limits: Limits, attempt: Attempt, starts: Sequence[Ints] = ()) -> Ints:
        """A sound deployment, however little time there is, and no worse than any of the allowed `starts`."""
        self.rough.expect(limits.fleet)
        local = LocalSearch(self.rough, limits, attempt)
        found = [local.polished(local.filled(counts)) for counts in (*starts[-1:], limits.start())]
        found += map(local.filled, starts)
        return self._best_of([*starts, *(found if attempt.seconds_left else [max(found, key=self.rough.value)])])

    def improved(self, best: Ints, limits: Limits, attempt: Attempt, enough: float) -> Ints:
        """Reaching `enough` ends it."""
        value, random = self.truth.value, np.random.default_rng(attempt.settings.seed)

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
                best = local.descended(self.truth, best, TRIES * len(best), share * DESCENT_WORK, enough)
        local, until = replace(local, attempt=attempt.quiet()), self.truth.work + RESTART_WORK
        for _ in range(RESTARTS):
            if self.truth.work < until and goes_on():
                start = local.filled(Shaker(local, random).unsettled(best))
                best = self._best_of([best, local.descended(self.truth, start, TRIES // 4, until - self.truth.work)])
        return best

    def _best_mix(self, local: LocalSearch, best: Ints) -> Ints:
        """Under a budget. The surrogate is poor at this, since a type's busy fraction changes with its fleet."""
        while local.limits.budget < np.inf and (found := self._best_of([best, *local.other_mixes(best)])) is not best:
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
        value = self.truth.value
        best = found[0]
        for counts in found[1:]:
            if (attempt is None or attempt.seconds_left) and value(counts) > value(best):
                best = counts
        return best
