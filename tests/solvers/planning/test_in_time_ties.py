from dataclasses import replace

import numpy as np
import pytest

from benchmarks.plane import plane
from solvers.evaluation.hypercube.fleet import Fleet
from solvers.models.registry import model_class
from solvers.planning.in_time_ties import settle_by_share_in_time
from solvers.planning.solve_plan import solve
from solvers.problem.attempt import Attempt
from solvers.problem.deployment import Deployment
from solvers.problem.evaluation_settings import EvaluationSettings
from tests.solvers.cases import deployments, made, plain_problem, random_problem, solved
from tests.solvers.evaluation.services import service
from tests.solvers.toys import FastCover

Mclp = model_class("mclp")


def in_time(problem, counts, name="engine"):
    return Fleet(problem, name, np.asarray(counts)).expected_coverage


@pytest.mark.parametrize("use_all", [True, False])
@pytest.mark.parametrize("seed", range(5))
def test_of_the_optima_at_its_cost_the_plan_reaches_most_calls_in_time(seed, use_all):
    problem = random_problem(seed, sites=5, standard_min=11.0)
    model = made(Mclp, problem, use_all=use_all)
    plan, every = solve(model), list(deployments(model.limits))
    optima = [counts for counts in every if model.score(counts) == max(map(model.score, every))]
    assert plan.counts.sum() == (max if use_all else min)(counts.sum() for counts in optima)
    best = max(in_time(problem, counts[0]) for counts in optima if counts.sum() == plan.counts.sum())
    assert in_time(problem, plan.counts[0]) == pytest.approx(best, abs=1e-6)


def test_among_many_sites_it_gains_and_loses_nothing_on_its_own_goal(monkeypatch):
    problem = plane(60, 150, 14, 5)
    plan = solved(Mclp, problem, vehicle="engine")
    monkeypatch.setattr("solvers.planning.solve_plan.settle_by_share_in_time", lambda model, counts, *_: counts)
    before = solved(Mclp, problem, vehicle="engine")
    assert (plan.status, plan.objective, plan.counts.sum()) == ("optimal", before.objective, 5)
    assert in_time(problem, plan.counts[0]) > in_time(problem, before.counts[0])


def test_todays_optimum_is_the_floor_even_without_time():
    problem = plain_problem([[7, 7], [1, 20], [20, 1]], calls=1, count=2, today={"engine": [0, 1, 1]})
    assert solved(Mclp, problem, {"time_limit_s": 1e-9}).counts.tolist() == [[0, 1, 1]]


def test_neither_a_tie_nor_a_spare_vehicle_opens_a_site_that_has_a_cost():
    problem = plain_problem([[7], [1]], calls=1, count=2, cost=1, today={"engine": [1, 0]})
    assert solved(Mclp, problem).counts.tolist() == [[0, 2]]
    plan = solved(Mclp, replace(problem, sites=replace(problem.sites, cost=np.array([0, 50.0]))))
    assert (plan.counts.tolist(), plan.cost) == ([[2, 0]], 2)


def test_no_vehicle_moves_for_nothing():
    assert solved(Mclp, plain_problem([[3], [3], [3]], calls=1, today={"engine": [0, 1, 0]})).counts.tolist() == [
        [0, 1, 0]
    ]


@pytest.mark.parametrize("substitute_by", ["type", "type, with classes", "plan"])
def test_where_shares_are_simulated_a_tie_is_not_settled_for_the_worse(substitute_by):
    # By the hypercube model both vehicles belong in the larger village. But the advanced one answers basic calls too.
    serves_as = [] if substitute_by == "plan" else ["basic"]
    kinds = {"basic": {"call_share": 0.9}, "advanced": {"call_share": 0.1, "serves_as": serves_as}}
    classes = {"mild": {"share": 0.9, "needs": {"basic": 1}}, "grave": {"share": 0.1, "needs": {"advanced": 1}}}
    if substitute_by != "type":
        kinds = {name: {"serves_as": kind.get("serves_as", [])} for name, kind in kinds.items()}
    today, calls = {"basic": [1, 0], "advanced": [0, 1]}, {"calls_per_day": np.array([0.06, 0.04])}
    problem = service([[2, 20], [20, 2]], today, substitute_by != "type" and classes, vehicles=kinds, demand=calls)
    problem = replace(problem, yardstick=EvaluationSettings(replications=3, calls=1000))
    if substitute_by == "plan":
        plan = solved(model_class("multi_vehicle"), problem, serves_as={"advanced": "basic"})
    else:
        plan = solved(Mclp, problem, vehicle="advanced")
    assert in_time(problem, [1, 0], "advanced") > in_time(problem, [0, 1], "advanced")
    assert Deployment.of_plan(problem, plan).counts.tolist() == [[1, 0], [0, 1]]


def test_a_type_without_a_service_time_is_left_out_of_the_search():
    problem = plane(60, 150, 14, 5)
    truck = problem.vehicles["truck"].model_copy(update={"service_min": None})
    model = made(FastCover, replace(problem, vehicles=problem.vehicles | {"truck": truck}))
    start = np.array([np.bincount([0] * count, minlength=60) for count in (5, 2)])
    settled = settle_by_share_in_time(model, start, [], Attempt())
    assert settled.sum(axis=1).tolist() == [5, 2] and model.score(settled) >= model.score(start)
    assert in_time(problem, settled[0]) > in_time(problem, start[0])


def test_a_tie_next_door_is_found_among_many_better_sites_that_are_no_ties():
    # Only the first two sites cover both points. The others reach more calls in time, all at the first point.
    problem = plain_problem([[7.9, 7.8], [7, 7]] + [[1, 30]] * 500, calls=1, today={"engine": [1] + [0] * 501})
    problem = replace(problem, demand=replace(problem.demand, calls_per_day=np.array([1, 0.01])))
    assert np.flatnonzero(solved(Mclp, problem).counts).tolist() == [1]
