"""The shortest mean response by the hypercube model, with enough calls reached in time."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from pydantic import Field

from solvers.arrays import Ints
from solvers.models.parts.one_type import OneTypeModel
from solvers.planning.model import OneTypeOptions
from solvers.problem.precision import ROUNDING
from solvers.problem.problem import Problem
from solvers.results import Plan
from solvers.search.construction import grown
from solvers.search.guides import Guide, by_vehicles_in_reach, soonest_site


class ShqlmOptions(OneTypeOptions):
    min_share: float = Field(0.9, ge=0, le=1)
    """The least share of all calls to reach within the standard."""


class Shqlm(OneTypeModel[ShqlmOptions]):
    """d_i is point i's share of the calls, and f_ij(x) the chance that a call there is sent from site j.

        minimise    sum_i d_i sum_j f_ij(x) E[response from j to i] / sum_i d_i sum_j f_ij(x)
        subject to  sum_i d_i sum_j f_ij(x) P(response from j to i <= standard) >= min_share

    These are the plan's `mean_response_min`, which is over the calls that get a vehicle, and its `expected_coverage`.
    The model is not linear. It is `optimal` where the deployments are few enough to try them all, and else `feasible`.
    Built from the description in Li et al. 2011, section 2.5: the original's equations were not at hand.
    """

    name = "shqlm"
    summary = "The shortest mean response by the hypercube model, with a least share of calls in time"
    source = "Geroliminis et al. 2004, as described in Li et al. 2011, section 2.5"
    unit = "mean response minutes"
    options_type = ShqlmOptions
    maximise = False
    uses_yardstick = True
    checked = ("load",)
    start_up = ("solvers.evaluation.evaluator", "solvers.search.goal_search")
    evaluations = 3_000

    def __init__(self, problem: Problem, options: ShqlmOptions) -> None:
        super().__init__(problem, options)
        self._figures = lru_cache(maxsize=4)(self._evaluated)

    def _evaluated(self, at_site: bytes) -> tuple[float, float]:
        fleet = self.evaluator.calculated[self.vehicle].fleet(np.frombuffer(at_site, np.int64).copy())
        (mean,) = fleet.trips.regrouped(np.zeros(len(self.weight), np.int64), fleet.call_shares).mean(1)
        return float(mean) if np.isfinite(mean) else np.inf, fleet.expected_coverage

    def score(self, counts: Ints) -> float:
        return self._figures(counts[0].tobytes())[0]

    def shortfall(self, counts: Ints) -> float:
        mean, share = self._figures(counts[0].tobytes())
        return max(0.0, self.options.min_share * (1 - ROUNDING) - share) + (mean == np.inf)

    def guides(self) -> list[Guide]:
        calls, fleet = self.load if self.load.any() else self.weight, int(self.limits.fleet[0])
        free = 1 - np.clip(self.load.sum() / max(1, fleet), 0.01, 0.9) ** np.arange(fleet + 1)
        return [soonest_site(self.arrival_min, calls), by_vehicles_in_reach(self.reach, calls, free)]

    def starts(self) -> list[Ints]:
        limits = self.limits
        built = [grown(limits.start(), guide, limits, limits.most) for guide in self.guiding]
        return [grown(counts, self.guiding[1], limits, limits.most) for counts in built]

    def why_infeasible(self) -> str | None:
        from solvers.evaluation.hypercube.fleet import call_shares

        if self.shortfall(self.constructed) <= 0 or self.problem.distribution(self.vehicle).has_hours:
            return None
        chance = self.problem.of_sites(self.limits.most[0] > 0).chance_in_time(self.vehicle)
        ceiling = call_shares(self.problem, vehicle=self.vehicle) @ chance.max(axis=0, initial=0)
        if ceiling >= self.options.min_share * (1 - ROUNDING):
            return None
        return (
            f"with a vehicle always free at every site, {ceiling:.2%} of the calls are reached in time, and min_share "
            f"is {self.options.min_share:.2%}. Add sites, or lower it"
        )

    def annotate(self, plan: Plan) -> Plan:
        assert plan.counts is not None
        return replace(plan, details={"share_in_time": self._figures(plan.counts[0].tobytes())[1]})
