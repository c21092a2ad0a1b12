"""Inputs that read without a fault, and would give a wrong figure."""

import numpy as np
import pytest
import shapely

from pipeline import limits
from pipeline.readers import formats
from pipeline.readers.matrix import read_matrix
from pipeline.readers.sentinels import sentinels
from pipeline.steps.points import read_points
from pipeline.study.demand_keys import DemandSettings
from pipeline.study.point_keys import SiteSettings
from tests.pipeline.readers.studies import ROADS, matrix_points, read_demand, refusal, says, written


@pytest.mark.parametrize("no_route", ["3579139.4", "999", "99999", "1e9", "3.4028235e38"])
def test_a_routers_sentinel_is_no_route(tmp_path, no_route):
    path = written(tmp_path, "t.csv", f"from,to,minutes\nA,x,2\nA,y,45\nA,isle,{no_route}\n")
    warnings = []
    times, _ = read_matrix(path, matrix_points(tmp_path, ["A"], ["x", "y", "isle"]), False, warnings)
    assert times.mean_min.tolist() == [[2, 45, np.inf]] and says(warnings, "1 row (4)", "unreachable")


def test_long_trips_and_distances_are_no_sentinels():
    assert not sentinels(np.arange(0.0, 60_000, 3), 999, 10_000).any()
    assert not sentinels(np.array([0, 2, 3, 5000.0]), 999, 10_000).any()
    assert not sentinels(np.array([0, 5, *np.geomspace(11_000, 90_000, 400)]), 999, 10_000).any()
    assert sentinels(np.array([5, 9999, 3579139.4, 3579141.2, np.inf]), 999, 10_000).tolist() == [0, 1, 1, 1, 0]


BLOCK = shapely.box(15, 45, 15.01, 45.02)


@pytest.mark.parametrize(
    "rest", [shapely.box(15.1, 45.0099, 15.12, 45.0101), shapely.box(15, 45.01, 15.0001, 45.1)], ids=["strip", "tail"]
)
def test_a_polygons_people_are_in_its_bulk(tmp_path, rest):
    _, places, _ = read_demand(file=written(tmp_path, "a.csv", f'wkt\n"{shapely.union(BLOCK, rest).wkt}"\n'))
    assert BLOCK.buffer(-0.002).contains(shapely.Point(places.lon[0], places.lat[0]))


@pytest.mark.parametrize("column", ["POP10", "pop_est", "TOTPOP", "Total Population", "Einwohner", "P0010001"])
def test_a_population_under_any_heading_gets_the_hint(tmp_path, column):
    path = written(tmp_path, "a.csv", f"lon,lat,pop_density,popup,{column}\n15,45,3,1,12\n")
    assert says(read_demand(file=path)[2].warnings, f"demand.weight: {column}")


def test_further_weights_are_summed_as_the_first(tmp_path):
    path = written(tmp_path, "a.csv", "lon,lat,weight,later\n15,45.1,1,2\n15.0001,45.1,1,3\n16,45,1,\n")
    demand, sites = DemandSettings(file=path, cell_m=10_000), [SiteSettings(file=path)]
    points = read_points(demand, sites, [], ROADS, None, tmp_path, {"other_weights": ["Later"]})
    assert points.other_weights["Later"].tolist() == [5, 0]


@pytest.mark.parametrize("row", ["2024-01-01 10:00,15,45,a\n", '2024-01-01 10:00,15,45,"two\nlines"\r\n\r\n'])
def test_a_log_at_its_limit_is_read_and_one_row_more_is_refused_unparsed(tmp_path, monkeypatch, row):
    monkeypatch.setattr(limits, "CALLS", 200)
    monkeypatch.setattr(formats, "EXCEL_ROWS", 100)
    text = "Calls of 2024\ntime,lon,lat,note\n" + row * 200
    assert read_demand(calls=written(tmp_path, "a.csv", text))[0].weight.sum() == 200
    # Parsing the last row would give another message.
    assert says(refusal(read_demand, calls=written(tmp_path, "a.csv", text + "1,2,3,4,5\n")), "201 is past the limit")
