"""Dispatch, against closed forms, cases worked by hand, and SimPy."""

import numpy as np
import pytest

from benchmarks import simpy_service
from benchmarks.evaluating import simulate
from solvers.problem.demand import CallStream
from tests.solvers.evaluation.oracle import erlang_b, erlang_c
from tests.solvers.evaluation.services import figures, log_of, on_a_line, service, todays, with_crews

MEAN = {"targets": {"mean": {"mean_min": 60}}}
REPLAY = {"replay": True, "service_time": "fixed", "replications": 2}


def test_the_whole_job_loses_calls_as_erlang_says():
    # 1 of delay, 4 out and 20 on scene; then 4 back, or for half 6 to hospital, 30 there and 10 back.
    ill = {"needs": {"engine": 1}, "scene_min": 20, "transport": {"share": 0.5, "handover_min": 30}} | MEAN
    problem = service([[4]], {"engine": [3]}, {"ill": ill}, calls=48, onward=on_a_line([4], [10, 30]), delay_min=1)
    found, load = todays(problem, sent_on_way_back=False), 48 * (25 + 4 / 2 + 46 / 2) / 1440
    assert figures(found, "ill/mean")["lost_share"] == pytest.approx(erlang_b(load, 3), abs=0.006)
    assert found.types["engine"].simulated_workload[0] == pytest.approx(load * (1 - erlang_b(load, 3)) / 3, abs=0.008)
    assert (found.types["engine"].method, figures(found, "ill/mean")["mean_min"]) == ("simulation", pytest.approx(5))


def test_waits_by_priority_are_cobhams():
    shares, servers, load = {"a": 0.2, "b": 0.3, "c": 0.5}, 3, 2.1
    classes = {
        name: {"share": share, "priority": 10 * rank, "needs": {"engine": 1}} | MEAN
        for rank, (name, share) in enumerate(shares.items())
    }
    problem = service([[0]], {"engine": [servers]}, dict(reversed(classes.items())), calls=24 * load)
    found, before = todays(problem, queue=True, calls=40_000), 0.0
    for name, share in shares.items():
        through = before + share * load / servers
        wait_min = erlang_c(load, servers) * 60 / servers / (1 - before) / (1 - through)
        assert figures(found, f"{name}/mean")["mean_min"] == pytest.approx(wait_min, rel=0.06)
        assert found.classes[name]["mean"].minutes[0] == pytest.approx(wait_min, rel=0.2)
        before = through
    assert found.types["engine"].details["waiting_share"] == pytest.approx(erlang_c(load, servers), abs=0.01)


def test_calls_that_take_two_units_each_see_half_the_fleet():
    fire = {"needs": {"engine": 2}, "targets": {"both": {"nth": 2, "within_min": 5}}}
    found = todays(service([[1]], {"engine": [6]}, {"fire": fire}, calls=48))
    assert figures(found, "fire/both")["share"] == pytest.approx(1 - erlang_b(2, 3), abs=0.008)


def test_a_unit_is_not_sent_twice_to_one_call():
    fire = {"needs": {"engine": 2}, "targets": {"both": {"nth": 2, "mean_min": 500}}}
    problem = with_crews(service([[1], [1]], {"engine": [1, 1]}, {"fire": fire}, calls=1), crewed=[1, 0])
    both = figures(todays(problem, queue=True, calls=200), "fire/both")
    assert (both["lost_share"], both["mean_min"], both["met"]) == (1, None, False)


@pytest.mark.parametrize("as_option", [False, True])
def test_a_substitute_takes_the_overflow(as_option):
    vehicles = {"als": {} if as_option else {"serves_as": "bls"}, "bls": {}}
    minor = {"needs": {"bls": 1}, "targets": {"first": {"within_min": 5}}}
    problem = service([[1]], {"als": [1], "bls": [2]}, {"minor": minor}, calls=48, vehicles=vehicles)
    found = todays(problem, serves_as={"als": ("bls",)} if as_option else None)
    assert figures(found, "minor/first")["share"] == pytest.approx(1 - erlang_b(2, 3), abs=0.008)
    assert found.types["als"].workload[0] == pytest.approx(2 * (erlang_b(2, 2) - erlang_b(2, 3)), abs=0.01)


def test_two_tiers_without_classes_share_their_calls():
    vehicles = {"als": {"serves_as": "bls", "call_share": 0}, "bls": {}}
    found = todays(service([[1]], {"als": [1], "bls": [2]}, calls=48, vehicles=vehicles), simulate=False)
    assert found.types["bls"].expected_coverage == pytest.approx(1 - erlang_b(2, 3), abs=0.008)


def test_a_substitute_is_kept_for_the_need_that_only_it_can_fill():
    both = {"needs": {"bls": 1, "als": 1}, "targets": {"all": {"nth": 2, "mean_min": 9}}}
    vehicles = {"als": {"serves_as": "bls"}, "bls": {}}
    problem = service([[1], [3]], {"als": [1, 0], "bls": [0, 1]}, {"crash": both}, calls=1e-6, vehicles=vehicles)
    found = figures(todays(problem, calls=100), "crash/all")
    assert (found["mean_min"], found["lost_share"]) == (pytest.approx(3), 0)


@pytest.mark.parametrize(
    ("crews", "mean_min"),
    [
        ({"delay_min": [6, np.nan]}, 5),
        ({"delay_min": [3, np.nan]}, 4),
        ({"crewed": [0.75, 1]}, 0.75 * 1 + 0.25 * 5),
        ({"on_duty": [np.arange(168) < 42, np.ones(168, bool)]}, 0.25 * 1 + 0.75 * 5),
    ],
)
def test_the_crew_that_is_sooner_there_is_sent(crews, mean_min):
    found = todays(with_crews(service([[1], [5]], {"engine": [1, 1]}, calls=0.01), **crews)).types["engine"]
    assert found.details["simulated_mean_response_min"] == pytest.approx(mean_min, abs=0.03)


def test_a_call_waits_for_a_crew_to_come_on_duty_or_back():
    problem = service([[2]], {"engine": [1]}, calls=1e-3, demand={"log": log_of([60], [0])})
    found = todays(with_crews(problem, on_duty=np.arange(168) >= 7), queue=True, **REPLAY)
    assert found.types["engine"].details["simulated_mean_response_min"] == pytest.approx(6 * 60 + 2)
    found = todays(with_crews(problem, crewed=0.75), queue=True, by_hour=False)
    assert found.types["engine"].details["simulated_mean_response_min"] == pytest.approx(2 + 60 / 4, rel=0.04)


@pytest.mark.parametrize(
    ("called_at", "settings", "minutes"),
    [
        (10, {}, 25 + 12),
        (35, {}, 12),
        (43, {}, 4),
        (50, {}, 3),
        (70, {}, 8),
        (43, {"sent_on_way_back": False}, 12 + 8),
    ],
)
def test_a_unit_is_sent_from_where_it_is_on_the_way_back(called_at, settings, minutes):
    # Along one road: station 0, next call 8, first call 15, hospital 20. It is free at minute 35, and home at 55.
    classes = {
        "first": {"where": {"kind": "a"}, "needs": {"engine": 1}, "scene_min": 10, "transport": {"handover_min": 5}},
        "next": {"needs": {"engine": 1}, "scene_min": 1} | MEAN,
    }
    first = CallStream(np.array([1.0, 0]), log_of([0], [0]))
    demand = {"log": log_of([0, called_at], [0, 1]), "by_class": {"first": first}}
    problem = service([[15, 8]], {"engine": [1]}, classes, onward=on_a_line([15, 8], [20]), demand=demand)
    assert figures(todays(problem, queue=True, **REPLAY | settings), "next/mean")["mean_min"] == pytest.approx(minutes)


def test_a_service_with_everything_on_agrees_with_simpy():
    town = simpy_service.city(150, stations=7, points=40, hospitals=2)
    problem, theirs = town.problem, simpy_service.Service(town, 15_000, seed=1)
    ours = simulate(problem, None, problem.yardstick)
    assert ours.tallies[None, "als"].waited.estimate().value > 0.1
    for name, label in (key for key in ours.tallies if key[0]):
        tally, minutes = ours.tallies[name, label], np.array(theirs.clocks(name, label))
        share = np.mean(minutes <= tally.target.limit_min)
        assert tally.in_time.estimate().value == pytest.approx(share, abs=4 * (0.25 / len(minutes)) ** 0.5)
        assert tally.mean_min.estimate().value == pytest.approx(minutes[np.isfinite(minutes)].mean(), rel=0.08)
    for name, busy_min in theirs.busy_min.items():
        busy = ours.workload(name) @ (problem.sites.today[name] * problem.sites.crews[name].on_duty.mean(axis=1))
        assert busy == pytest.approx(busy_min / theirs.minutes, rel=0.04)
