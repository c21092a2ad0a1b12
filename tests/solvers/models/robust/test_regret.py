from dataclasses import replace

import numpy as np
import pytest

from solvers.errors import ProblemError
from solvers.models.covering.given import Given
from solvers.models.covering.multi_vehicle import MultiVehicle
from solvers.models.robust.regret import optima_options, scenario_optima, score_scenarios
from solvers.models.robust.scenario_blends import improve_by_blends
from solvers.models.robust.worst_case_solver import WorstCase
from solvers.models.robust.worst_scenario import MaxMin, MinMaxRegret
from solvers.planning.solve_plan import solve
from solvers.problem.attempt import Attempt
from solvers.problem.problem import Scenario
from solvers.problem.settings import SolverSettings
from tests.solvers.cases import deployments, made, plain_problem, solved
from tests.solvers.singapore import coverage, random_case
from tests.solvers.toys import FastCover


def shared_by(model_class, **options):
    return optima_options(model_class, model_class.options_type(**options))


def optima_for(model, **solver):
    options = optima_options(type(model), model.options)
    return scenario_optima(model.problem, options, model.problem.scenarios["set"], SolverSettings(**solver))


def two_worlds(**settings):
    """The first site is the better in the base case, and cut off in the flood."""
    problem = plain_problem([[1, 1, 1], [1, 1, 20]], **{"calls": 0.1} | settings)
    flood = Scenario("flood", mean_min=np.array([[np.inf] * 3, [1, 1, 20]]))
    return replace(problem, scenarios={"set": [Scenario("dry"), flood]})


@pytest.mark.parametrize("seed", range(12))
def test_the_regret_table_equals_enumeration(seed):
    problem, options = random_case(seed)
    model, scenarios = made(MultiVehicle, problem, **options), problem.scenarios["set"]
    every, counts = np.array(list(deployments(model.limits))), solve(model).counts
    scores = score_scenarios(model, counts, scenarios, optima_for(model))
    assert scores.proven.all()
    assert scores.optimum == pytest.approx([coverage(problem, every, each, **options).max() for each in scenarios])
    assert scores.coverage == pytest.approx([coverage(problem, counts[None], each, **options)[0] for each in scenarios])


def test_plans_with_the_same_limits_share_their_optima():
    usual = shared_by(MultiVehicle)
    assert usual == shared_by(MaxMin, alpha=0.9, scenarios="a", use_all=False) == shared_by(Given, max_sites=2)
    assert shared_by(MaxMin, serves_as={"a": "b"}) == shared_by(Given, serves_as={"a": ["b", "b"], "c": []})
    for change in ({"alpha": 0.8}, {"beta": 0.6}, {"budget": 5}, {"max_sites": 2}, {"availability": "erlang"}):
        assert shared_by(MultiVehicle, **change) != usual
    assert shared_by(FastCover) is None


def test_the_robust_plans_give_up_a_little_to_survive_the_flood():
    assert solved(MultiVehicle, two_worlds()).counts.tolist() == [[1, 0]]
    safe, regret = solved(MaxMin, two_worlds()), solved(MinMaxRegret, two_worlds())
    assert (safe.counts.tolist(), safe.objective) == ([[0, 1]], 2)
    assert (regret.counts.tolist(), regret.objective, regret.details) == ([[0, 1]], 1, {"worst_scenario": "dry"})


def test_a_regret_on_unproven_optima_is_marked_and_not_called_optimal():
    model = made(MinMaxRegret, two_worlds())
    optima = replace(optima_for(model), bound=np.array([5.0, 2.0]), seconds=100)
    plan = solve(model, Attempt(optima=optima))
    assert (plan.status, plan.objective, plan.details["regret_at_most"]) == ("feasible", 1, 3)
    assert "1 of 2 scenarios are not proven" in plan.warnings[0]
    assert plan.seconds >= 100
    assert score_scenarios(model, plan.counts, model.problem.scenarios["set"], optima).proven.tolist() == [False, True]


def test_optima_without_time_are_bounded_and_unproven():
    model = made(MultiVehicle, two_worlds())
    optima = optima_for(model, time_limit_s=1e-9)
    scores = score_scenarios(model, np.array([[1, 0]]), model.problem.scenarios["set"], optima)
    assert (optima.bound >= [3, 2]).all()
    assert not scores.proven.any()
    assert (scores.optimum >= scores.coverage).all()


@pytest.mark.parametrize(("model_class", "optimum"), [(MaxMin, 2), (MinMaxRegret, 1)])
def test_a_robust_plan_without_time_is_feasible_with_a_valid_bound(model_class, optimum):
    plan = solved(model_class, two_worlds(), {"time_limit_s": 1e-9})
    assert (plan.status, plan.counts.sum()) == ("feasible", 1)
    assert plan.bound >= optimum if model_class.maximise else 0 <= plan.bound <= optimum


def test_given_is_measured_against_the_studys_fleet_even_without_calls():
    model = made(Given, two_worlds(calls=None), vehicles={"engine": {"s0": 1}})
    scores = score_scenarios(model, model.given(), model.problem.scenarios["set"], optima_for(model))
    assert (scores.names, scores.optimum.tolist(), scores.coverage.tolist()) == (("dry", "flood"), [3, 2], [3, 0])


def test_an_unknown_set_is_an_error_that_lists_the_sets():
    with pytest.raises(ProblemError, match=r"no scenario set .storm.\. Choose one of set"):
        solved(MaxMin, two_worlds(), scenarios="storm")


@pytest.mark.parametrize("seed", range(4))
def test_blends_of_scenarios_bracket_the_worst_case_optimum(seed):
    problem, options = random_case(seed)
    model = made(MaxMin, problem, **options)
    worst = WorstCase(model.covers, model.offset(), model.limits)
    improve_by_blends(worst, Attempt(), rounds=3)
    every = np.array(list(deployments(model.limits)))
    table = np.array([coverage(problem, every, each, **options) for each in problem.scenarios["set"]])
    best = table.min(axis=0).max()
    assert 0.7 * best <= worst.value <= best * (1 + 1e-9)
    assert best * (1 - 1e-9) <= worst.bound <= table.max()
