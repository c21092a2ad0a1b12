import re
from pathlib import Path

import geopandas as gpd
import networkx as nx
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from networks.maxspeed import speed_kmh
from networks.profile import CLASS_KMH, NODE_KEYS, OPENING_BARRIERS, STOPPING_KEYS, WAY_KEYS, Profile, blocks
from networks.sizes import Size, amount
from networks.sources.lines import oneway_directions
from tests.networks.maps import Map

MANUAL = (Path(__file__).parents[2] / "docs" / "driving.md").read_text(encoding="utf-8")
ROWS = [
    (dict(re.findall(r"`([\w:]+)=([^`]+)`", first)), rest.strip(" |").split(" | "))
    for first, rest in re.findall(r"^\| (`[\w:]+=[^|]+)\|(.*)$", MANUAL, re.MULTILINE)
]
WAYS = [
    ({"highway": "residential"} | way, [float(cell.replace("\u2013", "0")) for cell in cells])
    for way, cells in ROWS
    if len(cells) == 2
]
NODES = [(node, cells == ["yes"]) for node, cells in ROWS if len(cells) == 1]


def tags(text):
    return dict(pair.split("=") for pair in text.split())


@pytest.mark.parametrize(
    ("text", "kmh"),
    {
        **{"50": 50, " 50 km/h": 50, "50kph": 50, "7,5": 7.5, "30 mph": 48.28, "30MPH": 48.28, "10 knots": 18.52},
        **{"70|100": 70, "50;30": 30, "|60": 60, "20;30 mph": 32.19, "none;80": 80, "walk": 6},
        **{"RO:urban": 50, "RU:urban": 60, "DE:rural": 100, "IT:rural": 90, "GB:nsl_single": 96.56},
        **{"DE:zone30": 30, "DE:zone:20": 20, "GB:zone20": 32.19, "FR:motorway": 130},
    }.items(),
)
def test_speed_spellings(text, kmh):
    assert speed_kmh(text) == pytest.approx(kmh, abs=0.01)


@pytest.mark.parametrize("text", ["none", "0", "signals", "variable", "", "-30", "5000", "nan", "inf", "XX:odd", "²"])
def test_an_unusable_speed_falls_back_on_the_class(text):
    drive = Profile({"primary": 44}).drive({"highway": "primary", "maxspeed": text})
    assert (drive.forward_kmh, drive.backward_kmh, drive.unusable_speed) == (44, 44, text)


def test_class_speeds_in_place_of_the_limits():
    way = tags("highway=primary maxspeed=60 maxspeed:forward=80")
    assert Profile().drive(way | {"maxspeed:backward": "30", "maxspeed:forward": "none"})[1:3] == (60, 30)
    assert Profile({"primary": 33}, use_maxspeed=False).drive(way)[1:3] == (33, 33)


def test_n_is_no_except_among_the_codes_of_arcgis():
    assert oneway_directions(["Y", "N"]) == [(True, False), (True, True)]
    assert oneway_directions(["FT", "tf", "N", "", "?"]) == [
        (True, False),
        (False, True),
        (False, False),
        (True, True),
        None,
    ]


WORDS = st.sampled_from([*CLASS_KMH, "yes", "no", "-1", "mph", "DE:", "zone", ";", "|", " ", "30", "0", ".", "9" * 400])
VALUES = st.lists(WORDS | st.text(max_size=4), max_size=4).map("".join)


@given(VALUES)
def test_any_text_is_a_plausible_speed_or_none(text):
    assert speed_kmh(text) is None or 1 <= speed_kmh(text) <= 200


@given(st.sampled_from(sorted(CLASS_KMH)), st.dictionaries(st.sampled_from([*sorted(WAY_KEYS), "barrier"]), VALUES))
def test_any_tags_close_a_way_or_give_it_a_speed(highway, others):
    way = {"highway": highway} | others
    drive = Profile().drive(way)
    assert drive is None or (1 <= max(drive[1:3]) <= 200 and min(drive[1:3]) >= 0)
    assert not STOPPING_KEYS.isdisjoint(way) or not blocks(way)


def test_the_manual_lists_the_classes_and_the_barriers_that_open():
    assert {name: float(kmh) for name, kmh in re.findall(r"`(\w+)` \| (\d+) \|", MANUAL)} == CLASS_KMH
    assert set(re.findall(r"`(\w+)`", MANUAL.split("These open")[1].split("Every other")[0])) == OPENING_BARRIERS


def test_every_row_of_the_manual_is_walked():
    assert len(WAYS) + len(NODES) == len(re.findall(r"^\| `[\w:]+=", MANUAL, re.MULTILINE)) > 100


@pytest.mark.parametrize(("way", "kmh"), WAYS, ids=str)
def test_the_ways_of_the_manual(way, kmh):
    # As an extract is read: with only the tags that the profile lists.
    drive = Profile(size=Size(weight_t=10)).drive({key: way[key] for key in way.keys() & WAY_KEYS})
    assert (drive[1:3] if drive else (0, 0)) == pytest.approx(kmh, abs=0.05)


@pytest.mark.parametrize(("node", "passes"), NODES, ids=str)
def test_the_barriers_of_the_manual(node, passes):
    assert blocks({key: node[key] for key in node.keys() & NODE_KEYS}) != passes
    assert not STOPPING_KEYS.isdisjoint(node)


def test_the_table_holds_in_a_line_layer_and_in_graphml(tmp_path):
    town, graph = Map(), nx.MultiDiGraph(crs="EPSG:4326")
    lines = [shapely.LineString([town.place(0, 50 * row), town.place(100, 50 * row)]) for row in range(len(WAYS))]
    gpd.GeoDataFrame([way for way, _ in WAYS], geometry=lines, crs=4326).to_file(tmp_path / "roads.geojson")
    # OSMnx itself settles the plain one-way tags, in the edges that it makes.
    plain = [row for row, (way, _) in enumerate(WAYS) if way.keys().isdisjoint({"oneway", "junction"})]
    plain = [row for row in plain if WAYS[row][0]["highway"] != "motorway"]
    for row in plain:
        ends = [f"{row}a", f"{row}b"]
        graph.add_nodes_from((end, {"x": x, "y": y}) for end, (x, y) in zip(ends, lines[row].coords, strict=True))
        for back in (False, True):
            graph.add_edge(*ends[:: -1 if back else 1], osmid=row + 1, reversed=back, oneway=False, **WAYS[row][0])
    nx.write_graphml(graph, tmp_path / "roads.graphml")
    sources = ({"lines": tmp_path / "roads.geojson"}, range(len(WAYS))), ({"file": tmp_path / "roads.graphml"}, plain)
    for keys, rows in sources:
        network, found = town.network(tmp_path, weight_t=10, **keys), np.zeros((len(WAYS), 2))
        roads, ways = network.segments, network.ways
        for way, back in zip(roads.way, roads.lon[roads.tail] > roads.lon[roads.head], strict=True):
            found[ways.id[way] - 1] = [ways.forward_kmh[way], ways.backward_kmh[way]][:: -1 if back else 1]
        assert [WAYS[row] for row in rows if found[row] != pytest.approx(WAYS[row][1], abs=0.05)] == []


@pytest.mark.parametrize(
    ("text", "metres"),
    {
        **{"2": 2, "2.5m": 2.5, "2,5 m": 2.5, "195 cm": 1.95, "2,100 mm": 2.1, "0.002 km": 2, "3;2": 2},
        **{"6'6\"": 1.9812, "6' 6\"": 1.9812, "6'6": 1.9812, "6'6''": 1.9812, "6\u20326\u2033": 1.9812, "7'": 2.1336},
        **{"6 ft 6 in": 1.9812, "6.5ft": 1.9812, '78"': 1.9812, "6'-6\"": 1.9812, "2 yd": 1.8288, "none": np.inf},
        **dict.fromkeys(("", "0", "-2", "low", "below_default", "2 t", "2-3", "1e1")),
    }.items(),
)
def test_lengths(text, metres):
    assert amount(text) == pytest.approx(metres)


def test_weight_binds_only_when_it_is_given():
    assert Profile().drive(tags("highway=primary maxweight=1")) is not None
    assert amount("1 st", is_weight=True) == pytest.approx(0.90718474)
    assert amount("1 lt", is_weight=True) == pytest.approx(1.0160469)
