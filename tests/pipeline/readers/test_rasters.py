import numpy as np
import pytest
import rasterio
from pyproj import Geod, Transformer

from pipeline import limits
from pipeline.study.road_keys import RoadSettings
from tests.pipeline.readers.studies import raster_file, read_demand, refusal, says, written

TO_UTM = Transformer.from_crs(4326, 32633, always_xy=True)


def test_each_cell_with_people_is_a_point_at_its_centre(tmp_path):
    path = raster_file(tmp_path / "a.tif", [[4, 0, -9999], [np.nan, 6, -1]], nodata=-9999)
    demand, places, said = read_demand(raster=path, calls_per_year=365)
    assert (demand.weight.tolist(), demand.calls_per_day.tolist()) == ([4, 6], [0.4, 0.6])
    x, y = TO_UTM.transform(places.lon, places.lat)
    assert [*x, *y] == pytest.approx([500_050, 500_150, 4_999_950, 4_999_850], abs=0.01)
    assert says(said.warnings, "1 cell", "negative")


@pytest.mark.parametrize("cell_m", [50, 730, 5000])
def test_coarsening_keeps_the_total_and_the_centre_of_weight(tmp_path, cell_m):
    values = np.random.default_rng(1).poisson(0.01, (1100, 1000)).astype("uint8")  # More than one window.
    demand, places, _ = read_demand(raster=raster_file(tmp_path / "a.tif", values), cell_m=cell_m)
    assert demand.weight.sum() == values.sum()
    assert len(set(demand.ids)) == len(demand.ids) <= np.ceil(110_000 / cell_m) * np.ceil(100_000 / cell_m)
    x, _ = TO_UTM.transform(places.lon, places.lat)
    expected = np.average(500_050 + 100 * np.arange(1000), weights=values.sum(axis=0))
    assert np.average(x, weights=demand.weight) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(("crs", "corner", "size"), [(4326, (10, 60), 0.01), (3857, (1.1e6, 8.4e6), 1000)])
def test_densities_are_multiplied_by_the_area_on_the_ground(tmp_path, crs, corner, size):
    path = raster_file(tmp_path / "a.tif", np.full((10, 10), 50.0), f"EPSG:{crs}", corner, size)
    x, y = corner[0] + 10 * size * np.array([0, 1, 1, 0]), corner[1] - 10 * size * np.array([0, 0, 1, 1])
    lon, lat = Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)
    area_m2 = abs(Geod(ellps="WGS84").polygon_area_perimeter(lon, lat)[0])
    assert read_demand(raster=path, density="per_km2")[0].weight.sum() == pytest.approx(50 * area_m2 / 1e6, rel=1e-5)
    assert read_demand(raster=path, density="per_m2", cell_m=3000)[0].weight.sum() == pytest.approx(50 * area_m2, 1e-5)


def test_a_grid_in_feet_has_its_area_in_metres(tmp_path):
    path = raster_file(tmp_path / "a.tif", [[1.0]], "EPSG:2263", (1_000_000, 200_000), 1000)
    assert read_demand(raster=path, density="per_m2")[0].weight[0] == pytest.approx(304.8**2, rel=1e-5)


def test_tiny_counts_are_suspected_of_being_densities(tmp_path):
    assert says(read_demand(raster=raster_file(tmp_path / "a.tif", [[0.004]]))[2].warnings, "demand.density")


def test_a_study_area_cuts_the_raster(tmp_path):
    path = raster_file(tmp_path / "a.tif", np.ones((10, 10)), "EPSG:4326", (179.95, -17), 0.01)
    demand, places, said = read_demand(RoadSettings(bbox=[179.98, -17.05, -179.97, -17.01]), raster=path)
    assert demand.weight.sum() == 5 * 4 and (places.lon < 0).sum() == 3 * 4
    assert says(said.warnings, "inside the study's area")
    assert says(refusal(read_demand, RoadSettings(bbox=[170, 0, 171, 1]), raster=path), "does not reach")


def test_bands_scales_and_a_missing_crs(tmp_path):
    path = raster_file(tmp_path / "a.tif", [[[1.0]], [[2.0]]], crs=None)
    with rasterio.open(path, "r+") as dataset:
        dataset.scales = (1, 10)
    assert says(refusal(read_demand, raster=path), "a.tif", "demand.crs")
    assert says(refusal(read_demand, raster=path, crs=32633), "2 bands", "demand.band")
    assert read_demand(raster=path, crs=32633, band=2)[0].weight.tolist() == [20]


def test_a_cut_off_foreign_or_empty_raster_is_named(tmp_path):
    whole = raster_file(tmp_path / "whole.tif", np.ones((200, 200))).read_bytes()
    for content in (whole[: len(whole) // 2], whole[:20], b"", b"lon,lat\n1,2\n"):
        assert says(refusal(read_demand, raster=written(tmp_path, "a.tif", content)), "a.tif", "cannot be read")
    assert says(refusal(read_demand, raster=raster_file(tmp_path / "b.tif", [[0.0]])), "b.tif", "no cell")


def test_a_raster_past_a_limit_is_refused(tmp_path):
    path, transform = tmp_path / "vast.tif", rasterio.Affine(10, 0, 200_000, 0, -10, 5e6)
    profile = {"tiled": True, "blockxsize": 4096, "blockysize": 4096, "sparse_ok": True, "compress": "deflate"}
    rasterio.open(path, "w", "GTiff", 60_000, 60_000, 1, "EPSG:32633", transform, "uint8", **profile).close()
    assert says(refusal(read_demand, raster=path), "vast.tif", "raster cells", "roads.area")
    full = raster_file(tmp_path / "full.tif", np.ones((limits.DEMAND_POINTS // 1000 + 1, 1000), dtype="uint8"))
    assert says(refusal(read_demand, raster=full), "full.tif", "past the limit", "demand.cell_m")
