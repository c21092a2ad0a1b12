"""Stations for the most calls reached in time, then the fewest ambulances that keep each station available."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import Field

from solvers.arrays import Bools, Floats, Ints
from solvers.errors import ProblemError
from solvers.models.gradual.best_site_model import BestSiteModel
from solvers.models.parts.best_site_cuts import PAIRS_A_SECOND, BestSiteCuts
from solvers.models.parts.one_type import OneTypeModel
from solvers.planning.explain import listed
from solvers.planning.model import OneTypeOptions
from solvers.planning.plan_limits import with_a_start
from solvers.planning.solve_formulation import solve_formulation
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.availability import boundary_loads, erlang_loss, erlang_needed
from solvers.problem.limits import Limits
from solvers.problem.precision import same
from solvers.results import Plan, Row
from solvers.search.construction import grown
from solvers.search.goal_search import Goal, search_goal
from solvers.search.guides import Guide

RATES_SHOWN = 4
MOST_TIES = 40
MOST_PAIRS = 100_000
"""Of a point and a site that may serve it. Past this, the formulation takes minutes to build."""


class GoalOptions(OneTypeOptions):
    stations: int | None = Field(None, ge=1, le=10_000)
    """Most stations. Left out, it is `max_sites`, or `count`, or the number staffed today, or the type's fleet."""
    max_busy: float = Field(0.05, gt=0, lt=1)
    """The highest chance that a call finds all vehicles of its station busy."""
    min_probability: float = Field(0, ge=0, le=1)
    """A point with less chance than this of being reached in time is assigned to no station, and counts as missed.
    At 0, a station is staffed for the points that it covers."""


class GoalProgramming(OneTypeModel[GoalOptions]):
    """P_ji is the chance that the response from j to i meets the standard.

        first       maximise  sum_i w_i P_j(i),i / sum_i w_i,  where j(i) is the nearest staffed site
        then        minimise  sum_j x_j
        subject to  any_vehicle:  sum_j x_j >= 1,  and sum_j open_j <= stations
                    workload[j]:  the load of the points that belong to j <= r(x_j),  where B(r(S), S) = max_busy

    In the linear form, z_ij is 1 where j or a site nearer to i is staffed, so that j(i) is where z_ij - z_ih is 1, with
    h the site before j in nearness to i. u_jk is 1 with k vehicles at j, and r(x_j) = sum_k (r(k) - r(k-1)) u_jk:

        nearer[i, j]:  z_ij >= z_ih,    staffed[i, j]:  z_ij >= open_j,    either[i, j]:  z_ij <= z_ih + open_j
        vehicles[j]:   sum_k u_jk = x_j,  with  order[j, k]:  u_jk <= u_j,k-1,  u_jk in {0, 1}

    A point belongs to its nearest station only if that can reach it in time: with at least `min_probability`, or,
    where that is 0, by the rule for N_i. No vehicle is provided for the others.

    The paper's second goal is the least spare capacity; here it is the fewest vehicles, reported as `second_objective`.
    The fleet is no limit, but `per_site` and `capacity` are. The plan has the tables `assignment`, `station_loads` and
    `boundary_rates`: the calls an hour past which a station needs another vehicle.
    """

    name = "goal_programming"
    summary = "The stations that reach most in time; then the fewest vehicles that keep each station available"
    source = "Alsalloum and Rand 2003"
    unit = "share reached in time"
    options_type = GoalOptions
    ignores_fleet = True
    checked = ("load",)
    start_up = BestSiteModel.start_up
    _crowded: str | None = None

    @cached_property
    def limits(self) -> Limits:
        limits, options = super().limits, self.options
        today = int(np.count_nonzero(self.problem.today(self.types) - limits.fixed))
        stations = options.stations or options.max_sites or options.count or today or self._fleet(self.vehicle)
        if stations < (required := self.problem.sites.required.sum()):
            raise ProblemError(f"{required} sites are required, which is past {stations}. Raise stations")
        return with_a_start(
            replace(limits, max_sites=min(stations + int(np.count_nonzero(limits.fixed)), limits.max_sites))
        )

    @cached_property
    def chance(self) -> Floats:
        """[site, point]: P_ji, or -1 where the site may not serve the point."""
        chance = self.problem.chance_in_time(self.vehicle) * self.problem.presence(self.vehicle)[:, None]
        return np.where(np.isfinite(self.mean_min) & (chance >= self.options.min_probability), chance, -1)

    @cached_property
    def staffs(self) -> Bools:
        """[site, point]: whether a station there is staffed for the point, if it is the nearest."""
        return self.chance >= 0 if self.options.min_probability else self.reach

    @cached_property
    def shares(self) -> Floats:
        return self.weight / (self.weight.sum() or 1)

    def assignment(self, counts: Ints) -> tuple[Ints, Ints]:
        """The points that belong to a station, and their stations."""
        points, sites = self._nearest(counts)
        belongs = self.staffs[sites, points]
        return points[belongs], sites[belongs]

    def _nearest(self, counts: Ints) -> tuple[Ints, Ints]:
        staffed = np.flatnonzero(counts[0])
        if not len(staffed):
            return staffed, staffed
        nearest = staffed[self.arrival_min[staffed].argmin(axis=0)]
        points = np.flatnonzero(self.chance[nearest, np.arange(len(nearest))] >= 0)
        return points, nearest[points]

    def station_load(self, counts: Ints) -> Floats:
        points, sites = self.assignment(counts)
        return np.bincount(sites, self.load[points], minlength=counts.shape[1]).astype(float)

    def sized(self, counts: Ints) -> Ints:
        """The same stations, each with the vehicles that it needs. A neighbour's stay as they are."""
        needed = erlang_needed(self.station_load(counts), 1 - self.options.max_busy) * (counts > 0)
        return np.where(self.limits.fixed > 0, self.limits.fixed, needed)

    def score(self, counts: Ints) -> float:
        points, sites = self._nearest(counts)
        return float(self.shares[points] @ self.chance[sites, points])

    def second_score(self, counts: Ints) -> float:
        return -float((counts - self.limits.fixed).sum())

    def shortfall(self, counts: Ints) -> float:
        return float(np.maximum(0, self.sized(counts) - counts).sum() + (not counts.any()))

    def covered(self, counts: Ints) -> Bools:
        assigned = np.isin(np.arange(len(self.weight)), self.assignment(counts)[0])
        return np.asarray(assigned & self.reach[counts[0] > 0].any(axis=0))

    def most(self) -> Ints:
        return self.at_most(erlang_needed(self.load.sum(), 1 - self.options.max_busy).item())

    def formulate(self, milp: Any) -> Any:
        milp.expect(10 * int((self.chance >= 0).sum()))
        order = np.argsort(self.arrival_min, axis=0, kind="stable")
        serves = np.take_along_axis(self.chance, order, axis=0) >= 0
        depths = np.logical_or.accumulate(serves[::-1]).sum(axis=0)
        pairs = ((point, site) for point, depth in enumerate(depths) for site in order[:depth, point])
        opened = iter(milp.variables(int(depths.sum()), integer=False, name="z", index=pairs))
        loads: list[list[Any]] = [[] for _ in order]
        reached = []
        for point, depth in enumerate(depths):
            before = 0
            for site in order[:depth, point].tolist():
                now = next(opened)
                milp.require(now >= before, "nearer", at=(point, site))
                milp.require(now >= milp.open[site], "staffed", at=(point, site))
                milp.require(now <= before + milp.open[site], "either", at=(point, site))
                if self.staffs[site, point] and not self.limits.fixed[0, site]:
                    loads[site].append(self.load[point] * (now - before))
                if self.chance[site, point] >= 0:
                    reached.append(self.shares[point] * self.chance[site, point] * (now - before))
                before = now
        most = self.most()[0]
        gains = np.diff(boundary_loads(int(most.max()), self.options.max_busy), prepend=0)
        for site, load in enumerate(loads):
            steps = milp.each_vehicle(site, int(most[site]))
            milp.require(sum(load) <= milp.dot(gains[: len(steps)], steps), "workload", at=(site,))
            milp.descending(steps, "order", index=((site, k + 1) for k in range(1, len(steps))))
        milp.require(milp.vehicles() >= 1, "any_vehicle")
        return sum(reached)

    def formulate_second(self, milp: Any) -> Any:
        return int(self.limits.fixed.sum()) - milp.vehicles()

    def guides(self) -> list[Guide]:
        return self._siting.guides()

    def starts(self) -> list[Ints]:
        limits = self.limits
        sites = grown(limits.start(), self.guiding[0], limits, np.minimum(limits.most, 1))
        return [self.sized(sites), *(np.maximum(counts, self.sized(counts)) for counts in (sites, limits.start()))]

    def solve(self, attempt: Attempt) -> Outcome | None:
        """Site the stations first. If few choices are as good and the vehicles fit, both goals are settled."""
        if self.limits.minds_today or self.limits.fleet[0] < np.inf:
            return None
        if attempt.settings.method not in ("auto", "exact") or self.pairs > PAIRS_A_SECOND * attempt.seconds_left:
            return Outcome(self._searched(attempt, np.minimum(self.constructed, 1)), second_proven=False)
        siting, too_large = self._siting, (self.chance >= 0).sum() > MOST_PAIRS
        # To close the gap here is far quicker than the formulation that would follow.
        sited = siting.solve_as_p_median(attempt.share(0.85) if too_large else attempt.exactly().share(0.5))
        assert sited.counts is not None and sited.bound is not None
        sized = self.sized(sited.counts)
        start: Ints | None = sized
        if not self.allows(sized):
            self._crowded = self._no_room(sized)
            start = self._searched(attempt.share(0.3), sited.counts)
        elif same(sited.bound, self.score(sited.counts)):
            cuts = BestSiteCuts(siting.worth, siting.weight, siting.limits)
            equals = cuts.equals(sited.counts, MOST_TIES, attempt.quiet().exactly().share(1 if too_large else 0.5))
            if equals is not None:
                return self._best_of([self.sized(sites) for sites in equals])
        if too_large:
            return Outcome(start, sited.bound, second_proven=False)
        found = solve_formulation(self, attempt, start)
        if found.infeasible:
            return replace(found, reason=self._crowded or found.reason)
        return replace(found, bound=sited.bound if found.bound is None else min(found.bound, sited.bound))

    def _best_of(self, choices: list[Ints]) -> Outcome:
        today, choices = self.problem.today(self.types), list(filter(self.allows, choices))
        first = max(map(self.score, choices))
        tied = (counts for counts in choices if same(self.score(counts), first))
        best = min(tied, key=lambda counts: (counts.sum(), self.limits.spent(counts), np.abs(counts - today).sum()))
        return Outcome(best, first, break_ties=lambda counts, attempt: counts)

    @cached_property
    def _siting(self) -> "_Siting":
        return _Siting(self)

    def _searched(self, attempt: Attempt, start: Ints | None = None) -> Ints | None:
        """Over the stations alone, since their vehicles follow from them."""
        goal = Goal(
            self.score,
            self._siting.limits,
            shortfall=lambda sites: self.shortfall(np.minimum(self.sized(sites), self.limits.most)),
            second=lambda sites: self.second_score(self.sized(sites)),
            times=self.mean_min,
            guide=self.guiding[0],
        )
        sites = search_goal(goal, attempt, start).counts if attempt.seconds_left else None
        return None if sites is None else self.sized(sites)

    def _no_room(self, counts: Ints) -> str | None:
        ids, room = self.problem.sites.ids, self.limits.most[0]
        short = [f"{ids[j]} needs {counts[0, j]} and holds {room[j]}" for j in np.flatnonzero(counts[0] > room)]
        fix = "Raise per_site, the sites' capacity, stations or max_busy"
        return f"the best stations lack room for their vehicles: {listed(short)}. {fix}" if short else None

    def annotate(self, plan: Plan) -> Plan:
        assert plan.counts is not None
        ids, counts = self.problem.sites.ids, plan.counts[0]
        per_hour = 60 / (self.problem.service_min(self.vehicle) or 60)
        rates = (boundary_loads(max(RATES_SHOWN, int(counts.max())), self.options.max_busy) * per_hour).tolist()
        load = self.station_load(plan.counts)
        all_busy = erlang_loss(load, counts)
        tables: dict[str, list[Row]] = {
            "assignment": [
                {"id": self.problem.demand.ids[point], "site": ids[site], "chance": float(self.chance[site, point])}
                for point, site in zip(*self.assignment(plan.counts), strict=True)
            ],
            "station_loads": [
                {"site": ids[at], "calls_per_hour": float(load[at] * per_hour), "all_busy": float(all_busy[at])}
                for at in np.flatnonzero(counts)
            ],
            "boundary_rates": [{"vehicles": size, "calls_per_hour": rate} for size, rate in enumerate(rates, 1)],
        }
        warnings = plan.warnings + ((self._crowded,) if self._crowded else ())
        details = {"boundary_rates_per_hour": rates}
        return replace(
            plan, second_objective=-self.second_score(plan.counts), details=details, tables=tables, warnings=warnings
        )


class _Siting(BestSiteModel[GoalOptions]):
    """With each point free to choose its station, and no vehicles to house, this bounds the first goal."""

    def __init__(self, model: GoalProgramming) -> None:
        super().__init__(
            replace(model.problem, demand=replace(model.problem.demand, weight=model.shares)), model.options
        )
        self.limits = replace(model.limits, fleet=np.array([model.limits.max_sites], dtype=float), per_site=np.ones(1))
        self._chance = model.chance

    def make_worth(self) -> Floats:
        return self._chance.clip(0)
