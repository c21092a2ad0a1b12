"""What the p-median and the p-center share: the points that count, and the rule that each must be reached."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.models.distance.site_choice import as_counts
from solvers.models.parts.one_type import OneTypeModel
from solvers.planning.explain import listed
from solvers.planning.method_choice import search
from solvers.planning.model import OneTypeOptions
from solvers.problem.attempt import Attempt, Outcome
from solvers.results import Plan

if TYPE_CHECKING:
    from solvers.models.distance.center_solver import CenterSolver
    from solvers.models.distance.median_solver import MedianSolver

WALKS = ("tabu", "annealing", "genetic")


class DistanceModel(OneTypeModel[OneTypeOptions]):
    options_type = OneTypeOptions
    maximise = False
    most_useful = 1
    start_up = (
        "solvers.models.distance.median_solver",
        "solvers.models.distance.center_solver",
        "solvers.models.distance.near_today",
        "solvers.search.goal_search",
    )

    @property
    def wanted(self) -> Bools:
        """[point]: those that the objective is about."""
        return np.ones(len(self.weight), dtype=bool)

    @cached_property
    def counted(self) -> Bools:
        """[point]: wanted, and within reach of a site that can hold a vehicle."""
        reach = np.isfinite(self.problem.times.mean_min)
        return np.asarray(self.wanted & reach[self.limits.capacity >= 1].any(axis=0))

    @cached_property
    def minutes(self) -> Floats:
        """[site, counted point]; infinite where there is no way."""
        mean = self.arrival_min
        return mean if self.counted.all() else mean.compress(self.counted, axis=1)

    def nearest(self, counts: Ints) -> Floats:
        """[counted point]: minutes from the nearest staffed site."""
        return np.asarray(self.minutes[counts[0] > 0].min(axis=0, initial=np.inf))

    def shortfall(self, counts: Ints) -> float:
        return float(np.isinf(self.nearest(counts)).sum())

    def why_infeasible(self) -> str | None:
        if not self.counted.any():
            return "no site that can hold a vehicle reaches any demand point. Check the roads, or the matrix"
        if not self.limits.fleet[0]:
            return f"the count of {self.vehicle} is 0, so that no demand point is reached. Raise count"
        return None

    def stranded(self, solver: "CenterSolver") -> Outcome:
        """The outcome where the solver found no deployment that reaches every point."""
        if solver.objective_bound < np.inf:
            return Outcome(None)
        staffed = solver.best
        missed = np.flatnonzero(self.counted)[np.isinf(self.nearest(as_counts(staffed)))]
        limit = "max_sites" if self.limits.max_sites < self.limits.fleet[0] else "count"
        reason = (
            f"no deployment reaches every demand point with {limit} {staffed.sum()}, as some cannot be reached from "
            f"the same sites as others. One that was tried leaves out {self._named(missed)}. "
            f"Raise {limit}, or check the roads or the matrix for missing links"
        )
        return Outcome(None, infeasible=True, reason=reason)

    def by_method(self, solver: "CenterSolver | MedianSolver", attempt: Attempt) -> Outcome:
        """Go on from the solver's first deployment, as far as the method in the settings goes."""
        method, today = attempt.settings.method, self.problem.today(self.types)
        if method in WALKS:
            start = as_counts(solver.best)
            found = search(self, attempt, start)
            better = found.counts is not None and self.score(found.counts) < self.score(start)
            bound = solver.objective_bound if found.bound is None else found.bound
            return Outcome(found.counts if better else start, bound)
        if method != "greedy":
            solver.relax()
        if method in ("auto", "exact"):
            solver.prove()

        def break_ties(counts: Ints, attempt: Attempt) -> Ints:
            return solver.break_ties(counts, attempt, today, self.as_good_as(counts))

        return Outcome(as_counts(solver.best), solver.objective_bound, break_ties=break_ties)

    def assign(self, milp: Any) -> list[Any]:
        """Add the y_ij, which send each point to one staffed site; [counted point]: its minutes."""
        milp.expect(self.minutes.size)
        trips = []
        for point, column in zip(np.flatnonzero(self.counted).tolist(), self.minutes.T, strict=True):
            sites = np.flatnonzero(np.isfinite(column))
            pairs = [(point, site) for site in sites.tolist()]
            shares = milp.variables(len(sites), integer=False, name="y", index=pairs)
            milp.require(milp.total(shares) == 1, "assign", at=(point,))
            milp.require((y <= milp.x[0, j] for y, (_, j) in zip(shares, pairs, strict=True)), "staffed", index=pairs)
            trips.append(milp.dot(column[sites], shares))
        return trips

    def annotate(self, plan: Plan) -> Plan:
        left_out = np.flatnonzero(self.wanted & ~self.counted)
        if not len(left_out):
            return plan
        points = "1 demand point" if len(left_out) == 1 else f"{len(left_out):,} demand points"
        warning = f"the objective leaves out {points} that no site with room can reach: {self._named(left_out)}"
        details = {**plan.details, "points_left_out": len(left_out)}
        return replace(plan, warnings=(*plan.warnings, warning), details=details)

    def _named(self, points: Ints) -> str:
        return listed([self.problem.demand.ids[point] for point in points])
