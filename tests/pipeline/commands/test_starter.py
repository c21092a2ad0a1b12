"""The studies that `init` writes are valid, and say of a log what it holds."""

import pytest

from pipeline.commands.check import check_study
from pipeline.commands.starter import write_starter
from pipeline.steps.points import read_points
from pipeline.steps.roads import read_roads
from pipeline.study.loading import load_study
from tests.networks.maps import Map
from tests.networks.osm_server import OsmServer
from tests.pipeline.readers.studies import refusal, says, written

HEADER = "Incident No,Call Sign,Apparatus Type,Alarm Date Time,Enroute Time,Arrival Time,Cleared Time,Ward,Location"


def export(folder):
    rows = [
        f"{call},{unit},{kind},{day} 10:{call % 9}0,{day} 10:{call % 9}2,{day} 10:{call % 9}7,{day} 12:00,W{call % 2},"
        f'"(45.1{call % 5}, 15.2{call % 3})"'
        for call in range(1, 121)
        for day in [f"2024-01-{1 + call // 10:02}"]
        for unit, kind in (("P1", "Pumper"), ("M1", "ALS"), ("M2", "BLS"), ("B1", "Boat: #1"))
        if call % 9 < 6
    ]
    return written(folder, "calls.csv", "\n".join([HEADER, *rows]))


def test_a_logs_columns_and_types_are_worked_out(tmp_path):
    study = load_study(write_starter(tmp_path / "city", None, None, export(tmp_path))).study
    demand = study.demand
    assert (demand.incident_field, demand.unit_field, demand.type_field) == tuple(HEADER.split(",")[:3])
    stages = ("received", "en_route", "on_scene", "available")
    assert demand.times.given == {stage: (name,) for stage, name in zip(stages, HEADER.split(",")[3:], strict=False)}
    assert {name: kind.logged_as for name, kind in study.vehicles.items()} == {
        "engine": ("Pumper",),
        "ambulance": ("ALS", "BLS"),
    }
    assert (demand.group, study.roads.bbox) == ("Ward", pytest.approx((15.195, 45.095, 15.225, 45.145)))
    assert not check_study(tmp_path / "city/study.yaml").problems.found


def test_a_poor_log_in_seconds_with_a_file_of_stations(tmp_path):
    rows = "".join(f"2024-01-{1 + call % 20:02},{300 + call},15.2,45.1{call}\n" for call in range(100))
    calls = written(tmp_path, "calls.csv", f"DateOfCall,FirstPump_AttendanceTime,lon,lat\n{rows}")
    stations = written(tmp_path, "stations.csv", "name,lon,lat,ambulance\nA,15.2,45.1,2\n")
    study = load_study(write_starter(tmp_path / "city", "Town", None, calls, stations)).study
    assert (study.demand.response_field, study.demand.recorded_in) == ("FirstPump_AttendanceTime", "seconds")
    assert (list(study.vehicles), study.calibrate, study.sites[0].today) == (["ambulance"], True, {})


def test_what_a_log_leaves_open_is_told(tmp_path, capsys):
    calls = written(tmp_path, "calls.csv", "time,x,y\n2024-01-01 10:00,500000,4982950\n")
    assert says(refusal(write_starter, tmp_path / "city", None, None, calls), "demand.crs", "--place")
    assert "demand.crs" in write_starter(tmp_path / "city", "Town", None, calls).read_text()
    assert "demand.crs" in capsys.readouterr().out


def test_a_place_without_a_station_gets_candidates_and_a_first_fleet(tmp_path):
    drawn = Map()
    drawn.node(500, 0, amenity="school")
    drawn.road((0, 0), (1000, 0), (1000, 1000), highway="residential")
    study = load_study(write_starter(tmp_path / "city", "Testville", None)).study
    with OsmServer(drawn, {"Testville": drawn.box(-100, -100, 1100, 1100)}) as server:
        roads = study.roads.model_copy(update=server.urls)
        network = read_roads(roads, tmp_path)
        points = read_points(study.demand, study.sites, list(study.vehicles), roads, network, tmp_path)
    assert set(points.sites.status) == {"candidate"} and not points.sites.today["engine"].any()
    assert says(points.warnings, "no such station") and says(points.notes, "250 m apart")
    assert [kind.min_count for kind in study.vehicles.values()] == [1, 1]


@pytest.mark.parametrize(
    ("usual_s", "taken", "why"),
    [
        ({"2": 600, "3": 300}, ("3",), "the median is 5:00 for '3', against 10:00 for '2'"),
        ({"1": 300, "2": 330, "3": 900}, ("1", "2"), "against 15:00 for '3'"),
        ({"Emergency": 300, "Non-Emergency": 300}, ("Emergency",), "their names say so"),
        ({"1": 300, "2": 310}, None, "all calls count alike"),
    ],
)
def test_the_emergencies_are_named_with_the_reason_or_left_open(tmp_path, capsys, usual_s, taken, why):
    rows = "".join(
        f"2024-01-{1 + call % 20:02},{priority},{seconds + call - 20},15.2,45.1{call}\n"
        for priority, seconds in usual_s.items()
        for call in range(41)
    )
    calls = written(tmp_path, "calls.csv", f"date,Priority,response_s,lon,lat\n{rows}")
    file = write_starter(tmp_path / "city", "Town", None, calls)
    demand = load_study(file).study.demand
    assert (demand.priority_field, demand.emergencies) == ("Priority", taken)
    assert why in capsys.readouterr().out and why in file.read_text().replace("\n  #", "")
