import os
import shutil
import subprocess
import sys

import pyogrio
import pytest

from pipeline import installation
from tests.town import STUDY, jobs_run, result_files, stationplan, summary_of, write_town


def test_the_town_gives_the_answers_worked_out_on_paper(finished_town):
    plans = summary_of(finished_town / "results/town")["plans"]
    assert (plans["today"]["status"], plans["today"]["objective"]) == ("given", 3)
    best = plans["best"]
    assert (best["status"], best["objective"], best["bound"], best["cost"]) == ("optimal", 7, 7, 100)
    assert best["vehicles"] == {"engine": {"South": 1}}
    assert (best["covered_weight_share"], best["covered_points_share"]) == (0.7, 0.5)
    assert best["change"] == {
        "vehicles_moved": 1,
        "added": 0,
        "removed": 0,
        "sites_opened": ["South"],
        "sites_closed": ["North"],
    }
    demand = pyogrio.read_dataframe(finished_town / "results/town/town.gpkg", layer="demand")
    assert list(demand["nearest_site"]) == ["North", "East", "South", "South"]
    assert list(demand["nearest_min"]) == [2, 7, 3, 4]
    assert demand["nearest_sd_min"][3] ** 2 == pytest.approx(0.5**2 * 4 + (0.15 * 4) ** 2)


def test_an_unchanged_study_runs_no_job(town):
    before = result_files(town / "results/town")
    ended = stationplan("run", "study.yaml", cwd=town)
    assert "Nothing to be done" in ended.stderr
    assert "optimal" in ended.stdout
    assert result_files(town / "results/town") == before


def test_a_new_plan_solves_only_itself_and_a_dropped_one_leaves_nothing(town):
    write_town(town, plans={"today": STUDY["plans"]["today"], "pair": {"model": "mclp", "count": 2}})
    (town / "results/town/notes.txt").write_text("the user's own")
    assert jobs_run(stationplan("run", "study.yaml", cwd=town)) == ["plan pair", "results", "score pair"]
    assert summary_of(town / "results/town")["plans"]["pair"]["objective"] == 10
    layers = pyogrio.list_layers(town / "results/town/town.gpkg")[:, 0]
    assert "pair_stations" in layers
    assert "best_stations" not in layers
    assert not [path for path in (town / "results").rglob("*.json") if "plan best" in path.read_text()]
    assert (town / "results/town/notes.txt").exists()


def test_an_input_replaced_by_an_older_file_is_noticed(town):
    (town / "demand.csv").write_text("id,weight\na,9\nb,2\nc,3\nd,4\n")
    os.utime(town / "demand.csv", (0, 0))
    stationplan("run", "study.yaml", cwd=town)
    assert summary_of(town / "results/town")["plans"]["best"]["vehicles"] == {"engine": {"North": 1}}


def test_a_damaged_cache_and_a_deleted_result_are_rebuilt(town):
    (times,) = town.glob("results/town/working-files/times/*.npz")
    times.write_bytes(times.read_bytes()[:100])
    (town / "results/town/town.gpkg").unlink()
    jobs = jobs_run(stationplan("run", "study.yaml", cwd=town))
    assert "travel times" in jobs
    assert "demand and sites" not in jobs
    assert len(pyogrio.read_dataframe(town / "results/town/town.gpkg", layer="best_stations")) == 1


def test_snakemake_itself_takes_a_study_and_no_key_of_the_example(town):
    (town / "pipeline.py").write_text("raise SystemExit('the wrong pipeline')")
    command = [
        sys.executable,
        "-P",
        "-m",
        "snakemake",
        "-s",
        installation.SNAKEFILE,
        "-c8",
        "--configfile",
        "study.yaml",
    ]
    write_town(town, maps={"cell_m": 50})
    ended = subprocess.run(command, cwd=town, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    assert "Results are in" in ended.stdout
    assert jobs_run(ended) == ["results"]
    assert ".npz" not in ended.stdout + ended.stderr
    assert list(summary_of(town / "results/town")["plans"]) == ["today", "best"]
    assert "Nothing to be done" in subprocess.run(command, cwd=town, capture_output=True, text=True).stderr

    write_town(town, maps={"cell_m": 60})
    (town / "elsewhere").mkdir()
    shutil.copytree(town / "results", town / "elsewhere/results")
    (town / "elsewhere/results/town/report.html").unlink()
    subprocess.run([*command, "--directory", "elsewhere"], cwd=town, capture_output=True, check=True)
    assert (town / "elsewhere/results/town/report.html").exists()

    (town / "sites.csv").write_text("id,engine\nNorth,many\n")
    ended = subprocess.run(command, cwd=town, capture_output=True, text=True)
    assert ended.returncode == 2
    assert "sites.csv" in ended.stderr
    assert "Traceback" not in ended.stderr


def test_several_studies_in_one_call_keep_apart(town):
    write_town(town, "b.yaml", name="b; touch hacked", plans={"$(touch hacked)/../../x": {"model": "lscp"}})
    before = result_files(town / "results/town")
    stationplan("run", "study.yaml", "b.yaml", cwd=town)
    assert result_files(town / "results/town") == before
    assert summary_of(town / "results/b; touch hacked")["plans"]["$(touch hacked)/../../x"]["objective"] == 2
    assert sorted(path.name for path in (town / "results").iterdir()) == ["b; touch hacked", "town"]
    assert not list(town.parent.rglob("hacked"))
    write_town(town, "b.yaml")
    assert "its own name" in stationplan("run", "study.yaml", "b.yaml", cwd=town, status=2).stderr


def test_arguments_reach_snakemake(town):
    write_town(town, maps={"cell_m": 50})
    before = result_files(town / "results/town")
    ended = stationplan("run", "study.yaml", "--", "--dry-run", cwd=town)
    assert "rule outputs" in ended.stdout + ended.stderr
    assert result_files(town / "results/town") == before
