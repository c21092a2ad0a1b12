import bz2
import gzip
import lzma
import zipfile
from pathlib import Path

import numpy as np
import osmium
import pytest
import shapely
from pytest import approx

from networks.errors import RoadError
from networks.grid import grid_sites, road_names
from networks.table import road_table
from pipeline.steps.roads import read_features
from tests.networks.maps import DEGREE_M, Map, random_town, scattered

SITES, DEMAND = scattered(1, 4), scattered(2, 30)


def saved_as(town, folder, name):
    xml, path = town.write(folder / "plain.osm"), folder / name
    if name.endswith("pbf"):
        with osmium.SimpleWriter(str(path)) as writer:
            osmium.apply(str(xml), writer)
    elif name.endswith("zip"):
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(saved_as(town, folder, path.stem), f"map/{path.stem}")
            archive.writestr(f"__MACOSX/map/._{path.stem}", "")
            archive.writestr("README.txt", "")
    else:
        inner = saved_as(town, folder, path.stem) if ".pbf" in name else xml
        pack = {".gz": gzip.compress, ".bz2": bz2.compress, ".xz": lzma.compress}.get(path.suffix, bytes)
        path.write_bytes(pack(inner.read_bytes()))
    return path


@pytest.mark.parametrize(
    "name",
    ["a.osm.pbf", "a.osm.gz", "a.osm.bz2", "Östra map.xml", "a.osm.zip", "a.osm.pbf.zip", "a.osm.xz", "a.pbf.gz"],
)
def test_every_format_gives_the_same_times_and_is_refused_when_cut_off(tmp_path, name):
    town = random_town(0)
    path = saved_as(town, tmp_path, name)
    assert np.array_equal(town.minutes(tmp_path, SITES, DEMAND, file=path), town.minutes(tmp_path, SITES, DEMAND))
    whole = path.read_bytes()
    for size in (0, 3, len(whole) // 2, len(whole) - 9):
        path.write_bytes(whole[:size])
        with pytest.raises(RoadError, match=name):
            town.network(tmp_path, file=path)


@pytest.mark.parametrize("content", [b"lon,lat\n1,2\n", b"<html></html>", b"\0\0\0\5" * 99, b"<osm version='0.6'/>"])
def test_a_file_of_another_kind_is_refused(tmp_path, content):
    (tmp_path / "odd.osm.pbf").write_bytes(content)
    with pytest.raises(RoadError, match=r"odd\.osm\.pbf"):
        Map().network(tmp_path, file=tmp_path / "odd.osm.pbf")


@pytest.mark.parametrize("style", [{"order": ("way", "node")}, {"sign": -1}])
def test_files_from_overpass_and_from_an_editor(tmp_path, style):
    town = random_town(0)
    path = town.write(tmp_path / "other.osm", **style)
    assert town.minutes(tmp_path, SITES, DEMAND, file=path) == approx(town.minutes(tmp_path, SITES, DEMAND))


def test_a_missing_node_breaks_the_road_and_a_stray_one_is_left_out(tmp_path):
    town = Map()
    town.road(*[(x, 0) for x in range(0, 10_001, 500)])
    town.road((0, 0), (0, 900_000))
    del town.elements["node"][town.node(5000, 0)]
    network = town.network(tmp_path)
    assert network.segments.length_m.sum() == approx(9000, abs=1)
    assert any("stray node" in warning and warning.endswith("roads 2") for warning in network.warnings)
    assert town.minutes(tmp_path, [(0, 0)], [(4500, 0), (8000, 0)])[0] == approx([4.5, np.inf], abs=1e-3)


def test_a_way_marked_as_deleted_is_gone(tmp_path):
    town = Map()
    town.road((0, 0), (100, 0))
    town.road((100, 0), (200, 0))
    path = town.write(tmp_path / "edited.osm")
    path.write_bytes(path.read_bytes().replace(b'<way id="2"', b'<way visible="false" id="2"'))
    assert town.network(tmp_path, file=path).ways.id.tolist() == [1]


def test_a_place_is_labelled_by_the_nearest_road_with_a_name(tmp_path):
    town = Map()
    town.road((0, 0), (1000, 0), name="Quay")
    town.road((0, 0), (0, 2000))
    town.road((-50, 310), (50, 310), name="Viaduct", bridge="yes")
    places = np.array([town.place(*xy) for xy in ((500, 0), (0, 300), (0, 1500))]).T
    assert road_names(town.network(tmp_path), *places) == ("Quay", "Quay", "")


def test_fallbacks_are_counted(tmp_path):
    town = Map()
    for number, text in enumerate(["none", "none", "signals", "50", None]):
        town.road((number, 0), (number + 1, 0), maxspeed=text)
    (warning,) = town.network(tmp_path).warnings
    assert "3 of 5 roads" in warning
    assert "'none' (2), 'signals' (1)" in warning


@pytest.mark.parametrize(
    "origin", [{"lon": 179.993, "lat": -16.8}, {"lon": -51.2, "lat": -30}, {"lon": 18.9, "lat": 69.6}]
)
def test_the_place_on_the_globe_does_not_matter(tmp_path, origin):
    town = random_town(3, **origin)
    expected = random_town(3).minutes(tmp_path, SITES, DEMAND)
    area = town.box(-100, -100, 1600, 1600)
    assert town.minutes(tmp_path, SITES, DEMAND, area=area) == approx(expected, abs=0.01)
    network = town.network(tmp_path, area=area)
    assert shapely.length(road_table(network).geometry.to_numpy()).max() < 0.02
    assert 6 <= len(grid_sites(network, 500).ids) <= 20


def test_an_area_keeps_the_link_just_outside_it_and_drops_the_rest_of_the_country(tmp_path):
    town = Map()
    town.road((0, 0), (0, 1000), (0, 1200), (3000, 1200), (3000, 1000), (3000, 0))
    town.road((3000, 0), (4000, 0), (20_000, 0), (30_000, 0))
    town.road((200_000, 0), (201_000, 0))
    town.node(10, 10, amenity="fire_station")
    town.node(10, 1100, amenity="fire_station")
    area = town.box(-100, -100, 3100, 1000)
    assert town.minutes(tmp_path, [(0, 0)], [(3000, 0)], area=area)[0] == approx([5.4], abs=1e-3)
    network = town.network(tmp_path, area=area)
    assert network.segments.length_m.sum() == approx(5400 + 17_000, abs=1)
    assert grid_sites(network, 200).lat.max() * DEGREE_M <= 1000.1
    assert len(read_features(town.settings(tmp_path, area=area), {"amenity": "fire_station"}, tmp_path).ids) == 1
    with pytest.raises(RoadError, match=r"roads\.area holds no road"):
        town.network(tmp_path, area=town.box(0, 10_000, 1000, 11_000))
    with pytest.raises(RoadError, match=r"roads\.area holds no road"):
        town.network(tmp_path, area=[50, 50, 51, 51])


def test_the_road_table_has_whole_roads_drawn_as_they_are_driven(tmp_path):
    town = Map()
    town.road((0, 0), (500, 0), (1000, 0), name="Östra", maxspeed__backward=30)
    town.road((500, 0), (500, 500), oneway="-1", highway="service")
    table = road_table(town.network(tmp_path, speed_factor=0.5))
    assert table[["way_id", "highway", "speed_kmh", "oneway"]].to_numpy().tolist() == [
        [1, "residential", 30, False],
        [2, "service", 30, True],
    ]
    assert (table["name"][0], table["back_kmh"][0]) == ("Östra", 15)
    assert list(table.geometry[1].coords) == [town.place(500, 500), town.place(500, 0)]


def test_grid_sites_lie_on_the_roads_and_outlast_a_new_extract(tmp_path):
    town = random_town(1, lon=103.8, lat=45)
    town.road((1500, 0), (6000, 0), highway="motorway", oneway="no")
    town.road((3000, 3000), (3100, 3000))
    before = grid_sites(town.network(tmp_path), 400)
    streets = shapely.union_all(road_table(town.network(tmp_path)).geometry[:-2])
    assert shapely.distance(streets, shapely.points(before.lon, before.lat)).max() < 1e-9
    assert len(set(before.ids)) == len(before.ids) >= 12
    town.road((1500, 1500), (1500, 1600), (1500, 9000), (-7000, 9000))
    town.elements["way"] = dict(reversed(town.elements["way"].items()))
    after = grid_sites(town.network(tmp_path), 400)
    places = dict(zip(after.ids, zip(after.lon, after.lat, strict=True), strict=True))
    kept = [places[name] == approx((lon, lat), abs=1e-9) for name, lon, lat in zip(*before, strict=True)]
    assert sum(kept) >= len(kept) - 1
    assert len(after.ids) > len(before.ids) + 30
    with pytest.raises(RoadError, match="past the limit"):
        grid_sites(town.network(tmp_path), 0.001)


@pytest.mark.parametrize(
    ("members", "message"),
    [(["a.osm", "b.pbf"], r"2 files of roads \(a.osm, b.pbf"), (["a.shp", "a.dbf"], r"Name it in roads\.lines")],
)
def test_a_zip_without_one_extract_says_what_it_holds(tmp_path, members, message):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for name in members:
            archive.writestr(name, "")
    with pytest.raises(RoadError, match=message):
        Map().network(tmp_path, file=tmp_path / "a.zip")


@pytest.mark.parametrize("name", ["edited.osm", "edited.osm.gz", "wide.osm"])
def test_what_an_editor_has_deleted_is_gone(tmp_path, name):
    town = Map()
    town.node(500, 0, barrier="block")
    town.node(9, 9, amenity="fire_station", name="Kept")
    town.node(20, 9, amenity="fire_station")
    town.road((0, 0), (1000, 0), (1000, 1000))
    town.road((0, 0), (1000, 1000))
    yard = town.way((0, 50), (50, 50), (50, 90), (0, 50), amenity="fire_station")
    town.relation([("way", yard, "outer")], type="multipolygon", amenity="fire_station")
    text = town.write(tmp_path / "plain.osm").read_bytes()
    for start in (b'<node id="1"', b'<node id="3"', b'<way id="2"', b'<way id="3"', b'<relation id="1"'):
        text = text.replace(start, start + b" action='delete'")
    if name == "wide.osm":
        text = text.decode().replace("utf-8", "utf-16").encode("utf-16")
    path = tmp_path / name
    path.write_bytes(gzip.compress(text) if name.endswith("gz") else text)
    assert town.minutes(tmp_path, [(0, 0)], [(1000, 1000)], file=path)[0] == approx([2], abs=1e-3)
    assert read_features(town.settings(tmp_path, file=path), {"amenity": "fire_station"}, tmp_path).names == ("Kept",)


@pytest.mark.parametrize("edge", [180, 179.9999999])
def test_roads_that_end_on_both_sides_of_the_antimeridian_meet(tmp_path, edge):
    town = Map(lon=180, lat=-16.8)
    town.road((-1000, 0), (-1, 0))
    town.road((1, 0), (1000, 0))
    town.road((1, 50), (2000, 3000))
    for corner, lon in (((-1, 0), edge), ((1, 0), -edge), ((1, 50), -edge)):
        town.elements["node"][town.node(*corner)]["lon"] = lon
    assert town.minutes(tmp_path, [(-1000, 0)], [(1000, 0), (2000, 3000)])[0] == approx([2, np.inf], abs=1e-3)


def test_a_low_bar_closes_the_road_to_a_tall_vehicle(tmp_path):
    town = Map()
    town.node(500, 0, maxheight="10'6\"")
    town.road((0, 0), (500, 0), (1000, 0))
    town.road((0, 0), (0, 2000), (1000, 2000), (1000, 0))
    times = [town.minutes(tmp_path, [(0, 0)], [(1000, 0)], **keys).item() for keys in ({}, {"height_m": 3.3})]
    assert times == approx([1, 5], abs=1e-3)


@pytest.mark.usefixtures("narrow_paths")
@pytest.mark.parametrize("name", ["town.osm", "Zürich 東.osm"])
def test_libosmium_is_never_handed_a_path_that_windows_would_misread(tmp_path, name):
    town, folder, before = random_town(0), tmp_path / "Müller", Path.cwd()
    folder.mkdir()
    times = town.minutes(tmp_path, SITES, DEMAND, file=town.write(folder / name))
    assert np.array_equal(times, town.minutes(tmp_path, SITES, DEMAND))
    assert Path.cwd() == before
