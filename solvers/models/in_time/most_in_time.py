"""The model that maximises the yardstick itself."""

from typing import TypeVar

from pydantic import Field

from solvers.arrays import Ints
from solvers.models.in_time.yardstick_model import YardstickModel
from solvers.planning.options import Options
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.precision import ROUNDING

AnyOptions = TypeVar("AnyOptions", bound=Options)


class MostInTimeOptions(Options):
    budget: float | None = Field(None, ge=0)
    """The most to spend on vehicles and on the sites that are opened. It takes the place of the types' counts."""


class LargestShare(YardstickModel[AnyOptions]):
    unit = "share of calls reached in time"

    def score(self, counts: Ints) -> float:
        return self.search.truth.value(counts)

    def solve(self, attempt: Attempt) -> Outcome:
        bound = self.search.bound(self.limits, attempt)
        enough = bound / (1 + attempt.settings.gap + ROUNDING / 2)
        counts, proven = self.search.best(self.limits, attempt, enough, self.earlier)
        return Outcome(counts, self.score(counts) if proven else bound, settled=self.options.use_all)


class MostInTime(LargestShare[MostInTimeOptions]):
    """Place all types at once, in shared stations, so that the largest share of calls is reached within the standard.

        maximise    sum_k w_k sum_i d_ki sum_j f_kij(x_k) P(response of k from j to i <= standard_k)
        subject to  the fleet or the budget, the limits on sites, and those on change from today

    w_k is type k's share of the calls, d_ki point i's share of that type's, and f_kij the chance that a call there is
    sent from site j, by the hypercube model under the study's `yardstick` settings. The objective is thus the mean of
    the types' `expected_coverage`, weighted by their calls.

    The plan is never below today's where that keeps the limits, nor below an earlier point of its sweep that does. A
    change that gains less than a millionth is undone. The plan is `optimal` where the deployments are few enough to
    try all that could be better, and `solver.method: exact` tries far more. Otherwise it is `feasible`, and the bound
    is what the best sites would reach if a vehicle were free at each whenever one is free at all.
    """

    name = "most_in_time"
    summary = "Reach the largest share of calls in time with all types, within limits on change and cost"
    options_type = MostInTimeOptions
