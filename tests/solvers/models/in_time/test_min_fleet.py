from dataclasses import replace

import numpy as np
import pytest

from solvers.models.in_time import yardstick_search
from solvers.models.in_time.min_fleet import MinFleet
from solvers.problem.travel import Spread
from solvers.problem.yardstick_settings import YardstickSettings
from solvers.yardstick.judge import judge
from tests.solvers.cases import deployments, made, plain_problem, random_problem, solved
from tests.solvers.yardstick.oracle import coverage, erlang_b, erlang_c, plan_of, town


def test_the_critiques_five_nodes_need_three_vehicles():
    calls = np.array([96, 1, 1, 1, 1]) / 7
    problem = plain_problem(np.where(np.eye(5), 0, np.inf), service_min=50)
    problem = replace(problem, demand=replace(problem.demand, calls_per_day=calls))
    two = judge(problem, plan_of([2, 0, 0, 0, 0]), problem.yardstick, False).types["engine"]
    assert (two.in_time[0], two.expected_coverage) == pytest.approx((0.929, 0.892), abs=5e-4)
    plan = solved(MinFleet, problem, target=0.9)
    assert (plan.status, plan.objective) == ("optimal", 3)


@pytest.mark.parametrize("seed", range(10))
def test_equals_enumeration(seed):
    problem, target = random_problem(seed, sites=3, service_min=150, per_site=2), [0.5, 0.65][seed % 2]
    enough = [
        each.sum() for each in deployments(made(MinFleet, problem).limits) if coverage(problem, each[0]) >= target
    ]
    plan = solved(MinFleet, problem, target=target)
    assert (plan.status, plan.objective) == (("optimal", min(enough)) if enough else ("infeasible", None))


@pytest.mark.parametrize("queue", [False, True])
def test_one_site_needs_erlangs_number(queue):
    problem = plain_problem([[8]], calls=30 * 24)
    problem = replace(problem, spread=Spread(0, 0), yardstick=YardstickSettings(queue=queue))
    needed = next(size for size in range(31, 60) if (erlang_c if queue else erlang_b)(30, size) <= 0.01)
    plan = solved(MinFleet, problem, target=0.99)
    assert (plan.status, plan.objective) == ("optimal", needed)


def test_an_unproven_fleet_meets_the_target_and_has_a_bound(monkeypatch):
    monkeypatch.setattr(yardstick_search, "FRUITLESS_WORK", 100)
    monkeypatch.setattr(yardstick_search, "RESTART_WORK", 50)
    monkeypatch.setattr(yardstick_search, "FEEDBACK_ROUNDS", 1)
    problem, _ = town(1, 24, 25, 20, 0.3)
    plan = solved(MinFleet, problem, target=0.75)
    assert judge(problem, plan, problem.yardstick, False).types["engine"].expected_coverage >= 0.75
    assert plan.status == "feasible"
    assert 6 * 0.75 < plan.bound < plan.objective


def test_a_target_out_of_reach_names_the_points():
    plan = solved(MinFleet, plain_problem([[1, 40, 2]], calls=1), target=0.9)
    assert plan.status == "infeasible"
    assert "66.67%" in plan.reason and "p1" in plan.reason


def test_too_little_room_names_the_limits():
    plan = solved(MinFleet, plain_problem([[1]], calls=48, per_site=2), target=0.9)
    assert plan.status == "infeasible"
    assert "60.00%" in plan.reason and "per_site" in plan.reason
