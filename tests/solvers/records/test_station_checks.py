"""Who answers: the fit of a vehicle's own absence, and each station beside its records."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.steps.calibration import calibrate, validate
from tests.solvers.evaluation.oracle import erlang_b
from tests.solvers.records.logged_town import SIDE, road_minutes, study_of

ONE_EACH = np.ones(6, dtype=np.int64)
SLOPE = 1.2


def log_of(counts=ONE_EACH, away=0.0, unavailable=0.0, days=40, slope=SLOPE):
    """Fifty calls a day, each sent to the nearest vehicle that is free and can go."""
    random, road, count = np.random.default_rng(1), road_minutes(), 50 * days
    moments, points = np.sort(random.uniform(0, 1440 * days, count)), random.integers(0, SIDE**2, count)
    home, service = np.repeat(np.arange(6), counts), random.exponential(30, count)
    can_go = (random.random((count, 6)) >= away)[:, home] & (random.random((count, len(home))) >= unavailable)
    free, site = np.zeros(len(home)), np.full(count, -1)
    for call in range(count):
        minutes = np.where(can_go[call] & (free <= moments[call]), road[home, points[call]], np.inf)
        if minutes.min() < np.inf:
            site[call], free[minutes.argmin()] = home[minutes.argmin()], moments[call] + service[call]
    travel = (1 + SLOPE * 3 + slope * (road[site, points] - 3)) * random.lognormal(0, 0.25, count)
    log = {"moment": moments, "point": points, "site": site, "travel": travel, "response": travel, "service": service}
    return {name: column[site >= 0] for name, column in log.items()}


def study(log, counts=ONE_EACH, without=(), **vehicle):
    problem, points = study_of(log, ("response", "minute", *without), **vehicle)
    return replace(problem, sites=replace(problem.sites, today={"engine": counts})), points


def nearest(log):
    return road_minutes().argmin(axis=0)[log["point"]]


@pytest.mark.parametrize(("away", "unavailable"), [(0.15, 0.0), (0.05, 0.2)])
def test_the_fit_tells_a_vehicles_absence_from_its_stations(away, unavailable):
    counts = np.array([1, 2, 1, 2, 1, 2])
    found = calibrate(*study(log_of(counts, away, unavailable, days=800), counts))
    keys = found.keys["travel"]
    assert (keys["away_share"], keys["unavailable_share"]) == pytest.approx((away, unavailable), abs=0.03)
    assert not [warning for warning in found.warnings if "stations" in warning]


def test_a_right_model_has_each_stations_workload_and_passing_over():
    log = log_of(away=0.1, days=100)
    row = validate(*study(log, travel={"away_share": 0.1})).validation["engine"]
    for site, name in enumerate("ABCDEF"):
        workload, passed = row["workload"][name], row["passed_over"][name]
        assert workload["recorded"] == pytest.approx(log["service"][log["site"] == site].sum() / (100 * 1440))
        assert passed["recorded"] == pytest.approx((log["site"] != site)[nearest(log) == site].mean())
        assert workload["modelled"] == pytest.approx(workload["recorded"], abs=0.025)
        assert passed["modelled"] == pytest.approx(passed["recorded"], abs=0.045)
        assert not workload["far_apart"] and not passed["far_apart"]


def test_a_lone_station_is_as_busy_as_erlang_says_and_never_passed_over():
    counts, load = np.array([0, 0, 0, 0, 2, 0]), 50 * 30 / 1440
    row = validate(*study(log_of(counts), counts)).validation["engine"]
    assert row["workload"]["E"]["modelled"] == pytest.approx(load * (1 - erlang_b(load, 2)) / 2)
    assert row["passed_over"]["E"]["modelled"] == pytest.approx(0)


def test_a_station_that_the_study_staffs_wrongly_is_named():
    found = validate(*study(log_of(np.array([1, 1, 0, 1, 1, 1]))))
    workload, passed = (warning for warning in found.warnings if "far from the recorded" in warning)
    assert "workload" in workload and "(C, " in workload and "against 0%" in workload
    assert "(C, " in passed and "against 100%" in passed


def test_without_stations_in_the_log_nothing_is_recorded_or_warned_of():
    found = validate(*study(log_of(), without=("site",)))
    row = found.validation["engine"]
    assert {each["recorded"] for key in ("workload", "passed_over") for each in row[key].values()} == {None}
    assert row["distance_known"] and not any("far from" in warning for warning in found.warnings)


def test_vehicles_that_answer_from_anywhere_are_caught_though_the_minutes_grow_with_distance():
    log = log_of()
    found = calibrate(*study(log | {"site": np.random.default_rng(2).permutation(log["site"])}))
    assert found.keys["vehicles"]["engine"]["fitted"] == "distance_assumed"
    assert "was passed over for 8" in found.validation["engine"]["distance_note"]


@pytest.mark.parametrize(("service_min", "known"), [(30, True), (120, False)])
def test_a_faint_rise_is_not_believed_where_the_nearest_station_seldom_answers(service_min, known):
    log = log_of(slope=0.4)
    log["travel"] = log["travel"] * np.random.default_rng(3).lognormal(0, 0.3, len(log["site"]))
    row = validate(*study(log, without=("site",), service_min=service_min)).validation["engine"]
    assert row["distance_known"] == known and (known or "the log names none" in row["distance_note"])
