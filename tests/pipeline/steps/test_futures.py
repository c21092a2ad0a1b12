from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from pipeline.errors import StudyError
from pipeline.steps.futures import future_demand, future_problem
from pipeline.steps.scores import Scoring
from pipeline.study.future_keys import FutureSettings
from pipeline.workdata import Points
from solvers.models.in_time.most_in_time import MostInTime
from solvers.problem.response_distribution import ResponseDistribution
from solvers.results import Period
from tests.solvers.cases import plain_problem, solved
from tests.solvers.evaluation.oracle import erlang_b, plan_of

BASE = plain_problem([[2, 20], [20, 2]], [30, 10], today={"engine": [1, 0]})
DEMAND = replace(BASE.demand, calls_per_day=np.array([9.0, 3.0]), group=("South", "North"))
PROBLEM = replace(BASE, demand=DEMAND, spread=ResponseDistribution(0, 0))
POINTS = Points(DEMAND, BASE.sites, None, None, other_weights={"jobs": np.array([1.0, 5.0])})


@pytest.mark.parametrize(
    ("keys", "weight", "calls"),
    [
        ({"growth": {"North": 4}}, [30, 40], [9, 12]),
        ({"weight": "jobs"}, [1, 5], [2, 10]),
        ({"calls_per_year": 365 * 24}, [30, 10], [18, 6]),
        ({"weight": "jobs", "growth": {"South": 5}, "calls_per_year": 730}, [5, 5], [1, 1]),
    ],
)
def test_the_demand_of_a_future(keys, weight, calls):
    demand = future_demand(POINTS, "f", FutureSettings(**keys))
    assert (demand.weight, demand.calls_per_day) == (pytest.approx(weight), pytest.approx(calls))


def test_a_plan_is_evaluated_in_a_future_and_solved_for_one():
    future = FutureSettings(growth={"North": 5})
    expected = pytest.approx(9 / 24 * (1 - erlang_b(1, 1)))
    scoring = Scoring(PROBLEM, POINTS, {"f": future})
    assert scoring.score(plan_of([1, 0])).futures["f"]["engine"].value == expected
    periods = (Period("all", 168, np.array([[1, 0]]), None, np.ones(2)),)
    assert scoring.score(plan_of([1, 0], periods=periods)).futures["f"]["engine"].value == expected
    assert solved(MostInTime, PROBLEM).counts.tolist() == [[1, 0]]
    assert solved(MostInTime, future_problem(PROBLEM, POINTS, "f", future)).counts.tolist() == [[0, 1]]


def test_mistakes_are_named():
    with pytest.raises(StudyError, match=r"futures.f.growth: .* 'NORTH'. Did you mean 'North'"):
        future_demand(POINTS, "f", FutureSettings(growth={"NORTH": 2}))
    with pytest.raises(StudyError, match=r"demand.group"):
        future_demand(replace(POINTS, demand=BASE.demand), "f", FutureSettings(growth={"North": 2}))
    with pytest.raises(StudyError, match="every weight is zero"):
        future_demand(POINTS, "f", FutureSettings(growth={"North": 0, "South": 0}))
    for keys in ({}, {"growth": {"North": -1}}, {"growth": {"North": True}}):
        with pytest.raises(ValidationError):
            FutureSettings(**keys)
