"""`most_in_time` for one type."""

import numpy as np

from solvers.errors import ProblemError
from solvers.models.in_time.most_in_time import LargestShare
from solvers.planning.options import AreaOptions, OneTypeOptions, YearlyBudgetOptions
from solvers.problem.problem import Problem


class MaxExpectedCoverageOptions(AreaOptions, YearlyBudgetOptions, OneTypeOptions):
    pass


class MaxExpectedCoverage(LargestShare[MaxExpectedCoverageOptions]):
    """Place one type so that the largest share of its calls is reached within the standard.

        maximise    sum_i d_i sum_j f_ij(x) P(delay + T_ji <= standard)
        subject to  sum_j x_j <= count, or the yearly budget

    This is `most_in_time` for one type, with the same search, proof and bound, and the other types stay as they are.
    The objective is the plan's `expected_coverage`. Where the limits on sites take more than `max_moves` of today's
    vehicles from where they stand, it is infeasible.
    """

    name = "max_expected_coverage"
    summary = "Reach the largest share of calls in time, busy vehicles and random travel times counted"
    options_type = MaxExpectedCoverageOptions

    def __init__(self, problem: Problem, options: MaxExpectedCoverageOptions) -> None:
        super().__init__(problem, options)
        if options.max_moves is not None and self.types[0] not in problem.sites.today:
            raise ProblemError(f"max_moves needs today's vehicles. Give the sites file a column `{self.types[0]}`")

    def why_infeasible(self) -> str | None:
        if (moves := self.options.max_moves) is None or not self.has_fleet:
            return None
        limits, today = self.limits, self.problem.today(self.types)[0]
        can_stay = np.minimum(today, limits.most[0])
        staying = can_stay[np.lexsort((-can_stay, ~limits.required))[: int(min(limits.max_sites, len(today)))]].sum()
        staying = min(staying, limits.fleet[0] - np.count_nonzero(limits.required & (today == 0)))
        if (forced := int(min(limits.fleet[0], today.sum()) - staying)) <= moves:
            return None
        return (
            f"max_moves is {moves}, but per_site, capacity, max_sites and the required sites take at least {forced} "
            "of today's vehicles from where they stand"
        )
