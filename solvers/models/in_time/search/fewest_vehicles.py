"""The smallest fleet of one type whose best deployment reaches a target."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.evaluation.hypercube.steady_state import SMALL_STATES
from solvers.models.in_time.search.share_search import ShareSearch
from solvers.planning.plan_limits import with_a_start
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.limits import MOST_AT_A_SITE, Limits
from solvers.search.local_search import GAIN, LocalSearch

POINTS_NAMED = 5
LATE_WORK = 400
"""For trimming the first plan when the time is up."""
FULLEST_WORK = 5_000
APPROXIMATION_ERROR = 0.02


@dataclass(frozen=True)
class FewestVehicles:
    """Sizes count the service's own vehicles."""

    search: ShareSearch
    limits: Limits
    target: float
    attempt: Attempt

    def find(self) -> Outcome:
        """Bound from below, build some fleet that will do, and take vehicles away for as long as the search copes."""
        least, attempt = self._least, self.attempt
        bounded = self.search.affords_all_chances(attempt)
        if bounded and (reason := self._beyond_bounds()) is not None:
            return Outcome(None, infeasible=True, reason=reason)
        counts = self._built()
        if bounded:
            least = self._least_by_bound(self._size(counts) if self._meets(counts) else self._largest)
        if not self._meets(counts):
            if (most := self._fullest()) is not None:
                return self._out_of_reach(most)
            size = self._largest if self._largest <= 2 * self._size(counts) + 8 else self._size(counts)
            counts, proven = self.search.best(self._with(size), attempt.quiet(), self.target, [counts])
            if not self._meets(counts):
                return (
                    self._out_of_reach(self._value(counts))
                    if proven and size == self._largest
                    else Outcome(None, least, settled=True)
                )
        while not attempt.close_enough(size := self._size(counts), least) and size > least and attempt.seconds_left:
            attempt.progress(size, least)
            smaller, proven = self._one_fewer(counts)
            if smaller is None:
                least = size if proven else least
                break
            counts = smaller
        return Outcome(self._best_of_its_size(counts), least, settled=True)

    def _built(self) -> Ints:
        """Greedily, whatever the time: add vehicles until they will do or more is no use, then bisect on that order."""
        start, truth, surrogate = self.limits.least(), self.search.truth, self.search.rough
        added: list[int] = []

        def first(count: int) -> Ints:
            return np.asarray(start + np.bincount(added[:count], minlength=start.shape[1]))

        too_few, reached, load = -1, -1.0, self.search.problem.load(truth.parts[0].vehicle).sum()
        while not self._meets(counts := first(len(added))):
            size = self._size(counts)
            if (
                size >= self._largest
                or too_few == len(added)
                or (size > 2 * load and self._value(counts) < reached + GAIN)
            ):
                return counts
            too_few, reached = len(added), self._value(counts)
            limits = replace(self.limits, fleet=self._fleet(max(size + size // 2 + 1, int(load * self.target))))
            surrogate.expect(np.maximum(limits.fleet, 1.3 * load))
            added += [site for _, site in LocalSearch(surrogate, limits, self.attempt).additions(counts)]
        enough, until = len(added), truth.work + LATE_WORK
        while enough - too_few > 1 and (self.attempt.seconds_left or truth.work < until):
            middle = (too_few + enough) // 2
            too_few, enough = (too_few, middle) if self._meets(first(middle)) else (middle, enough)
        today = self.search.today
        better_today = self.limits.allow(today) and today.sum() <= first(enough).sum() and self._meets(today)
        return today if better_today else first(enough)

    def _one_fewer(self, counts: Ints) -> tuple[Ints | None, bool]:
        """A deployment that will do, or else whether it is proven that there is none."""
        limits, surrogate = self._with(self._size(counts) - 1), self.search.rough
        if not limits.allow(limits.least()):
            return None, True
        surrogate.learn(counts)
        local = LocalSearch(surrogate, limits, self.attempt)
        start = limits.start() if (fewer := local.less_one(counts, 0)) is None else fewer
        if self._meets(start) or self._meets(start := local.polished(start)):
            return start, False
        found, proven = self.search.best(limits, self.attempt.quiet().share(0.8), self.target, [start], self.target)
        return (found if self._meets(found) else None), proven

    def _best_of_its_size(self, counts: Ints) -> Ints:
        limits, today = self._with(self._size(counts)), self.search.today
        if limits.allow(today) and self._meets(today):
            return today
        if not self.attempt.seconds_left:
            return counts
        return self.search.best(limits, self.attempt.quiet(), 1.0, [counts])[0]

    def _beyond_bounds(self) -> str | None:
        bounds = self.search.truth.bounds[0]
        best, shares = bounds.best_chance(self.limits.most[0] > 0), bounds.calls.shares
        if (ceiling := shares @ best) >= self.target:
            most = self.search.bound(self._with(self._largest), self.attempt.share(0.5))
            return self._out_of_reach(most).reason if most < self.target else None
        missed, ids = shares * (1 - best), self.search.problem.demand.ids
        worst = [bounds.calls.points[at] for at in np.argsort(-missed, kind="stable")[:POINTS_NAMED] if missed[at] > 0]
        return (
            f"with a vehicle always free at every site, {ceiling:.2%} of the calls are reached in time, short of the "
            f"target of {self.target:.2%}. Most are missed at {', '.join(ids[point] for point in worst)}. "
            "Add sites, or lower target"
        )

    def _fullest(self) -> float | None:
        """The figure with every site full, if that shows the target to be out of reach.

        Where calls do not queue, one more vehicle makes no other busier, so no call gets a farther one.
        """
        part = self.search.truth.parts[0]
        load = part.problem.load(part.vehicle).sum() * 3  # Enough for the busiest hour.
        counts = np.maximum(np.minimum(self.limits.most, int(load + 8 * load**0.5 + 8)), self.limits.fixed)
        applies = (
            self.search.truth.calls[0].nearer_is_surer
            and not part.problem.yardstick.queue
            and self.limits.allow(counts)
        )
        if not applies or part.work_of(counts[0]) > min(FULLEST_WORK, 500 * (1 + self.attempt.seconds_left)):
            return None
        exact = part.problem.yardstick.hypercube == "auto" and np.log1p(counts).sum() <= np.log(SMALL_STATES)
        return (
            self._value(counts) if self._value(counts) + (0 if exact else APPROXIMATION_ERROR) < self.target else None
        )

    def _out_of_reach(self, most: float) -> Outcome:
        room = f", which leave room for {self._largest:,} vehicles" if self._largest < MOST_AT_A_SITE else ""
        reason = (
            f"within the limits on sites{room}, at most {most:.2%} of the calls can be reached in time. "
            "Lower target, or raise per_site, capacity or the plan's own limits"
        )
        return Outcome(None, infeasible=True, reason=reason)

    def _least_by_bound(self, may_do: int) -> int:
        too_few, attempt = self._least - 1, self.attempt.share(0.3)
        while may_do - too_few > 1 and attempt.seconds_left:
            size = (too_few + min(may_do, 4 * too_few + 8)) // 2
            if self.search.bound(replace(self.limits, fleet=self._fleet(size)), attempt) < self.target:
                too_few = size
            else:
                may_do = size
        return too_few + 1

    @cached_property
    def _least(self) -> int:
        """For the required sites, and for the work: the calls that are in time keep their vehicles busy."""
        work = self.target * self.search.problem.load(self.search.truth.parts[0].vehicle).sum()
        return max(self._size(self.limits.required[None]), int(work) + 1 - int(self.limits.fixed.sum()))

    @cached_property
    def _largest(self) -> int:
        limits = self.limits
        room = np.sort((limits.most - limits.fixed)[0])[::-1][: int(min(limits.max_sites, limits.most.size))]
        return int(min(room.sum(), limits.fleet[0] - limits.fixed.sum(), MOST_AT_A_SITE))

    def _size(self, counts: Ints | Bools) -> int:
        return int(counts[self.limits.fixed == 0].sum())

    def _fleet(self, size: int) -> Floats:
        return np.array([float(min(size, self._largest) + self.limits.fixed.sum())])

    def _with(self, size: int) -> Limits:
        return with_a_start(replace(self.limits, fleet=self._fleet(size), allowed=None))

    def _value(self, counts: Ints) -> float:
        return self.search.truth.value(counts)

    def _meets(self, counts: Ints) -> bool:
        return self._value(counts) >= self.target
