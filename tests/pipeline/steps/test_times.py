import numpy as np
import pytest
from pytest import approx

from pipeline import store
from pipeline.errors import StudyError
from pipeline.steps.roads import read_roads
from pipeline.steps.times import Routes, compute_routes, neighbourhoods
from pipeline.study.road_keys import RoadSettings
from solvers.problem.response_distribution import ResponseDistribution
from solvers.problem.travel import CoverTest
from tests.networks.maps import Map, points_at, random_town, scattered


def close(minutes):
    """OSM rounds positions to a centimetre."""
    return approx(np.array(minutes), abs=5e-4)


@pytest.fixture
def street():
    town = Map()
    town.road((0, 0), (5000, 0))
    return town


def test_each_stretch_is_driven_at_its_own_speed(tmp_path):
    town = Map()
    town.road((0, 0), (900, 0), maxspeed=90)
    town.road((900, 0), (1000, 0), maxspeed=10)
    assert town.minutes(tmp_path, [(0, 0)], [(1000, 0), (950, 0)]) == close([[1.2, 0.9]])


def test_times_run_from_the_station_to_the_call(tmp_path):
    town = Map()
    town.road((0, 0), (3000, 0), (3000, 4000), (0, 0), oneway="yes")
    assert town.minutes(tmp_path, [(1000, 0)], [(2000, 0), (500, 0), (0, 0)]) == close([[1, 11.5, 11]])


def test_one_spot_one_road_and_the_leg_off_it(tmp_path, street):
    times = street.minutes(tmp_path, [(2000, 0), (4000, 100)], [(2000, 0), (2300, 0), (1000, 400), (4000, 100)])
    assert times == close([[0, 0.3, 2.6, 2.4], [2.4, 2.1, 5, 0]])
    assert times[0, 0] == times[1, 3] == 0


def test_speed_factors_leave_the_leg_off_the_road_alone(tmp_path, street):
    routes = street.routes(tmp_path, [(0, 0)], [(3000, 100)], speed_factor=2, access_kmh=6)
    assert routes.times.mean_min == close([[2.5]])
    assert routes.times.at_speed(0.5) == close([[4]])


@pytest.mark.parametrize("apart_m", [0, 0.3])
def test_a_street_of_two_opposite_links_is_reached_from_both_ends(tmp_path, apart_m):
    town = Map()
    town.road((0, 0), (2000, 0), oneway="yes")
    town.road((2000, 0), (1500, apart_m), (500, apart_m), (0, 0), oneway="yes")
    assert town.minutes(tmp_path, [(0, 0), (2000, 0)], [(800, 25)]) == approx(np.array([[0.9], [1.3]]), abs=2e-3)


def test_a_dual_carriageway_is_reached_from_one_side(tmp_path):
    town = Map()
    town.road((0, 0), (2000, 0), (2000, 10), (0, 10), (0, 0), oneway="yes")
    assert town.minutes(tmp_path, [(1000, 0)], [(900, 0)]) == close([[3.92]])


@pytest.mark.parametrize("as_ways", [False, True])
def test_splitting_a_road_in_twenty_changes_neither_mean_nor_sd(tmp_path, street, as_ways):
    split, corners = Map(), [(x, 0) for x in range(0, 5001, 250)]
    for piece in [corners[at : at + 2] for at in range(20)] if as_ways else [corners]:
        split.road(*piece)
    places = [(100, 30), (2495, 400)], [(254, 300), (1000, 0), (4747, -450), (5100, 0)]
    whole, parts = street.minutes(tmp_path, *places), split.minutes(tmp_path, *places)
    assert parts == approx(whole, abs=1e-7)
    assert ResponseDistribution().sd(parts) == approx(ResponseDistribution().sd(whole), abs=1e-7)


def test_a_bollard_is_driven_up_to_but_not_through(tmp_path):
    town = Map()
    town.node(1000, 0, barrier="bollard")
    town.road((0, 0), (1000, 0), (3000, 0))
    town.road((0, 0), (0, 1000), (3000, 1000), (3000, 0))
    assert town.minutes(tmp_path, [(0, 0)], [(990, 0), (1010, 0)]) == close([[0.99, 6.99]])


def test_a_station_on_a_stub_with_no_way_out_moves_or_is_reported(tmp_path, street):
    street.road((5000, 0), (5000, 2000), oneway="yes")
    routes = street.routes(tmp_path, [(5000, 100), (5000, 1500)], [(4000, 0)])
    assert routes.times.mean_min == close([[1.4], [np.inf]])
    assert any("joined to the next road instead: s1 (100 m)" in warning for warning in routes.warnings)
    assert any("no way out to the network: s2" in warning for warning in routes.warnings)


def test_only_the_point_on_the_island_is_unreachable_until_it_has_a_station(tmp_path, street):
    street.road((0, 300), (2000, 300))
    demand = [(1000, 0), (1000, 300), (2000, 0)]
    routes = street.routes(tmp_path, [(0, 0)], demand)
    assert routes.times.mean_min == close([[1, np.inf, 2]])
    (warning,) = routes.warnings
    assert "unreachable from every site" in warning
    assert warning.endswith("(33.33% of the weight): d2")
    assert street.minutes(tmp_path, [(0, 300)], demand) == close([[np.inf, 1, np.inf]])


def test_places_beside_a_stray_fragment_join_the_network(tmp_path, street):
    street.road((950, 45), (1050, 45))
    street.road((2950, 45), (3050, 45))
    routes = street.routes(tmp_path, [(3000, 40)], [(1000, 40)])
    assert routes.times.mean_min == close([[2.32]])
    assert routes.demand_snaps.snap_m == approx([40], abs=0.02)


def test_a_small_island_with_a_station_is_served(tmp_path, street):
    street.road((0, 3000), (300, 3000))
    assert street.minutes(tmp_path, [(0, 3000), (0, 0)], [(200, 3000)]) == close([[0.2], [np.inf]])


def test_places_too_far_from_a_road_are_named(tmp_path, street):
    routes = street.routes(tmp_path, [(0, 0), (0, 700)], [(100, 499), (0, 700)])
    assert np.isfinite(routes.times.mean_min).tolist() == [[True, False], [False, False]]
    assert [warning.split(": ")[-1] for warning in routes.warnings] == ["s2 (700 m)", "d2 (700 m)"]


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda lon, lat: (lat, lon), "look swapped"),
        (lambda lon, lat: (lon + 6, lat), "UTM zone.*EPSG:32722"),
        (lambda lon, lat: (-lon, lat), "west is negative"),
        (lambda lon, lat: (lon, -lat), "south is negative"),
        (lambda lon, lat: (lon, lat + 0.92), r"10\d km away.*same city"),
        (lambda lon, lat: (lon, lat + 0.03), "raise roads.max_snap_m"),
    ],
)
def test_a_file_in_the_wrong_place_is_refused_with_the_likely_cause(tmp_path, mistake, cause):
    town = random_town(0, lon=-49.3, lat=-25.4)
    places = [town.place(*xy) for xy in scattered(0, 9)]
    points = points_at(places, [mistake(*place) for place in places])
    with pytest.raises(StudyError, match=rf"^calls\.csv: no point is within 500 m.*({cause})"):
        compute_routes(town.settings(tmp_path), town.network(tmp_path), points)


def test_stored_routes_give_the_m_i_sums_at_the_reliability_asked_for(tmp_path, street):
    network = street.network(tmp_path)
    store.save(tmp_path / "roads", network)
    store.save(tmp_path / "routes", street.routes(tmp_path, [(0, 0)], [(0, 0), (1000, 0), (4000, 0)]))
    near = neighbourhoods(store.load(tmp_path / "roads", type(network)), store.load(tmp_path / "routes", Routes))
    calls, spread = np.array([[1.0], [10.0], [100.0]]), ResponseDistribution(0, 0.5)
    assert near.total(CoverTest(3.5, 0.5, spread), calls).ravel().tolist() == [11, 111, 110]
    assert near.total(CoverTest(3.5, 0.5, spread), 2 * calls).ravel().tolist() == [22, 222, 220]
    assert near.total(CoverTest(3.5, 0.9, spread), calls).ravel().tolist() == [11, 11, 100]
    assert near.total(CoverTest(3.5, 0.5, spread, speed_factor=2), calls).ravel().tolist() == [111, 111, 111]


def test_the_speed_factor_divides_a_matrix(tmp_path):
    (tmp_path / "times.csv").write_text("from,to,minutes,sd_minutes\ns1,d1,6,2\nd1,d2,4,1\n", encoding="utf-8")
    roads = RoadSettings(matrix=tmp_path / "times.csv", speed_factor=2)
    routes = compute_routes(roads, None, points_at([(0, 0)], [(0, 0), (1, 1)]))
    assert routes.times.mean_min.tolist() == [[3, np.inf]]
    assert routes.times.sd_min[0, 0] == 1
    assert neighbourhoods(None, routes).mean_min.tolist() == [2]
    assert any(warning.endswith("d2") for warning in routes.warnings)


def test_singapore_is_the_same_from_lines_and_from_an_extract(tmp_path, shared):
    folder = shared / "cities" / "singapore"
    places = [
        np.genfromtxt(folder / name, delimiter=",", skip_header=1, usecols=(-2, -1), encoding="utf-8")
        for name in ("fire_stations.csv", "infrastructure.csv")
    ]
    extract, lines = (
        compute_routes(roads, read_roads(roads, tmp_path), points_at(*places))
        for roads in (RoadSettings(file=folder / "roads.osm.pbf"), RoadSettings(lines=folder / "roads.gpkg"))
    )
    np.testing.assert_allclose(lines.times.mean_min, extract.times.mean_min, atol=1e-4)
    reached = np.isfinite(extract.times.mean_min)
    assert (reached.any(axis=1).sum(), reached.any(axis=0).sum()) == (19, 170)
