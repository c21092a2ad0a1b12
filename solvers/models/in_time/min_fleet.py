"""The fewest vehicles that meet a target on the yardstick."""

import numpy as np
from pydantic import Field

from solvers.arrays import Ints
from solvers.models.in_time.yardstick_model import YardstickModel
from solvers.planning.model import OneTypeOptions
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.precision import ROUNDING

POINTS_NAMED = 5


class MinFleetOptions(OneTypeOptions):
    target: float = Field(0.9, gt=0, lt=1)
    """The share of all calls to reach within the standard."""


class MinFleet(YardstickModel[MinFleetOptions]):
    """The fewest vehicles that reach a target share of all calls within the standard: the critique's P2.

        minimise    sum_j x_j
        subject to  sum_i d_i sum_j f_ij(x) P(delay + T_ji <= standard) >= target

    The left side is the plan's `expected_coverage`, as in `max_expected_coverage`, whose search places each fleet that
    is tried. The target holds for the area as a whole: remote points may be left with little or nothing. The plan is
    `optimal` where one vehicle less is ruled out, by that model's bound or by trying every deployment.
    """

    name = "min_fleet"
    summary = "Fewest vehicles that reach a target share of calls in time"
    unit = "vehicles"
    options_type = MinFleetOptions
    maximise = False
    ignores_fleet = True

    @property
    def target(self) -> float:
        return self.options.target * (1 - ROUNDING)

    def score(self, counts: Ints) -> float:
        return float(counts.sum())

    def shortfall(self, counts: Ints) -> float:
        return max(0.0, self.target - self.search.coverage(counts[0]))

    def why_infeasible(self) -> str | None:
        best = self.search.bounds.best_chance(self.rules)
        if (ceiling := self.search.shares @ best) >= self.target:
            return None
        missed = self.search.shares * (1 - best)
        worst = [point for point in np.argsort(-missed, kind="stable")[:POINTS_NAMED] if missed[point] > 0]
        return (
            f"with a vehicle always free at every site, {ceiling:.2%} of the calls are reached in time, short of the "
            f"target of {self.options.target:.2%}. Most are missed at "
            f"{', '.join(self.problem.demand.ids[point] for point in worst)}. Add sites, or lower target"
        )

    def solve(self, attempt: Attempt) -> Outcome:
        from solvers.models.in_time.fewest_vehicles import fewest

        return fewest(self.search, self.rules, self.target, attempt)
