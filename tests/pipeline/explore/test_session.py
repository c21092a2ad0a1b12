"""What the page's requests do, and what is refused."""

import base64

import numpy as np
import pytest

from tests.networks.maps import DEGREE_M
from tests.pipeline.explore.harbour import (
    AMBULANCE,
    EAST,
    ENGINE,
    NEIGHBOUR,
    PLOT,
    TOWN,
    WEST,
    Visitor,
    spot,
    stations,
)
from tests.town import STUDY, write_town

TODAY = {WEST: [1, 1], EAST: [1, 2], NEIGHBOUR: [1, 0]}


def unpacked(text, dtype="u1"):
    return np.frombuffer(base64.b64decode(text), dtype)


def test_changes_can_be_undone_redone_and_reset(visitor):
    first = visitor.ask("view")
    assert (stations(first), first["can_undo"]) == (TODAY, False)
    closed = visitor.change("close", site=WEST)
    assert [station["state"] for station in closed["stations"]] == ["closed", "kept", "kept"]
    assert closed["types"][ENGINE]["in_time"]["verdict"] == "down"
    assert closed["types"][ENGINE]["districts"]["rows"][-1]["name"] == "West"
    assert stations(visitor.change("step", site=WEST, vehicle=AMBULANCE, by=1))[WEST] == [0, 1]
    assert visitor.change("undo")["types"] == closed["types"]
    assert stations(visitor.change("redo"))[WEST] == [0, 1]
    assert stations(visitor.change("start", plan=1)) == {EAST: [2, 0], NEIGHBOUR: [1, 0]}
    assert visitor.change("reset")["types"] == first["types"]
    assert EAST in stations(view := visitor.change("undo")) and WEST not in stations(view)
    assert not visitor.change("add", to=PLOT)["can_redo"]


def test_a_drop_goes_to_the_nearest_street_or_joins_the_station_there(visitor):
    view = visitor.change("move", site=WEST, at=spot(1240, 1540))
    new = view["stations"][-1]
    assert (new["site"], new["state"], new["label"]) == (view["chosen"], "new", "<b>Street</b> 1500")
    assert (new["lon"], new["lat"]) == pytest.approx(TOWN.place(1240, 1500), abs=1e-6)
    assert "crews of <img" in new["note"] and "as Plot" in new["note"]
    assert stations(visitor.change("move", site=new["site"], at=spot(30, 260, pixel_m=5))) == TODAY
    view = visitor.change("move", site=WEST, at=spot(2500, 250))
    assert stations(view) == {EAST: [2, 3], NEIGHBOUR: [1, 0]}
    assert any("per_site of 2 stand at East" in text for text in visitor.change("add", to=EAST)["warnings"])
    assert "service road" in visitor.change("add", at=spot(1510, 2550))["stations"][-1]["note"]


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ({"action": "move", "site": WEST, "at": spot(1200, -150)}, "no street within 100 m"),
        ({"action": "add", "at": {"lon": -170.0, "lat": -90.0, "pixel_m": 1e6}}, "no street within 1,000 m"),
        ({"action": "move", "site": NEIGHBOUR, "at": spot(0, 0)}, "neighbour's station"),
        ({"action": "move", "site": WEST, "at": spot(3000, 1750)}, "neighbour's station"),
        ({"action": "step", "site": PLOT, "by": -1}, "no engine to remove"),
        ({"action": "close", "site": PLOT}, "has no vehicles"),
        ({"action": "close", "site": 99}, "no such site"),
        ({"action": "add", "to": PLOT, "vehicle": 2}, "no such vehicle type"),
        ({"action": "start", "plan": 2}, "no such plan"),
        ({"action": "undo"}, "nothing to undo"),
    ],
)
def test_what_cannot_be_done_gets_a_message_and_the_state_stays(visitor, request_, words):
    before = visitor.ask("view")
    assert words in visitor.ask("change", **request_)["refused"]
    assert visitor.ask("view") == before


def test_the_last_vehicle_can_go(visitor):
    visitor.change("close", site=WEST)
    card = visitor.change("close", site=EAST)["types"][AMBULANCE]
    assert (card["in_time"]["value"], card["p90"]["value"]) == (0, None)
    assert set(unpacked(visitor.ask(f"colours/response/{AMBULANCE}")["classes"])) == {5}
    assert visitor.ask("simulation")["types"][AMBULANCE]["in_time"]["value"] == 0


def test_roads_take_the_time_of_the_soonest_crew(visitor):
    drawing = visitor.ask("study")["drawing"]
    vertices, start = unpacked(drawing["microdegrees"], "<i4").reshape(-1, 2) / 1e6, unpacked(drawing["start"], "<i4")
    middle = (vertices[start[:-1]] + vertices[start[1:] - 1]) / 2
    x, y = ((middle - TOWN.origin) * DEGREE_M * (np.cos(np.radians(45)), 1)).T
    avenue = (abs(x) < 1) & (y < 1500)
    # On its own avenue, at 40 km/h, West is first for all its slow turnout.
    minutes = 1.75 + abs(y[avenue] - 250) / 1000 * 1.5
    assert visitor.session._colouring.minutes(visitor.session.run.start, ENGINE)[avenue] == pytest.approx(
        minutes, abs=0.01
    )
    colours = visitor.ask(f"colours/response/{ENGINE}")
    labels = np.array([entry["label"] for entry in colours["legend"]])[unpacked(colours["classes"])[avenue]]
    assert list(labels) == list(np.where(minutes <= 2.5, "1.5 to 2.5 min", "2.5 to 4 min"))
    visitor.change("close", site=WEST)
    change = unpacked(visitor.ask(f"colours/change/{ENGINE}")["classes"])
    assert (set(change[avenue]), set(change[x > 2000])) == ({2}, {0})


@pytest.mark.parametrize("kind", ["move", "add"])
def test_a_suggestion_gains_what_it_says_and_no_other_site_gains_more(visitor, kind):
    start = visitor.change("move", site=WEST, at=spot(2750, 10))
    share = start["types"][AMBULANCE]["in_time"]["value"]
    best = visitor.ask("suggest", kind=kind, vehicle=AMBULANCE)["hints"][0]

    def gain(request):
        tried = visitor.change(**request | {"vehicle": AMBULANCE})
        visitor.change("undo")
        return tried["types"][AMBULANCE]["in_time"]["value"] - share

    ways = (
        [{"action": "send", "site": site} for site in (EAST, start["chosen"])]
        if kind == "move"
        else [{"action": "add"}]
    )
    assert gain(best["request"]) == pytest.approx(best["value"], abs=1e-9)
    assert max(gain(way | {"to": to}) for way in ways for to in (WEST, PLOT)) == pytest.approx(best["value"], abs=1e-9)


def test_a_matrix_without_coordinates_has_no_map_but_the_same_figures(tmp_path):
    vehicles = {"engine": STUDY["vehicles"]["engine"] | {"service_min": 1}}
    demand = {"file": "demand.csv", "calls_per_year": 0.001}
    visitor = Visitor.of(write_town(tmp_path, demand=demand, vehicles=vehicles, travel={"spread_min": 0, "cv": 0}))
    outline = visitor.ask("study")
    assert (outline["drawing"], [site["label"] for site in outline["sites"]]) == (None, ["North", "South", "East"])
    assert "only at its own sites" in visitor.ask("view")["message"]
    card = visitor.change("move", site=0, to=2)["types"][0]
    assert (card["in_time"]["text"], card["in_time"]["today"]) == ("50.0%", "30.0%")
    assert "only at one of its sites" in visitor.ask("change", action="add", at=spot(0, 0))["refused"]


def test_without_a_deployment_of_today_the_first_plan_is_the_start(tmp_path):
    (tmp_path / "sites.csv").write_text("id\nNorth\nSouth\nEast\n")
    visitor = Visitor.of(write_town(tmp_path, plans={"best": {"model": "mclp"}}))
    view = visitor.change("add", to=0)
    assert (stations(view), view["cost"]["today"]) == ({0: [1], 1: [1]}, "100")
    assert "Before is its plan best" in view["notes"][0]
    assert "set the others beside this one" in visitor.ask("keep", name="two")["notes"][0]


def test_without_call_rates_the_page_says_what_it_lacks(tmp_path):
    visitor = Visitor.of(write_town(tmp_path))
    view = visitor.change("add", to=1)
    card = view["types"][0]
    assert ("in_time" in card, view["cost"]["text"]) == (False, "200")
    assert (card["in_reach"]["text"], card["in_reach"]["today"]) == ("100.0%", "30.0%")
    assert "needs call rates" in visitor.ask("suggest", kind="add")["refused"]
    assert not visitor.ask("study")["simulates"]
