import geopandas as gpd
import networkx as nx
import pytest
import shapely

from networks.errors import RoadError
from networks.grid import grid_sites
from tests.networks.maps import DEGREE_M, Map

OTHER_ROADS = [
    *({"highway": kind} for kind in ("track", "service", "busway", "primary_link", "trunk", "motorway")),
    *({"highway": "pedestrian", "motor_vehicle": "delivery"}, {"highway": "primary", "motorroad": "yes"}),
    *({"highway": "primary", "oneway": "yes", "maxspeed": 80}, {"bridge": "yes"}, {"tunnel": "building_passage"}),
]


def beside_a_street(**tags):
    """The other road runs through the centres of the cells, and a street runs 200 m north of them."""
    town = Map(lon=0)
    town.road((0, 0), (0, 200), (4000, 200), (4000, 0))
    town.road((0, 0), (4000, 0), **tags)
    return town


def north_m(grid):
    return dict(zip(grid.ids, (grid.lat * DEGREE_M).round().tolist(), strict=True))


def expected(inner_m, outer_m):
    return {f"grid1000-N0-E{cell}": inner_m if 0 < cell < 4 else outer_m for cell in range(5)}


@pytest.mark.parametrize("tags", OTHER_ROADS, ids=str)
def test_candidates_move_to_the_street_and_keep_their_ids(tmp_path, tags):
    assert north_m(grid_sites(beside_a_street(**tags).network(tmp_path), 1000)) == expected(200, 10)


def test_a_fast_country_road_is_ordinary_and_a_key_lets_a_track_in(tmp_path):
    assert north_m(grid_sites(beside_a_street(highway="primary", maxspeed=100).network(tmp_path), 1000)) == expected(
        0, 0
    )
    network = beside_a_street(highway="track").network(tmp_path)
    assert north_m(grid_sites(network, 1000, ["track"])) == expected(0, 0)
    with pytest.raises(RoadError, match=r"sites\.also_on: 'trak' is no class.*residential, track"):
        grid_sites(network, 1000, ["trak"])


@pytest.mark.parametrize("kind", ["Freeway", "Off-ramp", "ALLEY", "S1730", "track_grade2"])
def test_the_classes_of_a_line_layer(tmp_path, kind):
    town = Map(lon=0)
    corners = [(0, 0), (0, 200), (4000, 200), (4000, 0)], [(0, 0), (4000, 0)]
    lines = [shapely.LineString([town.place(*xy) for xy in line]) for line in corners]
    street = "S1400" if kind == "S1730" else "Local"
    gpd.GeoDataFrame({"type": [street, kind]}, geometry=lines, crs=4326).to_file(tmp_path / "a.geojson")
    network = town.network(tmp_path, lines=tmp_path / "a.geojson", class_field="type")
    assert north_m(grid_sites(network, 1000)) == expected(200, 10)


def test_the_classes_of_a_graph(tmp_path):
    town, graph = beside_a_street(highway="service"), nx.MultiDiGraph(crs="EPSG:4326")
    graph.add_nodes_from((ref, {"x": node["lon"], "y": node["lat"]}) for ref, node in town.elements["node"].items())
    for way, kind in zip(town.elements["way"].values(), ("primary", "service"), strict=True):
        for nodes in (way["nodes"], way["nodes"][::-1]):
            nx.add_path(graph, nodes, **way["tags"] | {"maxspeed": "80", "highway": kind})
    nx.write_graphml(graph, tmp_path / "a.graphml")
    graph_sites = grid_sites(town.network(tmp_path, file=tmp_path / "a.graphml"), 1000)
    assert north_m(graph_sites) == expected(200, 10)


def test_streets_that_cannot_be_left_get_none_and_an_island_does(tmp_path):
    town = Map(lon=0)
    town.road((0, 0), (2000, 0), (4000, 0), (6000, 0), (20_000, 0))
    town.node(2000, 100, barrier="block")
    town.road((2000, 0), (2000, 100), (2000, 2000))
    town.road((6000, 0), (6000, 2000), oneway="yes")
    town.road((8000, 2000), (8300, 2000))
    town.road((8300, 2000), (9900, 2000), highway="track")
    town.road((12_000, 2000), (13_200, 2000))
    off_the_main_road = [name for name in grid_sites(town.network(tmp_path), 1000).ids if "-N0-" not in name]
    assert off_the_main_road == ["grid1000-N2-E12", "grid1000-N2-E13"]


def test_a_map_of_nothing_but_tracks_gets_candidates_and_a_warning(tmp_path):
    town, warnings = Map(lon=0), []
    town.road((0, 0), (2000, 0), highway="track")
    assert len(grid_sites(town.network(tmp_path), 1000, warn=warnings.append).ids) == 3
    assert "no ordinary street" in warnings[0]
