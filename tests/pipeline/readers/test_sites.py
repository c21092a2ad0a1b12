"""What a file says of its sites: their crews, costs, names and whether they are in use."""

import json

import numpy as np
import pytest

from pipeline.readers.duty_hours import duty_hours
from tests.pipeline.readers.studies import read_sites, refusal, says, written

CREWED = """name,lon,lat,status,engine,turnout_s,duty,reliability,price
A,15,45,existing,1,,,,
B,15,46,fixed,1,300,mon-fri 7-19,80%,
C,15,47,candidate,0,90,never,0.5,4000000
"""


def test_crews_and_costs_from_values_columns_and_types(tmp_path):
    path = written(tmp_path, "a.csv", CREWED)
    keys = {"delay_min": {"engine": "turnout_s", "truck": 2}, "hours": {"engine": "duty"}, "crewed": "reliability"}
    other = {"file": written(tmp_path, "b.csv", "name,lon,lat\nD,16,45\n"), "hours": {"truck": "sun"}, "cost": 7}
    sites, _, said = read_sites({"file": path, "cost": "price", **keys}, other)
    engine, truck = sites.crews["engine"], sites.crews["truck"]
    np.testing.assert_equal([engine.delay_min, truck.delay_min], [[np.nan, 5, 1.5, np.nan], [2, 2, 2, np.nan]])
    assert engine.on_duty.sum(axis=1).tolist() == [168, 60, 0, 168]
    assert truck.on_duty.sum(axis=1).tolist() == [168, 168, 168, 24]
    assert engine.crewed.tolist() == truck.crewed.tolist() == [1, 0.8, 0.5, 1]
    assert (sites.cost.tolist(), sites.fixed.tolist(), said.warnings) == ([0, 0, 4e6, 7], [0, 1, 0, 0], [])


def test_a_column_that_only_looks_like_a_key_is_not_used(tmp_path):
    path = written(tmp_path, "a.csv", "lon,lat,cost,delay_min,hours,crewed,Engine Turnout\n15,45,9,4,7-19,0.5,3\n")
    sites, _, said = read_sites({"file": path})
    assert (sites.cost, sites.crews, len(said.warnings)) == (None, {}, 5)
    assert all(
        says(said.warnings, "not used", f"sites.{key}: {key}") for key in ("cost", "delay_min", "hours", "crewed")
    )


@pytest.mark.parametrize(
    ("keys", "parts"),
    [
        ({"delay_min": "price"}, ["row 4", "from 0 to 60 minutes"]),
        ({"crewed": "turnout_s"}, ["rows 3, 4", "from 0 to 1"]),
        ({"hours": "name"}, ["rows 2, 3, 4", "mon-fri 7-19"]),
        ({"hours": "shift"}, ["no column 'shift'", "sites.hours"]),
        ({"crewed": {"boat": 1}}, ["'boat' is no vehicle type"]),
    ],
)
def test_bad_crews_are_named(tmp_path, keys, parts):
    assert says(refusal(read_sites, {"file": written(tmp_path, "a.csv", CREWED), **keys}), *parts)


def hours(days, *spans):
    return sorted((24 * day + hour) % 168 for day in days for start, end in spans for hour in range(start, end))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Mo-Fr 07:00-19:00; Sa 08:00-12:00", hours(range(5), (7, 19)) + hours([5], (8, 12))),
        ("weekdays 7am to 7pm, sat 0800-1200", hours(range(5), (7, 19)) + hours([5], (8, 12))),
        ("Fri-Mon 22-6", hours([4, 5, 6, 0], (22, 30))),
        ("tue, thurs 8-12, 13-17", hours([1, 3], (8, 12), (13, 17))),
        ("7-19 mon-fri", hours(range(5), (7, 19))),
        ("7:30-19:30", hours(range(7), (7, 19))),
        ("sat 7-7", hours([5], (7, 31))),
        ("weekends", hours([5, 6], (0, 24))),
        ("24/7", list(range(168))),
        *((text, None) for text in ("19-Jul", "7-25", "daytime", "mon 7", "12")),
    ],
)
def test_hours_of_duty(text, expected):
    found = duty_hours(text)
    assert (found and np.flatnonzero(found[0]).tolist()) == expected


@pytest.mark.parametrize(
    ("column", "kept", "gone"),
    [
        ("Status", "Open", "Closed"),
        ("Status", "A", "X"),
        ("OPER_STATE", "In use", "Decommissioned"),
        ("Active", "Y", "N"),
    ],
)
def test_closed_stations_do_not_count_in_silence(tmp_path, column, kept, gone):
    path = written(tmp_path, "a.csv", f"lon,lat,{column}\n15,45,{kept}\n15,46,{gone}\n")
    assert says(read_sites({"file": path, "status": "existing"})[2].warnings, column, "sites.where")
    sites, _, said = read_sites({"file": path, "where": {column: kept}})
    assert (sites.status, said.warnings) == (("existing",), [])


@pytest.mark.parametrize("column", ["FacilityName", "STN_NAME", "Fire Station", "label"])
def test_a_station_is_labelled_by_its_name_under_any_heading(tmp_path, column):
    path = written(tmp_path, "a.csv", f"Street Name,{column},lon,lat\nHigh St,Engine 54,15,45\nLow St,Engine 3,15,46\n")
    sites, places, _ = read_sites({"file": path})
    assert (sites.ids, places.labels) == (("1", "2"), ("Engine 54", "Engine 3"))


FLAT = {"name": "A", "lon": 15.25, "lat": 45.5, "engine": 2}


@pytest.mark.parametrize(
    "text",
    [
        json.dumps([FLAT]),
        json.dumps({"success": True, "result": {"fields": [{"id": "name"}], "records": [FLAT], "total": 1}}),
        json.dumps([{"name": "A", "engine": "2", "location": {"latitude": "45.5", "longitude": "15.25"}}]),
        json.dumps([{"name": "A", "engine": 2, "at": {"type": "Point", "coordinates": [15.25, 45.5]}}]),
        f"{json.dumps(FLAT)}\n{json.dumps(FLAT | {'name': 'B'})}\n",
    ],
)
def test_plain_json_records_are_a_table(tmp_path, text):
    sites, places, _ = read_sites({"file": written(tmp_path, "a.json", text)})
    assert (sites.ids[0], sites.today["engine"][0], places.lon[0], places.lat[0]) == ("A", 2, 15.25, 45.5)
    message = refusal(read_sites, {"file": written(tmp_path, "a.json", text[:-9])})
    assert "cut off" in message and "stationplan-" not in message
