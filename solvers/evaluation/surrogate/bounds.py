"""Upper bounds on expected coverage: no call does better than its best staffed site, and some find all busy."""

from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.evaluation.hypercube.fleet import call_rate
from solvers.evaluation.hypercube.larson import log_all_busy
from solvers.evaluation.surrogate.type_calls import TypeCalls
from solvers.problem.attempt import Attempt
from solvers.problem.limits import Limits

MOST_PAIRS_PRICED = 1_500_000_000
MOST_STEPS = 100
LEVELS = np.concatenate([[0, 1e-6, 1e-3], np.linspace(0.05, 1, 20)])


class Bounds:
    def __init__(self, calls: TypeCalls) -> None:
        self.calls, self.problem, self.vehicle = calls, calls.problem, calls.vehicle
        self._least_load = self.problem.load(self.vehicle) * float(call_rate(self.problem, self.vehicle).min())
        """[point]: in the quietest hour."""
        self._less_the_blocked = cache(self._blocking)

    def of_deployment(self, counts: Ints) -> float:
        always_free = float(self.calls.shares @ self.calls.chance[:, counts > 0].max(axis=1, initial=0))
        factor, cap = self._less_the_blocked(int(counts.sum()))
        return min(always_free * factor, cap)

    def best_chance(self, sites: Bools) -> Floats:
        """[point of `calls`]: with a vehicle always free at each of these sites."""
        return np.asarray(self.calls.chance.max(axis=1, initial=0, where=sites), dtype=np.float64)

    def of_fleet(self, limits: Limits, kind: int, attempt: Attempt) -> float:
        """For every deployment of the type that the limits allow."""
        most = limits.most[kind]
        fleet = min(limits.fleet[kind], limits.fixed[kind].sum() + limits.affordable[kind])
        sites = int(min(fleet, limits.max_sites, len(most)))
        vehicles = int(min(fleet, np.sort(most)[::-1][:sites].sum()))
        factor, cap = self._less_the_blocked(vehicles)
        choices = [(np.zeros(len(most), dtype=bool), sites)]
        if limits.change is not None:
            # Today's sites come free, where fewer vehicles than that can stand anywhere else.
            today = limits.change.today[kind]
            elsewhere = limits.change.max_moves + max(0, fleet - today.sum())
            kept = [(today > 0, elsewhere), (~limits.change.new, limits.change.max_new_sites)]
            choices += [(given, int(others)) for given, others in kept if others < sites]
        top = self.best_chance(most > 0)
        always_free = min(
            self._always_free(top, given & (most > 0), ~given & (most > 0), others, attempt)
            for given, others in reversed(choices)
        )
        return min(always_free * factor, cap, self._carried(top, most, vehicles))

    def _always_free(self, top: Floats, given: Bools, free: Bools, others: int, attempt: Attempt) -> float:
        """Lagrangian relaxation of the choice of sites. Any prices give a bound, and each step may lower it."""
        from solvers.evaluation.surrogate.kernels import surplus

        chance, shares = self.calls.chance, self.calls.shares
        best = float(shares @ top)
        if others >= np.count_nonzero(free):
            return best
        floor = self.best_chance(given)
        price = (top + floor) / 2 if others else floor
        for step in range(min(MOST_STEPS, MOST_PAIRS_PRICED // chance.size + 1)):
            price = price.clip(floor, top)
            worth = surplus(chance, shares, price) * free
            chosen = np.argsort(-worth, kind="stable")[:others]
            best = min(best, float(shares @ price + worth[chosen].sum()))
            price = price + ((chance[:, chosen] > price[:, None]).sum(axis=1) - 1) * 0.2 * 0.95**step
            if not attempt.seconds_left or not others:
                break
        return best

    def _carried(self, top: Floats, most: Ints, vehicles: int) -> float:
        """The sites that have more than some chance hold only so many vehicles, which can take only so many calls."""
        load, total = self._least_load.sum(), 0.0
        for low, high in pairwise(LEVELS):
            share = float(self.calls.shares[top > low].sum())
            useful = min(vehicles, int(most[self._best_of_site > low].sum()))
            if share * load > 0 and self.problem.yardstick.queue:
                share = min(share, useful / load)
            elif share * load > 0 and useful < 20 * (1 + load):
                share *= -float(np.expm1(log_all_busy(useful, share * load)[-1]))
            total += (high - low) * share
        return total

    @cached_property
    def _best_of_site(self) -> Floats:
        return np.asarray(self.calls.chance.max(axis=0), dtype=np.float64)

    @cached_property
    def _reach(self) -> tuple[float, float, bool]:
        """Of the points that any site can get to: their load, their share, and whether all sites get to all."""
        finite = np.isfinite(self.problem.times.mean_min)
        points, sites = np.asarray(finite.any(axis=0)), finite.any(axis=1)
        everywhere = np.count_nonzero(finite) == points.sum() * sites.sum()
        share = self.calls.shares[points[self.calls.points]].sum()
        return float(self._least_load[points].sum()), float(share), bool(everywhere)

    def _blocking(self, vehicles: int) -> tuple[float, float]:
        """A factor on the coverage, and a cap on it, that follow from Erlang's formulas for the whole fleet."""
        load, share, everywhere = self._reach
        queue, kind = self.problem.yardstick.queue, self.problem.vehicles[self.vehicle]
        all_answer = (self.calls.answers == 1).all() and not self.problem.distribution(self.vehicle).unavailable_share
        if load == 0 or (queue and not (everywhere and all_answer)) or vehicles > 20 * (1 + load):
            return 1.0, 1.0
        blocked = float(np.exp(log_all_busy(vehicles, load, queue)[-1]))
        if not queue:
            return (1 - blocked, 1.0) if everywhere else (1.0, share * (1 - blocked))
        delay = (
            self.problem.delays(self.vehicle).min() if self.problem.distribution(self.vehicle).has_fixed_delay else 0
        )
        services = max(kind.standard_min - delay + 1e-9, 0) / (self.problem.service_min(self.vehicle) or np.inf)
        return 1 - blocked * float(np.exp(-max(vehicles - load, 0) * services)), 1.0
