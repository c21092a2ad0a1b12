from dataclasses import replace

import numpy as np
import pytest

from benchmarks.evaluating import evaluate
from solvers.models.in_time.min_fleet import MinFleet
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.problem.response_distribution import ResponseDistribution
from solvers.search import surrogate_search
from tests.solvers.cases import deployments, made, plain_problem, random_problem, solved
from tests.solvers.evaluation.oracle import coverage, erlang_b, erlang_c, plan_of, town


def test_the_critiques_five_nodes_need_three_vehicles():
    calls = np.array([96, 1, 1, 1, 1]) / 7
    problem = plain_problem(np.where(np.eye(5), 0, np.inf), service_min=50)
    problem = replace(problem, demand=replace(problem.demand, calls_per_day=calls))
    two = evaluate(problem, plan_of([2, 0, 0, 0, 0]), problem.yardstick, False).types["engine"]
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
    problem = replace(problem, spread=ResponseDistribution(0, 0), yardstick=EvaluationSettings(queue=queue))
    needed = next(size for size in range(31, 60) if (erlang_c if queue else erlang_b)(30, size) <= 0.01)
    plan = solved(MinFleet, problem, target=0.99)
    assert (plan.status, plan.objective) == ("optimal", needed)


def test_an_unproven_fleet_meets_the_target_and_has_a_bound(monkeypatch):
    monkeypatch.setattr(surrogate_search, "TRIES", 6)
    monkeypatch.setattr(surrogate_search, "RESTART_WORK", 50)
    monkeypatch.setattr(surrogate_search, "ROUNDS", 1)
    problem, _ = town(1, 24, 25, 20, 0.3)
    plan = solved(MinFleet, problem, target=0.75)
    assert evaluate(problem, plan, problem.yardstick, False).types["engine"].expected_coverage >= 0.75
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


@pytest.mark.parametrize("queue", [False, True])
def test_a_crowded_near_site_makes_the_target_impossible(queue):
    problem = plain_problem([[2], [20]], calls=240)
    sites = replace(problem.sites, capacity=np.array([1, 100.0]))
    problem = replace(
        problem, sites=sites, spread=ResponseDistribution(0, 0), yardstick=EvaluationSettings(queue=queue)
    )
    plan = solved(MinFleet, problem, target=0.9)
    assert plan.status == "infeasible"
    assert f"at most {0.1 if queue else 1 - erlang_b(10, 1):.2%}" in plan.reason


def test_a_crowded_site_in_one_of_two_towns_makes_it_impossible_too():
    problem = plain_problem([[2, np.inf], [np.inf, 2]], calls=48)
    problem = replace(
        problem, sites=replace(problem.sites, capacity=np.array([1, np.inf])), spread=ResponseDistribution(0, 0)
    )
    plan = solved(MinFleet, problem, target=0.9)
    assert plan.status == "infeasible"
    assert f"at most {1 - erlang_b(2, 1) / 2:.2%}" in plan.reason


def test_with_no_time_the_fleet_is_built_greedily():
    problem, _ = town(1, 40, 120, 8, 0.3)
    hasty, good = (solved(MinFleet, problem, {"time_limit_s": seconds}, target=0.8) for seconds in (1e-6, 1))
    assert evaluate(problem, hasty, problem.yardstick, False).types["engine"].expected_coverage >= 0.8
    assert hasty.objective <= 1.25 * good.objective


def test_a_neighbours_vehicles_help_and_are_not_counted():
    problem = plain_problem([[1, 30], [30, 1]], calls=0.1, status=["fixed", "candidate"], today={"engine": [2, 0]})
    plan = solved(MinFleet, problem, target=0.9)
    assert (plan.status, plan.objective, plan.counts.tolist()) == ("optimal", 1, [[2, 1]])
