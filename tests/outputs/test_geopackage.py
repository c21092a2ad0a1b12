"""The layers and tables, read back with GDAL and with SQLite."""

import datetime
import json
import sqlite3
import zipfile
from contextlib import closing
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest

from outputs.changes import write_changes
from outputs.maps import MapOptions, write_study_maps
from outputs.summary import plain
from tests.outputs.qgis_runner import run_system_python
from tests.outputs.sample import AWKWARD, BETTER, SITE_IDS, compared, sample_results


class Written:
    def __init__(self, folder, results):
        self.results, self.path = results, folder / f"{results.name}.gpkg"
        self.warnings = write_study_maps(folder, results, None, MapOptions())

    def query(self, sql, *values):
        with closing(sqlite3.connect(self.path)) as database:
            return database.execute(sql, values).fetchall()

    def types(self, layer):
        return dict(self.query("SELECT name, type FROM pragma_table_info(?)", layer))

    def __getitem__(self, layer):
        rows = self.query('SELECT * FROM "' + layer.replace('"', '""') + '" ORDER BY fid')
        return {name: [row[n] for row in rows] for n, name in enumerate(self.types(layer))}

    @property
    def layers(self):
        return {name for (name,) in self.query("SELECT table_name FROM gpkg_contents")}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return Written(tmp_path_factory.mktemp("town"), sample_results())


def test_it_is_version_1_2_with_an_index_a_crs_and_one_default_style_for_each_layer(town):
    assert town.query("PRAGMA user_version") == [(10200,)]
    spatial = dict(town.query("SELECT table_name, srs_id FROM gpkg_geometry_columns"))
    assert {"demand", "sites", "roads", "base_stations", "base_demand", "base_closed"} <= spatial.keys()
    assert set(spatial.values()) == {4326}
    for layer in spatial:
        assert town.query(f"SELECT count(*) FROM rtree_{layer}_geom") == [(len(town[layer]["fid"]),)]
    styled = [name for (name,) in town.query("SELECT f_table_name FROM layer_styles WHERE useAsDefault")]
    assert sorted(styled) == sorted(town.layers - {"layer_styles"})
    assert gpd.read_file(town.path, layer="demand").geom_equals_exact(town.results.demand, 1e-12).all()
    assert town.warnings == []


@pytest.mark.parametrize(
    ("layer", "fields"),
    [
        ("demand", "id weight calls_per_day snap_m nearest_site nearest_min nearest_sd_min"),
        ("sites", "id status snap_m"),
        ("roads", "highway speed_kmh oneway"),
        ("base_stations", "id engine ambulance"),
        ("base_demand", "id covered engine_min engine_within engine_needed ambulance_min ambulance_within"),
    ],
)
def test_promised_fields(town, layer, fields):
    assert set(fields.split()) <= town.types(layer).keys()


def test_stations_are_the_sites_in_use_and_closed_ones_stand_apart(town):
    stations = town["base_stations"]
    assert stations["id"] == [SITE_IDS[n] for n in (0, 2, 3, 4)]
    assert stations["engine"] == [1, 1, 1, 1]
    assert stations["change"] == ["kept", "new", "new", "new"]
    assert stations["engine_change"] == [-1, 1, 1, 1]
    assert stations["engine_workload"] == pytest.approx([0.1, 0.2, 0.25, 0.3])
    assert town["base_closed"]["id"] == ["=1+1", "007"]
    assert town["today_stations"]["fleet"][0] == "2 engine, 2 ambulance"
    assert "today_closed" not in town.layers


def test_a_station_that_is_staffed_only_at_night_is_not_closed(town):
    assert town["shifts_closed"]["id"] == ["007"]
    night_only = town.query("SELECT engine, change, fleet FROM shifts_stations WHERE id = '=1+1'")
    assert night_only == [(0, "kept", "at other times")]


def test_a_plan_of_one_type_closes_no_station_that_holds_another(tmp_path):
    results = sample_results()
    engines = sample_results(types=("engine",)).plans["base"]
    written = Written(tmp_path, compared(replace(results, plans=results.plans | {"base": engines})))
    assert "base_closed" not in written.layers
    assert "ambulance" not in written["base_stations"]


def test_without_a_plan_for_today_the_sites_status_tells_new_from_kept(tmp_path):
    written = Written(tmp_path, replace(sample_results(), today=None))
    assert written["base_stations"]["change"] == ["kept", "new", "new", "new"]
    assert "change" not in written["base_demand"]


def test_an_unreachable_point_has_nulls_and_no_sentinel_value(town):
    last = {name: values[-1] for name, values in (town["demand"] | town["base_demand"]).items()}
    for name in ("nearest_site", "nearest_min", "engine_min", "engine_site", "engine_change_min", "response_ratio"):
        assert last[name] is None
    assert (last["covered"], last["engine_within"], last["engine_in_time"]) == (0, 0, 0)


def test_demand_holds_travel_response_chance_and_change(town):
    base, today = (town.results.plans[name] for name in ("base", "today"))
    now, then = base.plan.cover.travel_min[:, :-1], today.plan.cover.travel_min[:, :-1]
    layer = {name: values[:-1] for name, values in town["base_demand"].items()}
    assert layer["ambulance_min"] == pytest.approx(now[1])
    assert layer["ambulance_response_min"] == pytest.approx(now[1] + 1)
    assert layer["engine_in_time"] == pytest.approx(base.evaluation.types["engine"].in_time[:-1])
    assert layer["engine_change_min"] == pytest.approx(now[0] - then[0])
    words = {(True, False): "gained", (False, True): "lost"}
    assert layer["change"] == [words.get(pair, "same") for pair in zip(now[0] <= 3.5, then[0] <= 3.5, strict=True)]
    assert set(layer["change"]) == {"gained", "lost", "same"}


def test_an_infeasible_plan_has_a_row_with_its_reason_and_no_layer(town):
    assert not [name for name in town.layers if name.startswith("none")]
    assert town.query("SELECT status, reason, objective FROM plans WHERE plan = 'none'") == [
        ("infeasible", f"no site reaches {AWKWARD[0]}", None)
    ]


def test_the_tables_hold_the_figures_of_the_summary(town):
    plans, entry = town["plans"], plain(town.results.summary.plans["base"])
    assert plans["plan"] == ["today", "base", "shifts", "none", "money"]
    base = {name: values[1] for name, values in plans.items()}
    assert (base["objective"], base["engine_vehicles"], len(json.loads(base["change_sites_opened"]))) == (
        entry["objective"],
        4,
        3,
    )
    assert base["engine_simulated_ci_high"] == entry["yardstick"]["engine"]["simulated_ci"][1]
    assert base["heavy_regret_max"] == entry["scenarios"]["heavy"]["regret"]["max"]
    sweeps = town["sweeps"]
    assert sweeps["budget"] == [1000, 600_000, 1_200_000, 2_400_000]
    assert sweeps["status"] == ["infeasible", "optimal", "optimal", "optimal"]
    scores = town.results.plans["base"].scenarios["heavy"]
    rows = town.query("SELECT regret, proven FROM regret WHERE plan = 'base' AND scenario_set = 'heavy'")
    assert rows == list(zip(scores.optimum - scores.coverage, [1, 1, 1, 1, 0], strict=True))
    assert town.query("SELECT count(*), sum(worst) FROM base_districts") == [(4, 2)]


def test_periods_sweep_points_and_a_models_own_tables(town):
    assert town.query("SELECT id FROM shifts_periods WHERE period = 'night'") == [("=1+1",), ("Östra",)]
    assert town.query("SELECT point, budget, sum(engine) FROM money_deployments GROUP BY point") == [
        (2, 600_000, 1),
        (3, 1_200_000, 2),
        (4, 2_400_000, sum(BETTER)),
    ]
    assert town["shifts_moves"] == {"fid": [1], "from": [AWKWARD[0]], "to": ["=1+1"], "vehicles": [1]}


def test_a_compliance_table_lists_the_sites_for_each_number_of_free_vehicles(tmp_path):
    results = sample_results(types=("ambulance",))
    base = results.plans["base"]
    plan = replace(base.plan, compliance=np.array([[0, 0, 1, 0, 0, 0], [0, 0, 0, 0, 0, 2]]))
    written = Written(tmp_path, compared(replace(results, plans=results.plans | {"base": replace(base, plan=plan)})))
    assert written.query("SELECT free_vehicles, id, ambulance FROM base_posts") == [(1, "Östra", 1), (2, "007", 2)]
    assert written["base_closed"]["id"] == ["=1+1"]


def test_without_coordinates_or_calls_there_are_plain_tables_and_nulls(tmp_path):
    written = Written(tmp_path, sample_results(coordinates=False, calls=False))
    assert written.query("SELECT DISTINCT data_type FROM gpkg_contents") == [("attributes",)]
    assert set(written["base_demand"]["engine_needed"]) == {None}
    assert written.types("base_demand")["engine_needed"] == "INTEGER"
    assert written.types("demand")["calls_per_day"] == "REAL"
    assert zipfile.ZipFile(tmp_path / "town.qgz").namelist() == ["town.qgs"]


def test_places_without_coordinates_among_others_keep_their_rows(tmp_path):
    results = sample_results()
    results.demand.loc[3, "geometry"] = results.sites.loc[0, "geometry"] = None
    written = Written(tmp_path, results)
    assert [n for n, shape in enumerate(written["base_demand"]["geom"]) if shape is None] == [3]
    assert written["base_stations"]["geom"][0] is None


OWN = {
    "fid": ["a", "a", "b", "b", "c", "c"],
    "fid_2": [6, 5, 4, 3, 2, 1],
    "FIXME": ["x", None, "", "=1+1", "消防局", "007"],
    "fixme": [1.5, np.nan, np.inf, 0, 0, 0],
    "geom": [True, None, False, True, True, True],
    "floors": pd.array([2**53 + 1, None, 3, 4, 5, 6], dtype="Int64"),
    "huge": np.array([2**64 - 1, 1, 2, 3, 4, 5], dtype=np.uint64),
    "uses": [["fire", "Ö"], {"a": 1}, None, np.array([1, 2]), 5, "text"],
    "kind": pd.Categorical(["a", "b", None, "a", "a", "a"]),
    "built": [datetime.date(1999, 12, 31), *[None] * 5],
    "seen": pd.to_datetime(["2024-06-01 12:00+02:00", *[None] * 5]),
    "local": pd.to_datetime(["2024-06-01 12:00", *[None] * 5]),
    "status": ["open"] * 6,
    "id": list(SITE_IDS),
    "": [None] * 6,
    'Höhe "m"': [1, 2, 3, 4, 5, 6],
}


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    types = ("id", "Engine", "engine", "engine_2", "fid", "label", AWKWARD[0])
    plans = ("Base", "base_2", "=1+1", "gpkg", "a|b", AWKWARD[0], "消防局", "layer", "road")
    results = sample_results(name="Malmö; 2!", types=types, more_plans=plans, points=12)
    folder = tmp_path_factory.mktemp("awkward") / "plans!; 2"
    folder.mkdir()
    return Written(folder, replace(results, site_columns=pd.DataFrame(OWN)))


def test_own_columns_keep_their_values_and_types_under_safe_names(awkward):
    sites, types = awkward["sites"], awkward.types("sites")
    assert (sites["fid_3"], sites["fid_2"], sites["FIXME"]) == (OWN["fid"], OWN["fid_2"], OWN["FIXME"])
    assert sites["fixme_2"][:2] == [1.5, None]
    assert (sites["floors"][:2], types["floors"]) == ([2**53 + 1, None], "INTEGER")
    assert (sites["geom_2"][:3], types["geom_2"]) == ([1, None, 0], "BOOLEAN")
    assert sites["huge"][0] == str(2**64 - 1)
    assert [json.loads(sites["uses"][n]) for n in (0, 1, 3)] == [["fire", "Ö"], {"a": 1}, [1, 2]]
    assert sites["kind"][:3] == ["a", "b", None]
    assert (sites["built"][:2], types["built"]) == (["1999-12-31", None], "DATE")
    assert sites["seen"][:2] == ["2024-06-01T10:00:00.000Z", None]
    assert sites["local"][0].startswith("2024-06-01T12:00:00")
    assert (sites["status"][0], sites["status_2"][0]) == ("existing", "open")
    assert sites['Höhe "m"'] == OWN['Höhe "m"']
    assert "id_2" not in sites
    assert any("fid is fid_3, fixme is fixme_2" in warning for warning in awkward.warnings)


def test_a_vehicle_type_keeps_its_name_unless_a_promised_field_or_another_type_has_it(awkward):
    stations = awkward["today_stations"]
    assert stations["id"] == [SITE_IDS[n] for n in (0, 1, 5)]
    for name in ("id_2", "Engine", "engine_3", "engine_2", "fid_2", "label", AWKWARD[0]):
        assert stations[name] == [2, 1, 1]
    assert stations["label_2"] == stations["id"]
    assert any("engine is engine_3" in warning for warning in awkward.warnings)


def test_every_plan_has_its_own_layers_whatever_it_is_called(awkward):
    prefixes = dict(awkward.query("SELECT plan, layer_prefix FROM plans"))
    renamed = {plan: prefix for plan, prefix in prefixes.items() if plan != prefix}
    assert {"Base": "Base_3", "=1+1": "plan_=1+1", "gpkg": "plan_gpkg", "a|b": "a_b"}.items() <= renamed.items()
    assert {"base", "base_2", "消防局", "layer"}.isdisjoint(renamed)
    for plan, scored in awkward.results.plans.items():
        if scored.plan.counts is not None and not scored.plan.periods:
            used = [SITE_IDS[n] for n in np.flatnonzero(scored.plan.counts[0])]
            assert awkward[f"{prefixes[plan]}_stations"]["id"] == used
    assert any("Base as Base_3" in warning for warning in awkward.warnings)
    assert sorted(path.name for path in awkward.path.parent.iterdir()) == ["Malmö; 2!.gpkg", "Malmö; 2!.qgz"]


def test_a_models_table_never_takes_the_name_of_another_layer(tmp_path):
    results = sample_results(more_plans=("layer", "layer_b"))
    tables = {name: [{"note": name}] for name in ("styles", "stations", "b_demand")}
    scored = replace(results.plans["layer"], plan=replace(results.plans["layer"].plan, tables=tables))
    written = Written(tmp_path, replace(results, plans=results.plans | {"layer": scored}))
    for name in tables:
        assert written[f"layer_{name}_2"]["note"] == [name]
        assert "note" not in written[f"layer_{name}"]


def test_a_layer_written_late_is_found_by_its_index_and_can_be_edited(tmp_path):
    written = Written(tmp_path, sample_results())
    more = gpd.read_file(written.path, layer="money_deployments").iloc[:1]
    more.set_geometry(more.translate(1, 1)).to_file(written.path, layer="money_deployments", mode="a")
    assert pyogrio.read_info(written.path, layer="money_deployments")["features"] == 8
    assert written.query("SELECT id FROM rtree_money_deployments_geom WHERE minx > 10") == [(8,)]
    assert len(gpd.read_file(written.path, layer="money_deployments", bbox=(9, 45, 9.1, 45.1))) == 7
    assert written.query("PRAGMA integrity_check") == [("ok",)]


def test_gdals_validator_passes_it(town, awkward):
    script = "import sys; from osgeo_utils.samples.validate_gpkg import check; "
    script += "print([check(p, abort_at_first_error=False) for p in sys.argv[1:]])"
    assert run_system_python("-c", script, town.path, awkward.path, module="osgeo_utils").strip() == "[[], []]"


def test_changes_replace_an_older_file_and_may_be_empty(tmp_path):
    table = sample_results().demand[["id", "geometry"]].assign(change="slower")
    path = tmp_path / "changes.gpkg"
    write_changes(path, table, table, table, None)
    layers = write_changes(path, table, table[:0], table[:0], None)
    assert pyogrio.list_layers(path).tolist() == [*([name, "Point"] for name in layers), ["layer_styles", None]]
    assert pyogrio.read_dataframe(path, layer="demand_changes")["id"].tolist() == table["id"].tolist()
    assert pyogrio.read_dataframe(path, layer="cover_changes").empty
