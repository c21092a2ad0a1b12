"""The shortest mean trip."""

from functools import cached_property, partial
from typing import Any

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.errors import ProblemError
from solvers.models.distance.distance_model import DistanceModel
from solvers.models.distance.site_choice import in_time_for
from solvers.problem.attempt import Attempt, Outcome
from solvers.search.guides import Guide, soonest_site


class PMedian(DistanceModel):
    """Each point is served from one staffed site; y_ij is 1 where point i is served from site j.

        minimise    sum_i sum_j w_i t_ji y_ij / sum_i w_i
        subject to  assign[i]:      sum_j y_ij = 1
                    staffed[i, j]:  y_ij <= x_j,  with sum_j x_j <= count

    t_ji is the typical drive. It includes the delay only where sites differ in theirs. A point of weight 0 plays no
    part. A point that no site with room for a vehicle can reach is left out of both sums, and named in a warning. Every
    other point must be reached: where the fleet is too small for that, as with more islands than vehicles, the plan is
    infeasible.
    """

    name = "p_median"
    summary = "The shortest weighted mean travel time from the nearest staffed site"
    source = "Hakimi 1964, as formulated by ReVelle and Swain 1970"
    unit = "weighted mean minutes"

    @property
    def wanted(self) -> Bools:
        return self.weight > 0

    @cached_property
    def counted_weight(self) -> Floats:
        return self.weight[self.counted]

    def check(self) -> None:
        super().check()
        if not self.wanted.any():
            raise ProblemError("every demand point has a weight of 0, so that there is no mean. Check demand.weight")

    def why_infeasible(self) -> str | None:
        self.check()
        return super().why_infeasible()

    def score(self, counts: Ints) -> float:
        return float(self.counted_weight @ self.nearest(counts) / self.counted_weight.sum())

    def guides(self) -> list[Guide]:
        return [soonest_site(self.minutes, self.counted_weight)]

    def solve(self, attempt: Attempt) -> Outcome:
        from solvers.models.distance.center_solver import CenterSolver
        from solvers.models.distance.median_solver import MedianSolver
        from solvers.models.distance.near_today import most_worth, solve_near_today

        weight = self.counted_weight
        if not in_time_for(self.pairs, attempt):
            return Outcome(None, self.score(self.limits.most))
        if self.limits.change is not None:
            reach = np.isfinite(self.minutes)
            worth = np.maximum(0, 1 - self.minutes / self.minutes.max(initial=1, where=reach))
            return solve_near_today(self, attempt, partial(most_worth, self, worth, weight, reach))
        solver = MedianSolver(self.minutes, weight, self.limits, attempt, lambda total: total / weight.sum())
        if solver.total == np.inf:
            cover = CenterSolver(self.minutes, self.limits, attempt.quiet())
            cover.reach_all()
            if cover.radius == np.inf:
                return self.stranded(cover)
            solver.offer(cover.best)
        return self.by_method(solver, attempt)

    def formulate(self, milp: Any) -> Any:
        return milp.dot(self.counted_weight / self.counted_weight.sum(), self.assign(milp))
