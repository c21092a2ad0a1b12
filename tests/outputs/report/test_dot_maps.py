import re
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Geod

from outputs.report.answer import plan_views
from outputs.report.dot_maps import atlas_of
from outputs.report.map_frame import WIDTH, Frame, frame_around, road_paths
from tests.outputs.report.studies import changed, three_points, with_plans
from tests.outputs.sample import lon_lat, sample_results


def dot_counts(classes):
    return {one.label: one.path.count("h0") for one in classes if one.path}


def engine_map(results, name):
    atlas = atlas_of(results)
    views = {view.name: view for view in plan_views(results, atlas.site_places)}
    return atlas.plan_maps(views[name], views.get(results.today))["engine"]


def with_travel(results, name, minutes):
    scored = results.plans["best"]
    cover = replace(scored.plan.cover, travel_min=np.array([minutes], dtype=float))
    return with_plans(results, **{name: changed(scored, cover=cover)})


@pytest.mark.parametrize("origin", [(7.4, 43.7), (103.8, 1.3), (-113.5, 53.5), (179.95, -16.8)])
def test_map_distances_are_true_to_the_scale_bar_and_north_is_up(origin):
    corners = lon_lat([(0, 0), (15_000, 0), (0, 9000)], origin)
    frame = frame_around(corners)
    places = frame.place(corners)
    for other in (1, 2):
        metres = Geod(ellps="WGS84").inv(*corners[0], *corners[other])[2]
        assert np.hypot(*(places[other] - places[0])) * frame.width_m / WIDTH == pytest.approx(metres, rel=0.01)
    assert frame.holds(places).all()
    assert places[1, 0] > places[0, 0]
    assert places[2, 1] < places[0, 1]


def test_a_street_stored_as_two_links_is_drawn_once_and_a_far_one_not_at_all():
    street = [(0, 0), (0.009, 0)]
    lines = [shapely.LineString(street), shapely.MultiLineString([street[::-1], [(5, 5), (5, 6)]])]
    roads = gpd.GeoDataFrame({"highway": ["primary", "primary"]}, geometry=lines)
    assert road_paths(Frame(0, 0, 4000, 2000), roads) == {"minor": "M0 0", "main": "M0 0m2000 1000 1000 0"}


def test_a_response_equal_to_the_standard_is_in_time_and_a_point_without_a_route_stands_out():
    results = with_travel(three_points(), "best", [3.5, 3.51, np.inf])  # the turnout is 0.5 and the standard 4
    assert dot_counts(engine_map(results, "best").layers["response"]) == {"2.7 to 4": 1, "4 to 6": 1, "no route": 1}


def test_losing_a_route_counts_as_later_than_today():
    results = replace(with_travel(three_points(), "now", [1.2, 5, 2]), today="now")
    results = with_travel(results, "new", [1, 1, np.inf])
    expected = {"within 0.5 min of today": 1, "sooner than today": 1, "later than today": 1}
    assert dot_counts(engine_map(results, "new").layers["change"]) == expected


def test_stations_are_marked_against_today():
    pins = engine_map(sample_results(), "base").stations.pins
    assert {pin.site: pin.state for pin in pins} == {0: "kept", 1: "closed", 2: "new", 3: "new", 4: "new", 5: "closed"}


def test_a_stray_point_without_a_route_is_left_off_and_counted():
    results = sample_results(points=200)
    results.demand.loc[199, "geometry"] = shapely.Point(0, 0)
    atlas = atlas_of(results)
    assert atlas.left_off == 1
    assert atlas.frame.width_m < 10_000


def test_squares_keep_a_lone_point_without_a_route():
    results = sample_results(points=20_000)
    results.demand.loc[19_999, "geometry"] = results.demand.geometry[0]
    counts = dot_counts(engine_map(results, "base").layers["response"])
    assert counts["no route"] == 1
    assert 3000 < sum(counts.values()) <= 6000


def test_dots_lie_where_their_points_are():
    results = three_points()
    path = engine_map(with_travel(results, "best", [0, 0, 0]), "best").layers["response"][0].path
    drawn = np.array(re.findall(r"m(-?\d+) ?(-?\d+)h0", path), dtype=int).cumsum(axis=0)
    assert drawn == pytest.approx(atlas_of(results).frame.place(results.demand.get_coordinates().to_numpy()), abs=0.5)
