import shutil
from types import SimpleNamespace

import pytest

from pipeline import cli
from pipeline.workflow import launch
from pipeline.workflow.runner import run_jobs
from tests.town import stationplan, summary_of, write_town


@pytest.fixture(scope="session")
def finished_town(tmp_path_factory):
    """Run once, and copied by the tests that go on from a finished run."""
    folder = tmp_path_factory.mktemp("town")
    stationplan("run", write_town(folder), cwd=folder)
    return folder


@pytest.fixture
def town(finished_town, tmp_path):
    return shutil.copytree(finished_town, tmp_path / "a tówn {x} $(y)")


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """`stationplan` in tmp_path, with its jobs in this process: most of a small job's time is its Python's start."""

    def in_this_process(workspace, *_):
        run_jobs(workspace, workspace.jobs())
        return True

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as ending:
            cli.main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        assert ending.value.code == status, out + err
        return SimpleNamespace(stdout=out, stderr=err)

    monkeypatch.setattr(launch, "_snakemake", in_this_process)
    monkeypatch.chdir(tmp_path)
    return run


@pytest.fixture
def run_town(tmp_path, command):
    """Runs the town with calls, today's plan and these others. The result has its `summary`, `plans` and `report`."""

    def run(plans, status=0, **changes):
        keys = {
            "demand": {"file": "demand.csv", "calls_per_year": 2000},
            "yardstick": {"simulation": False},
            "plans": {"today": {"model": "given"}} | plans,
        }
        ended = command("run", write_town(tmp_path, **keys | changes), "--out", "out", status=status)
        if not status:
            ended.summary = summary_of(tmp_path / "out")
            ended.plans, ended.report = ended.summary["plans"], (tmp_path / "out/report.html").read_text("utf-8")
        return ended

    return run
