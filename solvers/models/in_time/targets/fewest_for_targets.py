"""The fewest vehicles, of several types, that meet all targets."""

from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from solvers.arrays import Ints
from solvers.models.in_time.targets.target_search import TargetSearch
from solvers.planning.plan_limits import with_a_start
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.limits import Limits
from solvers.search.local_search import LocalSearch

GROWTH = 8
"""While it is built, a fleet grows by one in so many at a time."""
STALLED = 1e-3
MOST_FRESH_TRIES = 12
MOST_FULL = 1_000
PLAINLY_MISSED = 0.02


@dataclass(frozen=True)
class FewestForTargets:
    """Sizes count the service's own vehicles."""

    search: TargetSearch
    limits: Limits
    attempt: Attempt

    def find(self) -> Outcome:
        search, attempt = self.search, self.attempt.quiet().share(0.7)
        counts = self._built()
        if not self._meets(counts):
            if (reason := self._missed_when_full()) is not None:
                return Outcome(None, infeasible=True, reason=reason)
            counts = search.engine.improved(counts, self._with(self._size(counts)), attempt.share(0.5), 0.0)
        if not self._meets(counts):
            return self._none_found(counts)
        while attempt.seconds_left and (smaller := self._one_fewer(counts, attempt)) is not None:
            self.attempt.progress(self._size(counts := smaller), None)
        limits = self._with(self._size(counts))
        if limits.allow(search.today) and all(figure.met for figure in search.reported(search.today)):
            return Outcome(search.today, settled=True)
        # The widest margins give the best chance on fresh calls.
        counts = search.engine.improved(counts, limits, self.attempt.quiet().share(0.5), np.inf)
        counts = search.tidied(counts, limits, self.attempt.share(0.3))
        for tries in range(MOST_FRESH_TRIES):
            if all(figure.met for figure in search.reported(counts)):
                return Outcome(counts, settled=True)
            counts = self._grown(counts, 1 + tries // 3)
        return self._none_found(counts)

    def _built(self) -> Ints:
        """Greedily, whatever the time, until the targets are met or half as many vehicles again gain nothing."""
        search, counts = self.search, self.limits.least()
        if self.limits.allow(search.today) and self._meets(search.today):
            return search.today
        problem = search.problem
        load = sum(float(problem.load(name).sum()) for name in search.truth.types)
        ample = 2 * load + sum(sum(aim.needs.values()) for aim in search.aims)
        best, gained_at = -np.inf, 0
        while not self._meets(counts):
            size = self._size(counts)
            if (value := search.truth.value(counts)) > best + STALLED:
                best, gained_at = value, size
            grown = self._grown(counts, 1 + size // GROWTH)
            if self._size(grown) == size or size > max(ample, 1.5 * gained_at + 4):
                break
            counts = grown
        return counts

    def _grown(self, counts: Ints, more: int) -> Ints:
        self.search.surrogate.learn(counts)
        limits = replace(self.limits, fleet=np.minimum(self.limits.fleet, counts.sum(axis=1) + more))
        counts = counts.copy()
        for place in islice(LocalSearch(self.search.surrogate, limits, self.attempt).additions(counts), more):
            counts[place] += 1
        return counts

    def _one_fewer(self, counts: Ints, attempt: Attempt) -> Ints | None:
        search, limits = self.search, self._with(self._size(counts) - 1)
        search.surrogate.learn(counts)
        local, starts = LocalSearch(search.surrogate, limits, attempt), []
        fewer = (each for kind in range(len(counts)) if (each := local.less_one(counts, kind)) is not None)
        for start in sorted(fewer, key=search.surrogate.value, reverse=True):
            for trial in (start, local.polished(start)):
                if self._meets(trial):
                    return trial
                starts.append(trial)
        if not starts:
            return None
        found = search.engine.improved(max(starts, key=search.truth.value), limits, attempt, 0.0)
        return found if self._meets(found) else None

    def _with(self, size: int) -> Limits:
        """So many vehicles in any mix of types: a budget, at one for a vehicle and nothing for a site."""
        change = self.limits.change and replace(self.limits.change, site_cost=np.zeros(len(self.limits.capacity)))
        return with_a_start(replace(self.limits, cost=None, budget=float(size), change=change, allowed=None))

    def _missed_when_full(self) -> str | None:
        problem, limits = self.search.problem, self.limits
        load = 3 * np.array([problem.load(name).sum() for name in self.search.truth.types])
        sent = [max(aim.needs.get(name, 1) for aim in self.search.aims) for name in self.search.truth.types]
        plenty = (load + (4 * load**0.5 + 3) * sent).astype(np.int64)
        full = np.maximum(np.minimum(limits.most, plenty[:, None]), limits.fixed)
        # With a queue a far vehicle can do harm, by taking a call that a near one would soon have been free for.
        if problem.yardstick.queue or full.sum() > MOST_FULL or not limits.allow(full):
            return None
        if self.search.truth.margins(full).min() > -PLAINLY_MISSED:
            return None
        return f"with every site full, {self._worst(full)}. Add sites, or ease the target"

    def _none_found(self, counts: Ints) -> Outcome:
        reason = (
            f"no deployment was found that meets all targets. With {self._size(counts):,} vehicles, "
            f"{self._worst(counts)}. Add sites, ease the target or the limits, or raise solver.time_limit_s"
        )
        return Outcome(None, reason=reason, settled=True)

    def _worst(self, counts: Ints) -> str:
        at = int(self.search.truth.margins(counts).argmin())
        aim, value = self.search.aims[at], self.search.reported(counts)[at].value
        target = aim.target
        if target.mean_min is not None:
            return f"{aim} has a mean of {value:.1f} min, where {target.mean_min:g} is asked"
        return f"{aim} reaches {value:.1%} of its calls, where {target.share:.1%} is asked"

    def _size(self, counts: Ints) -> int:
        return int((counts - self.limits.fixed).sum())

    def _meets(self, counts: Ints) -> bool:
        return self.search.truth.value(counts) > 0
