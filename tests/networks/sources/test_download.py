"""OSMnx runs unmocked here, against a server on loopback."""

import hashlib
import json
import socket
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import osmnx
import pytest
import shapely

from networks.area import Area
from networks.errors import RoadError
from networks.sources import download, servers
from networks.sources.places import choose
from networks.sources.tiles import tiles_of
from pipeline.steps.reach import reach_places
from pipeline.steps.roads import read_features
from pipeline.steps.times import compute_routes
from tests.networks.maps import Map, random_town, scattered
from tests.networks.osm_server import OsmServer, result

SITES, DEMAND = scattered(1, 4), scattered(2, 40)


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(servers, "PAUSES_S", (0, 0))
    monkeypatch.setattr(download, "BETWEEN_TILES_S", 0)
    town = random_town(4)
    town.node(450, 450, barrier="bollard")
    town.road((300, 300), (450, 450), (600, 600), maxspeed=100)
    town.road((600, 600), (900, 900), highway="footway", emergency="yes")
    town.road((900, 900), (1200, 1200), highway="footway")
    town.road((0, 0), (0, -300), (1500, -300), (1500, 0), maxspeed="80 mph")
    town.node(10, 10, amenity="fire_station", name="消防局")
    town.node(10, -500, amenity="fire_station")
    ring = town.way((700, 700), (750, 700), (750, 750), (700, 700))
    town.relation([("way", ring, "outer")], type="multipolygon", amenity="fire_station")
    with OsmServer(town, {"Testville": town.box(-60, -60, 1560, 1560), "Hamlet": town.place(0, 0)}) as running:
        yield running


def by_box(server, **keys):
    return {"bbox": server.places["Testville"], **server.urls, **keys}


def test_a_place_gives_the_times_and_features_of_the_same_map_in_a_file(tmp_path, server):
    town, keys = server.map, {"place": "Testville", **server.urls}
    resolver, agent = socket.getaddrinfo, osmnx.settings.http_user_agent
    assert np.array_equal(town.minutes(tmp_path, SITES, DEMAND, **keys), town.minutes(tmp_path, SITES, DEMAND))
    wanted = {"amenity": ("fire_station",)}
    downloaded = read_features(town.settings(tmp_path, **keys), wanted, tmp_path / "downloads")
    read = read_features(town.settings(tmp_path, area=server.places["Testville"]), wanted, tmp_path)
    assert (downloaded.ids, downloaded.lon.tolist()) == (read.ids, read.lon.tolist())
    assert downloaded.names == ("消防局", "")
    network = town.network(tmp_path, **keys)
    assert network.osm_date == "2026-01-31"
    assert "roads.place: found Testville, Testland" in network.notes
    assert network.place == "Testville, Testland (town, 2.6 km²)"
    assert [path for path, _ in server.requests] == ["/search", "/api/interpreter", "/api/interpreter"]
    assert all(agent.startswith("stationplan/") for _, agent in server.requests)
    assert (socket.getaddrinfo, osmnx.settings.http_user_agent) == (resolver, agent)


def test_a_box_across_the_antimeridian(tmp_path):
    town = random_town(2, lon=179.993, lat=-16.8)
    with OsmServer(town) as server:
        downloaded = town.minutes(tmp_path, SITES, DEMAND, bbox=town.box(0, 0, 1500, 1500), **server.urls)
    assert np.array_equal(downloaded, town.minutes(tmp_path, SITES, DEMAND))


def test_only_a_new_snapshot_or_a_damaged_cache_downloads_again(tmp_path, server):
    for keys, requests in (({}, 1), ({"speed_factor": 2}, 1), ({"snapshot": "May"}, 2), ({"snapshot": "May"}, 2)):
        server.map.network(tmp_path, **by_box(server, **keys))
        assert len(server.requests) == requests
    for path in (tmp_path / "downloads").glob("*.pbf"):
        path.write_bytes(path.read_bytes()[:-20])
    assert len(server.map.network(tmp_path, **by_box(server)).ways.id) > 40
    assert len(server.requests) == 3


@pytest.mark.parametrize(
    ("faults", "message"),
    [
        (["remark"], "Query timed out"),
        (["cut"], "cut off"),
        (["html"], "not OSM data"),
        ([429] * 3, "too busy .HTTP 429"),
        ([504] * 3, "too busy .HTTP 504"),
        ([403], "refused the request .HTTP 403"),
    ],
)
def test_a_failed_download_offers_a_file_and_is_not_kept(tmp_path, server, faults, message):
    server.faults = list(faults)
    with pytest.raises(RoadError, match=rf"{message}.*roads\.file"):
        server.map.network(tmp_path, **by_box(server))
    assert len(server.requests) == len(faults)
    assert not list((tmp_path / "downloads").glob("*.pbf"))


def test_a_server_that_is_busy_for_a_while_is_asked_again(tmp_path, server):
    server.faults = [429, 504]
    assert len(server.map.network(tmp_path, **by_box(server)).ways.id) > 40


def test_a_job_that_waits_behind_a_failing_one_fails_with_it_but_a_rerun_asks_anew(tmp_path, server, monkeypatch):
    monkeypatch.setattr(servers, "PAUSES_S", (1,))
    server.faults = [429, 429]
    with ThreadPoolExecutor(2) as pool:
        jobs = [pool.submit(server.map.network, tmp_path, **by_box(server, margin_m=margin)) for margin in (1, 2)]
    assert all("HTTP 429" in str(job.exception()) for job in jobs)
    assert len(server.requests) == 2
    assert len(server.map.network(tmp_path, **by_box(server)).ways.id) > 40


def test_no_connection(tmp_path):
    town = random_town(0)
    with OsmServer(town) as stopped:
        pass
    with pytest.raises(RoadError, match=r"no connection.*roads\.file"):
        town.network(tmp_path, bbox=town.box(0, 0, 100, 100), **stopped.urls)


@pytest.mark.parametrize(
    ("place", "message"), [("Atlantis", "does not know 'Atlantis'"), ("Hamlet", "only as a point")]
)
def test_a_place_without_an_outline(tmp_path, server, place, message):
    with pytest.raises(RoadError, match=message):
        server.map.network(tmp_path, place=place, **server.urls)


def test_a_continent_is_not_asked_for(tmp_path, server):
    with pytest.raises(RoadError, match="too large"):
        server.map.network(tmp_path, bbox=[0, 0, 40, 40], **server.urls)
    assert server.requests == []


VILLAGE = result("Village", shapely.Point(9, 47), "place=village", 0.4)
HALL = result("Hall", shapely.Point(9.001, 47).buffer(1e-4), "building=yes", 0.6)
COMMUNE = result("Commune", shapely.Point(9, 47).buffer(0.02), "boundary=administrative", 0.3)
NAMESAKE = result("Namesake", shapely.Point(12, 50).buffer(0.02), "boundary=administrative", 0.35)
AIRPORT = result("Airport", shapely.Point(9, 47).buffer(0.02), "aeroway=aerodrome", 0.7)


@pytest.mark.parametrize(
    ("results", "name", "doubted"),
    [
        ([VILLAGE, HALL, NAMESAKE, COMMUNE], "Commune", False),
        ([HALL, COMMUNE, NAMESAKE], "Namesake", False),
        ([AIRPORT, VILLAGE], "Airport", True),
        ([HALL], "Hall", True),
    ],
)
def test_the_choice_among_the_results(results, name, doubted):
    place = choose("A", results, "Nominatim")
    assert (place.name, bool(place.doubts())) == (f"{name}, Testland", doubted)


@pytest.mark.parametrize("others", [[HALL], [HALL | {"importance": 0.1}], [NAMESAKE]])
def test_a_village_that_is_a_point_becomes_no_building_and_no_namesake(others):
    with pytest.raises(RoadError, match=r"only as a point.*\(Village, Testland\)"):
        choose("A", [VILLAGE, *others], "Nominatim")


def test_islets_with_long_shores_take_one_short_request_each_for_roads_and_features(tmp_path, server):
    town = server.map
    corners = [(x, y) for x in range(0, 1600, 150) for y in range(0, 1600, 150)]
    islets = shapely.MultiPolygon([shapely.Point(town.place(*xy)).buffer(3e-4, quad_segs=25) for xy in corners])
    server.places["Islets"] = [result("Islets", islets)]
    keys = {"place": "Islets", "margin_m": 0, **server.urls}
    assert len(town.network(tmp_path, **keys).ways.id) > 40
    stations = read_features(town.settings(tmp_path, **keys), {"amenity": "fire_station"}, tmp_path / "downloads")
    assert stations.names == ("消防局", "")
    assert len(server.requests) == 3
    assert max(map(len, server.queries)) < 10_000


def test_tiles_hold_all_of_the_area_and_little_of_the_sea_between_its_parts():
    area = Area.of_polygons([shapely.Point(9, 47).buffer(0.5, quad_segs=5000), shapely.Point(20, 40).buffer(0.001)])
    tiles = tiles_of(area)
    assert shapely.union_all(tiles).buffer(1e-9).contains(area.shape)
    assert len(tiles) <= 13
    assert max(len(tile.exterior.coords) for tile in tiles) <= 100
    assert max(Area(tile).km2 for tile in tiles) < 2550


def test_finished_tiles_outlast_a_failure(tmp_path, server):
    keys = {"bbox": server.map.box(-40_000, -40_000, 40_000, 40_000), **server.urls}
    server.faults = [None, None, "remark"]
    with pytest.raises(RoadError, match="timed out"):
        server.map.network(tmp_path, **keys)
    assert np.array_equal(
        server.map.minutes(tmp_path, SITES, DEMAND, **keys), server.map.minutes(tmp_path, SITES, DEMAND)
    )
    assert (len(server.queries), len(set(server.queries))) == (5, 4)
    assert not list((tmp_path / "downloads" / "tiles").iterdir())


@pytest.mark.parametrize(("hold_s", "tries"), [(15, 3), (179, 2)])
def test_a_server_that_holds_each_request_is_tried_again_within_five_minutes(
    tmp_path, server, monkeypatch, hold_s, tries
):
    slept, latest_ends = [], []
    clock = SimpleNamespace(monotonic=lambda: sum(slept) + hold_s * len(server.requests), sleep=slept.append)
    post = servers.requests.post
    monkeypatch.setattr(servers, "time", clock)
    monkeypatch.setattr(servers, "PAUSES_S", (30, 60))
    monkeypatch.setattr(
        servers.requests,
        "post",
        lambda url, **keys: latest_ends.append(clock.monotonic() + keys["timeout"]) or post(url, **keys),
    )
    server.faults = [429] * 4
    with pytest.raises(RoadError, match="too busy"):
        server.map.network(tmp_path, **by_box(server))
    assert len(server.requests) == tries
    assert max(latest_ends) <= 300


def test_downloads_of_the_first_release_are_found(tmp_path, server):
    def keep(request, suffix, content):
        name, own = (hashlib.sha256(part).hexdigest()[:20] for part in (json.dumps([request, None]).encode(), content))
        (tmp_path / "downloads" / f"{name}-{own}.{suffix}").write_bytes(content)

    (tmp_path / "downloads").mkdir()
    town, urls = server.map, [server.urls["nominatim_url"], server.urls["overpass_url"]]
    keep(["Old", urls[0]], "json", json.dumps([Area.of_box(town.box(0, 0, 1000, 1000)).text, "Old town"]).encode())
    keep([[["Old", None, None], 2000], None, *urls], "osm.pbf", town.write(tmp_path / "a.osm").read_bytes())
    assert town.network(tmp_path, place="Old", **server.urls).place == "Old town (1.0 km²)"
    assert server.requests == []


@pytest.mark.usefixtures("narrow_paths")
def test_only_the_way_to_a_far_station_is_added_to_a_download(tmp_path):
    town, folder = Map(), tmp_path / "Müller"
    for x in range(-9000, 3000, 500):
        town.road((x, 0), (x + 500, 0))
    with OsmServer(town) as server:
        roads = town.settings(folder, bbox=town.box(0, -500, 3000, 500), **server.urls)
        network, points = town.network(folder, bbox=roads.bbox, **server.urls), town.points([(-8000, 0)], [(2500, 0)])
        server.faults = [403]
        assert "could not be had" in reach_places(roads, network, points, folder / "downloads").warnings[0]
        for _ in range(2):
            wider = reach_places(roads, network, points, folder / "downloads")
            assert compute_routes(roads, wider, points).times.mean_min[0] == pytest.approx([10.5], abs=1e-3)
        assert (len(server.requests), wider.osm_date, len(wider.ways.id)) == (3, "2026-01-31", 24)
