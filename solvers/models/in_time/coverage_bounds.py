"""Upper bounds on expected coverage: no call does better than its best staffed site, and some find all busy."""

from functools import cache, cached_property

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.models.in_time.deployment_rules import Rules
from solvers.problem.attempt import Attempt
from solvers.problem.problem import Problem
from solvers.yardstick.larson import log_all_busy

WORK = 200_000_000
MOST_STEPS = 100


class Bounds:
    def __init__(self, problem: Problem, vehicle: str, chance: Floats, shares: Floats) -> None:
        self.problem, self.vehicle, self.chance, self.shares = problem, vehicle, chance, shares
        self._less_the_blocked = cache(self._blocking)

    def of_deployment(self, counts: Ints) -> float:
        always_free = float(self.shares @ self.chance[counts > 0].max(axis=0, initial=0))
        factor, cap = self._less_the_blocked(int(counts.sum()))
        return min(always_free * factor, cap)

    def best_chance(self, rules: Rules) -> Floats:
        """[point]: with a vehicle always free at every site that can hold one."""
        return np.asarray(self.chance.max(axis=0, initial=0, where=(rules.most > 0)[:, None]))

    def of_fleet(self, rules: Rules, attempt: Attempt) -> float:
        """For every deployment that the rules allow."""
        sites = int(min(rules.fleet, rules.limits.max_sites))
        vehicles = min(rules.fleet, int(np.sort(rules.most)[::-1][:sites].sum()))
        factor, cap = self._less_the_blocked(vehicles)
        return min(self._always_free(rules, sites, attempt) * factor, cap)

    def _always_free(self, rules: Rules, sites: int, attempt: Attempt) -> float:
        """Lagrangian relaxation of the choice of sites. Any prices give a bound, and each step may lower it."""
        top = self.best_chance(rules)
        best = float(self.shares @ top)
        usable = rules.most > 0
        # Today's sites come free, since at most so many vehicles can stand anywhere else.
        given = usable & (rules.today > 0) & (rules.fleet - rules.keep < sites)
        others = min(sites, rules.fleet - rules.keep)
        if others >= np.count_nonzero(usable & ~given):
            return best
        site, point = np.nonzero((self.chance > 1e-6) & (usable & ~given)[:, None])
        chance, floor = self.chance[site, point], self.chance[given].max(axis=0, initial=0)
        price = (top + floor) / 2
        for step in range(min(MOST_STEPS, WORK // (10 * len(site) + 1) + 1)):
            # What was left out as tiny is below every price.
            price = np.maximum(price.clip(floor, top), 1e-6)
            surplus = np.maximum(chance - price[point], 0)
            worth = np.bincount(site, surplus * self.shares[point], len(usable))
            chosen = np.zeros(len(usable), dtype=bool)
            chosen[np.argsort(-worth)[:others]] = True
            best = min(best, float(self.shares @ price + worth[chosen].sum()))
            takers = np.bincount(point[chosen[site] & (surplus > 0)], minlength=len(price))
            price = price + (takers - 1) * 0.2 * 0.95**step
            if not attempt.seconds_left:
                break
        return best

    @cached_property
    def _reach(self) -> tuple[float, float, bool]:
        """Of the points that any site can get to: their load, their share, and whether all sites get to all."""
        finite = np.isfinite(self.problem.times.mean_min)
        points, sites = finite.any(axis=0), finite.any(axis=1)
        everywhere = np.count_nonzero(finite) == points.sum() * sites.sum()
        return float(self.problem.load(self.vehicle)[points].sum()), float(self.shares[points].sum()), bool(everywhere)

    def _blocking(self, vehicles: int) -> tuple[float, float]:
        """A factor on the coverage, and a cap on it, that follow from Erlang's formulas for the whole fleet."""
        load, share, everywhere = self._reach
        queue, kind = self.problem.yardstick.queue, self.problem.vehicles[self.vehicle]
        if load == 0 or (queue and not everywhere):
            return 1.0, 1.0
        blocked = float(np.exp(log_all_busy(vehicles, load, queue)[-1]))
        if not queue:
            return (1 - blocked, 1.0) if everywhere else (1.0, share * (1 - blocked))
        services = max(kind.standard_min - kind.delay_min + 1e-9, 0) / (kind.service_min or np.inf)
        return 1 - blocked * float(np.exp(-max(vehicles - load, 0) * services)), 1.0
