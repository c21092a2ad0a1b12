r"""A street, and 30 m beside it a road that cannot be entered from the side. They meet at both ends."""

import numpy as np
import pytest
from pytest import approx

from networks.snapping import Snapper
from tests.networks.maps import Map

WALLED = [
    *({"tunnel": "yes"}, {"bridge": "viaduct"}, {"location": "underground"}),
    *({"highway": "motorway"}, {"highway": "motorway_link"}, {"highway": "trunk", "motorroad": "yes"}),
]


def two_roads(**tags):
    town = Map()
    town.road((0, 30), (0, 0), (6000, 0), (6000, 30))
    town.road((0, 30), (6000, 30), oneway="no", **tags)
    return town


@pytest.mark.parametrize("tags", WALLED, ids=str)
def test_a_place_beside_a_tunnel_bridge_or_motorway_joins_its_street(tmp_path, tags):
    routes = two_roads(**tags).routes(tmp_path, [(1000, 25)], [(2000, 0), (4000, 25)])
    assert routes.times.mean_min[0] == approx([1.1, 3.2], abs=1e-3)
    assert routes.warnings == ()


@pytest.mark.parametrize(
    ("tags", "y", "minutes"),
    [
        ({"highway": "motorway"}, 31, 3.034),
        ({"tunnel": "building_passage"}, 25, 3.05),
        ({"bridge": "no"}, 25, 3.05),
        ({"bridge": "yes"}, 30, 1.12),
        ({"tunnel": "yes"}, 30, 1.12),
    ],
)
def test_a_call_may_be_on_a_motorway_but_is_as_likely_below_a_bridge(tmp_path, tags, y, minutes):
    assert two_roads(**tags).minutes(tmp_path, [(1000, 0)], [(2000, y)])[0] == approx([minutes], abs=1e-3)


def test_with_no_street_in_reach_a_place_is_on_the_bridge_but_not_in_the_tunnel(tmp_path):
    town = Map()
    town.road((-4000, 0), (0, 0), bridge="yes")
    town.road((0, 0), (0, 100))
    town.road((0, 0), (4000, 0), tunnel="yes")
    routes = town.routes(tmp_path, [(0, 0)], [(-2000, 10), (-2000, 200), (2000, 10), (2000, 0)])
    assert routes.times.mean_min[0] == approx([2.04, np.inf, np.inf, 2], abs=1e-3)
    assert "any road but a tunnel, bridge or motorway" in routes.warnings[0]
    assert routes.warnings[1].endswith("taken to be on it: d1 (10 m)")


def test_the_spots_of_a_map_stay_on_their_tunnel(tmp_path):
    town = two_roads(tunnel="yes")
    lon, lat = np.array([town.place(2000, 30)] * 2).T
    snaps = Snapper(town.network(tmp_path), 500, 15).demand(lon, lat, on_road=np.array([True, False]))
    assert snaps.snap_m == approx([0, 30], abs=0.02)
