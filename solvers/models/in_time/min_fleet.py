"""The fewest vehicles that meet a target on the yardstick."""

from pydantic import Field

from solvers.arrays import Ints
from solvers.models.in_time.yardstick_model import YardstickModel
from solvers.planning.options import OneTypeOptions
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.precision import ROUNDING


class MinFleetOptions(OneTypeOptions):
    target: float = Field(0.9, gt=0, lt=1)
    """The share of all calls to reach within the standard."""


class MinFleet(YardstickModel[MinFleetOptions]):
    """The fewest vehicles that reach a target share of all calls within the standard: the critique's P2.

        minimise    sum_j x_j
        subject to  sum_i d_i sum_j f_ij(x) P(delay + T_ji <= standard) >= target

    The left side is the plan's `expected_coverage`, as in `most_in_time`, whose search places each fleet that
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
        return float((counts - self.limits.fixed).sum())

    def shortfall(self, counts: Ints) -> float:
        return max(0.0, self.target - self.search.truth.value(counts))

    def solve(self, attempt: Attempt) -> Outcome:
        from solvers.models.in_time.search.fewest_vehicles import FewestVehicles

        return FewestVehicles(self.search, self.limits, self.target, attempt).find()
