"""When and where a log's calls were, however it spells that, and its sentinel values for the unknown."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest

from tests.pipeline.readers.studies import read_demand, refusal, says, written


def log(folder, header, rows, place=",15.5,45.5"):
    lines = [header + ",lon,lat" * bool(place), *(f"{row}{place}" for row in rows)]
    return written(folder, "calls.csv", "\n".join(lines))


@pytest.mark.parametrize(
    ("header", "spelling", "named"),
    [
        ("DateOfCall,HourOfCall", "%d %b %Y,%H", False),
        ("Day,Month,Year,Time of Call", "%d,%B,%Y,%H:%M:%S", False),
        ("Year,Month,Day,Hour,Minute", "%y,%m,%d,%H,%M", False),
        ("Call Date,Watch Date,Received DtTm", "%m/%d/%Y,%m/%d/%Y,%m/%d/%Y %I:%M:%S %p", False),
        ("a,b,c,d", "%d,%m,%Y,%I %p", True),
        ("a,b,c", "%Y-%m-%d,%H,%M", True),
        ("a,b", "%H%M%S,%Y%m%d", True),
    ],
)
def test_a_moment_over_several_columns(tmp_path, header, spelling, named):
    moments = [datetime(2024, 3, 13, 9), datetime(2024, 3, 14, 17)]
    path = log(tmp_path, header, [moment.strftime(spelling) for moment in moments])
    demand, _, _ = read_demand(calls=path, **({"time_field": header.split(",")} if named else {}))
    assert demand.log.minute.tolist() == [2 * 1440 + 9 * 60, 3 * 1440 + 17 * 60]


@pytest.mark.parametrize(("clocks", "minutes"), [(["17", "1745"], [17, 1065]), (["3690", "61290"], [61.5, 1021.5])])
def test_the_column_shows_what_a_bare_number_is(tmp_path, clocks, minutes):
    path = log(tmp_path, "date,time", [f"2024-01-01,{clock}" for clock in clocks])
    assert read_demand(calls=path)[0].log.minute.tolist() == minutes


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Location", "(45.51, 15.52)"),
        ("Location", "1 Main St\nTown\n(45.51°, 15.52°)"),
        ("Geo Point", "45.51,15.52"),
        ("lon_lat", "15.52 45.51"),
        ("coordinates", "[15.52, 45.51]"),
        ("geom", "POINT (15.52 45.51)"),
    ],
)
def test_a_place_in_one_cell(tmp_path, header, cell):
    path = log(tmp_path, f"time,{header}", [f'2024-01-01 10:00,"{cell}"'] * 2 + ["2024-01-01 11:00,"], place="")
    for keys in ({"calls": path}, {"file": path, "where": {"time": "2024-01-01 10:00"}}):
        _, places, _ = read_demand(**keys)
        assert (places.lon[0], places.lat[0]) == (15.52, 45.51)


def test_columns_that_have_the_missing_places_are_named(tmp_path):
    rows = ["2024-01-01 10:00,15,45,500000,4982950,500000,4982950", "2024-01-01 11:00,NULL,NULL,,,501050,4983050"]
    path = log(tmp_path, "time,lon,lat,x_exact,y_exact,x_rounded,y_rounded", rows, place="")
    assert says(read_demand(calls=path)[2].warnings, "without a place", "demand.x: x_rounded", "demand.crs")
    assert says(refusal(read_demand, file=path), "row 3", "demand.x: x_rounded")
    assert says(refusal(read_demand, calls=path, crs="EPSG:32633"), "x_exact/y_exact (1 rows", "demand.x and demand.y")
    path = log(tmp_path, "time,lon,lat,Place", ["2024-01-01 10:00,15,45,", '2024-01-01 11:00,,,"(45.11, 15.11)"'], "")
    assert says(read_demand(calls=path)[2].warnings, "demand.x: Place")


def test_the_origin_of_a_projection_is_no_place(tmp_path):
    path = log(tmp_path, "time,x,y", ["2024-01-01 10:00,500000,4982950", "2024-01-01 11:00,0,0"], place="")
    demand, _, said = read_demand(calls=path, crs="EPSG:32633")
    assert demand.weight.tolist() == [1] and says(said.warnings, "row 3", "without a place")


def every_hour(*spans):
    start = datetime(2024, 1, 1, 0, 30)
    return [start + timedelta(hours=hour) for first, days in spans for hour in range(24 * first, 24 * (first + days))]


def test_an_outage_is_offered_the_days_that_the_log_covers(tmp_path):
    message = refusal(read_demand, calls=log(tmp_path, "time", every_hour((0, 8), (38, 6), (50, 4))))
    assert says(message, "30 days", "6 more", "demand.days: 18") and "Mend" not in message
    demand, _, said = read_demand(calls=log(tmp_path, "time", every_hour((0, 5), (8, 2))))
    assert demand.log.days == 10 and says(said.warnings, "3 days between", "demand.days: 7")


def test_the_busiest_hour_is_one_that_the_log_shows(tmp_path):
    assert not says(read_demand(calls=log(tmp_path, "time", every_hour((2, 3))))[2].notes, "busiest")
    evenings = [f"2024-01-0{day} 17:{minute:02}" for day in (3, 4) for minute in range(40)]
    assert says(read_demand(calls=log(tmp_path, "time", evenings))[2].notes, "busiest hour of the day is 17:00")


def test_a_pile_on_one_spot_or_at_midnight_is_told(tmp_path):
    random = np.random.default_rng(1)
    spread = [f"2024-01-01 {1 + call // 6:02}:{call % 6}1,{15 + random.random():.4f},45.1" for call in range(120)]
    assert read_demand(calls=log(tmp_path, "time,lon,lat", spread, ""))[2].warnings == []
    piled = [f"2024-01-01 00:00,15.5,45.5,{call}" for call in range(80)]
    demand, _, said = read_demand(calls=log(tmp_path, "time,lon,lat,note", spread + piled, ""), cell_m=500)
    assert says(said.warnings, "80 of 200 calls (40%)", "15.50000", "45.50000")
    assert says(said.warnings, "80 calls are at exactly 00:00") and len(demand.log.minute) == 120
    assert says(read_demand(file=tmp_path / "calls.csv")[2].warnings, "80 of 200 points (40%)")


def test_a_layer_of_units_is_a_log_too(tmp_path):
    rows = [
        {"attributes": {"incident_no": call, "unit": unit, "date": 1710313209000 + call * 10**7}, "geometry": place}
        for call, place in enumerate(({"x": 15.5, "y": 45.5}, {"x": 15.6, "y": 45.5}, None), 1)
        for unit in ("E1", "E2")
    ]
    kinds = {"incident_no": "Integer", "unit": "String", "date": "Date"}
    fields = [{"name": name, "type": f"esriFieldType{kind}"} for name, kind in kinds.items()]
    reply = {
        "geometryType": "esriGeometryPoint",
        "spatialReference": {"wkid": 4326},
        "fields": fields,
        "features": rows,
    }
    demand, places, _ = read_demand(calls=written(tmp_path, "calls.json", json.dumps(reply)))
    assert (demand.calls_per_day.tolist(), places.lon.tolist()) == ([1.5, 1.5], [15.5, 15.6])


FEATURES = [{"attributes": {"date": 1710313209000}, "geometry": {"x": 15.5, "y": 45.5}}]
GEOJSON = [{"type": "Feature", "properties": {"date": "2024-01-01"}, "geometry": None}]


@pytest.mark.parametrize(
    ("reply", "sign"),
    [
        (
            {"geometryType": "esriGeometryPoint", "exceededTransferLimit": True, "features": FEATURES},
            "exceededTransfer",
        ),
        ({"type": "FeatureCollection", "properties": {"exceededTransferLimit": True}, "features": GEOJSON}, "exceeded"),
        ({"type": "FeatureCollection", "numberMatched": 50, "features": GEOJSON}, "numberMatched: 50"),
        ({"result": {"total": 900, "records": [{"date": "2024-01-01", "lon": 15, "lat": 45}]}}, "total: 900"),
        ({"error": {"code": 499, "message": "Token Required"}}, "Token Required"),
    ],
)
def test_a_reply_that_is_not_the_whole_log_is_refused(tmp_path, reply, sign):
    assert says(refusal(read_demand, calls=written(tmp_path, "calls.json", json.dumps(reply))), "calls.json", sign)
