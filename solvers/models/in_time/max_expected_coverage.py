"""The model that maximises the yardstick itself."""

from dataclasses import replace
from functools import cached_property

from pydantic import Field

from solvers.arrays import Ints
from solvers.errors import ProblemError
from solvers.models.in_time.deployment_rules import Rules
from solvers.models.in_time.yardstick_model import YardstickModel
from solvers.planning.model import OneTypeOptions
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.precision import ROUNDING
from solvers.problem.problem import Problem


class MaxExpectedCoverageOptions(OneTypeOptions):
    max_moves: int | None = Field(None, ge=0)
    """Move at most so many of today's vehicles. Those by which the fleet grows or shrinks are not moves."""


class MaxExpectedCoverage(YardstickModel[MaxExpectedCoverageOptions]):
    """Place the fleet so that the largest share of calls is reached within the standard.

        maximise    sum_i d_i sum_j f_ij(x) P(delay + T_ji <= standard)
        subject to  sum_j x_j <= count
                    sum_j min(x_j, today_j) >= min(count, today's fleet) - max_moves

    d_i is point i's share of the calls, and f_ij(x) the chance that a call there is sent from site j, by the hypercube
    model under the study's `yardstick` settings. The objective is thus the plan's `expected_coverage`.

    A linear model (MEXCLP with random travel times) takes its busy fractions from the hypercube model of its own last
    answer; local search on the true figure follows. The plan is `optimal` where the deployments are few enough to try
    all that could be better, and `solver.method: exact` tries far more. Otherwise it is `feasible`, and the bound is
    what the best sites would reach if a vehicle were free at each whenever one is free at all.
    """

    name = "max_expected_coverage"
    summary = "Reach the largest share of calls in time, busy vehicles and random travel times counted"
    unit = "share of calls reached in time"
    options_type = MaxExpectedCoverageOptions

    def __init__(self, problem: Problem, options: MaxExpectedCoverageOptions) -> None:
        super().__init__(problem, options)
        if options.max_moves is not None and self.types[0] not in problem.sites.today:
            raise ProblemError(f"max_moves needs today's vehicles. Give the sites file a column `{self.types[0]}`")

    @cached_property
    def rules(self) -> Rules:
        rules = super().rules
        if self.options.max_moves is None:
            return rules
        return replace(rules, keep=max(0, min(rules.fleet, int(rules.today.sum())) - self.options.max_moves))

    def score(self, counts: Ints) -> float:
        return self.search.coverage(counts[0])

    def shortfall(self, counts: Ints) -> float:
        return max(0, self.rules.keep - self.rules.kept(counts[0]))

    def why_infeasible(self) -> str | None:
        if (forced := self.rules.keep - self.rules.most_kept) <= 0:
            return None
        return (
            f"max_moves is {self.options.max_moves}, but per_site, capacity, max_sites and the required sites take at "
            f"least {(self.options.max_moves or 0) + forced} of today's vehicles from where they stand"
        )

    def solve(self, attempt: Attempt) -> Outcome:
        bound = self.search.bounds.of_fleet(self.rules, attempt.share(0.2))
        enough = bound / (1 + attempt.settings.gap + ROUNDING / 2)
        counts, proven = self.search.best(self.rules, attempt, enough)
        return Outcome(counts[None], self.search.coverage(counts) if proven else bound)
