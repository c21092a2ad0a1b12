"""Logs with a row for each unit sent: the calls, their types and classes, and the responses."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pipeline import store
from pipeline.readers import delimited, formats
from pipeline.readers.logs import held_log
from pipeline.steps.points import read_points
from pipeline.study.demand_keys import DemandSettings
from pipeline.study.point_keys import SiteSettings
from pipeline.workdata import Points
from tests.pipeline.readers.studies import ROADS, read_demand, refusal, says, written

NAN = np.nan
LOG = """Run No,Unit,Kind,What,In,Out,Off,There,Free,lon,lat
7,E2,ENGINE,Fire,2024-03-14 23:58:00,23:59:00,00:00:30,00:06:00,00:39:00,15.2,45.2
5,E01,Engine,Aid,2024-03-13 08:00:00,08:01:00,08:02:00,08:05:00,08:21:00,15.1,45.1
5,M1,MEDIC,Aid,2024-03-13 08:00:00,08:02:00,08:02:00,08:09:30,09:02:00,15.1,45.1
7,E1,ENGINE,Fire,2024-03-14 23:58:00,23:59:00,00:00:00,00:04:00,00:29:00,15.2,45.2
7,C1,CHIEF,Fire,2024-03-14 23:58:00,23:59:00,00:01:00,,00:03:00,15.2,45.2
6,E2,ENGINE,Aid,2024-03-13 12:00:00,12:01:00,12:03:00,12:02:00,12:11:00,15.1,45.1
8,M1,MEDIC,Aid,2024-03-14 10:00:00,10:01:00,10:02:00,,10:05:00,,
"""
TIMES = {"received": "In", "dispatched": "Out", "en_route": "Off", "on_scene": "There", "available": "Free"}
KEYS = {"times": TIMES, "unit_field": "Unit", "type_field": "Kind"}
SITES = "name,lon,lat,units\nNorth,15.2,45.2,E02\nSouth,15.1,45.1,E01 M1\n"


def read(folder, log=LOG, sites=SITES, uses=None, **keys):
    demand = DemandSettings(calls=written(folder, "calls.csv", log), **keys)
    stations = [SiteSettings(file=written(folder, "sites.csv", sites))]
    uses = {"logged_as": {"ambulance": ["medic"]}} | (uses or {})
    return read_points(demand, stations, ["engine", "ambulance"], ROADS, None, folder, uses)


def same(found, expected):
    np.testing.assert_allclose(found, expected)


def test_each_units_intervals_type_and_site(tmp_path):
    store.save(tmp_path / "points.zip", read(tmp_path, **KEYS))
    points = store.load(tmp_path / "points.zip", Points)
    calls, units = points.responses.calls, points.responses.units
    assert (calls.point.tolist(), calls.minute.tolist()) == ([1, 1, -1, 0], [480, 720, 600, 1438])
    assert units.call.tolist() == [0, 0, 1, 2, 3, 3, 3]
    assert (units.vehicle.tolist(), units.site.tolist()) == ([0, 1, 0, 1, 0, 0, -1], [1, 1, 0, 1, 0, 1, -1])
    same(units.handling_min, [1, 2, 1, 1, 1, 1, 1])
    same(units.turnout_min, [1, NAN, 2, 1, 1.5, 1, 2])
    same(units.travel_min, [3, 7.5, NAN, NAN, 5.5, 4, NAN])
    same(units.response_min, [5, 9.5, 2, NAN, 8, 6, NAN])
    same(units.service_min, [20, 60, 10, 4, 40, 30, 4])
    assert points.responses.left_out["travel_min"] == {"missing": 2, "not_above_zero": 1}
    assert points.responses.first_arrivals(points.responses.units_of("engine")).tolist() == [0, 2, 5]
    assert says(points.warnings, "zero or negative", "1 of turnout, 1 of travel")


def test_the_clock_says_where_a_response_starts(tmp_path):
    same(read(tmp_path, clock="dispatched", **KEYS).responses.units.response_min[:2], [4, 7.5])
    later = read(tmp_path, time_field="In", times={"en_route": "Off", "on_scene": "There"}).responses
    assert (later.clock, later.vehicles, later.units.response_min[0]) == ("en_route", (), 3)
    with pytest.raises(ValueError, match=r"times\.en_route"):
        DemandSettings(calls=tmp_path / "calls.csv", clock="en_route")


def test_each_type_and_class_has_its_own_calls(tmp_path):
    points = read(tmp_path, uses={"classes": {"fire": {"What": ["fire"]}, "chief": {"Unit": ["M1", "C1"]}}}, **KEYS)
    demand, engine, ambulance = points.demand, *points.demand.by_type.values()
    assert demand.calls_per_day.sum() == pytest.approx(2)
    same(engine.share * demand.calls_per_day, [0.5, 1])
    same(ambulance.share * demand.calls_per_day, [0, 1])  # Its call without a place goes where its other went.
    assert (engine.service_min, engine.units_per_call, ambulance.service_min) == (25, 4 / 3, 32)
    assert engine.log.minute.tolist() == demand.log.minute.tolist() == [3360, 3600, 5758]
    assert demand.by_class["fire"].log.minute.tolist() == [5758]
    assert points.responses.calls.call_class.tolist() == [1, -1, 1, 0]
    assert says(points.warnings, "1 call of classes.chief", "earlier class")
    assert says(
        refusal(read, tmp_path, uses={"classes": {"flood": {"What": ["Flood"]}}}, **KEYS), "classes.flood.where"
    )


def test_types_and_units_that_the_study_does_not_know_are_named(tmp_path):
    points = read(tmp_path, sites=SITES.replace("E02", ""), uses={"logged_as": {}}, **KEYS)
    assert list(points.demand.by_type) == ["engine"]
    assert says(points.warnings, "'MEDIC'", "vehicles.ambulance.logged_as")
    assert says(points.warnings, "units that no site has: 'E2'", "2 rows")
    assert says(refusal(read, tmp_path, type_field="What", time_field="In"), "'Aid'", "logged_as")


@pytest.mark.parametrize(
    ("sites", "unit", "site"),
    [
        ('name,lon,lat,units\nA,15,45,"Engine 1, Medic One"\nB,15,46,Engine 11 Truck 1\n', "MEDIC ONE", 0),
        ('name,lon,lat,units\nA,15,45,"Engine 1, Medic One"\nB,15,46,Engine 11 Truck 1\n', "truck-01", 1),
        ("id,lon,lat\nStation 7,15,45\nStation 17,15,46\n", "017", 1),
        ("name,lon,lat,units\nA,15,45,E1\nB,15,46,E1\n", "E1", -1),
    ],
)
def test_call_signs_as_people_list_them(tmp_path, sites, unit, site):
    log = f"time,lon,lat,unit\n2024-01-01 10:00,15,45,{unit}\n"
    assert read(tmp_path, log, sites, unit_field="unit").responses.units.site.tolist() == [site]


def test_columns_that_no_key_names_are_not_used_but_told(tmp_path):
    points = read(tmp_path, LOG.replace("There", "Arrived").replace("Kind", "Unit Type"), time_field="In")
    assert (points.responses, points.demand.by_type, points.demand.weight.sum()) == (None, {}, 3)
    assert says(points.warnings, "demand.type_field: 'Unit Type'", "demand.times.on_scene: 'Arrived'")


def test_offsets_count_in_an_interval_and_sentinel_dates_do_not(tmp_path):
    log = "received,there,lon,lat\n2024-03-31T01:58:00+01:00,2024-03-31T03:04:00+02:00,15,45\n"
    log += "2024-03-31T09:00:00+02:00,1900-01-01 00:00:00,15,45\n2024-03-31T10:00:00+02:00,2099-01-01 10:05,15,45\n"
    points = read(tmp_path, log, times={"on_scene": "there"})
    same(points.responses.units.response_min, [6, NAN, NAN])
    assert says(points.warnings, "'there' is over three days from its call in row 4")


def test_a_response_past_midnight_shows_whether_the_day_comes_first(tmp_path):
    log = "received,there,lon,lat\n01/01/2017 23:58,01/02/2017 00:04,15,45\n01/03/2017 10:00,01/03/2017 10:05,15,45\n"
    responses = read(tmp_path, log, times={"on_scene": "there"}).responses
    assert (responses.days, responses.units.response_min.tolist()) == (3, [6, 5])


def test_a_poor_log_of_minutes_without_times_of_day_or_dates(tmp_path):
    rows = [f"2024-01-0{day},15,45,{seconds}" for day, seconds in enumerate((300, 0, 420, 9999), 1)]
    log = "\n".join(["date,lon,lat,took", *rows])
    points = read(tmp_path, log, response_field="took", recorded_in="seconds")
    same(points.responses.units.response_min, [5, NAN, 7, NAN])
    assert np.isnan(points.responses.calls.minute).all() and says(points.warnings, "9,999", "unknown")
    undated = read(tmp_path, "lon,lat,response_min\n15,45,4:30\n15,45,360 s\n")
    assert undated.demand.calls_per_day is None and undated.responses.units.response_min.tolist() == [4.5, 6]
    assert read(tmp_path, "lon,lat\n15,45\n15,45\n", days=4).demand.calls_per_day.tolist() == [0.5]


@pytest.mark.parametrize(("column", "value"), [("response_time", 400), ("travel_min", "slow"), ("station", "Far")])
def test_an_odd_column_stops_only_a_study_that_needs_the_records(tmp_path, column, value):
    log = f"time,lon,lat,{column},travel_s\n2024-01-01 10:00,15,45,{value},200\n"
    assert says(read(tmp_path, log).warnings, column, "not used")
    assert says(refusal(read, tmp_path, log, uses={"needs_records": True}), column)


def calls_in(folder, header, rows, **keys):
    demand, _, said = read_demand(calls=written(folder, "a.csv", "\n".join([header, *rows])), **keys)
    return demand.weight.sum(), said.warnings


@pytest.mark.parametrize("name", ["Incident Number", "CAD_EVENT_NUMBER", "Einsatznummer", "Call #", "inc_no", "id"])
def test_the_column_that_numbers_the_calls_is_found(tmp_path, name):
    rows = [f"F{call},2024-01-01 1{call}:00:{unit}5,15.{call},45" for call in range(3) for unit in range(2)]
    assert calls_in(tmp_path, f"{name},time,lon,lat", rows) == (3, [])


def test_numbers_that_start_afresh_or_are_missing_do_not_merge_calls(tmp_path):
    daily = [f"{call},2024-01-0{day} {8 + call - day:02}:10,15,45" for day in (1, 2, 3) for call in (1, 2)]
    yearly = ["1,2023-12-31 10:00,15,45", "1,2024-01-03 10:00,15,45"]
    blank = [f"{number},2024-01-01 10:0{at},15,45" for at, number in enumerate(("", "", "0", "0", "NULL", "NULL"))]
    for rows in (yearly, blank, daily):
        assert calls_in(tmp_path, "incident_no,time,lon,lat", rows)[0] == len(rows)
    codes = [f"12,2024-01-01 10:0{call},15.{call},45" for call in range(5)]
    count, warnings = calls_in(tmp_path, "call_id,time,lon,lat", codes)
    assert count == 5 and says(warnings, "'call_id' repeats at different", "demand.incident_field")
    assert calls_in(tmp_path, "call_id,time,lon,lat", codes, incident_field="call_id")[0] == 1


def test_units_sent_together_are_one_call_without_a_number(tmp_path):
    rows = [f"E{unit},2024-01-01 1{call}:00:{unit}5,15,45" for call in range(3) for unit in range(2)]
    count, warnings = calls_in(tmp_path, "unit,time,lon,lat", rows)
    assert count == 3 and says(warnings, "6 rows are 3 calls, by their time and place")


def test_separate_calls_are_not_merged_for_sharing_a_zone_or_a_moment_by_chance(tmp_path):
    seconds = np.random.default_rng(1).integers(0, 86_400, 1500).tolist()
    times = [f"2024-01-01 {second // 3600}:{second // 60 % 60:02}:{second % 60:02}" for second in seconds]
    assert len(set(times)) < len(times)
    assert calls_in(tmp_path, "time,lon,lat", [f"{time},15,45" for time in times])[0] == 1500
    assert calls_in(tmp_path, "unit,time,lon,lat", [f"E{at},{time},15,45" for at, time in enumerate(times)])[0] == 1500
    assert calls_in(tmp_path, "id,time,lon,lat", [f"Z1,2024-01-01 {hour}:10,15,45" for hour in range(9)])[0] == 9


def test_a_call_dated_without_a_time_takes_that_of_its_first_unit(tmp_path):
    log = "date,out,there,lon,lat\n2024-01-01,2024-01-01 10:00,2024-01-01 10:07,15,45\n"
    responses = read(tmp_path, log, time_field="date", times={"dispatched": "out", "on_scene": "there"}).responses
    assert (responses.calls.minute.tolist(), responses.units.response_min.tolist()) == ([600], [7])
    assert says(refusal(read, tmp_path, log, time_field="date", times={"on_scene": "there"}), "no times of day")


def test_copies_are_left_out_only_where_chance_cannot_have_made_them(tmp_path):
    precise = [f"2024-01-01 10:{call:02}:17,15,45" for call in range(50)]
    count, warnings = calls_in(tmp_path, "time,lon,lat", [*precise, precise[3]])
    assert count == 50 and says(warnings, "1 row (row 52)", "copies")
    assert calls_in(tmp_path, "date,lon,lat", ["2024-01-01,15,45"] * 3)[0] == 3
    assert len(read(tmp_path, LOG + LOG.splitlines()[1], **KEYS).responses.units.call) == 7


@pytest.mark.parametrize("remark", ["", '"two,\nlines"', '5" hose'])
def test_a_log_reads_the_same_in_any_number_of_blocks(tmp_path, monkeypatch, remark):
    header, *rows = LOG.splitlines()
    rows = [f"{month}{row}".replace("-03-", f"-{month % 12 + 1:02}-") for month in range(1, 25) for row in rows]
    rows = [f"{row},{remark * (at % 9 == 0 and at > 120)}" for at, row in enumerate(rows)]
    log = "\n".join([f"{header},remark", *rows, rows[3]])
    whole = read(tmp_path, log, days=24, **KEYS)
    monkeypatch.setattr(held_log, "_BLOCK_CELLS", 1)
    monkeypatch.setattr(formats, "_CELLS_AT_ONCE", 100)
    monkeypatch.setattr(delimited, "_BLOCK_CHARACTERS", 700)
    in_blocks = read(tmp_path, log, days=24, **KEYS)
    assert (in_blocks.notes, in_blocks.warnings) == (whole.notes, whole.warnings)
    assert says(whole.notes, "168 rows are 96 calls") and says(whole.warnings, "row 170", "copies")
    for name, values in vars(whole.responses.units).items():
        same(getattr(in_blocks.responses.units, name), values)


def test_san_francisco_as_published_against_pandas(shared):
    city = shared / "cities/san_francisco"
    assert read_demand(calls=city / "calls.csv")[0].calls_per_day.sum() == pytest.approx(445)
    times = {"received": "Received DtTm", "on_scene": "On Scene DtTm"}
    demand = DemandSettings(calls=city / "calls.csv", times=times, unit_field="Unit ID", type_field="Unit Type")
    found = read_points(demand, [SiteSettings(file=city / "stations.csv")], ["engine"], ROADS, None, Path()).responses
    first = found.first_arrivals(found.units_of("engine"))
    log = pd.read_csv(city / "calls.csv", parse_dates=list(times.values()), date_format="%m/%d/%Y %I:%M:%S %p")
    log = log[log["Unit Type"] == "ENGINE"]
    minutes = (log["On Scene DtTm"] - log["Received DtTm"]).dt.total_seconds().groupby(log["Call Number"]).min() / 60
    assert len(first) == 2535 and (found.units.site[first] >= 0).all()
    same(np.sort(found.units.response_min[first]), np.sort(minutes.where(minutes > 0)))
