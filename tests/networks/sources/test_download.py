"""OSMnx runs unmocked here, against a server on loopback."""

import socket
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import osmnx
import pytest

from networks.errors import RoadError
from networks.sources import servers
from pipeline.steps.roads import read_features
from tests.networks.maps import random_town, scattered
from tests.networks.osm_server import OsmServer

SITES, DEMAND = scattered(1, 4), scattered(2, 40)


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(servers, "PAUSES_S", (0, 0))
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
