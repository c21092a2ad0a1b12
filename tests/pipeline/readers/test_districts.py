import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely

from pipeline.steps.points import PointReader
from pipeline.study.demand_keys import DemandSettings
from pipeline.study.loading import load_study
from pipeline.study.point_keys import DistrictSettings
from pipeline.workflow.graph import jobs_of
from tests.pipeline.readers.studies import MATRIX, ROADS, raster_file, refusal, says, written
from tests.town import write_town

WEST, EAST = shapely.box(15, 45, 15.01, 45.2), shapely.box(15.01, 45, 15.02, 45.2)
POINTS = "id,lon,lat,weight\na,15.005,45.1,1\nb,15.0101,45.1,2\nc,15.0099,45.1,4\nd,15.03,45.1,8\n"


def wards(folder, shapes=(WEST, EAST), name="wards.geojson", crs=4326, **columns):
    table = gpd.GeoDataFrame({"WARD": ["West", "East"], "poor": [9.5, -2]} | columns, geometry=list(shapes), crs=4326)
    table.to_crs(crs).to_file(folder / name)
    return {"file": folder / name, "id": "WARD", "rank_by": "poor"}


def read(districts, roads=ROADS, **keys):
    reader = PointReader([], roads, None, Path(), DistrictSettings(**districts))
    return reader.demand(DemandSettings(**keys))[0], reader


def totals(demand):
    return {name: demand.weight[np.array(demand.group) == name].sum() for name in demand.group}


@pytest.mark.parametrize(("name", "crs"), [("wards.geojson", 4326), ("wards.shp", 32633), ("wards.gpkg", 3857)])
def test_each_point_is_in_the_polygon_that_holds_it_whatever_the_crs(tmp_path, name, crs):
    demand, reader = read(wards(tmp_path, name=name, crs=crs), file=written(tmp_path, "d.csv", POINTS))
    assert demand.group == ("West", "East", "West", "(none)")
    np.testing.assert_equal(demand.rank, [9.5, -2, 9.5, np.nan])
    assert says(reader.warnings, name, "no polygon holds 1 of 4 demand points", "(none)")


def test_no_cell_mixes_two_districts(tmp_path):
    demand, _ = read(wards(tmp_path), file=written(tmp_path, "d.csv", POINTS), cell_m=5000)
    assert totals(demand) == {"West": 5, "East": 2, "(none)": 8}


def test_the_pieces_of_a_tract_and_the_cells_of_a_raster_each_have_their_own_district(tmp_path):
    tract = written(
        tmp_path, "d.csv", 'wkt,weight\n"POLYGON((15.004 45.1,15.012 45.1,15.012 45.102,15.004 45.102,15.004 45.1))",80'
    )
    assert totals(read(wards(tmp_path), file=tract, cell_m=10)[0]) == pytest.approx({"West": 60, "East": 20}, abs=1)
    raster = raster_file(tmp_path / "r.tif", [[3.0, 5.0]], "EPSG:4326", (15, 45.1), 0.01)
    assert totals(read(wards(tmp_path), raster=raster)[0]) == {"West": 3, "East": 5}


def test_each_call_is_placed_before_it_is_summed_and_one_with_only_a_zone_takes_its_zones(tmp_path):
    rows = ["z,15.0099,45.1", "z,15.0098,45.1", "y,15.0101,45.1", "y,,"]
    lines = [f"2024-01-0{day} 10:00,{row},5" for day, row in enumerate(rows, 1)]
    log = written(tmp_path, "c.csv", "\n".join(["time,zone,lon,lat,response_min", *lines]))
    demand, _ = read(wards(tmp_path), calls=log, cell_m=5000)
    assert totals(demand) == {"West": 2, "East": 1}
    for keys, last in (({}, -1), ({"id": "zone"}, 1)):
        responses = read(wards(tmp_path), calls=log, **keys)[1].responses.responses
        assert (responses.districts, responses.calls.district.tolist()) == (("West", "East"), [0, 0, 1, last])


def test_an_overlap_is_told_but_a_shared_border_is_not(tmp_path):
    file = written(tmp_path, "d.csv", "lon,lat\n15.01,45.1\n15.015,45.1")
    demand, reader = read(wards(tmp_path), file=file)
    assert demand.group == ("West", "East") and not reader.warnings
    demand, reader = read(wards(tmp_path, (WEST, WEST.union(EAST))), file=file)
    assert demand.group == ("West", "East") and says(reader.warnings, "overlap", "'West' and 'East'", "1 demand point")


def test_a_district_may_cross_the_antimeridian(tmp_path):
    shapes = shapely.box(179.9, -17, 180.1, -16), shapely.box(-179.9, -17, -179.8, -16)
    file = written(tmp_path, "d.csv", "lon,lat\n179.95,-16.5\n-179.95,-16.5\n-179.85,-16.5")
    assert read(wards(tmp_path, shapes), file=file)[0].group == ("West", "West", "East")


@pytest.mark.parametrize(
    ("layer", "keys", "said"),
    [
        ({}, {"id": "WARDS"}, "has no column 'WARDS', which districts.id names"),
        ({}, {"id": None}, "Set districts.id"),
        ({}, {"rank_by": "rich"}, "which districts.rank_by names"),
        ({"poor": ["high", "low"]}, {}, "not a number"),
        ({"poor": [1, 1]}, {}, "no two values to rank"),
        ({"WARD": ["West", ""]}, {}, "a district has no name"),
        ({"WARD": ["One", "One"]}, {}, "the polygons of 'One' differ in 'poor'"),
        ({"shapes": shapely.points([[15, 45], [16, 45]])}, {}, "has no polygons"),
        ({"shapes": [shapely.box(45, 15, 46, 16)] * 2}, {}, "no demand point lies in any of its polygons"),
    ],
)
def test_a_fault_in_the_districts_is_named(tmp_path, layer, keys, said):
    assert said in refusal(read, wards(tmp_path, **layer) | keys, file=written(tmp_path, "d.csv", POINTS))


def test_polygons_need_the_demands_coordinates(tmp_path):
    assert "has no coordinates" in refusal(read, wards(tmp_path), MATRIX, file=written(tmp_path, "d.csv", "id\na\nb"))


def test_the_demands_own_column_is_ranked_and_no_cell_mixes_two_fifths(tmp_path):
    file = written(tmp_path, "d.csv", "lon,lat,poor\n15.001,45.1,3\n15.002,45.1,7\n15.003,45.1,3\n15.004,45.1,")
    demand, reader = read({"rank_by": "poor"}, file=file, cell_m=5000)
    np.testing.assert_equal([demand.weight, demand.rank], [[2, 1, 1], [3, 7, np.nan]])
    assert says(reader.warnings, "'poor' is empty in row 5", "no fifth")


def test_the_polygons_are_an_input_of_the_points_and_take_the_place_of_a_column(tmp_path):
    file = written(tmp_path, "wards.geojson", json.dumps("old"))
    study = write_town(tmp_path, districts={"file": file.name})
    before = {job.key for job in jobs_of(load_study(study))}
    file.write_text(json.dumps("new"))
    assert next(job.step for job in jobs_of(load_study(study)) if job.key not in before) == "points"
    both = write_town(tmp_path, districts={"file": file.name}, demand={"file": "demand.csv", "group": "id"})
    assert "Remove one of them" in refusal(load_study, both)
