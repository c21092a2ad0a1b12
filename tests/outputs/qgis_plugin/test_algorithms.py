"""Both algorithms in real QGIS, against the real command.

The town is one street, 6 km long, driven at 30 km/h. Today's engine stands at its west end, and the people live at the
east end: only the station there reaches them within 4 minutes.
"""

import json
import os
import shutil
import sys
from pathlib import Path

import pytest

from pipeline.study.schema import Study
from pipeline.study.yaml_text import read_yaml
from solvers.models.registry import BUILT_IN
from tests.outputs.qgis_plugin.installed import run_with_plugin
from tests.outputs.sample import AWKWARD

SCRIPT = """
use(arguments[1])
west, east = arguments[2:4]

def layer(kind, fields, rows):
    made = QgsVectorLayer(kind + "?crs=EPSG:32632&" + "&".join("field=" + field for field in fields), kind, "memory")
    for wkt, *values in rows:
        feature = QgsFeature(made.fields())
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        feature.setAttributes(values)
        made.dataProvider().addFeatures([feature])
    return made

def spot(metres):
    return "Point (%d 5000000)" % (500000 + metres)

people = [(spot(100), 7, 1), (spot(5500), 7, 20), (spot(5800), 3, 30)]
town = {
    "NAME": "Östra town",
    "DEMAND": layer("Point", ["fid:integer", "residents:integer"], people),
    "WEIGHT": "residents",
    "CALLS_PER_YEAR": 500,
    "SITES": layer("Point", ["hall:string", "now:integer"], [(spot(0), west, 1), (spot(6000), east, None)]),
    "SITE_ID": "hall",
    "ROAD_LINES": layer("LineString", ["kmh:double"], [("LineString (500000 5000000, 506000 5000000)", 30)]),
    "SPEED": "kmh",
    "VEHICLES": ["消防局", "1", "4", "60", "0,5", NULL, "", "now"],
    "MODEL": "mclp",
    "OPTIONS": "max_sites: 1",
    "FOLDER": work / "run",
}

def plan(**changes):
    return run("plan_from_layers", **dict(town, **changes))

def tree():
    root = project.layerTreeRoot()
    layers = [node.layer() for node in root.findLayers()]
    drawn = [layer for layer in layers if layer.isSpatial()]
    return {
        "groups": {group.name(): [child.name() for child in group.findGroups()] for group in root.findGroups()},
        "valid": all(layer.isValid() for layer in layers),
        "renderers": {layer.source().split("=")[-1]: layer.renderer().type() for layer in drawn},
    }

(work / "mine").mkdir()
(work / "mine" / "study.yaml").write_text("name: mine")
unplaced = layer("Point", ["residents:integer"], [(spot(0), 1)])
unplaced.setCrs(QgsCoordinateReferenceSystem())
result = {
    "two roads": plan(ROAD_FILE=work / "plugin.zip"),
    "no number": plan(VEHICLES=["engine", "1", "4", "", "", "1,500", "", ""]),
    "no field": plan(VEHICLES=["engine", "1", "4", "", "", "", "", "engines"]),
    "no crs": plan(DEMAND=unplaced),
    "own study": plan(FOLDER=work / "mine"),
    "misspelt": plan(OPTIONS="max_site: 1"),
}
use(arguments[4])
result["cancelled"] = plan(cancel_at="[1/")
asked = {key: value for key, value in town.items() if key not in ("MODEL", "OPTIONS", "FOLDER")}
run("ask", "[1/", FOLDER=work / "ask", FUTURE_WEIGHT="residents", SITE_COST=4e6, MOST_MOVES=2, **asked)
asked["VEHICLES"] = ["engine", "2", "4", "60", "", "", "", ""]
run("ask", "[1/", FOLDER=work / "no stations", **asked)
use(arguments[1])
result["layers"] = dict(plan(), **tree())
result["study"] = dict(run("run_study", STUDY=work / "run" / "study.yaml", FOLDER=work / "run" / "results"), **tree())
algorithm = QgsApplication.processingRegistry().algorithmById("stationplan:plan_from_layers")
result["default"] = algorithm.parameterDefinition("MODEL").defaultValue()
result["models"] = algorithm.parameterDefinition("MODEL").options()
"""


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    return tmp_path_factory.mktemp("Östra plug-in")


@pytest.fixture(scope="module")
def runs(work):
    command = shutil.which("stationplan", path=Path(sys.executable).parent) or shutil.which("stationplan")
    # Where only the study file or the cancelling matters, a command that starts at once and does nothing will do.
    idle = work / ("idle.bat" if os.name == "nt" else "idle")
    idle.write_text("@echo [1/2] roads" if os.name == "nt" else "#!/bin/sh\necho '[1/2] roads'\nsleep 60\n")
    idle.chmod(0o755)
    return run_with_plugin(work, SCRIPT, command, *AWKWARD[:2], idle)


def test_the_dialog_becomes_an_ordinary_study_file(runs, work):
    assert read_yaml(work / "run" / "study.yaml") == {
        "name": "Östra town",
        "roads": {"lines": "inputs/road_lines.gpkg", "speed_field": "kmh"},
        "demand": {"file": "inputs/demand.gpkg", "weight": "residents", "calls_per_year": 500},
        "sites": [{"file": "inputs/sites.gpkg", "id": "hall", "today": {"消防局": "now"}}],
        "vehicles": {"消防局": {"count": 1, "standard_min": 4, "service_min": 60, "delay_min": 0.5}},
        "plans": {"today": {"model": "given"}, "mclp": {"model": "mclp", "max_sites": 1}},
    }


def test_a_chiefs_questions_become_a_study_of_trade_offs_beside_today(runs, work):
    text = read_yaml(work / "ask" / "study.yaml")
    study = Study.model_validate(text, context={"folder": work / "ask"})
    assert text["plans"] == {
        "today": {"model": "given"},
        "moves": {"model": "most_in_time", "sweep": {"max_moves": {"from": 1, "to": 2}}},
        "new_stations": {
            "model": "most_in_time",
            "staff_new_sites": next(iter(study.vehicles)),
            "sweep": {"max_new_sites": {"from": 1, "to": 2}},
        },
    }
    assert text["sites"][1] == {"grid_m": 1000, "cost": 4e6}
    assert (study.futures["future"].weight, study.travel.shape) == ("residents", "log_t")
    assert read_yaml(work / "no stations" / "study.yaml")["plans"] == {"best": {"model": "most_in_time"}}


def test_the_engine_moves_to_where_the_people_live(runs, work):
    assert runs["layers"]["error"] == ""
    plans = json.loads((work / "run" / "results" / "summary.json").read_text(encoding="utf-8"))["plans"]
    assert plans["today"]["vehicles"] == {"消防局": {AWKWARD[0]: 1}}
    assert (plans["mclp"]["vehicles"], plans["mclp"]["objective"]) == ({"消防局": {AWKWARD[1]: 1}}, 50)
    assert runs["layers"]["progress"][-1] == 100


@pytest.mark.parametrize("algorithm", ["layers", "study"])
def test_the_styled_result_is_loaded_once(runs, algorithm):
    run = runs[algorithm]
    assert run["error"] == ""
    assert all(Path(path).exists() for path in run["outputs"].values())
    assert list(run["groups"]) == ["Östra town"]
    assert len([name for name in run["groups"]["Östra town"] if name.startswith(("today", "mclp"))]) == 2
    assert run["valid"]
    assert run["renderers"]["mclp_demand"] != "singleSymbol"
    assert run["layers"] == runs["layers"]["layers"]


def test_a_cancelled_run_loads_nothing(runs):
    assert (runs["cancelled"]["outputs"], runs["cancelled"]["layers"]) == ({}, 0)


@pytest.mark.parametrize(
    ("mistake", "says"),
    [
        ("two roads", "Give exactly one source of roads"),
        ("no number", "Vehicle types, row 1, Cost: 1,500 is not a number"),
        ("no field", "the stations have no field engines. They have hall, now"),
        ("no crs", "has no coordinate system"),
        ("own study", "is your own study, and would be lost"),
        ("misspelt", "max_sites"),
    ],
)
def test_a_mistake_is_named_without_a_traceback(runs, mistake, says):
    assert says in runs[mistake]["error"]
    assert "Traceback" not in runs[mistake]["error"]


def test_every_model_is_offered_that_needs_no_scenarios(runs):
    assert sorted([*runs["models"], "expected_times", "max_min", "min_max_regret"]) == sorted(BUILT_IN)
    assert (runs["models"][0], runs["default"]) == ("most_in_time", "multi_vehicle")
