import datetime

import numpy as np
import pytest
from pydantic import ValidationError

from networks.grid import grid_sites
from pipeline.steps.reach import reach_places
from pipeline.steps.roads import read_features, read_roads
from pipeline.steps.times import compute_routes
from pipeline.study.road_keys import RoadSettings
from tests.networks.maps import Map


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "found none"),
        ({"place": "A", "file": "a.osm"}, "found place and file"),
        ({"bbox": [1.2, 103.6, 1.5, 104.1]}, "latitudes to 90"),
        ({"bbox": [9.5, 45, 9.1, 46]}, "east of west"),
        ({"file": "a.osm", "area": [1, 2, 3]}, "four numbers"),
        ({"file": "a.osm", "speed_field": "v"}, "speed_field has no effect"),
        ({"file": "a.osm", "speeds_kmh": {"residental": 20}}, "Did you mean residential"),
        ({"lines": "a.shp", "classes": {1: "motorwy"}}, "classes: 'motorwy' is no road class. Did you mean motorway"),
        ({"lines": "a.shp", "from_level_field": "a"}, "together"),
        ({"matrix": "a.csv", "height_m": 3}, "height_m has no effect"),
        ({"place": "A", "overpass_url": "example.org"}, "https://"),
    ],
)
def test_mistakes_in_the_roads_block(keys, message):
    with pytest.raises(ValidationError, match=message):
        RoadSettings(**keys)


def test_a_snapshot_may_be_a_date():
    assert RoadSettings(place="A", snapshot=datetime.date(2026, 1, 31)).snapshot == "2026-01-31"


@pytest.mark.parametrize(
    ("file", "road_ways", "stations", "hospitals"),
    [
        ("malta/malta.osm.pbf", 14_248, 9, 19),
        ("liechtenstein/liechtenstein.osm.pbf", 1_680, 6, 1),
        ("comoros/comoros.osm.pbf", 3_688, 0, 28),
        ("porto_alegre/poa_osm.pbf", 8_097, 0, 0),
        ("milan/milan.osm.pbf", 35_115, 0, 9),
        ("edmonton/edmonton.osm.pbf", 10_386, 0, 0),
    ],
)
def test_real_extracts_hold_what_their_sources_say(tmp_path, shared, file, road_ways, stations, hospitals):
    roads = RoadSettings(file=shared / "cities" / file)
    network = read_roads(roads, tmp_path)
    public = sum(
        kind not in ("service", "track", "road", "pedestrian", "footway", "path") for kind in network.ways.highway
    )
    assert public == pytest.approx(road_ways, rel=0.02)
    assert len(grid_sites(network, 2000).ids) > 20
    kinds = [tags["amenity"] for tags in read_features(roads, {"amenity": ["fire_station", "hospital"]}, tmp_path).tags]
    assert (kinds.count("fire_station"), kinds.count("hospital")) == (stations, hospitals)


@pytest.mark.parametrize(
    ("site", "demand", "minutes"),
    [(-2450, [100], [2.55]), (-15_000, [100, 9000], [15.1, np.inf]), (0, [100, 3400], [0.1, 3.4])],
)
def test_the_roads_reach_past_the_margin_to_a_site_and_to_demand_at_their_edge(tmp_path, site, demand, minutes):
    town = Map()
    town.road(*[(x, 0) for x in range(-16_000, 10_001, 100)])
    roads = town.settings(tmp_path, area=town.box(0, -500, 1000, 500))
    points, network = town.points([(site, 0)], [(x, 0) for x in demand]), read_roads(roads, tmp_path)
    wider = reach_places(roads, network, points, tmp_path)
    assert compute_routes(roads, wider, points).times.mean_min[0] == pytest.approx(minutes, abs=1e-3)
    assert wider.area == network.area
    assert reach_places(roads, network, town.points([(0, 0)], [(100, 0)]), tmp_path) is network
    if site > -3000:
        assert "past the margin" in compute_routes(roads, network, points).warnings[0]


def test_san_francisco_as_published(tmp_path, shared):
    network = read_roads(RoadSettings(lines=shared / "cities" / "san_francisco" / "roads.zip"), tmp_path)
    speeds = dict(zip(network.ways.highway, network.ways.forward_kmh, strict=True))
    assert (speeds["motorway"], speeds["primary"], speeds["residential"], "steps" in speeds) == (90, 50, 30, False)
    assert any("holds 99.9% of the road length" in note for note in network.notes)
