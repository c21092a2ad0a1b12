"""A study of a log on a matrix of times, run in the test's own process."""

import json

import pandas as pd

from pipeline.study.loading import load_study
from pipeline.workflow.graph import jobs_of
from pipeline.workflow.runner import run_jobs
from pipeline.workflow.workspace import Workspace


def study_file(folder, calls, minutes, sites, demand, **blocks):
    """`calls` has a column `zone`, and `minutes` is by site and zone."""
    calls.to_csv(folder / "calls.csv", index=False)
    pd.DataFrame(sites).to_csv(folder / "sites.csv", index=False)
    pairs = [(site, zone, time) for site, row in minutes.items() for zone, time in row.items()]
    pd.DataFrame(pairs, columns=["from", "to", "minutes"]).to_csv(folder / "times.csv", index=False)
    study = {
        "roads": {"matrix": "times.csv"},
        "demand": {"calls": "calls.csv", "id": "zone"} | demand,
        "sites": {"file": "sites.csv"},
        "plans": {"today": {"model": "given"}},
    }
    (folder / "study.yaml").write_text(json.dumps({"name": "logged"} | study | blocks))
    return folder / "study.yaml"


def results_of(file):
    """The summary and the report."""
    workspace, jobs = Workspace(file.parent / "results"), jobs_of(load_study(file))
    workspace.prepare(jobs)
    run_jobs(workspace, jobs)
    workspace.lock.release()
    summary, report = ((file.parent / "results" / name).read_text() for name in ("summary.json", "report.html"))
    return json.loads(summary), report
