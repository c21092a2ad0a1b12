"""The expected strategy of Huang, Fan and Cheu."""

from functools import cached_property
from typing import Any

import numpy as np

from solvers.arrays import Bools, Ints
from solvers.models.covering.program.cover_problem import CoverProblem
from solvers.models.covering.reliable import ReliableModel, ScenarioOptions


class ExpectedTimes(ReliableModel[ScenarioOptions]):
    """`multi_vehicle` on the mean of a scenario set: the expected strategy of Huang, Fan and Cheu (2007).

    Its y_i, v_it, cover[i, t] and all_met[i, t] are those of `multi_vehicle`.
    Each time from a site to a point is averaged over the scenarios, and N_i comes from those averages, with the sd of
    the base time. A trip that some scenario makes impossible has no average, and does not cover. Where the set varies
    the demand, the weights and the call rates behind b_i are averaged too. M_i stays that of the base times.

    The objective is the weight covered in that average scenario. The plan's demand layer shows the base case, as it
    does for every other plan.
    """

    name = "expected_times"
    summary = "Most covered weight at the mean travel times of a scenario set"
    options_type = ScenarioOptions

    @cached_property
    def cover(self) -> CoverProblem:
        problem, scenarios = self.problem, self.scenario_set(self.options.scenarios)
        pace = {
            name: (problem.vehicles[name].speed_factor, problem.distribution(name).startup_min) for name in self.types
        }
        of_speed = {speed: name for name, speed in pace.items()}
        minutes = {speed: np.zeros(problem.times.mean_min.shape) for speed in of_speed}
        weights: list[Any] = []
        calls: list[Any] = []
        for scenario in scenarios:
            for speed, name in of_speed.items():
                minutes[speed] += problem.mean_min(name, scenario)
            weights.append(scenario.weight)
            calls.append(scenario.calls_per_day)

        def reach(name: str, standard_min: float) -> Bools:
            return problem.covers_at(name, minutes[pace[name]] / len(scenarios), standard_min)

        needed = self.needed_for(_mean(calls, problem.demand.calls_per_day))
        return CoverProblem(self.needs_from(reach, needed), _mean(weights, problem.demand.weight), self.limits)

    def covered(self, counts: Ints) -> Bools:
        return CoverProblem(self.needs(), self.problem.demand.weight, self.limits).covered(counts)


def _mean(rows: list[Any], base: Any) -> Any:
    if all(row is None for row in rows):
        return base
    return np.mean([base if row is None else row for row in rows], axis=0)
