"""The distribution of response times on the maps, against sums by hand on one avenue driven at a kilometre a minute.

A career station at 1 km turns out in 1 minute and a volunteer one at 5 km in 4. Speeding up costs half a minute.
"""

import numpy as np
import pytest
import shapely

from solvers.problem.sites import Crews
from tests.outputs.mapped import mapped
from tests.outputs.sample import lon_lat
from tests.outputs.test_surface import sample
from tests.outputs.towns import write_study


def avenue(folder, crewed=1.0, **travel):
    keys = {"vehicles": {"engine": {"standard_min": 6, "delay_min": 1}}, "maps": {"cell_m": 20, "reach_m": 80}}
    roads, sites = [([(0, 0), (8000, 0)], 60, False)], [(1000, 0), (5000, 0)]
    path = write_study(folder, roads, sites, [(4000, 0), (7000, 0)], travel={"startup_min": 0.5} | travel, **keys)
    crews = Crews(np.array([np.nan, 4]), np.ones((2, 168), dtype=bool), np.array([1, crewed]))
    return mapped(path, {"today": {"engine": [0, 1]}}, crews={"engine": crews})


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return avenue(tmp_path_factory.mktemp("crews"))


def east_end_m(area):
    metres = np.arange(0, 8000, 10)
    return metres[shapely.intersects_xy(area, *lon_lat(np.column_stack([metres, 0 * metres])).T)].max()


def minutes_at(town, *metres):
    return sample(town.folder / "response" / "today_engine.tif", lon_lat([(east, 0) for east in metres]))


def test_the_raster_has_each_sites_delay_and_the_start_up(town):
    short_trip = 1 + 2 * np.sqrt(0.5 * 0.2)
    assert minutes_at(town, 1200, 4000, 7000) == pytest.approx([short_trip, 1 + 3.5, 4 + 2.5], abs=0.15)
    points = town.layer("today_demand")
    assert points["engine_response_min"].tolist() == pytest.approx([4.5, 6.5], abs=0.02)
    assert points["engine_site"].tolist() == ["sites0", "sites1"]


def test_first_due_follows_who_is_there_soonest_and_not_who_is_nearest(town):
    assert east_end_m(town.layer("today_first_due").geometry[0]) == pytest.approx(4500, abs=60)


def test_the_area_in_time_leaves_out_a_crew_that_is_seldom_there(town, tmp_path):
    assert east_end_m(town.layer("today_areas").geometry[0]) == pytest.approx(6500, abs=60)
    assert east_end_m(avenue(tmp_path, crewed=0.4).layer("today_areas").geometry[0]) == pytest.approx(5500, abs=60)


def test_slow_hours_count_by_their_share_of_the_day(tmp_path):
    slow_nights = avenue(tmp_path, drive_by_hour={"0-6": 2})
    assert minutes_at(slow_nights, 3000) == pytest.approx([1 + 1.25 * 2.5], abs=0.15)
