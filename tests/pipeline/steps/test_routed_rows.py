"""What a later run takes from the working files of the last, and the trips beside the study's own."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from networks.routing import Router
from pipeline import store
from pipeline.steps.new_sites import NewSites
from pipeline.steps.onward import hospital_times
from pipeline.steps.scenarios import make_scenarios
from pipeline.steps.times import compute_routes
from pipeline.study.scenario_keys import ScenarioSettings
from tests.networks.maps import Map, random_town, scattered

TOWN, SITES, DEMAND = random_town(3), scattered(1, 5), scattered(2, 30)


@pytest.fixture
def routed(monkeypatch):
    """The shape of each table that is routed."""
    shapes, times = [], Router.times
    monkeypatch.setattr(Router, "times", lambda *args: shapes.append((table := times(*args)).shape) or table)
    return shapes


@pytest.mark.parametrize(
    ("sites", "demand", "keys", "shapes"),
    [
        (SITES, DEMAND, {}, []),
        (SITES[:0:-1], DEMAND[::-2], {}, []),
        ([(700, 20), *SITES], DEMAND, {}, [(1, 30)]),
        ([*SITES[1:], (700, 20)], [(30, 800), *DEMAND], {}, [(1, 31), (4, 1)]),
        (SITES, DEMAND, {"speed_factor": 0.9}, [(5, 30)]),
        (SITES, DEMAND, {"access_kmh": 5}, [(5, 30)]),
    ],
)
@pytest.mark.parametrize("scenario", [{"congestion": 1.0, "count": 1}, {"closures": {"cut": {"ways": [9, 20]}}}])
def test_only_what_is_new_is_routed(tmp_path, routed, sites, demand, keys, shapes, scenario):
    def run(points, folder, **keys):
        roads, network = TOWN.settings(tmp_path, **keys), TOWN.network(tmp_path, **keys)
        routes = compute_routes(roads, network, points, 1, folder and folder / "times")
        settings = ScenarioSettings(**scenario)
        return routes, make_scenarios(settings, roads, network, points, routes, range(1), 1, folder and folder / "jams")

    for folder, value in zip(("times", "jams"), run(TOWN.points(SITES, DEMAND), None), strict=True):
        store.save(tmp_path / folder / "last.npz", value)
    points = TOWN.points(sites, demand)
    points = replace(points, demand=replace(points.demand, weight=7 * points.demand.weight))
    routed.clear()
    routes, stored = run(points, tmp_path, **keys)
    assert routed == shapes * 2
    fresh_routes, fresh = run(points, None, **keys)
    assert np.array_equal(routes.times.mean_min, fresh_routes.times.mean_min)
    assert np.array_equal(stored.delay_min, fresh.delay_min)
    assert stored.delay_min[0].max() > 0


def test_other_scenarios_and_damaged_files_are_not_taken(tmp_path, routed):
    roads, network, points = TOWN.settings(tmp_path), TOWN.network(tmp_path), TOWN.points(SITES, DEMAND)
    routes, path = compute_routes(roads, network, points), tmp_path / "jams" / "last.npz"

    def scenarios_routed(count, **keys):
        routed.clear()
        settings = ScenarioSettings(**{"congestion": 1.0, "count": count} | keys)
        return make_scenarios(settings, roads, network, points, routes, range(count), 1, path.parent), len(routed)

    stored, _ = scenarios_routed(2)
    store.save(path, stored)
    assert [scenarios_routed(3, **keys)[1] for keys in ({}, {"seed": 2}, {"congestion": 2.0})] == [1, 3, 3]
    table = stored.delay_min[0].tobytes()
    path.write_bytes(path.read_bytes().replace(table, table[::-1]))
    assert scenarios_routed(2)[1] == 2


@pytest.mark.parametrize("new", [(700, 20), (3100, 3040)])
def test_new_sites_get_the_routes_of_a_run(tmp_path, new):
    town, demand = random_town(3), [*DEMAND, (3300, 3030)]
    town.road((1500, 1500), (3000, 3000), (3400, 3000), oneway="no")
    town.road((3000, 3040), (3400, 3040))
    sites = NewSites(town.settings(tmp_path), town.network(tmp_path), town.routes(tmp_path, SITES, demand))
    routes = sites.routes(*np.array([town.place(*new)]).T)
    assert np.array_equal(routes.times.mean_min, town.minutes(tmp_path, [*SITES, new], demand)[[5]])


def test_trips_to_hospital_and_back_follow_the_one_ways(tmp_path):
    town = Map()
    town.road((0, 0), (3000, 0), (3000, 4000), (0, 0), oneway="yes")
    town.road((3000, 0), (3000, -100), oneway="yes")
    routes = town.routes(tmp_path, [(0, 0)], [(3000, -50), (1000, 0)])
    lon, lat = np.array([town.place(2000, 0), town.place(9000, 0)]).T
    to_min, from_min = hospital_times(town.settings(tmp_path), town.network(tmp_path), routes.demand_snaps, lon, lat)
    assert to_min == approx(np.array([[11.2, np.inf], [1, np.inf]]), abs=1e-3)
    assert from_min[:, 0] == approx([1.05, 11], abs=1e-3)
