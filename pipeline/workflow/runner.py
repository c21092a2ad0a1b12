"""Running jobs in this process: one for Snakemake's worker, or several for a command that starts no workflow."""

from collections.abc import Iterable
from pkgutil import resolve_name

from pipeline.errors import Problems
from pipeline.workflow.environment import keeping_signal_handlers
from pipeline.workflow.inputs import Inputs
from pipeline.workflow.job import Job
from pipeline.workflow.workspace import Workspace

STEPS = {
    "roads": "pipeline.steps.roads:read_roads",
    "points": "pipeline.steps.points:read_points",
    "reach": "pipeline.steps.reach:reach_places",
    "times": "pipeline.steps.times:compute_routes",
    "onward": "pipeline.steps.onward:compute_onward",
    "calibration": "pipeline.steps.calibration:calibrate",
    "scenarios": "pipeline.steps.scenarios:make_scenarios",
    "sets": "pipeline.steps.sets:sum_calls",
    "optima": "pipeline.steps.plans:part_optima",
    "plan": "pipeline.steps.plans:solve_variants",
    "score": "pipeline.steps.scores:score_variants",
    "outputs": "pipeline.workflow.outputs:publish_results",
}
"""What each rule of the Snakefile does. By name, since a job may be a fresh Python that needs few of these modules."""


def run_jobs(workspace: Workspace, jobs: Iterable[Job], threads: int = 1) -> None:
    """Those that have no result yet, in order. Raises the mistakes of the first that finds any."""
    for job in jobs:
        if workspace.has(job.output):
            continue
        # A model's message does not say which plan it is about.
        problems, prefix = Problems(), f"{job.label}: " if job.step in ("plan", "score", "optima") else ""
        with problems.collecting(prefix), keeping_signal_handlers():
            workspace.save(job.output, Inputs(workspace, job, threads).call(resolve_name(STEPS[job.step])))
        problems.raise_any()
