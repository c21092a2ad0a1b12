import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
import zipfile
from contextlib import closing, suppress
from pathlib import Path

import psutil
import pytest

from pipeline.workflow import ownership
from pipeline.workflow.publishing import publishing
from pipeline.workflow.rules import unfit_for_cluster
from pipeline.workflow.workspace import Workspace
from tests.town import COMMAND, result_files, stationplan, summary_of, write_town

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and resource limits")
WIDER = {"engine": {"count": 1, "standard_min": 20}}


def assert_whole(results):
    assert summary_of(results)["plans"]["best"]["objective"] in (7, 10)
    assert (results / "report.html").read_text(encoding="utf-8").rstrip().endswith("</html>")
    assert zipfile.ZipFile(results / "town.qgz").testzip() is None
    with closing(sqlite3.connect(results / "town.gpkg")) as database:
        assert database.execute("pragma integrity_check").fetchall() == [("ok",)]
        assert database.execute("select count(*) from best_stations").fetchone() == (1,)


def start(town):
    return subprocess.Popen(
        [*COMMAND, "run", "study.yaml"],
        cwd=town,
        stderr=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        start_new_session=True,
        # A shell's background job ignores Ctrl-C, and hands that on.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def wait_for(run, condition):
    while not condition():
        assert run.poll() is None, run.stderr.read()
        time.sleep(0.002)


def running_a_job(run):
    with suppress(psutil.Error):
        return any(child.cpu_times().user > 0.15 for child in psutil.Process(run.pid).children(recursive=True))


@posix
def test_runs_killed_at_many_points_leave_whole_results_and_then_recover(town):
    write_town(town, vehicles=WIDER)
    results, work = town / "results/town", town / "results/town/working-files"
    known = set(work.rglob("*"))
    moments = [
        (lambda: set(work.glob("jobs/*")) - known, os.killpg, signal.SIGKILL),
        (lambda: running_a_job(run), os.killpg, signal.SIGINT),
        (lambda: running_a_job(run), os.kill, signal.SIGKILL),
        (lambda: set(work.glob("plan/*")) - known, os.killpg, signal.SIGKILL),
        (lambda: set(work.glob("score/*")) - known, os.killpg, signal.SIGKILL),
        (lambda: list(work.glob("drafts/*/*")), os.killpg, signal.SIGKILL),
    ]
    for reached, kill, how in moments:
        with start(town) as run:
            wait_for(run, reached)
            kill(run.pid, how)
            assert b"Traceback" not in run.stderr.read()
        assert run.returncode != 0
        assert_whole(results)
    stationplan("run", "study.yaml", cwd=town)
    assert summary_of(results)["plans"]["best"]["objective"] == 10
    assert_whole(results)
    assert not list(work.glob("drafts/*"))


@pytest.mark.parametrize("renames", range(6))
def test_a_swap_cut_short_at_any_rename_is_mended_by_the_next(tmp_path, monkeypatch, renames):
    monkeypatch.setattr(signal, "signal", lambda *arguments: None)
    workspace = Workspace(tmp_path)
    workspace.prepare([])

    def publish(text, *names):
        with publishing(workspace) as (staging, _):
            (staging / "response").mkdir()
            for name in ("a.gpkg", "summary.json", *names):
                (staging / name).write_text(text)

    publish("first", "response/one.tif")
    replace, left = Path.replace, iter(range(renames))

    def fail_later(path, target):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return replace(path, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", fail_later)
        publish("second", "response/two.tif", "report.html")
    assert {"a.gpkg", "summary.json"} <= set(result_files(tmp_path))
    assert set(result_files(tmp_path).values()) in ({b"first"}, {b"second"})
    publish("third")
    assert result_files(tmp_path) == {"a.gpkg": b"third", "summary.json": b"third"}


def test_a_live_runs_lock_is_respected(town):
    workspace = Workspace(town / "results/town")
    with workspace.lock:
        assert "another run" in stationplan("run", "study.yaml", cwd=town, status=1).stderr


@posix
def test_a_disk_that_fills_keeps_the_last_results(town):
    import resource

    write_town(town, maps={"cell_m": 50})
    before = result_files(town / "results/town")
    ended = stationplan(
        "run",
        "study.yaml",
        cwd=town,
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (60_000,) * 2),
    )
    assert "the disk is full" in ended.stderr
    assert result_files(town / "results/town") == before
    stationplan("run", "study.yaml", cwd=town)
    assert_whole(town / "results/town")


@posix
def test_a_geopackage_that_is_open_with_a_write_ahead_log_as_in_qgis(town):
    write_town(town, maps={"cell_m": 50})
    with closing(sqlite3.connect(town / "results/town/town.gpkg")) as open_in_qgis:
        open_in_qgis.executescript("pragma journal_mode = wal; delete from best_stations; create table mine (a);")
        stationplan("run", "study.yaml", cwd=town)
        assert_whole(town / "results/town")
    assert_whole(town / "results/town")


def test_a_geopackage_that_cannot_be_replaced_as_on_windows_changes_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(signal, "signal", lambda *arguments: None)
    workspace = Workspace(tmp_path)
    workspace.prepare([])
    for name in ("z.gpkg", "report.html"):
        (tmp_path / name).write_text("old")
    ownership.record(workspace, ["z.gpkg", "report.html"])
    replace = Path.replace

    def locked(path, target):
        if target.suffix == ".gpkg":
            raise PermissionError
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(PermissionError, match="Close it in QGIS"), publishing(workspace) as (staging, _):
        for name in ("z.gpkg", "report.html"):
            (staging / name).write_text("new")
    assert set(result_files(tmp_path).values()) == {b"old"}


def test_mistakes_in_files_and_plans_come_in_one_message_and_keep_the_last_results(town):
    before = result_files(town / "results/town")
    plans = {"a": {"model": "given", "vehicles": {"engine": {"Nort": 1}}}, "b": {"model": "mexclp"}}
    write_town(town, plans=plans)
    message = stationplan("run", "study.yaml", "--cores", "1", cwd=town, status=2).stderr
    assert "2 problems" in message
    assert "Nort" in message
    assert "plan b" in message

    write_town(town, solvr={})
    (town / "demand.csv").write_text("id,weight\na,-1\n")
    (town / "sites.csv").write_text("id\nNorth\nNorth\n")
    message = stationplan("run", "study.yaml", cwd=town, status=2).stderr
    assert all(words in message for words in ("solvr", "demand.csv", "sites.csv"))
    assert result_files(town / "results/town") == before


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory with RLIMIT_AS")
def test_sizes_past_the_limits_are_refused_under_a_memory_cap(tmp_path):
    import resource

    bomb = "a0: &a0 x\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1},' * 9}]\n" for n in range(1, 15))
    (tmp_path / "bomb.yaml").write_text(bomb)
    sweep = {"model": "multi_vehicle", "sweep": {"budget": {"from": 0, "to": 1e12, "step": 1}}}
    write_town(tmp_path, "sweep.yaml", plans={"s": sweep}, scenarios={"s": {"noise": 1, "count": 10**9}})
    write_town(tmp_path, "pairs.yaml", sites={"file": "many.csv"}, demand={"file": "more.csv"})
    write_town(tmp_path, "sites.yaml", sites={"file": "more.csv"})
    (tmp_path / "many.csv").write_text("id\n" + "".join(f"s{n}\n" for n in range(20_000)))
    (tmp_path / "more.csv").write_text("id\n" + "".join(f"p{n}\n" for n in range(60_000)))

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2 * 2**30,) * 2)

    for study in ("bomb", "sweep", "pairs", "sites"):
        assert "past the limit" in stationplan("check", f"{study}.yaml", cwd=tmp_path, status=2, preexec_fn=cap).stderr


def test_no_working_file_is_a_pickle(finished_town):
    files = [path for path in (finished_town / "results/town/working-files").rglob("*") if path.is_file()]
    for path in files:
        if path.suffix == ".npz":
            json.loads(zipfile.ZipFile(path).read("contents.json"))
        assert not path.read_bytes().startswith(b"\x80")
    assert sum(path.suffix == ".npz" for path in files) == len(Workspace(finished_town / "results/town").keys())


def test_check_warns_of_what_can_only_give_empty_plans(tmp_path):
    write_town(tmp_path, vehicles={"engine": {"count": 1, "standard_min": 8, "delay_min": 90}})
    (tmp_path / "sites.csv").write_text("id,engine,status,capacity\nNorth,1,,\nSouth,0,required,0\nEast,0,,\n")
    said = stationplan("check", "study.yaml", cwd=tmp_path).stdout
    assert all(words in said for words in ("total weight 10", "no time to drive", "plan best will be infeasible"))
    assert not (tmp_path / "results").exists()


def test_results_replace_neither_an_input_nor_a_file_of_the_users(town):
    (town / "report.html").write_text("mine")
    assert "did not write" in stationplan("run", "study.yaml", "--out", ".", cwd=town, status=2).stderr
    assert (town / "report.html").read_text() == "mine"
    write_town(town, sites={"file": "results/town/town.gpkg", "layer": "sites"})
    assert "sites.file: the results would replace" in stationplan("run", "study.yaml", cwd=town, status=2).stderr


def test_earlier_results_are_known_as_ours_without_the_working_files(town):
    results = town / "results/town"
    shutil.rmtree(results / "working-files")
    (results / "response").mkdir()
    for name in ("best_engine.tif", "mine.tif"):
        (results / "response" / name).touch()
    assert set(ownership.own_files(Workspace(results))) == set(result_files(results)) - {"response/mine.tif"}


def test_paths_that_a_clusters_shell_would_read_are_named():
    assert unfit_for_cluster(Path("my results/Östra"), "env/bin/python") == []
    folder, python = unfit_for_cluster(Path("results/$(x)"), "my env/bin/python")
    assert "cannot hold $" in folder
    assert "cannot hold a space" in python
