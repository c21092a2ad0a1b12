"""The smallest fleet whose best deployment reaches a target: build one that will do, then take vehicles away."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from solvers.arrays import Ints
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.limits import MOST_AT_A_SITE, Limits
from solvers.search.local_search import LocalSearch
from solvers.search.surrogate_search import Search

LATE_WORK = 400
"""For trimming the first fleet when the time is up."""
MOST_TOP_UPS = 12
"""So often are vehicles added to a fleet that meets the target in the search and is not confirmed."""


def size_of(counts: Ints, limits: Limits) -> int:
    """The service's own vehicles."""
    return int((counts - limits.fixed).sum())


def largest_size(limits: Limits) -> int:
    """No allowed deployment has more of the service's own vehicles."""
    room = np.sort((limits.most - limits.fixed).sum(axis=0))[::-1][: int(min(limits.max_sites, limits.most.size))]
    return int(min(room.sum(), limits.fleet.sum() - limits.fixed.sum(), MOST_AT_A_SITE))


@dataclass(frozen=True)
class FewestVehicles:
    search: Search
    target: float
    """The value of the search's objective that is to be reached."""
    limits: Limits
    limits_of: Callable[[int], Limits]
    """The same limits, for a fleet of at most so many."""
    attempt: Attempt

    def find(
        self, least: int, ample: float, out_of_reach: Callable[[], str | None], confirmed: Callable[[Ints], bool]
    ) -> Outcome:
        """The smallest fleet found, or else the deployment that came nearest. `least` is a known lower bound.

        `out_of_reach` may give a reason to stop, where the greedy fleet fails. A fleet that meets the target must also
        be `confirmed`, which a simulated one is on calls that the search has not seen.
        """
        counts = self._built(least, ample)
        if not self.meets(counts) and (reason := out_of_reach()):
            return Outcome(None, infeasible=True, reason=reason)
        counts, least = self._reduced(counts, least)
        if not self.meets(counts):
            return Outcome(counts, least, settled=True)
        limits, today = self.limits_of(size_of(counts, self.limits)), self.search.today
        if limits.allow(today) and confirmed(today):
            return Outcome(today, least, settled=True)
        if self.attempt.seconds_left:
            counts, _ = self.search.best(limits, self.attempt.quiet(), [counts])
        for tries in range(MOST_TOP_UPS):
            if confirmed(counts) or not (more := self._grown(counts, 1 + tries // 3)):
                break
            counts = more[-1]
        return Outcome(counts, least, settled=True)

    def meets(self, counts: Ints) -> bool:
        return self.search.objective.value(counts) >= self.target

    def _built(self, least: int, ample: float) -> Ints:
        """Greedily, whatever the time. It gives up on a fleet past `ample` where half as many again gain nothing."""
        objective, today = self.search.objective, self.search.today
        steps, reached = [self.limits.least()], -np.inf
        while not self.meets(counts := steps[-1]):
            size, before, reached = size_of(counts, self.limits), reached, objective.value(counts)
            stalled = size > ample and reached < before + self.search.noise
            if stalled or not (more := self._grown(counts, max(size // 2 + 1, least - size))):
                break
            steps = more
        until = objective.work + LATE_WORK

        def will_do(counts: Ints) -> bool:
            return (self.attempt.seconds_left > 0 or objective.work < until) and self.meets(counts)

        if self.meets(counts):
            counts = steps[bisect_left(steps, True, hi=len(steps) - 1, key=will_do)]
        needless = today.sum() > counts.sum() and self.meets(counts)
        return today if not needless and self.limits.allow(today) and self.meets(today) else counts

    def _grown(self, counts: Ints, more: int) -> list[Ints]:
        """The deployment after each of up to so many more vehicles."""
        self.search.rough.learn(counts)
        limits = replace(self.limits, fleet=np.minimum(self.limits.fleet, counts.sum(axis=1) + more))
        return list(islice(LocalSearch(self.search.rough, limits, self.attempt).additions(counts), more))

    def _reduced(self, counts: Ints, least: int) -> tuple[Ints, int]:
        """With the lower bound, which rises where a size is proven to be too small."""
        attempt, size, largest = self.attempt, size_of(counts, self.limits), largest_size(self.limits)
        if not self.meets(counts):
            size = largest if largest <= 2 * size + 8 else size
            counts, proven = self.search.best(self.limits_of(size), attempt.quiet(), [counts], self.target)
            if not self.meets(counts):
                return counts, max(least, size + 1) if proven else least
        while (size := size_of(counts, self.limits)) > least and attempt.seconds_left:
            if attempt.close_enough(size, least):
                break
            attempt.progress(size, least)
            smaller, proven = self._one_fewer(counts, self.limits_of(size - 1))
            if smaller is None:
                return counts, size if proven else least
            counts = smaller
        return counts, least

    def _one_fewer(self, counts: Ints, limits: Limits) -> tuple[Ints | None, bool]:
        """A deployment that will do, or else whether it is proven that there is none."""
        if not limits.allow(limits.least()):
            return None, True
        self.search.rough.learn(counts)
        local, starts = LocalSearch(self.search.rough, limits, self.attempt), []
        fewer = [each for kind in range(len(counts)) if (each := local.less_one(counts, kind)) is not None]
        for start in sorted(fewer, key=local.surrogate.value, reverse=True) or [limits.start()]:
            if self.meets(start) or self.meets(start := local.polished(start)):
                return start, False
            starts.append(start)
        found, proven = self.search.best(limits, self.attempt.quiet().share(0.8), starts, self.target, self.target)
        return (found if self.meets(found) else None), proven
