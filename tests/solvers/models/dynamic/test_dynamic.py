"""The models with periods, moves or a compliance table, and those that rest on the hypercube model."""

import itertools
import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pydantic import ValidationError

from solvers.models.dynamic.periods import PeriodOptions, PeriodSettings
from solvers.problem.demand import CallLog
from tests.solvers.cases import plain_problem, random_problem
from tests.solvers.models.paper import City, plan_of

PERIODS = {
    "day": {"from_hour": 8, "to_hour": 16, "call_factor": 2, "count": 3, "speed_factor": 0.7},
    "night": {"from_hour": 16, "to_hour": 8, "call_factor": 0.5, "count": 2},
}


def availability(city, x, call_factor=1):
    """Larson's balance equations over each vehicle busy or free: the chance of an answer from N_i."""
    homes = [j for j in city.sites for _ in range(x[j])]
    order = [sorted((city.mean[j][i], j, v) for v, j in enumerate(homes)) for i in city.points]

    def sent(state, i):
        return next((v for mean, _, v in order[i] if mean < math.inf and not state >> v & 1), None)

    states = range(2 ** len(homes))
    rates = np.zeros((len(states), len(states)))
    for state in states:
        for i in city.points:
            if (v := sent(state, i)) is not None:
                rates[state, state | 1 << v] += city.load[i] * call_factor
        for v in range(len(homes)):
            rates[state, state & ~(1 << v)] += state >> v & 1
    balance = (rates - np.diag(rates.sum(axis=1))).T
    balance[0] = 1
    chances = np.linalg.solve(balance, np.eye(len(states))[0])

    def in_time(state, i):
        return (v := sent(state, i)) is not None and city.t(homes[v], i) <= city.standard + 1e-9

    return [sum(chances[state] for state in states if in_time(state, i)) for i in city.points]


def reliable_weight(city, x, alpha, call_factor=1):
    chances = availability(city, x, call_factor)
    return city.weight_where(lambda i: chances[i] >= alpha)


@pytest.mark.parametrize("seed", range(8))
def test_emalp_finds_the_optimum_and_claims_no_proof(seed):
    city, max_sites = City(random_problem(seed, service_min=120.0)), [None, 2][seed % 2]
    plan = plan_of("emalp", city.problem, alpha=0.85, max_sites=max_sites)
    values = {x: reliable_weight(city, x, 0.85) for x in city.deployments(city.p, max_sites)}
    assert (plan.status, plan.bound) == ("feasible", None)
    assert plan.objective == values[tuple(plan.counts[0])] == max(values.values())
    assert city.problem.demand.weight[plan.cover.covered].sum() == plan.objective


@pytest.mark.parametrize("seed", range(8))
def test_dacl_finds_the_fewest_vehicles_for_each_period(seed):
    problem = random_problem(seed, standard_min=11.0, per_site=2)
    max_sites = [None, 2][seed % 2]
    plan = plan_of("dacl", problem, periods=PERIODS, alpha=0.8, share=0.6, max_sites=max_sites)
    enough = []
    for period in PERIODS.values():
        city = City(problem, speed=period.get("speed_factor", 1))
        weights = {x: reliable_weight(city, x, 0.8, period["call_factor"]) for x in city.deployments(4, max_sites)}
        enough.append([x for x, weight in weights.items() if weight >= 0.6 * sum(city.w)])
    weeks = [week for week in itertools.product(*enough) if city.sited(np.sum(week, axis=0), max_sites)]
    if not weeks:
        assert plan.counts is None and plan.reason
        return
    assert (plan.status, plan.bound) == ("feasible", None)
    assert tuple(tuple(period.counts[0]) for period in plan.periods) in weeks
    assert plan.objective == sum(period.objective for period in plan.periods) == min(map(np.sum, weeks))


@pytest.mark.parametrize(
    ("problem", "options", "words"),
    [
        (plain_problem([[1, 20]], calls=1), {}, "all sites together cover 0.5"),
        (plain_problem([[1, 20], [20, 1]], calls=1), {"max_sites": 1}, "max_sites lets vehicles cover at most 0.5"),
        (plain_problem([[1]], calls=24, per_site=1), {}, "with every site full"),
    ],
)
def test_dacl_says_why_the_share_cannot_be_met(problem, options, words):
    plan = plan_of("dacl", problem, **options)
    assert plan.status == "infeasible"
    assert words in plan.reason


@pytest.mark.parametrize("seed", range(10))
def test_timexclp_finds_the_optimum_with_sites_shared_by_the_periods(seed):
    problem, max_sites = random_problem(seed, sites=5), [None, 2][seed % 2]
    values = []
    for period, hours in zip(PERIODS.values(), (8, 16), strict=True):
        city = City(problem, speed=period.get("speed_factor", 1))
        q = sum(city.load) * period["call_factor"] / period["count"]
        d = [weight * period["call_factor"] * hours / 24 for weight in city.w]
        deployments = city.deployments(period["count"])
        values.append({x: sum(d[i] * (1 - q ** city.n(x, i)) for i in city.points) for x in deployments})
    weeks = {
        (day, night): values[0][day] + values[1][night]
        for day, night in itertools.product(*values)
        if city.sited(np.add(day, night), max_sites)
    }
    plan = plan_of("timexclp", problem, periods=PERIODS, max_sites=max_sites)
    assert plan.status == "optimal"
    assert plan.objective == pytest.approx(max(weeks.values()))
    assert plan.objective == pytest.approx(weeks[tuple(tuple(period.counts[0]) for period in plan.periods)])
    assert [(period.name, period.hours) for period in plan.periods] == [("day", 56), ("night", 112)]
    assert np.array_equal(plan.counts, plan.periods[0].counts)


def test_a_call_log_says_when_and_where_the_calls_arise():
    """Each day has one call at p0 at 03:00, and three at p1 at 15:00."""
    minute = np.array([1440 * day + 60 * hour for day in range(7) for hour in (3, 15, 15, 15)], dtype=float)
    profile = np.tile(np.bincount([3, 15, 15, 15], minlength=24) * 6.0, (7, 1))
    problem = plain_problem([[1, 20], [20, 1]], [7, 21], calls=[1, 3])
    log = CallLog(minute, np.tile([0, 1, 1, 1], 7), 7, profile)
    plan = plan_of("timexclp", replace(problem, demand=replace(problem.demand, log=log)))
    night, morning, afternoon, _ = plan.periods
    assert (night.counts.tolist(), afternoon.counts.tolist()) == ([[1, 0]], [[0, 1]])
    rates = problem.demand.calls_per_day
    assert ((rates * night.call_factor).tolist(), rates @ morning.call_factor) == ([4, 0], 0)
    assert plan.objective == pytest.approx(7 * (1 - 1 / 6) + 21 * (1 - 3 / 6))
    assert plan.counts.tolist() == [[0, 1]]


def test_a_period_runs_past_midnight_into_the_next_week():
    hours = PeriodSettings(from_hour=22, to_hour=2, days=["sun"]).hours()
    assert np.flatnonzero(hours).tolist() == [0, 1, 166, 167]


def test_periods_may_not_overlap_and_gaps_are_reported():
    with pytest.raises(ValidationError, match="'a' and 'b' both hold mon 11:00"):
        PeriodOptions(periods={"a": {"to_hour": 12}, "b": {"from_hour": 11}})
    plan = plan_of("timexclp", plain_problem([[1]], calls=1), periods={"a": {"days": ["sat", "sun"]}})
    assert "120 hours" in plan.warnings[0]


def test_an_overloaded_period_is_named():
    plan = plan_of("timexclp", plain_problem([[1]], calls=12), periods={"rush": {"call_factor": 3}})
    assert plan.status == "infeasible"
    assert "'rush'" in plan.reason and "1.5" in plan.reason


@pytest.mark.parametrize("seed", range(12))
def test_mecrp_finds_the_best_compliance_table(seed):
    city = City(random_problem(seed, sites=5, points=12, count=3, standard_min=5.0))
    max_sites, max_moves, q = [None, 3, 2][seed % 3], seed % 2, 0.45
    spreads = [x for x in city.spreads(3) if np.count_nonzero(x) <= (max_sites or 5)]
    p = max(sum(x) for x in spreads if city.sited(x))

    @cache
    def expected(x):
        k = sum(x)
        return math.comb(p, k) * (1 - q) ** k * q ** (p - k) * city.weight_where(lambda i: city.n(x, i))

    tables = {
        table: sum(map(expected, table))
        for table in itertools.product(*([x for x in spreads if sum(x) == k] for k in range(1, p + 1)))
        if all(
            sum(max(0, a - b) for a, b in zip(*rows, strict=True)) <= max_moves for rows in itertools.pairwise(table)
        )
        and city.sited(table[-1])
        and city.sited([any(site) for site in zip(*table, strict=True)], max_sites)
    }
    plan = plan_of("mecrp", city.problem, busy_fraction=q, max_moves=max_moves, max_sites=max_sites)
    assert plan.status == "optimal"
    assert plan.objective == pytest.approx(max(tables.values()))
    assert plan.objective == pytest.approx(tables[tuple(map(tuple, plan.compliance))])
    assert bool(plan.warnings) == (p < 3)


@pytest.mark.parametrize(("max_moves", "alone"), [(0, "s0"), (1, "s1")])
def test_the_last_free_vehicle_moves_to_the_middle_if_it_may(max_moves, alone):
    problem = plain_problem([[1, 1, 20, 20], [20, 1, 1, 20], [20, 20, 1, 1]], [3, 4, 4, 2], count=2)
    plan = plan_of("mecrp", problem, busy_fraction=0.2, max_moves=max_moves)
    assert plan.details["compliance"] == {"1": {alone: 1}, "2": {"s0": 1, "s2": 1}}
    assert plan.tables["compliance"][0] == pytest.approx(
        {"free_vehicles": 1, "chance": 0.32, "site": alone, "vehicles": 1}
    )


@pytest.mark.parametrize(
    ("count", "moves"),
    [
        (4, [("s0", "s3", 2), ("s1", "s2", 2)]),
        (8, [(None, "s2", 2), (None, "s3", 2)]),
        (2, [("s0", "s3", 1), ("s1", "s2", 1), ("s0", None, 1), ("s1", None, 1)]),
    ],
)
def test_ddsm_lists_moves_to_nearby_sites(count, moves):
    problem = plain_problem([[10, 30], [30, 10], [30, 1], [1, 30]], [5, 5], today={"engine": [2, 2, 0, 0]})
    plan = plan_of("ddsm", problem, count=count, move_penalty=1)
    listed = [tuple(row.values()) for row in plan.tables["moves"]]
    assert listed == moves
    assert plan.details["moved"] == sum(vehicles for old, new, vehicles in listed if old and new)
