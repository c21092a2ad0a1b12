"""The shortest longest trip."""

from functools import partial
from typing import Any

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.models.distance.distance_model import DistanceModel
from solvers.problem.attempt import Attempt, Outcome
from solvers.search.guides import Guide


class PCenter(DistanceModel):
    """Each point is served from one staffed site; y_ij is 1 where point i is served from site j.

        minimise    z
        subject to  longest[i]:     sum_j t_ji y_ij <= z
                    assign[i]:      sum_j y_ij = 1
                    staffed[i, j]:  y_ij <= x_j,  with sum_j x_j <= count

    t_ji is as in `p_median`. Weights play no part: a point of weight 0 counts like any other.
    A point that no site with room for a vehicle can reach is left out, and named in a warning. Every other point must
    be reached: where the fleet is too small for that, as with more islands than vehicles, the plan is infeasible.
    """

    name = "p_center"
    summary = "The shortest travel time to the point that is farthest from a staffed site"
    source = "Hakimi 1964, as formulated by Daskin 1995"
    unit = "longest minutes"

    def score(self, counts: Ints) -> float:
        return float(self.nearest(counts).max(initial=0))

    def guides(self) -> list[Guide]:
        def nearest_to_the_farthest(counts: Ints) -> Floats:
            return 1 / (1 + self.minutes[None, :, self.nearest(counts).argmax()])

        return [nearest_to_the_farthest]

    def solve(self, attempt: Attempt) -> Outcome:
        from solvers.models.distance.center_solver import CenterSolver
        from solvers.models.distance.near_today import least_radius, solve_near_today

        if self.limits.change is not None:
            return solve_near_today(self, attempt, partial(least_radius, self, self.minutes))
        solver = CenterSolver(self.minutes, self.limits, attempt)
        solver.reach_all()
        if solver.radius == np.inf:
            return self.stranded(solver)
        solver.search()
        return self.by_method(solver, attempt)

    def formulate(self, milp: Any) -> Any:
        longest = milp.scalar("z", self.minutes[np.isfinite(self.minutes)].max())
        milp.require((trip <= longest for trip in self.assign(milp)), "longest", index=np.flatnonzero(self.counted))
        return longest
