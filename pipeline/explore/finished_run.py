"""What a run has left in its working files, read by the workflow's own code."""

from dataclasses import dataclass
from pathlib import Path

from networks.graph import RoadNetwork
from pipeline.explore.deployment import Deployment
from pipeline.steps.scores import Scored
from pipeline.steps.times import Routes
from pipeline.study.loading import StudyFile
from pipeline.workdata import Points
from pipeline.workflow.inputs import Inputs
from pipeline.workflow.workspace import Workspace
from solvers.arrays import Ints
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
    """Every plan with a deployment, and every point of a sweep."""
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
                plans[", ".join(words)] = _with_the_other_types(problem, plan.types, plan.counts)
    as_listed = Deployment.of_counts(problem.today(list(problem.vehicles))) if problem.sites.today else None
    today = plans[file.today.name] if file.today else as_listed
    start = today or next(iter(plans.values()), Deployment(len(problem.vehicles), {}))
    parts = inputs.network, inputs.points, inputs.routes
    return FinishedRun(file, workspace.results, problem, *parts, plans, start, knows_today=today is not None)


def _with_the_other_types(problem: Problem, types: tuple[str, ...], counts: Ints) -> Deployment:
    """The types that a plan does not place stay as they are today."""
    names = list(problem.vehicles)
    every = problem.today(names)
    every[[names.index(name) for name in types]] = counts
    return Deployment.of_counts(every)
