from dataclasses import replace
from itertools import combinations
from statistics import NormalDist

import numpy as np
import pytest

from solvers.models.gradual.goal_programming import MOST_PAIRS
from solvers.problem.response_distribution import ResponseDistribution
from tests.solvers.cases import plain_problem, random_problem
from tests.solvers.models.paper import City, assert_optimum, erlang_b, plan_of


def first_goal(city, max_busy, min_probability):
    def chance(j, i):
        mean, slack = city.mean[j][i], city.standard - city.kind.delay_min
        sd = city.problem.times.sd_min[j, i] if city.problem.times.sd_min is not None else city.sd(mean)
        return NormalDist(mean, sd).cdf(slack) if sd else float(mean <= slack)

    def share(x):
        if not any(x):
            return None
        nearest = {i: min((city.mean[j][i], j) for j in city.sites if x[j]) for i in city.points}
        served = {i: j for i, (mean, j) in nearest.items() if mean < np.inf and chance(j, i) >= min_probability}
        staffed_for = {i: j for i, j in served.items() if min_probability or city.t(j, i) <= city.standard + 1e-9}
        loads = {j: sum(city.load[i] for i in staffed_for if served[i] == j) for j in city.sites if x[j]}
        if any(erlang_b(load, x[j]) > max_busy for j, load in loads.items()):
            return None
        return sum(city.w[i] * chance(j, i) for i, j in served.items()) / sum(city.w)

    return share


@pytest.mark.parametrize("seed", range(18))
def test_both_goals_in_order(seed):
    problem = random_problem(seed, sites=4, points=7)
    if seed % 3 == 1:  # certain times, so that many choices of stations tie
        problem = replace(problem, spread=ResponseDistribution(0, 0))
    if seed % 3 == 2:  # the nearest station is not always the likeliest
        sd = np.random.default_rng(seed).uniform(0.5, 8, (4, 7))
        problem = replace(problem, times=replace(problem.times, sd_min=sd))
    city, options = City(problem), {"max_busy": 0.1, "min_probability": [0, 0.4][seed % 2]}
    stations = 2 + seed % 4 // 2
    plan = plan_of("goal_programming", problem, stations=stations, **options)
    share, deployments = first_goal(city, **options), city.deployments(max_sites=stations, most=3)
    assert_optimum(plan, deployments, share)
    if plan.status == "optimal":
        best = [x for x in deployments if share(x) == pytest.approx(share(tuple(plan.counts[0])), rel=1e-12)]
        assert plan.second_objective == plan.counts.sum() == min(map(sum, best))


def test_the_boundary_rates_of_riyadh():
    plan = plan_of("goal_programming", plain_problem([[1]], calls=24, service_min=60 / 1.67))
    rates = plan.details["boundary_rates_per_hour"]
    assert rates == pytest.approx([0.0875, 0.636, 1.497, 2.541], rel=0.005)
    assert [erlang_b(rate / 1.67, size) for size, rate in enumerate(rates, 1)] == pytest.approx([0.05] * 4)
    assert [row["calls_per_hour"] for row in plan.tables["boundary_rates"]] == rates
    assert plan.second_objective == 3  # one call an hour lies between the second rate and the third


def test_each_point_belongs_to_its_nearest_station_and_the_earlier_of_two():
    problem = plain_problem([[1, 7, 5, 40], [7, 1, 5, 50]], calls=6)
    plan = plan_of("goal_programming", problem, stations=2, min_probability=0.5)
    assert {row["id"]: row["site"] for row in plan.tables["assignment"]} == {"p0": "s0", "p1": "s1", "p2": "s0"}
    assert [row["calls_per_hour"] for row in plan.tables["station_loads"]] == [0.5, 0.25]
    assert plan.cover.covered.tolist() == [True, True, True, False]


def test_no_vehicle_is_provided_for_an_area_that_cannot_be_reached_in_time():
    plan = plan_of("goal_programming", plain_problem([[1, 40]], calls=[1, 48]))
    assert (plan.second_objective, [row["id"] for row in plan.tables["assignment"]]) == (1, ["p0"])


def test_a_station_without_room_for_its_vehicles_is_named():
    plan = plan_of("goal_programming", plain_problem([[1]], calls=24, per_site=2))
    assert plan.status == "infeasible"
    assert "s0 needs 4 and holds 2" in plan.reason

    plan = plan_of("goal_programming", plain_problem([[1], [7]], calls=24, capacity=[2, 9]))
    assert plan.counts.tolist() == [[0, 4]]
    assert "s0 needs 4 and holds 2" in plan.warnings[0]


def test_a_large_city_with_twin_sites_and_near_certain_chances_is_proven_on_both_goals():
    """Past the size of the formulation, so that only listing the equal choices of stations can prove the second."""
    rng = np.random.default_rng(1)
    places = np.repeat(np.linspace(0, 20, 6), 2)
    times = np.abs(places[:, None] - rng.uniform(0, 20, MOST_PAIRS // 10).round(1))
    plan = plan_of("goal_programming", plain_problem(times, calls=0.001), stations=2)
    chances = np.array(
        [[NormalDist(t, np.hypot(0.5 * t**0.5, 0.15 * t) or 1e-9).cdf(8) for t in row] for row in times[::2]]
    )
    assert plan.status == "optimal"
    assert plan.objective == pytest.approx(max(np.maximum(a, b).mean() for a, b in combinations(chances, 2)), rel=1e-9)
    assert plan.second_objective == 4
