"""What a run has left in its working files, read by the workflow's own code."""

from dataclasses import dataclass
from pathlib import Path

from networks.graph import RoadNetwork
from pipeline.steps.scores import Scored
from pipeline.steps.times import Routes
from pipeline.study.loading import StudyFile
from pipeline.workdata import Points
from pipeline.workflow.inputs import Inputs
from pipeline.workflow.workspace import Workspace
from solvers.problem.deployment import Deployment
from solvers.problem.problem import Problem


@dataclass(frozen=True)
class FinishedRun:
    """All in memory, so that another run may replace the files meanwhile."""

    file: StudyFile
    results: Path
    problem: Problem
    """As the run evaluated its plans on it."""
    network: RoadNetwork | None
    points: Points
    routes: Routes
    plans: dict[str, Deployment]
    """Every plan with a deployment, and every setting of a sweep."""
    start: Deployment
    """What all else is set beside: today's deployment, or where that is not known the first plan's."""
    knows_today: bool

    @property
    def against(self) -> str:
        """The page's word for `start`."""
        return "today" if self.knows_today else "before"


def open_run(file: StudyFile, results: Path) -> FinishedRun:
    workspace = Workspace(results)
    inputs = Inputs(workspace, workspace.jobs()[-1], threads=1)
    problem = inputs.problem

    plans: dict[str, Deployment] = {}
    for role in (role for role in inputs.job.needs if role.startswith("plan:")):
        for scored in (point for part in inputs.files(role, Scored) for point in part.plans):
            plan, words = scored.plan, [role.removeprefix("plan:")]
            words += [f"{key} {value}" for key, value in scored.swept.items()]
            words += ["busiest period"] * bool(plan.periods)
            if plan.counts is not None:
                plans[", ".join(words)] = _all_week(Deployment.of_plan(problem, plan))
    as_listed = _all_week(Deployment.of(problem))
    today = plans[file.today.name] if file.today else as_listed if problem.sites.today else None
    start = today or next(iter(plans.values()), as_listed)
    parts = inputs.network, inputs.points, inputs.routes
    return FinishedRun(file, workspace.results, problem, *parts, plans, start, knows_today=today is not None)


def _all_week(deployment: Deployment) -> Deployment:
    """As a `given` plan would have it."""
    return Deployment(deployment.types, deployment.counts, serves_as=deployment.serves_as)
