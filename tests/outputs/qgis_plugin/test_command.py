"""How the plug-in treats the command, seen from a fake one that does what its study file's name says."""

import json
import os

import psutil
import pytest

from tests.outputs.qgis_plugin.installed import run_with_plugin

FAKE_COMMAND = """
import json, os, signal, subprocess, sys, time
from pathlib import Path
study = Path(sys.argv[2])
if study.stem == "hang":
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    nap = [sys.executable, "-c", "import time; time.sleep(60)"]
    children = [subprocess.Popen(nap, start_new_session=apart).pid for apart in (False, True)]
    print("pids", os.getpid(), *children, file=sys.stderr)
    time.sleep(60)
study.write_text(json.dumps({"arguments": sys.argv[1:], "environment": sorted(os.environ)}))
print("[1/4] roads\\n[3/4] plan 消防局", file=sys.stderr)
print("Östra.csv, row 3: no such place", file=sys.stderr)
sys.exit({"mistake": 2, "crash": 1}.get(study.stem, 0))
"""
SCRIPT = """
def attempt(name, **more):
    (work / (name + ".yaml")).touch()
    return run("run_study", STUDY=work / (name + ".yaml"), FOLDER=work / "out", **more)

path = os.environ["PATH"]
os.environ.update(PATH=str(work), HOME=str(work))
os.environ.update(PYTHONHOME="qgis", PYTHONPATH="qgis", PROJ_LIB="qgis", GDAL_DATA="qgis")
result = {"absent": attempt("any")}
os.environ.update(PATH=path, HTTPS_PROXY="kept")
use(work / "wrong")
result["wrong"] = attempt("any")
use(work / "bin" / "stationplan")
result.update({name: attempt(name, CORES=3) for name in ("mistake", "crash", "silent")})
result["hang"] = attempt("hang", cancel_at="pids")
from pathlib import PureWindowsPath
from stationplan_qgis.command import working_folder
result["folders"] = [working_folder(PureWindowsPath(folder)) for folder in ("//server/plans/2040", "C:/plans")]
qgis.utils.unloadPlugin("stationplan_qgis")
result["unloaded"] = QgsApplication.processingRegistry().providerById("stationplan") is None
"""

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the fake command is started by its #! line")


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plug-in") / "Östra $HOME; & 'co'"
    (folder / "bin").mkdir(parents=True)
    (folder / "bin" / "stationplan").write_text(f"#!/usr/bin/env python3{FAKE_COMMAND}", encoding="utf-8")
    (folder / "bin" / "stationplan").chmod(0o755)
    return folder


@pytest.fixture(scope="module")
def runs(work):
    return run_with_plugin(work, SCRIPT)


def test_a_missing_command_is_said_plainly_with_the_fix(runs, work):
    assert "stationplan was not found. Install it" in runs["absent"]["error"]
    assert f"not found at {work / 'wrong'}" in runs["wrong"]["error"]
    assert all("Processing > Providers > stationplan" in runs[name]["error"] for name in ("absent", "wrong"))


def test_the_command_gets_its_arguments_untouched_and_none_of_qgis_s_environment(runs, work):
    seen = json.loads((work / "mistake.yaml").read_text(encoding="utf-8"))
    assert seen["arguments"] == ["run", str(work / "mistake.yaml"), "--out", str(work / "out"), "--cores", "3"]
    assert not {"PYTHONHOME", "PYTHONPATH", "PROJ_LIB", "GDAL_DATA", "QT_QPA_PLATFORM"} & set(seen["environment"])
    assert "HTTPS_PROXY" in seen["environment"]


def test_progress_and_messages_reach_the_dialog(runs):
    assert runs["mistake"]["progress"] == [25, 75]
    assert "[3/4] plan 消防局" in runs["mistake"]["lines"]
    assert runs["mistake"]["error"].strip() == "The study needs a correction:\nÖstra.csv, row 3: no such place"
    assert "failed with status 1" in runs["crash"]["error"]
    assert "wrote no results" in runs["silent"]["error"]


def test_cancel_ends_the_whole_process_tree(runs):
    pids = [int(pid) for pid in runs["hang"]["lines"][0].split()[1:]]
    running = {process.pid for process in psutil.process_iter(["status"]) if process.info["status"] != "zombie"}
    assert len(pids) == 3
    assert not running & set(pids)
    assert (runs["hang"]["outputs"], runs["hang"]["layers"]) == ({}, 0)


def test_the_command_never_starts_in_a_network_folder(runs):
    on_a_share, on_a_drive = runs["folders"]
    assert not on_a_share.startswith("\\")
    assert on_a_drive == "C:\\plans"


def test_the_plugin_unloads(runs):
    assert runs["unloaded"]
