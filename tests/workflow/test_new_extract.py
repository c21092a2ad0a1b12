r"""A downloaded town, rerun after its map has changed.

Station --- 1 km --- West --- 1 km (the bridge) --- East       at 60 km/h
                       \______ 3 km round ________/
"""

import pyogrio
import pytest
import yaml

from tests.networks.maps import Map
from tests.networks.osm_server import OsmServer
from tests.town import summary_of


def town(with_bridge):
    drawn = Map()
    drawn.node(0, 0, amenity="fire_station", name="Old station")
    drawn.node(2000, 500, amenity="fire_station", name="Depot")
    drawn.node(500, 0, amenity="school", name="West school")
    drawn.node(2000, 0, amenity="school", name="East school")
    drawn.node(2000, 100, amenity="school", name="Hill school")
    drawn.road((0, 0), (1000, 0))
    drawn.road((1000, 0), (1000, 1000), (2000, 1000), (2000, 0))
    if with_bridge:
        drawn.road((1000, 0), (2000, 0))
    return drawn


def test_a_new_snapshot_is_fetched_once_and_compared(tmp_path, command):
    with OsmServer(town(True), {"Testville, Testland": town(True).box(-100, -100, 2100, 1100)}) as server:
        command("init", "city", "--place", "Testville, Testland")
        path = tmp_path / "city/study.yaml"
        study = yaml.safe_load(path.read_text())
        study["roads"] |= server.urls
        study["maps"] = {"cell_m": 200}
        path.write_text(yaml.safe_dump(study, sort_keys=False))
        command("check", path)
        assert not server.requests
        said = command("run", path).stdout
        summary = summary_of(tmp_path / "results/testville")
        assert summary["plans"]["best"]["covered_weight"] == 3
        assert summary["place"] == "Testville, Testland, Testland (town, 2.6 km²)"
        assert summary["place"] in said
        assert summary["place"] in (tmp_path / "results/testville/report.html").read_text(encoding="utf-8")

        requests = len(server.requests)
        study["sites"] = {"osm": {"amenity": "fire_station"}}
        study["vehicles"] = {"engine": {"count": 1, "standard_min": 2.2}}
        study["travel"] = {}
        today = {"model": "given", "vehicles": {"engine": {"node/1": 1}}}
        study["plans"] = {"today": today, "best": {"model": "p_median"}, "cover": {"model": "mclp"}}
        path.write_text(yaml.safe_dump(study, sort_keys=False))
        command("run", path)
        assert len(server.requests) == requests
        (tmp_path / "results/testville").rename(tmp_path / "old")

        server.map, study["roads"]["snapshot"] = town(False), "a month on"
        path.write_text(yaml.safe_dump(study, sort_keys=False))
        command("run", path, "--out", "new")

    words = command("compare", "old", "new").stdout
    assert "Roads: 1 removed (1.0 km)" in words
    assert "Plan today (given): objective 3 -> 1\n  cover: 2 lost (East school, Hill school)" in words
    assert "engine: 1 moved (-1 Old station, +1 Depot)" in words
    layers = {
        name: pyogrio.read_dataframe(tmp_path / "new/changes.gpkg", layer=f"{name}_changes")
        for name in ("demand", "cover", "road")
    }
    assert list(layers["demand"]["new_min"]) == pytest.approx([0.5, 0.5, 0.4], abs=0.01)
    assert set(layers["demand"]["change"]) == {"same"}
    assert list(layers["road"]["change"]) == ["removed"]
    assert layers["cover"].geometry.notna().all()
    assert "summary.json" in command("compare", "old", "city", status=2).stderr
