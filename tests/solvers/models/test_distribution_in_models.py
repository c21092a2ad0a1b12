"""Start-up, crews, hours and each type's own calls reach the models."""

from dataclasses import replace

import numpy as np
import pytest

from solvers.models.registry import BUILT_IN, model_class
from solvers.planning.model import OneTypeOptions
from solvers.problem.demand import CallStream
from solvers.problem.problem import Scenario
from solvers.problem.sites import Crews
from tests.solvers.cases import plain_problem
from tests.solvers.models.paper import plan_of

ONE_TYPE = [name for name in BUILT_IN if issubclass(model_class(name).options_type, OneTypeOptions)]
SET = {"set": [Scenario("usual")]}


def with_crews(problem, delay_min, on_duty=True):
    crews = Crews(np.array(delay_min), np.broadcast_to(on_duty, (len(delay_min), 168)), np.ones(len(delay_min)))
    return replace(problem, sites=replace(problem.sites, crews={"engine": crews}), scenarios=SET)


@pytest.mark.parametrize("name", [*ONE_TYPE, "multi_vehicle", "expected_times", "max_min"])
def test_slow_volunteers_are_passed_over_for_a_farther_crew(name):
    problem = with_crews(plain_problem([[1], [3]], calls=0.2, today={"engine": [0, 0]}), [20.0, np.nan])
    plan = plan_of(name, problem)
    assert plan.counts.tolist() == [[0, 1]]
    assert plan.cover.response_min.tolist() == [[3]]


@pytest.mark.parametrize("name", ["multi_vehicle", "expected_times"])
def test_types_with_their_own_start_up_do_not_share_their_sets(name):
    vehicles = {"engine": {}, "truck": {"travel": {"startup_min": 2}}}
    plan = plan_of(name, replace(plain_problem([[5, 7]], calls=0.2, vehicles=vehicles), scenarios=SET))
    assert plan.objective == 1  # The truck takes 7 and 9 minutes.


def test_goal_programming_staffs_for_the_types_logged_calls():
    problem = plain_problem([[1]], calls=240, service_min=None)
    logged = {"engine": CallStream(np.array([0.1]), service_min=60 / 1.67)}
    plan = plan_of("goal_programming", replace(problem, demand=replace(problem.demand, by_type=logged)))
    assert plan.second_objective == 3  # One call an hour, as in the paper's table.


PERIODS = {"day": {"from_hour": 7, "to_hour": 19}, "night": {"from_hour": 19, "to_hour": 7}}


def test_a_period_has_the_crews_and_the_speeds_of_its_own_hours():
    by_day = np.tile((np.arange(24) >= 7) & (np.arange(24) < 19), 7)
    problem = with_crews(plain_problem([[1, 1], [1, 20]], calls=0.2), [0.0, 0.0], [by_day, by_day | True])
    assert [at.counts.tolist() for at in plan_of("timexclp", problem, periods=PERIODS).periods] == [[[1, 0]], [[0, 1]]]
    slow = plain_problem([[5]], calls=0, travel={"drive_by_hour": {"7-19": 2}})
    assert [at.objective for at in plan_of("timexclp", slow, periods=PERIODS).periods] == [0, 0.5]
