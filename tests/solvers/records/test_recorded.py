from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binomtest

from pipeline.steps.records import Recorded, record, targets_apart
from pipeline.store import load, save
from solvers.problem.call_classes import CallClass
from solvers.problem.responses import INTERVALS, LoggedCalls, LoggedUnits, Responses
from solvers.problem.vehicle import Vehicle
from solvers.records.class_delays import delay_factors
from solvers.results import Evaluation, TargetEvaluation
from tests.solvers.records.logged_town import MONDAY, simulated, study_of

NAN = np.nan
VEHICLES = {"engine": Vehicle(standard_min=6, crew=4), "truck": Vehicle(standard_min=8, crew=5)}
# call, type, site, dispatched, en route, on scene, available; the calls come at 01:00, 01:10, 01:15 and 09:00.
UNITS = [
    (0, 0, 0, 1, 2, 7, 31),
    (0, 0, 1, 1, 3, 6, 21),
    (0, 1, 0, 1, 2, 9, 41),
    (1, 0, 2, 2, 2, 8, 12),
    (2, 0, 2, 8, 9, NAN, 10),
    (3, 0, 0, 1, 2, 4, 11),
    (3, 0, 1, 1, 2, 10, 21),
    (3, -1, -1, 1, 2, 3, 5),
]


def recorded(classes=None):
    call, vehicle, site, sent, left, there, free = np.array(UNITS).T
    spans = (np.where(span > 0, span, NAN) for span in (sent, left - sent, there - left, there, free - sent))
    units = LoggedUnits(*(column.astype(int) for column in (call, vehicle, site)), *spans, sent, there, free)
    places = (np.array([0, 0, 1, 2]), np.zeros(4), np.zeros(4), np.array([0, 0, 0, 1]))
    calls = LoggedCalls(*places, np.full(4, float(MONDAY)), np.array([60.0, 70, 75, 540]), np.array([0, -1, 0, 0]))
    responses = Responses(calls, units, 1, tuple(VEHICLES), ("N", "S"), ("fire",), "received", dict.fromkeys(INTERVALS))
    return record(replace(study_of(simulated(days=1))[1], responses=responses), VEHICLES, classes)


def test_figures_are_those_of_the_first_unit_of_each_type_to_arrive():
    engine, truck = recorded().summary["types"].values()
    assert (engine["calls"], engine["units_sent"], engine["in_time"]) == (4, 6, pytest.approx(2 / 3))
    assert engine["response_min"] == pytest.approx({"count": 3, "left_out": 1, "mean": 6, "p50": 6, "p90": 7.6})
    assert (engine["turnout_min"]["count"], engine["turnout_min"]["mean"]) == (3, pytest.approx(4 / 3))
    assert (truck["calls"], truck["in_time"]) == (1, 0)
    assert {name: row["in_time"] for name, row in engine["by_district"].items()} == {"N": 0.5, "S": 1}
    assert {name: row["calls"] for name, row in engine["by_site"].items()} == {"A": 1, "B": 1, "C": 2}
    assert [(row["calls"], row["in_time"]) for row in engine["by_hour"][:2]] == [(0, None), (3, 0.5)]


def test_every_unit_that_was_sent_counts_as_busy():
    engine = recorded().summary["types"]["engine"]
    assert engine["workload"] == pytest.approx({"A": 40 / 1440, "B": 40 / 1440, "C": 12 / 1440})
    # Under way from 61 to 91, 72 to 82, 83 to 85 and 541 to 561.
    assert engine["at_once"] == pytest.approx(np.array([1390, 38, 12]) / 1440)
    assert engine["overlapping"] == 0.5


def test_late_calls_by_point_survive_being_stored(tmp_path):
    save(tmp_path / "records.zip", found := recorded())
    found = load(tmp_path / "records.zip", type(found))
    points = {name: column[:3] for name, column in found.points["engine"].items()}
    np.testing.assert_allclose(
        [points["calls"], points["late"], points["p90_min"]], [[2, 1, 1], [1, 0, 0], [7.8, NAN, 4]]
    )
    assert found.calls["engine"]["late"].tolist() == [False, True, False]


def test_targets_count_the_nth_unit_and_heads():
    targets = {
        "first": {"mean_min": 5.5},
        "second": {"vehicle": "engine", "nth": 2, "within_min": 5, "clock": "travel", "share": 0.9},
        "force": {"crew": 13, "within_min": 9, "share": 0.9},
        "south": {"within_min": 5, "districts": ["S"]},
    }
    others = {"needs": {"engine": 1}, "targets": {"first": {"within_min": 6}}}
    fire = CallClass(where={"type": ["fire"]}, needs={"engine": 2, "truck": 1}, targets=targets)
    found = recorded({"fire": fire, "rest": CallClass(**others)}).summary["classes"]
    first, second, force, south = found["fire"].values()
    assert (first["mean_min"], first["met"], first["count"], first["left_out"]) == (5, True, 2, 1)
    assert (second["share"], second["mean_min"], second["met"]) == (0.5, 6.5, False)
    assert second["ci"] == pytest.approx(binomtest(1, 2).proportion_ci(method="wilson"), abs=1e-4)
    assert (force["count"], force["left_out"], force["mean_min"], force["met"]) == (1, 2, 9, True)
    assert (south["count"], south["met"], list(south["districts"])) == (1, None, ["S"])
    assert found["rest"]["first"]["mean_min"] == 8
    assert "some" not in recorded({"fire": fire, "some": CallClass(share=0.2, **others)}).summary["classes"]


def test_a_poor_log_says_what_is_assumed():
    log = simulated(days=2)
    _, points = study_of(log | {"response": log["response"].round()}, ("site", "travel", "minute"))
    found = record(points, {"truck": Vehicle(standard_min=8, call_share=0.2), "engine": Vehicle(standard_min=6)})
    (name, row), untyped, rounded = *found.summary["types"].items(), *found.warnings
    assert name == "engine" and "those of engine" in untyped and "30 seconds" in rounded
    assert (row["travel_min"], row["by_site"], row["by_hour"], row["workload"], row["at_once"]) == ({}, {}, [], {}, [])


def test_a_class_that_is_handled_sooner_gets_its_delay_factor_and_chance_gets_none():
    count = 600
    kind = np.arange(count) % 3 - 1
    delay = np.where(kind == 0, 1.5, np.where(kind == 1, 3.0, 4.5)) + np.tile([-0.5] * 3 + [0.5] * 3, count // 6)
    zero, each, drive = np.zeros(count), np.arange(count), np.full(count, 2.0)
    units = LoggedUnits(each, 0 * each, 0 * each, zero, zero, drive, delay + drive, zero, zero, delay + drive, zero)
    calls = LoggedCalls(0 * each, zero, zero, 0 * each, zero + MONDAY, zero, kind)
    responses = Responses(calls, units, 1, ("engine",), (), ("fire", "medical"))
    classes = {name: CallClass(needs={"engine": 1}) for name in ("fire", "medical", "rest")}
    assert delay_factors(responses, classes, ["engine"]) == {"fire": 0.5, "medical": 1.0, "rest": 1.5}


@pytest.mark.parametrize(("modelled", "warned"), [(0.6, True), (0.87, False), (0.8, False)])
def test_a_target_is_doubted_only_far_from_its_record_and_beyond_chance(modelled, warned):
    summary = {"classes": {"fire": {"first": {"share": 0.9, "ci": [0.78, 0.95], "count": 50}}}}
    today = Evaluation({}, classes={"fire": {"first": TargetEvaluation({"share": modelled}, np.zeros(0), np.zeros(0))}})
    assert bool(list(targets_apart(Recorded(summary, {}, {}), today))) == warned
