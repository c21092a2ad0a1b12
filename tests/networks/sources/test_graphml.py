import networkx as nx
import osmnx
import pytest
from pytest import approx

from networks.errors import RoadError
from networks.table import road_table
from tests.networks.maps import Map, random_town, scattered


def graph_of(town, folder, simplify=False):
    return osmnx.graph_from_xml(town.write(folder / "source.osm"), simplify=simplify, retain_all=True)


def saved(graph, folder):
    osmnx.save_graphml(graph, folder / "roads.graphml")
    return folder / "roads.graphml"


@pytest.mark.parametrize("change", [lambda graph: graph, osmnx.project_graph])
def test_graphml_gives_the_times_of_the_extract(tmp_path, change):
    town, places = random_town(5), (scattered(1, 4), scattered(2, 30))
    path = saved(change(graph_of(town, tmp_path)), tmp_path)
    assert town.minutes(tmp_path, *places, file=path) == approx(town.minutes(tmp_path, *places), abs=1e-4)


@pytest.fixture
def two_speeds():
    town = Map()
    town.road((0, 0), (450, 0), (450, 450), maxspeed=90)
    town.road((450, 450), (450, 550), maxspeed=10)
    return town


def test_times_added_before_simplifying_hold(tmp_path, two_speeds):
    graph = osmnx.simplify_graph(osmnx.add_edge_travel_times(osmnx.add_edge_speeds(graph_of(two_speeds, tmp_path))))
    path = saved(graph, tmp_path)
    assert two_speeds.minutes(tmp_path, [(0, 0)], [(450, 550)], file=path)[0] == approx([1.2], abs=1e-3)
    network = two_speeds.network(tmp_path, file=path)
    assert road_table(network)["oneway"].tolist() == [False]
    assert network.ways.having([1]).all() and network.ways.having([2]).all()
    assert network.warnings == ()


def test_speeds_lost_in_simplifying_are_reported(tmp_path, two_speeds):
    network = two_speeds.network(tmp_path, file=saved(graph_of(two_speeds, tmp_path, simplify=True), tmp_path))
    assert network.ways.forward_kmh == approx([18])
    assert "1 simplified edges have several speed limits" in network.warnings[0]


def test_the_profile_closes_footways_and_the_graph_gives_the_directions(tmp_path):
    town = Map()
    town.road((0, 0), (3000, 0), oneway="yes")
    town.road((3000, 0), (3000, 4000), (0, 0))
    town.road((3000, 0), (1500, -10), (0, 0), highway="footway")
    path, ends = saved(graph_of(town, tmp_path), tmp_path), [(0, 0), (3000, 0)]
    assert town.minutes(tmp_path, ends, ends, file=path).ravel() == approx([0, 3, 9, 0], abs=1e-3)


def test_a_damaged_or_foreign_graph_is_refused(tmp_path, two_speeds):
    path = saved(graph_of(two_speeds, tmp_path), tmp_path)
    foreign = ["\n".join(nx.generate_graphml(graph)).encode() for graph in (nx.DiGraph([(1, 2)]), nx.Graph([(1, 2)]))]
    for content in (path.read_bytes()[:-200], b"", b"\x89PNG", b"<html/>", *foreign):
        path.write_bytes(content)
        with pytest.raises(RoadError, match=r"roads\.graphml"):
            two_speeds.network(tmp_path, file=path)
