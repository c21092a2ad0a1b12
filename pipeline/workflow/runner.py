"""Running jobs in this process: one for Snakemake's worker, or several for a command that starts no workflow."""

from collections.abc import Iterable

from pipeline.errors import Problems
from pipeline.workflow import tasks
from pipeline.workflow.environment import keeping_signal_handlers
from pipeline.workflow.inputs import Inputs
from pipeline.workflow.job import Job
from pipeline.workflow.workspace import Workspace


def run_jobs(workspace: Workspace, jobs: Iterable[Job], threads: int = 1) -> None:
    """Those that have no result yet, in order. Raises the mistakes of the first that finds any."""
    for job in jobs:
        if workspace.has(job.output):
            continue
        # A model's message does not say which plan it is about.
        problems, prefix = Problems(), f"{job.label}: " if job.step in ("plan", "score", "optima") else ""
        with problems.collecting(prefix), keeping_signal_handlers():
            workspace.save(job.output, getattr(tasks, job.step)(Inputs(workspace, job, threads)))
        problems.raise_any()
