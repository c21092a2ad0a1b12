from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from pipeline.errors import StudyError
from pipeline.steps.points import read_local_points, read_points
from pipeline.steps.roads import read_roads
from pipeline.study.demand_keys import DemandSettings
from pipeline.study.point_keys import SiteSettings
from pipeline.study.road_keys import RoadSettings
from tests.networks.maps import Map
from tests.pipeline.readers.studies import MATRIX, ROADS, read_demand, read_sites, refusal, says, written

MONACO = RoadSettings(file=Path(__file__).parents[3] / "examples/monaco/monaco.osm.pbf")
STATIONS = "name,lon,lat,Status,capacity,Engine,built\nA,1,2,Required,3,2,1990\nB,1,3,,,,2001\n"


def test_sites_have_a_status_a_capacity_and_todays_vehicles(tmp_path):
    sites, places, said = read_sites({"file": written(tmp_path, "a.csv", STATIONS)})
    assert (sites.status, sites.capacity.tolist()) == (("required", "existing"), [3, np.inf])
    assert {name: counts.tolist() for name, counts in sites.today.items()} == {"engine": [2, 0]}
    assert places.sources == (("a.csv", 2),)
    assert says(said.notes, "2 sites (1 required, 1 existing); today 2 engine")


def test_keys_can_replace_columns(tmp_path):
    path = written(tmp_path, "a.csv", "lon,lat,status,Pumps,trucks\n1,2,Open,2,1\n")
    assert says(refusal(read_sites, {"file": path}), "row 2", "'Open'", "sites.status")
    sites, _, said = read_sites({"file": path, "status": "candidate", "capacity": 4, "today": {"engine": "pumps"}})
    assert (sites.status, sites.capacity[0], sites.today["engine"][0]) == (("candidate",), 4, 2)
    assert says(said.warnings, "'trucks'", "sites.today")
    assert says(refusal(read_sites, {"file": path, "status": "existing", "today": {"boat": 1}}), "'boat'", "'engine'")


def test_several_sources_never_share_an_id(tmp_path):
    first = {"file": written(tmp_path, "a.csv", STATIONS)}
    second = {
        "file": written(tmp_path, "b.csv", "id,lon,lat,truck,built,beds\nA,1,4,1,soon,5\n"),
        "status": "candidate",
    }
    sites, places, said = read_sites(first, second)
    assert (sites.ids, places.lat.tolist()) == (("A", "B", "A (2)"), [2, 3, 4])
    assert (sites.today["engine"].tolist(), sites.today["truck"].tolist()) == ([2, 0, 0], [0, 0, 1])
    assert places.columns["built"].tolist() == ["1990", "2001", "soon"]
    assert places.columns["beds"].tolist() == [pd.NA, pd.NA, 5]
    assert says(said.warnings, "'A (2)'")


def test_rates_districts_and_critical_points(tmp_path):
    text = "lon,lat,pop,Calls per day,ward,school\n1,2,30,0.5,01,Yes\n1,3,10,2,,\n1,4,,1,01,0\n"
    path = written(tmp_path, "a.csv", text)
    demand, _, said = read_demand(file=path, group="ward", critical="school")
    assert (demand.weight.tolist(), demand.calls_per_day.tolist()) == ([1, 1, 1], [0.5, 2, 1])
    assert (demand.group, demand.critical.tolist()) == (("01", "(none)", "01"), [True, False, False])
    assert says(said.warnings, "demand.weight: pop")
    demand, _, said = read_demand(file=path, weight="pop", calls_per_year=4 * 365)
    assert demand.calls_per_day.tolist() == [3, 1, 0]
    assert says(said.warnings, "'pop' is empty in row 4") and says(said.warnings, "'Calls per day' is not used")
    assert says(said.notes, "3 points, total weight 40, 4 calls a day")


def test_every_problem_is_listed_at_once(tmp_path):
    demand = DemandSettings(file=written(tmp_path, "d.csv", "lon,lat,weight\n1,2,x\n"), group="ward")
    sites = [SiteSettings(file=written(tmp_path, "s.csv", "lon,lat,engine\n1,2,1.5\n")), SiteSettings(grid_m=100)]
    with pytest.raises(StudyError) as caught:
        read_points(demand, sites, ["engine"], MATRIX, None, tmp_path)
    assert len(caught.value.problems) == 4
    for parts in (["d.csv", "'x'"], ["demand.group"], ["s.csv", "whole number"], ["sites[2].grid_m", "needs roads"]):
        assert says(caught.value.problems, *parts)


def test_a_check_without_roads_reads_the_files_alone(tmp_path):
    sites = [SiteSettings(grid_m=500), SiteSettings(file=written(tmp_path, "a.csv", STATIONS))]
    notes, _ = read_local_points(DemandSettings(osm={"amenity": "school"}), sites, ["engine"], ROADS)
    assert says(notes, "a.csv: 2 rows") and not says(notes, "demand")


def test_a_station_without_a_name_is_labelled_with_its_road(tmp_path):
    town = Map()
    town.road((0, 0), (1000, 0), name="High Street")
    town.node(100, 10, amenity="fire_station")
    town.node(900, 10, amenity="fire_station", name="East")
    roads, tags = town.settings(tmp_path), {"amenity": "fire_station"}
    sites = [SiteSettings(osm=tags)]
    points = read_points(DemandSettings(osm=tags), sites, ["engine"], roads, read_roads(roads, tmp_path), tmp_path)
    assert (points.sites.ids, points.site_places.labels) == (("node/3", "node/4"), ("High Street", "East"))


def test_osm_features_and_a_grid(tmp_path):
    sites = [SiteSettings(osm={"amenity": "fire_station"}, today={"engine": 1}), SiteSettings(grid_m=500)]
    demand = DemandSettings(osm={"amenity": ["school", "hospital"]}, group="amenity")
    points = read_points(demand, sites, ["engine"], MONACO, read_roads(MONACO, tmp_path), tmp_path)
    assert set(points.demand.group) == {"school", "hospital"}
    assert all(id_.split("/")[0] in ("node", "way", "relation") for id_ in points.demand.ids)
    assert "École Saint-Charles" in points.demand_places.labels
    assert points.sites.status[:2] == ("existing",) * 2 and set(points.sites.status[2:]) == {"candidate"}
    assert points.sites.today["engine"].sum() == 2
    assert any(label.startswith(("Avenue", "Boulevard")) for label in points.site_places.labels[2:])
    assert len(points.site_places.columns) == len(points.sites.ids)
    assert says(refusal(read_demand, MONACO, osm={"amenity": "spaceport"}), "demand.osm", "no feature")


def test_a_station_mapped_twice_is_suspected(tmp_path):
    node = '<node id="{}" version="1" lat="45" lon="{}"><tag k="amenity" v="fire_station"/></node>'
    nodes = "".join(node.format(number, lon) for number, lon in enumerate([15, 15.0003, 15.1], 1))
    roads = RoadSettings(file=written(tmp_path, "a.osm", f'<osm version="0.6">{nodes}</osm>'))
    sites, _, said = read_sites({"osm": {"amenity": "fire_station"}}, roads=roads)
    assert len(sites.ids) == 3 and says(said.warnings, "twice: 'node/1' with 'node/2'. ")


@pytest.mark.parametrize(
    ("kind", "keys", "message"),
    [
        (DemandSettings, {}, "exactly one"),
        (DemandSettings, {"file": "a", "calls": "b"}, "found file and calls"),
        (DemandSettings, {"file": "a", "density": "per_m2"}, "only with raster"),
        (DemandSettings, {"raster": "a", "weight": "w"}, "only with file or osm"),
        (DemandSettings, {"file": "a", "encoding": "klingon"}, "not a known encoding"),
        (DemandSettings, {"calls": "a", "id": "zone", "cell_m": 100}, "either by id or by cell_m"),
        (SiteSettings, {"grid_m": 100, "crs": 4326}, "only with file"),
        (SiteSettings, {"file": "a", "y": "north"}, "needs x"),
    ],
)
def test_a_key_that_would_be_ignored_is_refused(kind, keys, message):
    with pytest.raises(ValidationError, match=message):
        kind(**keys)
