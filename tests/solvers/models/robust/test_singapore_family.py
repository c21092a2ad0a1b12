"""Each model against enumeration: its optimum, and among the optima the cheapest and the nearest to today's."""

from dataclasses import replace

import numpy as np
import pytest

from solvers.models.covering.given import Given
from solvers.models.covering.multi_vehicle import MultiVehicle
from solvers.models.robust.expected_times import ExpectedTimes
from solvers.models.robust.worst_scenario import MaxMin, MinMaxRegret
from solvers.planning.solve_formulation import solve_formulation
from solvers.problem.attempt import Attempt
from solvers.problem.problem import Scenario
from tests.solvers.cases import deployments, made, solved
from tests.solvers.singapore import coverage, random_case

pytestmark = pytest.mark.usefixtures("without_evaluation")


def base(problem, counts, options):
    return coverage(problem, counts, **options)


def expected(problem, counts, options):
    scenarios, demand = problem.scenarios["set"], problem.demand
    mean = Scenario(
        "mean",
        mean_min=np.mean([problem.times.mean_min * each.stretch for each in scenarios], axis=0),
        weight=np.mean([demand.weight if each.weight is None else each.weight for each in scenarios], axis=0),
        calls_per_day=np.mean([demand.calls_per_day if s.weight is None else s.calls_per_day for s in scenarios], 0),
    )
    return coverage(problem, counts, mean, **options)


def in_each(problem, counts, options):
    return np.array([coverage(problem, counts, scenario, **options) for scenario in problem.scenarios["set"]])


def worst(problem, counts, options):
    return in_each(problem, counts, options).min(axis=0)


def regret(problem, counts, options):
    table = in_each(problem, counts, options)
    return (table.max(axis=1, keepdims=True) - table).max(axis=0)


OBJECTIVES = {MultiVehicle: base, ExpectedTimes: expected, MaxMin: worst, MinMaxRegret: regret}


def check_against_enumeration(model_class, problem, options, solver=None):
    model = made(model_class, problem, **options)
    every = np.array(list(deployments(model.limits)))
    values = OBJECTIVES[model_class](problem, every, options)
    best, noise = values.max() if model_class.maximise else values.min(), 1e-12 * problem.demand.weight.sum()
    cost = every.sum(axis=2) @ [kind.cost for kind in problem.vehicles.values()]
    difference = np.abs(every - problem.today(model.types)).sum(axis=(1, 2))
    optimal = np.abs(values - best) <= noise

    plan = solved(model_class, problem, solver, use_all=False, **options)
    (at,) = np.flatnonzero((every == plan.counts).all(axis=(1, 2)))
    assert (plan.status, plan.bound) == ("optimal", plan.objective)
    assert plan.objective == pytest.approx(best, abs=noise)
    assert optimal[at]
    assert (cost[at], difference[at]) == min(zip(cost[optimal], difference[optimal], strict=True))


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("model_class", OBJECTIVES)
def test_equals_enumeration(model_class, seed):
    check_against_enumeration(model_class, *random_case(seed))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("model_class", [MultiVehicle, MinMaxRegret])
def test_equals_enumeration_on_another_pyomo_solver(model_class, seed):
    check_against_enumeration(model_class, *random_case(seed), {"name": "appsi_highs"})


@pytest.mark.parametrize("seed", range(20))
def test_given_scores_by_the_papers_rule(seed):
    problem, options = random_case(seed)
    options.pop("budget", None)
    counts = np.random.default_rng(seed).integers(0, 3, (len(problem.vehicles), len(problem.sites.ids)))
    vehicles = {
        name: dict(zip(problem.sites.ids, row.tolist(), strict=True))
        for name, row in zip(problem.vehicles, counts, strict=True)
    }
    plan = solved(Given, problem, vehicles=vehicles, **options)
    assert (plan.status, plan.bound, plan.counts.tolist()) == ("given", None, counts.tolist())
    assert plan.objective == pytest.approx(base(problem, counts[None], options)[0], rel=1e-12)
    assert plan.cover.covered.tolist() == (plan.cover.within >= plan.cover.needed).all(axis=0).tolist()


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("model_class", OBJECTIVES)
def test_the_pyomo_formulation_has_the_same_optimum(model_class, seed):
    problem, options = random_case(seed)
    model = made(model_class, problem, **options)
    outcome, noise = solve_formulation(model, Attempt()), 1e-7 * problem.demand.weight.sum()
    best = solved(model_class, problem, **options).objective
    assert (model.score(outcome.counts), outcome.bound) == pytest.approx((best, best), abs=noise)


@pytest.mark.parametrize("seed", range(3))
def test_a_search_method_keeps_the_robust_bound_valid(seed):
    problem, options = random_case(seed)
    plan = solved(MaxMin, problem, {"method": "tabu"}, **options)
    assert plan.objective <= solved(MaxMin, problem, **options).objective <= plan.bound


@pytest.mark.parametrize("seed", [4, 24, 85])
@pytest.mark.parametrize("model_class", [MaxMin, MinMaxRegret])
def test_a_difference_of_one_in_weights_of_a_billion_counts(model_class, seed):
    problem, options = random_case(seed)
    demand = replace(problem.demand, weight=1e9 + np.random.default_rng(seed).integers(0, 3, 9))
    scenarios = [replace(each, weight=None, calls_per_day=None) for each in problem.scenarios["set"]]
    check_against_enumeration(model_class, replace(problem, demand=demand, scenarios={"set": scenarios}), options)
