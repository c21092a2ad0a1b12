from dataclasses import replace

import numpy as np
import pytest

from benchmarks.evaluating import evaluate
from solvers.errors import ProblemError
from solvers.models.in_time.max_expected_coverage import MaxExpectedCoverage
from solvers.problem.attempt import Attempt
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.search import proof, surrogate_search
from tests.solvers.cases import deployments, made, plain_problem, random_problem, solved
from tests.solvers.evaluation.oracle import coverage, town


def moves(counts, today):
    return min(np.maximum(counts - today, 0).sum(), np.maximum(today - counts, 0).sum())


def best_by_enumeration(problem, **options):
    return max(
        coverage(problem, counts[0]) for counts in deployments(made(MaxExpectedCoverage, problem, **options).limits)
    )


@pytest.mark.parametrize("seed", range(10))
def test_equals_enumeration_with_and_without_the_proof(seed, monkeypatch):
    problem, options = random_problem(seed, service_min=300), {"max_sites": [None, 2][seed % 2]}
    best = best_by_enumeration(problem, **options)
    plan = solved(MaxExpectedCoverage, problem, **options)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(best))
    monkeypatch.setattr(proof, "MOST_LISTED", 0)
    model = made(MaxExpectedCoverage, problem, **options)
    outcome = model.solve(Attempt())
    assert coverage(problem, outcome.counts[0]) == pytest.approx(best)
    assert best - 1e-9 <= outcome.bound <= 1


@pytest.mark.parametrize("count", [2, 4, 5])
@pytest.mark.parametrize("max_moves", [0, 1])
@pytest.mark.parametrize("proves", [True, False])
def test_best_plan_that_moves_few_of_todays_vehicles(count, max_moves, proves, monkeypatch):
    problem, today = town(8, 5, 12, 4, 0.3)
    if not proves:
        monkeypatch.setattr(proof, "MOST_LISTED", 0)
    whole = [
        each[0] for each in deployments(made(MaxExpectedCoverage, problem, count=count).limits) if each.sum() == count
    ]
    best = max(coverage(problem, counts) for counts in whole if moves(counts, today) <= max_moves)
    plan = solved(MaxExpectedCoverage, problem, count=count, max_moves=max_moves)
    assert plan.objective == pytest.approx(best)
    assert plan.bound >= plan.objective
    assert moves(plan.counts[0], today) <= max_moves
    assert (plan.status == "optimal") == proves


@pytest.mark.parametrize("settings", [{}, {"queue": True}, {"hypercube": "larson"}])
def test_objective_is_the_figure_that_the_evaluator_reports(settings, monkeypatch):
    monkeypatch.setattr(surrogate_search, "TRIES", 3)
    monkeypatch.setattr(surrogate_search, "ROUNDS", 1)
    monkeypatch.setattr(surrogate_search, "TIDYING_WORK", 50)
    monkeypatch.setattr(surrogate_search, "RESTART_WORK", 50)
    problem, today = town(1, 16, 30, 22, 0.6)
    problem = replace(problem, yardstick=EvaluationSettings(**settings))
    plan = solved(MaxExpectedCoverage, problem)
    assert plan.objective == evaluate(problem, plan, problem.yardstick, False).types["engine"].expected_coverage
    assert plan.status == "feasible"
    assert made(MaxExpectedCoverage, problem).score(today[None]) < plan.objective < plan.bound <= 1


@pytest.mark.parametrize("solver", [{"time_limit_s": 1e-6}, {"method": "greedy"}, {"gap": 0.5}])
def test_a_search_cut_short_still_gives_a_plan_and_a_valid_bound(solver):
    problem, _ = town(2, 5, 12, 4, 0.3)
    plan = solved(MaxExpectedCoverage, problem, solver)
    assert (plan.status, plan.counts.sum()) == ("feasible", 4)
    assert plan.objective - 1e-9 <= best_by_enumeration(problem) <= plan.bound


def test_moves_that_the_limits_force_are_named():
    problem = plain_problem([[1], [2]], calls=5, today={"engine": [3, 0]}, count=3, per_site=1)
    plan = solved(MaxExpectedCoverage, problem, max_moves=1)
    assert plan.status == "infeasible"
    assert "at least 2 of today's" in plan.reason


def test_an_empty_fleet_reaches_nothing():
    plan = solved(MaxExpectedCoverage, plain_problem([[1]], calls=5), count=0)
    assert (plan.status, plan.objective) == ("optimal", 0)


def test_missing_data_is_named():
    with pytest.raises(ProblemError, match="calls_per_year"):
        made(MaxExpectedCoverage, plain_problem([[1]]))
    with pytest.raises(ProblemError, match="max_moves needs today's"):
        made(MaxExpectedCoverage, plain_problem([[1]], calls=1), max_moves=1)
