"""The manual's walk-throughs, run as they are written."""

import shlex
import shutil
import subprocess
import sys

import numpy as np
import pytest
import yaml

import stationplan as api
from pipeline import installation
from pipeline.study.loading import load_study
from tests.manual import blocks
from tests.town import stationplan


def test_the_example_through_the_python_page(tmp_path):
    stationplan("init", "demo", cwd=tmp_path)
    assert "already holds" in stationplan("init", "demo", cwd=tmp_path, status=2).stderr
    (tmp_path / "pipeline.py").write_text("raise SystemExit('the wrong pipeline')")
    (tmp_path / "notebook.py").write_text("\n".join(blocks("docs/python.md", "python")), encoding="utf-8")
    subprocess.run([sys.executable, "notebook.py"], cwd=tmp_path, check=True)

    results = api.Results(tmp_path / "results/demo")
    plans = results.summary["plans"]
    assert {plan["status"] for plan in plans.values() if plan["model"] not in ("given", "most_in_time")} == {"optimal"}
    curve = [step["in_time"] for step in plans["steps"]["sweep"]]
    assert curve == sorted(curve)
    assert curve[0] == pytest.approx(plans["today"]["in_time"])
    assert not plans[results.summary["recommended"]]["change"]["sites_closed"]
    assert list(results.layer("sites")["status"]).count("candidate") == len(results.layer("sites")) - 2
    assert plans["today"]["objective"] < plans["base"]["objective"] < results.summary["demand"]["weight"]
    assert plans["base"]["objective"] == results.layer("base_demand")["covered"].sum()
    # Each robust plan is best by its own measure, and the layer holds the figures of the summary.
    scores = {name: plan["scenarios"]["traffic"] for name, plan in plans.items() if plan.get("scenarios")}
    assert plans["safe"]["objective"] == max(each["worst_coverage"] for each in scores.values())
    assert plans["regret"]["objective"] == min(each["regret"]["max"] for each in scores.values())
    assert results.layer("regret").groupby("plan")["regret"].max()["regret"] == plans["regret"]["objective"]
    curve = [point["objective"] for point in plans["money"]["sweep"]]
    assert curve == sorted(curve)
    assert all(point["cost"] <= point["budget"] and point["yardstick"] for point in plans["money"]["sweep"])


def test_the_singapore_example_has_the_papers_parameters():
    file = load_study(installation.EXAMPLES / "singapore/study.yaml")
    assert [(kind.count, kind.standard_min) for kind in file.study.vehicles.values()] == [(15, 8), (15, 8), (30, 11)]
    assert [variant.swept["budget"] for variant in file.plans[1].variants] == list(
        range(2_500_000, 19_000_001, 300_000)
    )


def test_your_first_city_on_malta(shared, tmp_path, command):
    shutil.copy(shared / "cities/malta/malta.osm.pbf", tmp_path)
    steps = [[shlex.split(line)[1:] for line in block.splitlines()] for block in blocks("docs/first-city.md", "sh")]
    for step in (*steps[0], *steps[1]):
        command(*step)
    first = api.Results(tmp_path / "results/malta")
    assert sum(first.layer("sites")["status"] == "existing") == 9
    assert first.summary["plans"]["best"]["in_time"] > first.summary["plans"]["today"]["in_time"]

    study = yaml.safe_load((tmp_path / "malta/study.yaml").read_text())
    for block in blocks("docs/first-city.md", "yaml"):
        study |= yaml.safe_load(block)
    (tmp_path / "malta/study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    (tmp_path / "malta/stations.csv").write_text(blocks("docs/first-city.md", "csv")[0])
    for step in steps[2]:
        ended = command(*step)
    assert "Roads: no change" in ended.stdout
    moved = api.Results(tmp_path / "results/malta-new").summary["plans"]["one_move"]
    assert moved["change"]["vehicles_moved"] <= 1
    assert moved["yardstick"]["ambulance"]["change"]["expected_coverage"] >= 0


@pytest.mark.parametrize("city", ["liechtenstein/liechtenstein.osm.pbf", "edmonton/edmonton.osm.pbf"])
def test_a_first_study_runs_from_an_extract_with_or_without_tagged_places(shared, tmp_path, command, city):
    command("init", "city", "--extract", shared / "cities" / city)
    command("run", "city/study.yaml", "--out", "out")
    results = api.Results(tmp_path / "out")
    assert results.summary["plans"]["best"]["objective"] > 0
    assert sum(results.layer("sites")["status"] == "existing") == (6 if city.startswith("liech") else 0)


def test_the_singapore_study_is_proven_and_reports_what_the_roads_miss(shared, tmp_path, command):
    command("run", shared / "cities/singapore/study.yaml", "--out", "out")
    results = api.Results(tmp_path / "out")
    plans = results.summary["plans"]
    assert {plan["status"] for plan in plans.values()} == {"optimal"}
    assert {point["status"] for point in plans["budget"]["sweep"]} == {"optimal"}
    for name in ("Brani Marine Fire Station", "Sentosa Fire Station", "Beach Stn Ter"):
        assert name in " ".join(results.summary["warnings"])
    assert np.isnan(results.layer("demand")["nearest_min"]).sum() == 1


def test_singapore_agrees_with_a_calculation_that_moves_the_points_onto_the_roads(shared, tmp_path, command):
    """That independent calculation covers 161 points, with scenario optima near 114. It has no legs off the road."""
    city = shared / "cities/singapore"
    study = yaml.safe_load((city / "study.yaml").read_text())
    for block in ("roads", "demand", "sites"):
        study[block]["file"] = str(city / study[block]["file"])
    study["roads"]["access_kmh"] = 1e9
    study |= {"plans": {"base": study["plans"]["base"]}, "scenarios": {"heavy": study["scenarios"]["noise100"]}}
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
    command("run", "study.yaml", "--out", "out")
    base = api.Results(tmp_path / "out").summary["plans"]["base"]
    assert base["objective"] == pytest.approx(161, abs=2)
    assert base["scenarios"]["heavy"]["optimum"]["mean"] == pytest.approx(114, abs=3)
