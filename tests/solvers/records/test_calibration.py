from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from pipeline.errors import StudyError
from pipeline.steps.calibration import calibrate, validate, with_keys
from pipeline.study.travel_keys import TravelSettings
from solvers.evaluation.hypercube.fleet import Fleet
from solvers.problem.sites import Crews
from solvers.problem.vehicle import Vehicle
from solvers.records import service
from solvers.records.patterns import FASTEST, hour_blocks
from tests.solvers.records.logged_town import Truth, road_minutes, simulated, study_of

POOR = ("site", "travel", "minute")


@cache
def fitted(without=()):
    return calibrate(*study_of(simulated(), without))


def as_run(problem, keys, counts=(1,) * 6, **changes):
    travel, vehicles = with_keys(TravelSettings(), problem.vehicles, keys)
    vehicles["engine"] = vehicles["engine"].model_copy(update=changes)
    problem = replace(problem, spread=travel.spread, vehicles=vehicles)
    return Fleet(problem, "engine", np.array(counts))


def test_the_distribution_that_made_a_log_is_recovered():
    truth, found = Truth(), fitted()
    keys = found.keys["travel"] | found.keys["vehicles"]["engine"]
    for name, value in {"speed_factor": truth.speed, "delay_min": truth.delay, "startup_min": truth.startup}.items():
        low, high = found.intervals["engine"][name]
        assert low < value < high < low + 0.6
    assert (keys["away_share"], keys["delay_cv"]) == pytest.approx((truth.away, truth.delay_cv), abs=0.05)
    assert keys["delay_by_hour"] == pytest.approx([truth.night] * 7 + [1] * 17, abs=0.15)
    assert keys["drive_by_hour"] == pytest.approx([1] * 24, abs=0.08)
    assert keys["fitted"] == "records" and not found.warnings


@pytest.mark.parametrize("without", [(), POOR])
@pytest.mark.parametrize("counts", [(1, 1, 1, 1, 1, 1), (1, 0, 1, 1, 1, 1)])
def test_the_evaluation_with_the_keys_foretells_other_days_and_a_closed_station(without, counts):
    other = simulated(days=400, seed=2, counts=counts)
    problem, _ = study_of(simulated(), without)
    for limit in (5, 8, 12):
        modelled = as_run(problem, fitted(without).keys, counts, standard_min=limit).expected_coverage
        assert modelled == pytest.approx((other["response"] <= limit).sum() / (400 * 50), abs=0.02)


def test_the_keys_do_not_depend_on_the_studys_own_and_override_them():
    distribution = {"shape": "log_t", "startup_min": 3, "away_share": 0.4, "drive_by_hour": {"22-6": 2}, "delay_cv": 2}
    problem, points = study_of(simulated(), POOR, speed_factor=2, delay_min=5, travel=distribution)
    keys = calibrate(problem, points).keys
    assert keys["vehicles"]["engine"]["travel"] == keys["travel"] == fitted(POOR).keys["travel"]
    plain = as_run(study_of(simulated(), POOR)[0], fitted(POOR).keys)
    assert as_run(problem, keys).expected_coverage == plain.expected_coverage


def test_a_days_records_do_not_reach_the_fit_that_predicts_it():
    log = simulated()
    spoiled = log | {"response": np.where(log["moment"] < 1440, 3 * log["response"], log["response"])}
    before, after = fitted(POOR), calibrate(*study_of(spoiled, POOR))
    days = [list(each.validation["engine"]["by_day"].values()) for each in (before, after)]
    assert days[1][0]["modelled"] == days[0][0]["modelled"] and days[1][0]["beyond_chance"]
    assert days[1][1]["modelled"] < days[0][1]["modelled"]
    assert after.validation["engine"]["held_out_by"] == "day"


@pytest.mark.parametrize("most_points", [3000, 100])
def test_validation_gives_the_evaluators_own_figure_at_each_call(monkeypatch, most_points):
    monkeypatch.setattr(service, "MOST_POINTS", most_points)
    log = simulated()
    problem, points = study_of(log, ("minute",), delay_min=1)
    found = validate(problem, points)
    row, chance = found.validation["engine"], as_run(problem, {}).in_time[log["point"]]
    near = 1e-9 if most_points > 225 else 0.005
    assert row["modelled"] == pytest.approx(chance.mean(), abs=near)
    assert row["curve"]["modelled"][20] == pytest.approx(row["modelled"], abs=0.002)
    assert row["recorded"] == row["curve"]["recorded"][20] == (log["response"] <= 8).mean()
    assert row["by_district"]["odd"]["modelled"] == pytest.approx(chance[log["point"] % 2 == 1].mean(), abs=near)
    of_b = road_minutes().argmin(axis=0)[log["point"]] == 1
    assert row["by_site"]["B"]["recorded"] == (log["response"][of_b] <= 8).mean()
    assert not row["held_out"] and row["beyond_chance"] and "calibrate: true" in found.warnings[0]


def test_chance_is_what_a_right_model_strays_by():
    row = fitted().validation["engine"]
    assert np.mean([day["beyond_chance"] for day in row["by_day"].values()]) < 0.12
    assert row["rms"]["by_day"]["difference"] == pytest.approx(row["rms"]["by_day"]["chance"], rel=0.25)


def test_minutes_that_do_not_grow_with_distance_are_fitted_and_flagged():
    log = simulated(days=30)
    found = calibrate(*study_of(log | {"response": np.random.default_rng(1).permutation(log["response"])}, POOR))
    keys, row = found.keys["vehicles"]["engine"], found.validation["engine"]
    assert keys["fitted"] == "distance_assumed" and keys["speed_factor"] <= FASTEST
    assert not row["distance_known"] and "cannot tell" in row["distance_note"]
    assert row["worst_curve_gap"] < 0.02


def test_whole_minutes_wild_records_and_no_dates():
    log, wild = simulated(), np.random.default_rng(1).random(5000) < 0.03
    minutes = np.where(wild[: len(log["point"])], 600, log["response"])
    problem, points = study_of(log | {"response": minutes.round()}, (*POOR, "day"))
    found = calibrate(problem, points)
    row = found.validation["engine"]
    assert row["held_out_by"] == "call" and abs(row["difference"]) < 0.015
    assert as_run(problem, found.keys).expected_coverage == pytest.approx((minutes <= 8).mean(), abs=0.02)
    assert found.keys["vehicles"]["engine"]["speed_factor"] == pytest.approx(Truth().speed, rel=0.1)


def test_drives_alone_leave_the_delay_and_other_types_borrow():
    problem, points = study_of(simulated(), ("response", "minute"), delay_min=1.5)
    truck = Vehicle(standard_min=9, call_share=0.2, speed_factor=0.5)
    found = calibrate(replace(problem, vehicles={"truck": truck, **problem.vehicles}), points)
    engine, truck = found.keys["vehicles"]["engine"], found.keys["vehicles"]["truck"]
    assert engine == {"speed_factor": pytest.approx(0.8, rel=0.05), "fitted": "records"}
    assert truck == {"speed_factor": pytest.approx(0.4, rel=0.05), "fitted": "borrowed"}
    assert found.validation["engine"]["limit_min"] == 6.5 and "delay_min is not fitted" in found.warnings[0]


def test_waits_in_a_queue_and_a_stations_own_delay_are_not_taken_for_slow_driving():
    delays = (6, *[np.nan] * 5)
    log = simulated(Truth(queue=True, away=0, night=1, site_delay=delays), days=30, a_day=140)
    problem, points = study_of(log, POOR, a_day=140, queue=True)
    crews = Crews(np.array(delays), np.ones((6, 168), dtype=bool), np.ones(6))
    found = calibrate(replace(problem, sites=replace(problem.sites, crews={"engine": crews})), points)
    assert found.keys["vehicles"]["engine"]["speed_factor"] == pytest.approx(0.8, rel=0.12)
    assert found.validation["engine"]["worst_curve_gap"] < 0.02


def test_hours_are_cut_where_the_records_change():
    random = np.random.default_rng(1)
    hour, noise = random.integers(0, 24, 5000), random.random(5000)
    assert hour_blocks(hour, hour * 0, noise).tolist() == [1] * 7 + [0] * 17
    block = hour_blocks(hour, hour * 0, noise + 0.2 * ((hour >= 16) & (hour < 19)))
    assert np.flatnonzero(block == block[17]).tolist() == [16, 17, 18]


def test_too_few_calls_are_refused():
    with pytest.raises(StudyError, match=r"calls\.csv: only 2. calls .* needs 40"):
        calibrate(*study_of(simulated(days=1, a_day=25)))


def test_a_fleet_that_cannot_have_made_the_log_is_warned_of():
    lost, misfit = calibrate(*study_of(simulated(days=4), POOR, a_day=400)).warnings
    assert "finds no vehicle" in lost and "even after the fit" in misfit


def test_a_type_that_no_site_holds_today_is_not_evaluated():
    problem, points = study_of(simulated(days=4), call_share=0.5)
    found = validate(replace(problem, vehicles={"medic": Vehicle(standard_min=8), **problem.vehicles}), points)
    assert not found.validation and "medic: no site holds one today" in found.warnings[0]
