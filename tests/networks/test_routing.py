import itertools

import networkx as nx
import numpy as np
import pyproj
import pytest
import shapely
from scipy.sparse import csgraph, csr_array

from networks.neighbourhoods import sums_within
from networks.progress import printed
from networks.routing import NearestSource, Router, time_matrix
from networks.snapping import Snapper
from networks.snaps import along_roads
from tests.networks.maps import DEGREE_M, Map, random_town, scattered

GLOBE = pyproj.Geod(a=6_371_009, f=0)


def networkx_minutes(town, sources, targets):
    """Each place becomes a node on its nearest road. The town must be at the equator, where degrees are square."""
    where = {ref: (node["lon"], node["lat"]) for ref, node in town.elements["node"].items()}
    pieces = [(way, *pair) for way in town.elements["way"].values() for pair in itertools.pairwise(way["nodes"])]
    lines = [shapely.LineString([where[tail], where[head]]) for _, tail, head in pieces]
    stops, access = [[(0, tail), (1, head)] for _, tail, head in pieces], {}
    for name, xy in [
        *((("s", n), xy) for n, xy in enumerate(sources)),
        *((("t", n), xy) for n, xy in enumerate(targets)),
    ]:
        point = shapely.Point(town.place(*xy))
        nearest = int(np.argmin(shapely.distance(lines, point)))
        stops[nearest].append((lines[nearest].project(point, normalized=True), name))
        access[name] = lines[nearest].distance(point) * DEGREE_M / 250
    graph = nx.DiGraph()
    for (way, tail, head), along in zip(pieces, stops, strict=True):
        minutes = GLOBE.inv(*where[tail], *where[head])[2] * 0.06 / float(way["tags"]["maxspeed"])
        for (begin, first), (end, second) in itertools.pairwise(sorted(along, key=lambda stop: stop[0])):
            if way["tags"]["oneway"] != "-1" or begin == end:
                graph.add_edge(first, second, weight=minutes * (end - begin))
            if way["tags"]["oneway"] != "yes" or begin == end:
                graph.add_edge(second, first, weight=minutes * (end - begin))
    rows = [nx.single_source_dijkstra_path_length(graph, ("s", n)) for n in range(len(sources))]
    return np.array(
        [
            [row.get(("t", t), np.inf) + access["s", s] + access["t", t] for t in range(len(targets))]
            for s, row in enumerate(rows)
        ]
    )


def snapped(town, network, places):
    return Snapper(network, 500, 15).demand(*np.array([town.place(*xy) for xy in places]).T)


def one_join_each(town, network, places):
    """The places for which NetworkX is a fair reference: no tie between roads, and no move off a dead end."""
    snaps = snapped(town, network, places)
    plain = (np.bincount(snaps.point) == 1) & np.isnan(snaps.passed_m)
    return list(itertools.compress(places, plain)), snaps.take(plain)


@pytest.mark.parametrize("seed", range(5))
def test_times_equal_those_of_networkx(tmp_path, seed):
    town = random_town(seed)
    network = town.network(tmp_path)
    sources, source_snaps = one_join_each(town, network, scattered(seed, 45))
    targets, target_snaps = one_join_each(town, network, scattered(seed + 100, 120))
    assert len(sources) > 30
    ours = time_matrix(network, source_snaps, target_snaps, threads=2)
    np.testing.assert_allclose(ours, networkx_minutes(town, sources, targets), atol=1e-5)


def test_very_unlike_links_lose_no_digits(tmp_path):
    town = random_town(7, block_m=100)
    town.road((0, 0), (-20_000, 0), (-20_000, 500), (0, 500), maxspeed=1, oneway="no")
    town.road((-20_000, 0), (-21_000, 0), oneway="no")
    network = town.network(tmp_path)
    places, snaps = one_join_each(town, network, [*scattered(1, 20, 500), (-20_500, 9)])
    ours = time_matrix(network, snaps.take(np.arange(5)), snaps.take(np.arange(5, len(places))))
    assert ours.max() > 1200
    np.testing.assert_allclose(ours, networkx_minutes(town, places[:5], places[5:]), atol=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_the_nearest_source_is_the_first_least_entry_of_the_matrix(tmp_path, seed):
    town = random_town(seed)
    sites = scattered(seed, 6)
    slow, network = town.network(tmp_path, speed_factor=0.7), town.network(tmp_path)
    sources = snapped(town, network, [(9000, 0), *sites, *sites])
    targets = snapped(town, network, [*scattered(9, 300), *sites, (300, 300)])
    matrix = time_matrix(slow, sources, targets)
    minutes, nearest = NearestSource(network, targets, 0.7).of(sources)
    np.testing.assert_allclose(minutes, matrix.min(axis=0), atol=1e-9)
    np.testing.assert_array_equal(nearest, matrix.argmin(axis=0))


def test_nobody_is_nearest_to_what_cannot_be_reached(tmp_path):
    town = random_town(0)
    network = town.network(tmp_path)
    places = snapped(town, network, [(0, 0), (9000, 0)])
    for sources, expected in (([0], [0, -1]), ([1], [-1, -1]), ([], [-1, -1])):
        minutes, nearest = NearestSource(network, places).of(places.take(np.array(sources, dtype=int)))
        assert nearest.tolist() == expected
        assert np.isinf(minutes).tolist() == [index < 0 for index in expected]


@pytest.mark.parametrize(("seed", "count", "factor"), [(0, 25, 1), (1, 500, 1), (2, 300, 0.8), (3, 150, 1.5)])
def test_neighbourhood_sums_equal_those_over_the_dense_matrix(tmp_path, seed, count, factor):
    town = random_town(seed)
    town.road((0, 0), (-400, 0), (-400, -400), (0, 0))
    town.road((1500, 0), (2000, 0), oneway="yes")
    town.road((2000, 0), (1500, 0), oneway="yes")
    special = [(300, 300), (300, 300), (-200, -450), (-200, -450), (-390, -100), (1700, 9), (1800, -30), (9000, 0)]
    network = town.network(tmp_path)
    places = snapped(town, network, [*scattered(seed, count), *special])
    matrix = time_matrix(town.network(tmp_path, speed_factor=factor), places, places)
    values = np.random.default_rng(seed).random((len(places), 2))
    for radius in (-1, 0, 0.4, 1.3, 3, 1e9):
        near = (matrix <= radius) | np.eye(len(places), dtype=bool)
        np.testing.assert_allclose(sums_within(network, places, radius, values, factor, threads=2), near.T @ values)


def test_a_neighbourhood_holds_the_points_that_lead_to_it(tmp_path):
    town = Map()
    town.road((0, 0), (3000, 0), (3000, 4000), (0, 0), oneway="yes")
    network = town.network(tmp_path)
    sums = sums_within(network, snapped(town, network, [(0, 0), (3000, 0)]), 3.1, np.array([[1.0], [10.0]]))
    assert sums.ravel().tolist() == [1, 11]


def test_long_steps_show_progress(tmp_path, capsys):
    town = random_town(0)
    network = town.network(tmp_path)
    places = snapped(town, network, scattered(0, 40))
    time_matrix(network, places, places, progress=printed("Routing", every_s=1000))
    assert capsys.readouterr().err == ""
    time_matrix(network, places, places, progress=printed("Routing", every_s=0))
    assert capsys.readouterr().err.endswith("Routing: 40 of 40\n")


def test_new_speeds_and_closures_on_a_large_town_give_the_times_of_scipy(tmp_path):
    network, rng = random_town(1, size=14).network(tmp_path), np.random.default_rng(0)
    roads = network.segments
    segment = rng.choice(len(roads.tail), 150)
    places, router = along_roads(roads, segment, np.zeros(150)), None
    for closed_share in (0, 0, 0.2):
        factor = np.where(rng.random(len(roads.tail)) < closed_share, np.inf, rng.uniform(1, 9, len(roads.tail)))
        factor[segment] = 1
        forward, backward = (minutes * factor for minutes in network.minutes())
        router = Router(network, places, minutes=(forward, backward), like=router)
        arcs = np.append(roads.tail, roads.head), np.append(roads.head, roads.tail)
        theirs = csgraph.dijkstra(csr_array((np.append(forward, backward), arcs)), indices=roads.tail[segment])
        ours = router.times(places, threads=2)
        np.testing.assert_allclose(ours, theirs[:, roads.tail[segment]], rtol=0, atol=1e-9)
        assert np.array_equal(router.times(places.take(np.array([140]))), ours[140:141])
