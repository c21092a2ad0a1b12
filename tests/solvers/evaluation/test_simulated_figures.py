"""The targets' figures and maps, and the simulation's figures where no formula holds."""

import json
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest

from benchmarks.evaluating import evaluate
from solvers.problem.call_classes import CallClass
from solvers.problem.class_streams import with_classes
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.problem.response_distribution import ResponseDistribution
from tests.solvers.evaluation.oracle import chain, in_time, plan_of, town
from tests.solvers.evaluation.services import figures, log_of, service, todays

CREWS = {"engine": {"crew": 4, "delay_min": 1}, "truck": {"crew": 6, "delay_min": 2}}


def house_fire(**targets):
    fire = {"needs": {"engine": 3, "truck": 1}, "targets": targets}
    today, demand = {"engine": [1, 1, 1, 1], "truck": [0, 1, 0, 0]}, {"group": ("North", "South")}
    return service([[1, 9], [2.5, 7], [5, 4], [8, 3]], today, {"fire": fire}, calls=1e-6, vehicles=CREWS, demand=demand)


@pytest.mark.parametrize(
    ("target", "north", "south"),
    [
        ({}, 2, 4),
        ({"clock": "travel"}, 1, 3),
        ({"vehicle": "truck"}, 4.5, 9),
        ({"vehicle": "engine", "nth": 2, "clock": "travel"}, 2.5, 4),
        ({"nth": 3}, 4.5, 8),
        ({"crew": 8}, 3.5, 5),
        ({"crew": 13}, 4.5, 9),
        ({"crew": 18}, 6, 9),
        ({"crew": 12, "vehicle": "engine"}, 6, 8),
    ],
)
def test_when_each_kind_of_clock_stops(target, north, south):
    found = todays(house_fire(it=target | {"within_min": north, "share": 0.9}), calls=400).classes["fire"]["it"]
    assert (found.minutes, found.chance) == (pytest.approx([north, south]), pytest.approx([1, 0]))
    rows = found.figures["districts"]
    assert [(row["p90_min"], row["share"], row["met"]) for row in rows.values()] == [
        (north, 1, True),
        (south, 0, False),
    ]
    assert found.figures["ci"][0] < found.figures["share"] == pytest.approx(0.5, abs=0.04)
    assert (found.figures["p90_min"], found.figures["met"]) == (south, False)
    json.dumps(found.figures, allow_nan=False)


def test_a_target_counts_its_own_districts():
    found = todays(house_fire(it={"mean_min": 4, "districts": "South"}), calls=100).classes["fire"]["it"]
    assert [found.figures[key] for key in ("share", "mean_min", "ci", "met")] == [None, 4, [4, 4], True]
    assert (list(found.figures["districts"]), np.isnan(found.chance).tolist()) == (["South"], [True, False])


def test_the_second_unit_is_the_later_of_two_drives():
    fire = {"needs": {"engine": 2}, "targets": {"second": {"nth": 2, "within_min": 6}}}
    problem = service(
        [[4], [5]], {"engine": [1, 1]}, {"fire": fire}, calls=1e-6, distribution=ResponseDistribution(0, 0.25)
    )
    both = NormalDist(4, 1).cdf(6) * NormalDist(5, 1.25).cdf(6)
    assert figures(todays(problem), "fire/second")["share"] == pytest.approx(both, abs=0.006)


def test_units_from_one_station_drive_together():
    fire = {"needs": {"engine": 3}, "targets": {str(nth): {"nth": nth, "within_min": 5} for nth in (1, 3)}}
    problem = service([[4, 5]], {"engine": [3]}, {"fire": fire}, calls=1e-6, distribution=ResponseDistribution(0, 0.25))
    for target in todays(problem).classes["fire"].values():
        assert target.chance == pytest.approx([NormalDist().cdf(1), 0.5], abs=0.01)


def test_the_map_is_the_markov_chains_also_where_no_call_comes():
    problem, counts = town(3, 4, 25, 5, 0.5, standard_min=10)
    calls = problem.demand.calls_per_day * (np.arange(25) % 5 > 0)
    problem = replace(problem, demand=replace(problem.demand, calls_per_day=calls))
    sent, _ = chain(problem.times.mean_min, calls / 24, counts)
    true = (sent * np.vectorize(lambda mean: in_time(problem, mean, 9))(problem.times.mean_min)).sum(axis=0)
    problem = with_classes(problem, {"any": CallClass(needs={"engine": 1}, targets={"first": {"within_min": 10}})})
    found = todays(problem, simulate=False, replications=8)
    assert found.classes["any"]["first"].chance == pytest.approx(true, abs=0.035)
    assert found.types["engine"].method == "exact"
    assert figures(found, "any/first")["share"] == found.types["engine"].simulated_coverage


def test_other_types_stand_as_today_and_a_target_that_needs_an_unplaced_one_is_left_out():
    problem = house_fire(first={"vehicle": "engine", "mean_min": 9}, force={"crew": 18, "mean_min": 9})
    plan, settings = plan_of([0, 0, 3, 0]), EvaluationSettings(calls=100, replications=2)
    assert evaluate(problem, plan, settings).classes["fire"]["force"].minutes == pytest.approx([6, 9])
    found = evaluate(replace(problem, sites=replace(problem.sites, today={})), plan, settings)
    assert (list(found.classes["fire"]), found.all_types_coverage) == (["first"], None)
    assert "force not judged" in found.warnings[0] and "truck" in found.warnings[0]


def test_a_queue_that_grows_without_end_has_no_mean():
    classes = {
        name: {"share": 0.5, "priority": rank, "needs": {"engine": 1}, "targets": {"mean": {"mean_min": 1e3}}}
        for rank, name in enumerate(("grave", "minor"))
    }
    found = todays(service([[1]], {"engine": [2]}, classes, calls=60), queue=True, calls=3000)
    assert [figures(found, f"{name}/mean")["met"] for name in classes] == [True, False]
    assert (figures(found, "minor/mean")["mean_min"], found.types["engine"].mean_response_min) == (None, None)
    assert "without end" in found.warnings[0]


def test_a_queue_that_outlasts_the_busy_hours_is_simulated_in_a_sweep_too():
    # For six hours a day calls come a third faster than they are served, and then none come: a fluid queue.
    profile = np.tile(4.0 * (np.arange(24) < 6), (7, 1))
    problem = service([[0]], {"engine": [10]}, calls=4800, service_min=1, demand={"log": log_of([0], [0], profile)})
    found = todays(problem, simulate=False, queue=True, replications=4, warm_up_h=24)
    figures = found.types["engine"]
    assert (figures.method, figures.details["hypercube_coverage"]) == ("simulation", 0)
    assert (figures.mean_response_min, figures.p90_response_min) == pytest.approx((60, 108), rel=0.05)
    assert figures.details["by_hour"][0] > 0.2 > figures.details["by_hour"][3]
    assert "busiest hours" in found.warnings[0] and "without end" not in found.warnings[0]


def test_with_a_queue_and_long_trips_left_out_the_figure_is_the_simulations():
    problem, _ = town(6, 12, 40, 16, 0.55, farthest_min=9)
    found = todays(problem, simulate=False, queue=True, calls=3000).types["engine"]
    true = todays(problem, queue=True, hypercube="approximate", seed=9, calls=30_000).types["engine"]
    assert abs(true.expected_coverage - true.simulated_coverage) > 0.02
    assert found.expected_coverage == pytest.approx(true.simulated_coverage, abs=0.015)
    assert (found.method, found.curve_share[20]) == ("simulation", pytest.approx(found.expected_coverage, abs=0.002))
    assert np.average(found.in_time, weights=problem.demand.weight) == pytest.approx(found.expected_coverage)
    unchecked = todays(problem, queue=True, simulation=False)
    assert unchecked.types["engine"].simulated_coverage is None and "nothing checks it" in unchecked.warnings[-1]
