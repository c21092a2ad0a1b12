"""A run's jobs and `stationplan explore` inside this process, for benchmarks and tests."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from waitress import wasyncore

from pipeline.explore import server
from pipeline.explore.finished_run import FinishedRun, open_run
from pipeline.explore.session import Session
from pipeline.study.loading import load_study
from pipeline.workflow import runner
from pipeline.workflow.graph import jobs_of
from pipeline.workflow.workspace import Workspace


def run_jobs(study: Path, results: Path) -> FinishedRun:
    """Up to the scored plans, which is all that the page reads."""
    file, workspace = load_study(study), Workspace(results)
    jobs = jobs_of(file)
    workspace.prepare(jobs)
    try:
        runner.run_jobs(workspace, jobs[:-1])
    finally:
        workspace.lock.release()
    return open_run(file, results)


@contextmanager
def served(session: Session) -> Iterator[str]:
    """The page's address."""
    serving = server.serve(session, reserved := server.reserve(0))
    thread = threading.Thread(target=serving.run, daemon=True)
    thread.start()
    try:
        yield server.address(reserved)
    finally:
        serving.task_dispatcher.shutdown()
        serving.trigger.pull_trigger(lambda: wasyncore.close_all(serving._map))
        thread.join()
