"""What every model gets from `solve`, shown on the fast covering path and on a plain Pyomo formulation."""

from dataclasses import replace

import numpy as np
import pytest

from solvers.errors import ProblemError
from solvers.planning.solve_plan import solve, solve_sweep
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.settings import SolverSettings
from tests.solvers.cases import deployments, made, plain_problem, random_problem, solved
from tests.solvers.toys import FastCover, PlainCover, SetCover, TwoGoals, hard_problem

BOTH = pytest.mark.parametrize("model_class", [FastCover, PlainCover])


@BOTH
@pytest.mark.parametrize("seed", range(15))
@pytest.mark.usefixtures("without_evaluation")
def test_takes_the_cheapest_optimum_and_then_the_nearest_to_today(model_class, seed):
    problem = random_problem(seed, types=1 + seed % 2, **({"cost": (None, 0)[seed % 2]} if seed % 3 == 0 else {}))
    model = made(model_class, problem, use_all=False, max_sites=2 + seed % 3)
    prices = [1 if kind.cost is None else kind.cost for kind in problem.vehicles.values()]

    def rank(counts):
        return -model.score(counts), counts.sum(axis=1) @ prices, np.abs(counts - problem.today(model.types)).sum()

    plan = solve(model)
    assert plan.status == "optimal"
    assert rank(plan.counts) == min(map(rank, deployments(model.limits)))
    assert np.array_equal(solve(model.fresh()).counts, plan.counts)


@BOTH
@pytest.mark.parametrize("seed", range(12))
def test_weights_of_any_size_give_the_true_optimum(model_class, seed):
    problem, rng = random_problem(seed, sites=6, points=14, count=2), np.random.default_rng(seed)
    weight = [
        rng.random(14) * 1e-6,
        1e9 + rng.integers(0, 3, 14),
        np.where(rng.random(14) < 0.2, 1e9, rng.integers(1, 4, 14)),
        1 + rng.random(14) * 1e-5,
    ][seed % 4]
    model = made(model_class, replace(problem, demand=replace(problem.demand, weight=weight)))
    plan = solve(model)
    assert plan.status == "optimal"
    assert plan.objective == pytest.approx(max(map(model.score, deployments(model.limits))), rel=1e-12, abs=0)


@pytest.mark.parametrize("seed", range(8))
def test_the_second_goal_is_best_among_the_optima_of_the_first(seed):
    model = made(TwoGoals, random_problem(seed, sites=5, standard_min=12, constrained=False), use_all=False)
    allowed = [counts for counts in deployments(model.limits) if model.shortfall(counts) == 0]
    plan = solve(model)
    if not allowed:
        assert plan.status == "infeasible"
        return
    best = min((model.score(counts), -model.second_score(counts)) for counts in allowed)
    assert (plan.status, plan.objective, -plan.second_objective) == ("optimal", *best)


def test_a_point_beyond_the_standard_is_named_with_its_minutes():
    plan = solved(SetCover, plain_problem([[1, 9], [2, 12]]))
    assert (plan.status, plan.counts, plan.objective) == ("infeasible", None, None)
    assert "p1 is 9 min from its nearest site (s0)" in plan.reason
    assert "within 8 min" in plan.reason


def test_a_point_without_any_road_is_named():
    assert "p1 cannot be reached" in solved(SetCover, plain_problem([[1, np.inf]])).reason


def test_the_limit_at_fault_is_named_with_a_value_that_would_do():
    plan = solved(SetCover, plain_problem(np.where(np.eye(3), 1, 20), count=5), max_sites=2)
    assert plan.status == "infeasible"
    assert plan.reason.endswith("There is one with max_sites 3")
    assert solved(SetCover, plain_problem(np.where(np.eye(3), 1, 20), count=2)).reason.endswith("a count of 3 engine")


@pytest.mark.parametrize("model_class", [FastCover, PlainCover, SetCover])
def test_a_useless_required_site_is_open(model_class):
    problem = plain_problem([[1, 1], [50, 50]], status=["existing", "required"], count=2)
    assert solved(model_class, problem, use_all=False).counts.tolist() == [[1, 1]]


def test_more_required_sites_than_max_sites_is_an_error():
    with pytest.raises(ProblemError, match="max_sites is 1, but 2 sites are required"):
        made(FastCover, plain_problem([[1], [1]], status=["required"] * 2, count=2), max_sites=1).check()


@pytest.mark.parametrize(
    ("settings", "options", "words"),
    [
        ({"count": 1}, {}, "the fleet is 1"),
        ({"count": 2, "cost": 5}, {"budget": 9}, "costs 10, but the budget is 9"),
        ({"count": 2, "capacity": [1, 0]}, {}, "capacity of 0: s1"),
    ],
)
def test_required_sites_that_cannot_be_filled_are_infeasible(settings, options, words):
    plan = solved(FastCover, plain_problem([[1], [1]], status=["required"] * 2, **settings), **options)
    assert plan.status == "infeasible"
    assert words in plan.reason


@BOTH
def test_weight_and_points_covered_are_told_apart(model_class):
    plan = solved(model_class, plain_problem([[1, 1, 28]], [1, 1, 8]))
    assert (plan.objective, plan.cover.covered.tolist()) == (2, [True, True, False])
    assert plan.cover.travel_min.tolist() == [[1, 1, 28]]


@BOTH
@pytest.mark.parametrize(("times", "count"), [([[30, 30]], 1), ([[1, 1]], 0), ([[np.inf, np.inf]], 2)])
def test_where_nothing_can_be_covered_the_optimum_is_zero(model_class, times, count):
    plan = solved(model_class, plain_problem(times, count=count), use_all=False)
    assert (plan.status, plan.objective, plan.counts.sum(), plan.cover.nearest.tolist()) == (
        "optimal",
        0,
        0,
        [[-1, -1]],
    )


@BOTH
@pytest.mark.parametrize(("budget", "vehicles"), [(0.3, 3), (0.2999999, 2), (0, 0)])
def test_a_budget_is_kept_to_the_last_digit(model_class, budget, vehicles):
    plan = solved(model_class, plain_problem(np.where(np.eye(5), 1, 20), cost=0.1), budget=budget)
    assert (plan.status, plan.objective, plan.spare) == ("optimal", vehicles, {})


@BOTH
@pytest.mark.parametrize("solver", [{"time_limit_s": 1e-9}, {"gap": 0.2, "method": "exact"}])
def test_a_stopped_search_gives_its_true_status_and_a_valid_bound(model_class, solver):
    problem = hard_problem()
    model, plan = made(model_class, problem), solved(model_class, problem, solver)
    best = max(map(model.score, deployments(model.limits)))
    assert plan.objective == model.score(plan.counts) <= best
    assert plan.bound is None or plan.bound >= best
    assert (plan.status == "optimal") == (plan.bound == plan.objective)
    if "gap" in solver:
        assert plan.bound <= 1.2 * plan.objective
    else:
        assert (plan.status, plan.counts.sum()) == ("feasible", 3)


def test_no_solution_yet_is_unsolved_and_not_called_infeasible(monkeypatch):
    # The widest site comes first in a greedy cover, which then takes three. The other two would do.
    problem = plain_problem([[1, 1, 20, 1, 1, 20], [1, 1, 1, 20, 20, 20], [20, 20, 20, 1, 1, 1]], count=2)
    assert solved(SetCover, problem, {"time_limit_s": 1e-9}).counts.tolist() == [[0, 1, 1]]
    monkeypatch.setattr("solvers.planning.solve_plan.LAST_TRY_SECONDS", 1e-9)
    plan = solved(SetCover, problem, {"time_limit_s": 1e-9})
    assert (plan.status, plan.counts, plan.objective) == ("unsolved", None, None)
    assert "time_limit_s" in plan.reason


@pytest.mark.parametrize(
    ("bound", "status", "shown"), [(2, "optimal", 2), (2.0001, "feasible", 2.0001), (1, "feasible", None)]
)
def test_a_models_own_bound_is_checked_against_its_score(bound, status, shown):
    class Claims(FastCover):
        def solve(self, attempt):
            return Outcome(np.array([[1]]), bound)

    plan = solved(Claims, plain_problem([[1, 1]]))
    assert (plan.status, plan.bound) == (status, shown)


def test_a_deployment_that_breaks_a_limit_is_never_reported():
    class Overspends(FastCover):
        def solve(self, attempt):
            return Outcome(np.array([[1, 1]]), 2)

    plan = solved(Overspends, plain_problem([[1, 20], [20, 1]]))
    assert (plan.status, plan.objective, plan.counts.sum()) == ("feasible", 1, 1)


@pytest.mark.parametrize(("name", "words"), [("no_such", "knows no solver"), ("baron", "not installed")])
def test_a_missing_solver_is_a_clear_error(name, words):
    with pytest.raises(ProblemError, match=words):
        solved(FastCover, plain_problem([[1]]), {"name": name})


def test_another_solver_proves_infeasibility_too():
    plan = solved(SetCover, plain_problem(np.where(np.eye(3), 1, 20), count=2), {"name": "appsi_highs"})
    assert plan.status == "infeasible"


def test_a_search_method_gives_no_claim_of_optimality_without_a_bound():
    problem = plain_problem(np.random.default_rng(1).integers(1, 60, (30, 40)), count=5)
    plan = solved(PlainCover, problem, {"method": "greedy"})
    assert (plan.status, plan.bound) == ("feasible", None)


def test_progress_brackets_the_optimum(monkeypatch):
    monkeypatch.setattr("solvers.milp.highs.PROGRESS_EVERY_S", 0)
    seen = []
    plan = solve(made(PlainCover, hard_problem()), Attempt(progress=lambda *figures: seen.append(figures)))
    assert seen
    assert all(objective is None or objective <= plan.objective + 1e-6 for objective, _ in seen)
    assert all(bound is None or bound >= plan.objective - 1e-6 for _, bound in seen)


@pytest.mark.parametrize("seed", range(6))
def test_each_point_of_a_sweep_is_what_it_would_be_alone(seed):
    problem = random_problem(seed, sites=6, points=14, types=2 + seed % 2)
    points = [{"budget": budget, "max_sites": sites} for budget in (9, 1, 30, 14, 15, 6) for sites in (None, 2)]
    plans = solve_sweep([made(FastCover, problem, **options) for options in points], SolverSettings())
    today = problem.today(list(problem.vehicles))

    def figures(plan):
        return plan.status, plan.objective, plan.cost, plan.counts is not None and np.abs(plan.counts - today).sum()

    assert [figures(plan) for plan in plans] == [figures(solved(PlainCover, problem, **options)) for options in points]
