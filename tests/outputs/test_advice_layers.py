import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pytest

from outputs.maps import MapOptions, write_study_maps
from outputs.next_station import near_best_discs
from solvers.results import SiteValues
from tests.outputs.advised import advised, with_targets, with_values
from tests.outputs.report.studies import reaching
from tests.outputs.sample import SITE_IDS, sample_results


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    results = sample_results(points=8, more_plans=["poor"])
    shares = {"today": 0.5, "base": 0.7, "poor": 0.4}
    results = replace(results, plans={name: reaching(results.plans[name], share) for name, share in shares.items()})
    results = replace(results, sweeps={})
    sites = results.sites.assign(status=["fixed", *results.sites["status"][1:]])
    results = replace(
        advised(with_targets(with_values(results))), sites=sites, hospitals=sites[["id", "label", "geometry"]][:1]
    )
    folder = tmp_path_factory.mktemp("advice")
    write_study_maps(folder, results, None, MapOptions())
    return folder


def layer(folder, name):
    return gpd.read_file(folder / "town.gpkg", layer=name)


def test_the_value_layer_has_a_row_for_each_site(folder):
    value = layer(folder, "today_value")
    assert value["id"].tolist() == list(SITE_IDS)
    assert value["engine_add"].tolist() == [0.01, 0.02, 0.17, 0.2, 0.06, 0.005]
    assert value["ambulance_remove"].fillna(-1).tolist() == [0.006, 0.1, -1, -1, -1, 0.03]
    assert value["open_rank"].fillna(0).tolist() == [0, 0, 2, 1, 3, 0]
    assert value["station_vehicle"].dropna().tolist() == ["engine", "engine", "ambulance"]


def test_the_area_for_the_next_station_holds_the_near_best_sites_and_no_other_candidate(folder):
    area = layer(folder, "today_next_station")
    assert layer(folder, "sites").within(area.union_all()).tolist()[2:5] == [True, True, False]
    assert (area["sites"].sum(), area["best_gain"].max(), area["least_gain"].min()) == (2, 0.1, 0.085)


def test_near_best_sites_of_a_grid_join_without_a_gap():
    metres = 500.0 * np.array([(x, y) for x in range(6) for y in range(6)])
    near = (metres < 1000).all(axis=1)
    nothing = np.zeros((1, 36))
    discs = near_best_discs(
        SiteValues(("e",), nothing, nothing, nothing, nothing[0], nothing[0], nothing[0], near), metres
    )
    assert discs.sites.tolist() == [0, 1, 6, 7]
    assert ((discs.radius_m > 500 / np.sqrt(2)) & (discs.radius_m < 500)).all()


def test_targets_are_a_map_and_a_table(folder):
    assert layer(folder, "base_targets")["fire_force_chance"].fillna(-1).tolist() == [-1] + [0.93] * 7
    table = layer(folder, "standards").query("plan == 'base' and target == 'force'")
    assert table["district"].fillna("").tolist() == ["", "North", "South"]
    assert table[["share", "ci_low", "ci_high"]].iloc[0].tolist() == pytest.approx([0.93, 0.91, 0.95])


def test_the_project_opens_on_the_recommended_plan_and_marks_one_that_is_worse(folder):
    tree = ElementTree.fromstring(zipfile.ZipFile(folder / "town.qgz").read("town.qgs")).find("layer-tree-group")
    groups = {group.get("name"): group for group in tree.findall("layer-tree-group")}
    assert [name for name, group in groups.items() if group.get("checked") == "Qt::Checked"] == ["base"]
    assert groups["poor"][0].get("name").startswith("Worse than today")
    assert tree[0].get("name") == "Hospitals"
    assert layer(folder, "base_stations")["change"].tolist() == ["fixed", "new", "new", "new"]
