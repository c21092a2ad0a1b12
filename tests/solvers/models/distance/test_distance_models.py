import csv
import itertools
import time
from typing import get_args

import numpy as np
import pytest

from benchmarks.medians import read_graph
from solvers.errors import ProblemError
from solvers.models.distance import center_solver, median_solver
from solvers.models.distance.p_center import PCenter
from solvers.models.distance.p_median import PMedian
from solvers.models.distance.radius_cover import Answer
from solvers.planning.solve_formulation import solve_formulation
from solvers.planning.solve_plan import solve
from solvers.problem.attempt import Attempt
from solvers.problem.settings import Method, SolverSettings
from tests.solvers.cases import deployments, made, plain_problem, solved

INF = np.inf
both = pytest.mark.parametrize("model", [PMedian, PCenter])


def random_case(seed, sites, points, most):
    """Times that are whole (with many ties) or not, missing trips, zero weights, and closed and required sites."""
    rng = np.random.default_rng(seed)
    times = rng.integers(0, 6, (sites, points)).astype(float) if seed % 2 else rng.uniform(0, 20, (sites, points))
    times[rng.random(times.shape) < rng.choice([0, 0.1, 0.6])] = INF
    weight = rng.integers(0, 4, points) * (1.0 if seed % 3 else rng.lognormal(0, 2, points))
    weight[0] = 1
    status, capacity = ["candidate"] * sites, np.full(sites, INF)
    required, closed = rng.permutation(sites)[:2]
    status[required] = rng.choice(["required", "existing", "existing"])
    capacity[closed] = rng.choice([0, 1])
    count = int(rng.integers(1, most + 1))
    today = {"engine": rng.multinomial(count, np.ones(sites) / sites)}
    problem = plain_problem(times, weight, status=status, capacity=capacity, today=today, count=count, delay_min=2)
    return problem, {"max_sites": int(rng.integers(1, most + 1))} if rng.random() < 0.3 else {}


def objective(model, problem, staffed):
    times, weight = problem.times.mean_min, problem.demand.weight
    counted = np.isfinite(times[problem.sites.capacity > 0]).any(axis=0) & ((weight > 0) | (model is PCenter))
    nearest = times[list(staffed)].min(axis=0, initial=INF)[counted]
    return nearest.max() if model is PCenter else np.average(nearest, weights=weight[counted])


def enumerated(model, problem, options):
    count = min(problem.vehicles["engine"].count, options.get("max_sites", INF))
    required = set(np.flatnonzero(problem.sites.required))
    choices = itertools.combinations(np.flatnonzero(problem.sites.capacity > 0), count)
    return min(objective(model, problem, staffed) for staffed in choices if required <= set(staffed))


def assert_optimal(model, seeds, *size):
    for seed in seeds:
        problem, options = random_case(seed, *size)
        plan, best = solved(model, problem, **options), enumerated(model, problem, options)
        assert plan.status == ("optimal" if best < INF else "infeasible"), seed
        assert plan.objective == (pytest.approx(best, rel=1e-10) if best < INF else None), seed


@both
def test_equals_enumeration(model):
    assert_optimal(model, range(60), 13, 40, 4)


@pytest.mark.parametrize(
    "constants",
    [{"TRIPS_PER_NODE": 10**9}, {"MOST_SOLVER_TRIPS": 0}, {"MOST_SOLVER_TRIPS": 0, "MOST_STORED_PRICES": -1}],
    ids=["radius formulation", "best first", "depth first"],
)
def test_each_proof_of_the_median_finds_the_optimum_without_swaps(monkeypatch, constants):
    for name, value in (constants | {"ROOT_ROUNDS": 1, "ROOT_STEPS": 5}).items():
        monkeypatch.setattr(median_solver, name, value)
    improved, no_time = median_solver.Swaps.improved, Attempt(started=-INF)
    monkeypatch.setattr(
        median_solver.Swaps, "improved", lambda self, staffed, attempt: improved(self, staffed, no_time)
    )
    assert_optimal(PMedian, range(100, 125), 12, 30, 4)


def test_the_center_is_found_by_set_cover_alone(monkeypatch):
    monkeypatch.setattr(center_solver, "search_cover", lambda *arguments: Answer())
    assert_optimal(PCenter, range(100, 125), 12, 30, 4)


@both
def test_equals_the_formulation(model):
    for seed in range(12):
        problem, options = random_case(seed, 8, 14, 4)
        plan, stated = solved(model, problem, **options), made(model, problem, **options)
        outcome = solve_formulation(stated, Attempt())
        assert outcome.infeasible == (plan.status == "infeasible"), seed
        assert outcome.bound == pytest.approx(plan.objective), seed


@both
def test_of_equal_plans_takes_the_fewest_vehicles_and_then_the_nearest_to_today(model):
    for seed in range(1, 80, 2):
        problem, options = random_case(seed, 7, 5, 4)
        plan, today = solved(model, problem, use_all=False, **options), problem.today(["engine"])
        ranks = [
            (round(objective(model, problem, np.flatnonzero(counts)), 9), counts.sum(), np.abs(counts - today).sum())
            for counts in deployments(made(model, problem, **options).limits, most=1)
        ]
        if min(ranks)[0] < INF:
            assert (plan.counts.sum(), np.abs(plan.counts - today).sum()) == min(ranks)[1:], seed


@both
@pytest.mark.parametrize("method", get_args(Method))
def test_every_method_has_a_good_plan_and_a_true_bound(model, method):
    problem = plain_problem(np.random.default_rng(5).uniform(1, 30, (22, 40)), count=4)
    plan, best = solved(model, problem, {"method": method}), enumerated(model, problem, {})
    assert plan.bound <= best * (1 + 1e-12)
    assert best * (1 - 1e-12) <= plan.objective <= 1.1 * best


@both
def test_without_time_there_is_still_a_plan_and_a_true_bound(model):
    problem = plain_problem(np.random.default_rng(5).uniform(1, 30, (22, 40)), count=4)
    plan = solve(made(model, problem), Attempt(SolverSettings(time_limit_s=1), started=time.monotonic() - 2))
    assert plan.status == "feasible"
    assert plan.counts.sum() == 4
    assert plan.bound < enumerated(model, problem, {}) <= plan.objective


@pytest.mark.parametrize(("model", "minutes"), [(PMedian, (1 * 2 + 3 * 4) / 4), (PCenter, 4)])
def test_a_point_that_no_usable_site_reaches_is_left_out_and_named(model, minutes):
    plan = solved(model, plain_problem([[2, 4, INF, INF], [1, 1, 1, INF]], [1, 3, 5, 5], capacity=[1, 0]))
    assert (plan.status, plan.objective, plan.details["points_left_out"]) == ("optimal", minutes, 2)
    assert plan.warnings[0].endswith("can reach: p2, p3")


@both
@pytest.mark.parametrize("limit", ["count", "max_sites"])
def test_more_islands_than_sites_is_infeasible(model, limit):
    islands = plain_problem([[1, INF, INF], [INF, 1, INF], [INF, INF, 1]], count=3)
    plan = solved(model, islands, **{limit: 2})
    assert plan.status == "infeasible"
    assert f"Raise {limit}" in plan.reason
    assert solved(model, islands).objective == 1


@both
def test_no_vehicle_or_no_way_is_infeasible(model):
    assert "Raise count" in solved(model, plain_problem([[1]], count=0)).reason
    assert "reaches any demand point" in solved(model, plain_problem([[INF]])).reason


def test_a_point_without_weight_counts_for_the_center_alone():
    problem = plain_problem([[1, 9], [3, 3]], [1, 0])
    assert (solved(PMedian, problem).objective, solved(PCenter, problem).objective) == (1, 3)
    with pytest.raises(ProblemError, match="weight of 0"):
        made(PMedian, plain_problem([[1, 9]], [0, 0])).check()


@both
def test_the_times_are_those_of_the_vehicle_without_its_delay(model):
    assert solved(model, plain_problem([[6]], speed_factor=2, delay_min=1)).objective == 3


@both
@pytest.mark.parametrize("instance", ["pmed1", "pmed2", "pmed6", "pmed10", "pmed13", "pmed17"])
def test_or_library(shared, model, instance):
    times, count = read_graph(instance)
    with next(shared.glob("**/orlib_pmed/expected.csv")).open(encoding="utf-8") as file:
        known = {(row["model"], row["parameters"]): float(row["value"]) for row in csv.DictReader(file)}
    plan = solved(model, plain_problem(times, count=count))
    assert plan.status == "optimal"
    scale = len(times) if model is PMedian else 1
    assert plan.objective * scale == pytest.approx(known[model.name, f"instance={instance};p={count}"])
