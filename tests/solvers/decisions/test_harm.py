from dataclasses import replace

import numpy as np
import pytest

from pipeline.steps.scores import Scoring
from solvers.decisions.comparison import Baseline
from solvers.decisions.site_values import site_values
from solvers.evaluation.evaluator import Evaluator
from solvers.problem.areas import fifths, first_due
from solvers.problem.deployment import Deployment
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.results import Period
from tests.solvers.cases import plain_problem
from tests.solvers.evaluation import oracle
from tests.solvers.evaluation.oracle import erlang_b, plan_of
from tests.solvers.evaluation.services import service, with_crews

# No station reaches the other's points in the standard of 8 minutes, and nobody lives at the third's.
TIMES = [[2, 5, 12, 14, 30], [11, 13, 3, 7, 30], [40, 40, 40, 40, 1]]
DEMAND = {"weight": np.array([100.0, 300, 50, 150, 0]), "calls_per_day": np.array([1.0, 3, 1, 1, 0]) * 1e-7}
FIRE = {"fire": {"needs": {"engine": 1}, "targets": {"first": {"within_min": 4}, "mean": {"mean_min": 9}}}}


def compared(problem, *counts, **more):
    problem = replace(problem, yardstick=EvaluationSettings(replications=4, calls=4000))
    before, after = (
        Scoring(problem).score(plan) for plan in (plan_of(*problem.today(["engine"])), plan_of(*counts, **more))
    )
    return Baseline(Evaluator(problem), before).compare(after)


def of_kind(harm, kind):
    return {group.name: group for group in harm.groups if group.kind == kind}


def test_the_first_due_station_is_the_soonest_with_its_turnout_and_the_earlier_of_two():
    problem = service([[1, 4, 5, np.inf], [2, 1, 7 - 1e-12, np.inf], [0, 0, 0, 0]], {"engine": [1, 1, 0]})
    assert first_due(with_crews(problem, [2, 0, 0]), "engine").site.tolist() == [1, 1, 0, -1]


def test_fifths_hold_like_weights_and_split_no_value():
    assert fifths(np.arange(10.0)[::-1], np.ones(10)).tolist() == [4, 4, 3, 3, 2, 2, 1, 1, 0, 0]
    assert fifths(np.array([1, 1, 2, 3, np.nan]), np.array([3.0, 3, 2, 2, 50])).tolist() == [1, 1, 3, 4, -1]


@pytest.mark.parametrize("seed", [1, 2])
def test_each_groups_share_is_that_of_the_markov_chain(seed):
    problem, today = oracle.town(seed, sites=4, points=30, vehicles=5, busy=0.3)
    district, times, calls = np.arange(30) % 3, problem.times.mean_min, problem.demand.calls_per_day
    problem = replace(problem, demand=replace(problem.demand, group=tuple(map(str, district)), rank=np.arange(30.0)))
    closed = today * (np.arange(4) != today.argmax())
    chance = np.array([[oracle.in_time(problem, minutes, 6) for minutes in row] for row in times])
    was, will_be = ((oracle.chain(times, calls / 24, counts)[0] * chance).sum(axis=0) for counts in (today, closed))
    nearest, comparison = np.where(today[:, None] > 0, times, np.inf).argmin(axis=0), compared(problem, closed)
    harm, expected = comparison.harm["engine"], {}
    for group in harm.groups:
        low, high = group.span or (0, 0)
        inside = {"area": nearest, "district": district}.get(group.kind)
        inside = np.arange(int(low), int(high) + 1) if inside is None else inside == int(group.name.lstrip("s"))
        shares = [np.average(each[inside], weights=calls[inside]) for each in (was, will_be)]
        assert (group.today, group.plan, group.calls_per_year) == pytest.approx((*shares, 365 * calls[inside].sum()))
        expected[group.kind, group.name] = shares[1] - shares[0]
    for kind in ("area", "district", "fifth"):
        assert sum(group.weight for group in of_kind(harm, kind).values()) == pytest.approx(problem.demand.weight.sum())
    worst = comparison.worst_loser
    assert (worst.kind, worst.name) == min((key for key in expected if key[0] != "fifth"), key=expected.get)
    assert harm.losing_weight == pytest.approx(problem.demand.weight[will_be <= was - 0.01].sum())
    assert harm.greatest_loss == pytest.approx((was - will_be).max())
    own = site_values(Evaluator(problem), Deployment.of(problem), ("engine",)).own_area[:, 0, today.argmax()]
    area = of_kind(harm, "area")[f"s{today.argmax()}"]
    assert own == pytest.approx([area.today, area.plan])


def test_an_areas_seconds_and_an_area_without_demand():
    areas = of_kind(compared(service(TIMES, {"engine": [1, 1, 1]}, demand=DEMAND), [0, 1, 1]).harm["engine"], "area")
    assert list(areas) == ["s0", "s1"] and areas["s0"].weight == 400
    assert (*areas["s0"].mean_s, *areas["s0"].p90_s) == pytest.approx((255, 750, 300, 780), abs=0.01)
    assert areas["s1"].mean_s == pytest.approx((300, 300), abs=0.01)


def test_people_lose_where_a_station_stays_with_fewer_vehicles():
    comparison = compared(service([[3]], {"engine": [3]}, demand={"weight": np.array([305_000.0])}), [2])
    assert comparison.losers["engine"].slower_share == 0 and comparison.harm["engine"].losing_weight == 305_000
    assert comparison.worst_loser.change == pytest.approx(erlang_b(1, 3) - erlang_b(1, 2))


def test_nobody_loses_by_one_more_vehicle():
    comparison = compared(service(TIMES, {"engine": [1, 1, 0]}), [2, 1, 0])
    assert comparison.worst_loser is None and comparison.harm["engine"].greatest_loss == 0


def test_todays_areas_meet_the_calls_of_a_plans_periods():
    rush = Period("rush", 168, np.array([[2]]), None, np.array([3.0]))
    (area,) = compared(service([[6]], {"engine": [1]}), [2], periods=(rush,)).harm["engine"].groups
    assert (area.today, area.plan) == pytest.approx([1 - erlang_b(3, 1), 1 - erlang_b(3, 2)])


def test_each_target_has_its_areas():
    targets = compared(service(TIMES, {"engine": [1, 1, 1]}, FIRE, demand=DEMAND), [0, 1, 1]).target_harm["fire"]
    first, mean = (of_kind(targets[name], "area") for name in ("first", "mean"))
    assert (first["s0"].today, first["s0"].plan, first["s1"].change) == pytest.approx((0.25, 0, 0), abs=0.02)
    assert targets["first"].losing_weight == 100
    assert mean["s0"].today is None and mean["s0"].mean_s == pytest.approx((255, 750), abs=3)


def test_a_simulated_closure_is_what_the_plan_that_makes_it_shows():
    vehicles = {"engine": {}, "van": {"serves_as": ["engine"], "call_share": 0}}
    problem = service(TIMES, {"engine": [1, 1, 0], "van": [0, 0, 0]}, vehicles=vehicles, calls=3)
    problem = replace(problem, yardstick=EvaluationSettings(replications=4, calls=4000))
    area = of_kind(compared(problem, [0, 1, 0]).harm["engine"], "area")["s0"]
    own = site_values(Evaluator(problem), Deployment.of(problem), ("engine",)).own_area[:, 0, 0]
    by_chain = oracle.chain(np.array(TIMES, float), np.full(5, 3 / 24), np.array([1, 1, 0]))[0][0, 0] * 2 / 3
    assert own.tolist() == [area.today, area.plan] == pytest.approx([by_chain, 0], abs=0.02)


def test_without_call_data_the_share_is_of_the_weight_within_the_standard():
    worst = compared(plain_problem([[2, 5, 12], [7, 9, 3]], [1, 3, 5], today={"engine": [1, 1]}), [0, 1]).worst_loser
    assert (worst.name, worst.today, worst.plan, worst.weight, worst.calls_per_year) == ("s0", 1, 0.25, 4, None)
