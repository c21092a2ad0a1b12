"""Areas, districts, rasters and roads by response, against closed forms and against the site-to-demand matrix."""

from statistics import NormalDist

import numpy as np
import pyogrio
import pytest
import rasterio
import shapely
from pyproj import Geod, Transformer

from outputs.layers.reach import ReachLayers
from tests.outputs.mapped import mapped
from tests.outputs.sample import lon_lat
from tests.outputs.towns import EUROPE, scattered, streets, write_study

SITES = [(10, 20), (1790, 1500), (900, 910), (300, 1810)]
VEHICLES = {
    "engine": {"standard_min": 3, "delay_min": 1},
    "truck": {"standard_min": 3.5, "delay_min": 0.5, "speed_factor": 0.7},
}
PLANS = {
    "today": {"engine": [0, 1], "truck": [0]},
    "sure": {"engine": [0, 2, 2, 3], "truck": [1, 2]},
    "bare": {"engine": [2], "truck": np.array([], dtype=int)},
}
ORIGINS = {"Europe": EUROPE, "antimeridian": (179.992, -16.8), "equator": (-0.008, -0.008), "Arctic": (17.97, 78.2)}


def sample(path, places):
    with rasterio.open(path) as raster:
        xy = Transformer.from_crs(4326, raster.crs, always_xy=True).transform(*np.transpose(places))
        values = np.array([value[0] for value in raster.sample(zip(*xy, strict=True))], dtype=float)
        return np.where(values == raster.nodata, np.inf, values)


def km2(area):
    return sum(Geod(ellps="WGS84").geometry_area_perimeter(shapely.orient_polygons(p))[0] for p in area.geoms) / 1e6


@pytest.fixture(scope="module", params=ORIGINS)
def town(request, tmp_path_factory):
    """With one point 400 m off the roads, one too far from them, and one on an island without a site."""
    demand = [*scattered(150), (2200, 900), (2600, 900), (6100, 310)]
    roads = streets() + streets(3, east=6000)
    folder = tmp_path_factory.mktemp("town")
    path = write_study(folder, roads, SITES, demand, ORIGINS[request.param], vehicles=VEHICLES, maps={"cell_m": 25})
    return mapped(path, PLANS, {"sure": 0.9})


def each_type(town):
    for plan, scored in town.results.plans.items():
        for row, kind in enumerate(scored.plan.types):
            yield plan, kind, row, scored.plan.cover


def test_a_point_is_in_an_area_exactly_when_the_matrix_covers_it(town):
    points = town.results.demand.geometry.to_numpy()
    for plan, kind, row, cover in each_type(town):
        area = town.layer(f"{plan}_areas").set_index("vehicle").geometry[kind]
        assert (shapely.intersects(area, points) == (cover.within[row] > 0)).all()
    sure = town.results.plans["sure"].plan.cover
    assert 0 < (sure.within[0] > 0).sum() < (sure.travel_min[0] + 1 <= 3).sum() < len(points)


def test_a_raster_gives_each_points_response(town):
    places = shapely.get_coordinates(town.results.demand.geometry)
    for plan, kind, row, cover in each_type(town):
        path = town.folder / "response" / f"{plan}_{kind}.tif"
        with rasterio.open(path) as raster:
            xy = Transformer.from_crs(4326, raster.crs, always_xy=True).transform(*places.T)
            _, cell, count = np.unique(
                rasterio.transform.rowcol(raster.transform, *xy), axis=1, return_inverse=True, return_counts=True
            )
        alone = count[cell] == 1
        assert alone.sum() > 140
        expected = cover.travel_min[row] + VEHICLES[kind]["delay_min"]
        np.testing.assert_allclose(sample(path, places)[alone], expected[alone], atol=0.002)
    assert np.isinf(town.results.plans["today"].plan.cover.travel_min[0, -3:]).tolist() == [False, True, True]


def test_a_point_lies_in_the_district_of_its_nearest_site_and_no_other(town):
    points, ids = town.results.demand.geometry.to_numpy(), town.results.sites["id"].tolist()
    for plan, kind, row, cover in each_type(town):
        districts = town.layer(f"{plan}_first_due").query("vehicle == @kind")
        assert districts["id"].tolist() == [ids[site] for site in np.unique(PLANS[plan][kind])]
        for district in districts.itertuples():
            own = cover.nearest[row] == ids.index(district.id)
            assert (shapely.intersects(district.geometry, points) == own).all()
            assert district.weight == own.sum()
        assert districts["colour"].nunique() >= min(2, len(districts))


def test_gained_and_lost_areas_hold_the_points_that_changed(town):
    points = town.results.demand.geometry.to_numpy()
    then, now = (town.results.plans[plan].plan.cover.travel_min[0] + 1 <= 3 for plan in ("today", "bare"))
    areas = town.layer("bare_change").set_index(["vehicle", "change"]).geometry
    for change, expected in (("gained", now & ~then), ("lost", then & ~now)):
        assert expected.any()
        assert (shapely.intersects(areas["engine", change], points) == expected).all()


def test_polygons_are_valid_and_never_span_the_globe(town):
    for name in ("sure_areas", "sure_first_due", "sure_change"):
        layer = town.layer(name)
        assert layer.crs == "EPSG:4326"
        assert layer.is_valid.all()
        assert np.abs(layer.total_bounds[[0, 2]]).max() <= 180
        assert [km2(area) for area in layer.geometry] == pytest.approx(layer["area_km2"].tolist(), rel=0.02, abs=0.01)
    assert town.warnings == []


def test_rasters_are_tiled_compressed_and_credited(town):
    with rasterio.open(town.folder / "response" / "sure_truck.tif") as raster:
        assert raster.block_shapes == [(256, 256)]
        assert raster.compression.name == "deflate"
        assert raster.res == (25, 25)
        assert max(raster.shape) < 200
        assert "OpenStreetMap" in raster.tags()["TIFFTAG_COPYRIGHT"]


@pytest.fixture(scope="module")
def avenue(tmp_path_factory):
    """A kilometre a minute, from a site 1 km along; beside it a lane that no site reaches."""
    roads = [([(0, 0), (8000, 0)], 60, False), ([(2000, 300), (2200, 300)], 30, False)]
    keys = {"vehicles": {"engine": {"standard_min": 5, "delay_min": 1}}, "maps": {"cell_m": 10, "reach_m": 100}}
    path = write_study(tmp_path_factory.mktemp("avenue"), roads, [(1000, 0)], [(7000, 10)], **keys)
    return mapped(path, {"mean": {"engine": [0]}, "sure": {"engine": [0]}}, {"sure": 0.95})


def test_between_demand_points_the_raster_is_delay_plus_drive_plus_access(avenue):
    xy = np.random.default_rng(1).uniform((100, -90), (7900, 90), (200, 2))
    expected = 1 + np.abs(xy[:, 0] - 1000) / 1000 + np.abs(xy[:, 1]) / 250
    path = avenue.folder / "response" / "mean_engine.tif"
    np.testing.assert_allclose(sample(path, lon_lat(xy)), expected, atol=0.045)
    assert np.isinf(sample(path, lon_lat([(4000, 112), (4000, -112), (2100, 300)]))).all()


@pytest.mark.parametrize(("plan", "beta"), [("mean", 0.5), ("sure", 0.95)])
def test_the_area_along_one_road_has_the_size_that_beta_and_delay_give(avenue, plan, beta):
    k = NormalDist().inv_cdf(beta)
    # t + k * sqrt(0.25 t + 0.0225 t^2) = 4, squared.
    radius = np.roots([1 - 0.0225 * k**2, -8 - 0.25 * k**2, 16]).real.min()
    (area,) = avenue.layer(f"{plan}_areas").itertuples()
    assert area.travel_min == pytest.approx(radius, abs=1e-5)
    # A band 200 m wide, round at the road's end, and pointed where the last 100 m off the road take 0.4 min.
    assert km2(area.geometry) == pytest.approx(0.2 * (1 + radius) + np.pi * 0.01 / 2 - 0.4 * 0.1, rel=0.02)


def test_roads_carry_the_response_along_them_and_none_where_no_vehicle_can_go(avenue):
    pieces = avenue.layer("road_response")
    lon, lat = shapely.get_coordinates(shapely.centroid(pieces.geometry.to_numpy())).T
    lane = lat > lon_lat((0, 100))[1]
    metres = (lon - EUROPE[0]) / (lon_lat((1, 0))[0] - EUROPE[0])
    assert lane.any()
    assert pieces["mean_engine_s"][lane].isna().all()
    np.testing.assert_allclose(pieces["mean_engine_s"][~lane], 60 + 0.06 * np.abs(metres[~lane] - 1000), atol=1.5)
    assert pieces.to_crs(32632).length.sum() == pytest.approx(8200, rel=0.003)


def raster_shape(result):
    with rasterio.open(result.folder / "response" / "today_engine.tif") as raster:
        return raster.shape, raster.res[0]


@pytest.mark.parametrize(
    ("stray", "warned"),
    [
        ([(0, 0), (-708_000, -5_001_000)], False),
        ([(x, 0) for x in range(0, -400_000, -40_000)], True),
        ([(9_000_000, 100), (9_000_100, 100)], True),
    ],
    ids=["a node at 0, 0, which the reader drops", "a road that runs on", "a fragment on another continent"],
)
def test_strays_leave_the_raster_as_it_was(tmp_path, stray, warned):
    path = write_study(tmp_path, [*streets(), (stray, 50, False)], SITES, scattered(20))
    result = mapped(path, {"today": {"engine": [0]}})
    shape, cell_m = raster_shape(result)
    assert cell_m == 10
    assert max(shape) < 260
    assert result.warnings == ["the areas and rasters leave out 1 of the roads, far from all the others"] * warned


def test_islands_far_apart_are_both_mapped_and_the_sea_takes_no_room(tmp_path):
    roads = streets() + streets(east=500_000, north=400_000)
    demand = [(610, 20), (500_610, 400_020)]
    path = write_study(tmp_path, roads, [(0, 0), (500_000, 400_000)], demand)
    result = mapped(path, {"today": {"engine": [0, 1]}})
    raster = result.folder / "response" / "today_engine.tif"
    expected = result.results.plans["today"].plan.cover.travel_min[0]
    assert np.isfinite(expected).all()
    np.testing.assert_allclose(sample(raster, lon_lat([*demand, (250_000, 200_000)])), [*expected, np.inf], atol=0.002)
    assert raster.stat().st_size < 100_000
    assert raster_shape(result)[1] <= 100
    assert result.warnings == []


def test_a_cell_too_small_for_memory_is_widened_with_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr("outputs.surface.grid._MOST", (10_000, 10**6, 10**6))
    path = write_study(tmp_path, streets(), SITES, scattered(20), maps={"cell_m": 5})
    result = mapped(path, {"today": {"engine": [0]}})
    cell_m = raster_shape(result)[1]
    assert cell_m > 5
    assert result.warnings == [f"maps.cell_m: 5 m gives too many cells, so the maps use {cell_m:g} m"]


def test_many_plans_share_the_roads(tmp_path, monkeypatch):
    monkeypatch.setattr(ReachLayers, "MOST_ROAD_COLUMNS", 4)
    path = write_study(tmp_path, streets(), SITES, scattered(20), maps={"cell_m": 100})
    result = mapped(path, {f"p{n}": {"engine": [n % 4]} for n in range(5)})
    lines = [name for name, shape in pyogrio.list_layers(result.folder / "town.gpkg") if shape == "LineString"]
    assert lines == ["roads", "road_response", "road_response_2"]
    assert list(result.layer("road_response_2").columns) == ["highway", "p3_engine_s", "p4_engine_s", "geometry"]


def test_a_plan_whose_only_site_is_off_the_roads_has_empty_maps(tmp_path):
    path = write_study(tmp_path, streets(), [(900, 2900), *SITES], scattered(20), maps={"cell_m": 100})
    result = mapped(path, {"today": {"engine": [0]}})
    assert result.layer("today_areas")["area_km2"].tolist() == [0]
    assert result.layer("road_response")["today_engine_s"].isna().all()
    with rasterio.open(result.folder / "response" / "today_engine.tif") as raster:
        assert raster.read(1, masked=True).count() == 0


def test_points_at_one_spot_or_a_centimetre_apart_do_not_break_the_outlines(tmp_path):
    # The one-way street is quick to reach and the lane beside it is not, which cells of 200 m cannot see.
    roads = [([(0, 0), (1000, 0), (3000, 0)], 60, False), ([(3000, 0), (3000, 30), (500, 30)], 20, True)]
    demand = [(800, 29), (800, 29), (800.01, 29), (800, 1), (1200, 14), (1200, 16)]
    path = write_study(tmp_path, roads, [(0, 0)], demand, maps={"cell_m": 200})
    result = mapped(path, {"today": {"engine": [0]}})
    (area,) = result.layer("today_areas").geometry
    assert area.is_valid
    assert result.results.demand.intersects(area).tolist() == [False, False, False, True, True, False]


def test_a_bridge_has_its_time_though_no_address_joins_it(tmp_path):
    roads = [([(start, 0), (start + 1000, 0)], 60, False) for start in (0, 1000, 2000)]
    path = write_study(tmp_path, roads, [(0, 0)], [(2900, 10)], bridges=[2], maps={"cell_m": 40})
    seconds = mapped(path, {"today": {"engine": [0]}}).layer("road_response")["today_engine_s"]
    assert np.sort(seconds.to_numpy(float)) == pytest.approx(np.linspace(1.2, 178.8, len(seconds)), abs=3)
