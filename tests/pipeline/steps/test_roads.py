import datetime

import pytest
from pydantic import ValidationError

from networks.grid import grid_sites
from pipeline.steps.roads import read_features, read_roads
from pipeline.study.road_keys import RoadSettings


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
