from dataclasses import replace

import numpy as np
import pytest

from benchmarks.plane import plane
from solvers.evaluation.hypercube.fleet import Fleet
from solvers.models.registry import model_class
from solvers.planning.solve_plan import solve
from tests.solvers.cases import deployments, made, plain_problem, random_problem, solved

Mclp = model_class("mclp")


def in_time(problem, counts, name="engine"):
    return Fleet(problem, name, np.asarray(counts), problem.yardstick).expected_coverage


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
