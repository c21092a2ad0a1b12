"""A study's jobs run in this process, up to the scored plans: all that `stationplan explore` reads."""

from pathlib import Path

from pipeline import store
from pipeline.explore.finished_run import FinishedRun, open_run
from pipeline.study.loading import load_study
from pipeline.workflow.graph import jobs_of
from pipeline.workflow.inputs import Inputs
from pipeline.workflow.tasks import TASKS
from pipeline.workflow.workspace import Workspace


def run_jobs(study: Path, results: Path) -> FinishedRun:
    file, workspace = load_study(study), Workspace(results)
    jobs = jobs_of(file)
    workspace.prepare(jobs)
    try:
        for job in jobs[:-1]:
            if not (path := workspace.folder / job.output).exists():
                store.save(path, TASKS[job.step](Inputs(workspace, job, 1)))
    finally:
        workspace.lock.release()
    return open_run(file, results)
