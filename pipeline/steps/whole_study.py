"""The steps from a study's points to its problem in one process, for the commands that start no jobs."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from networks.graph import RoadNetwork
from pipeline.steps.onward import Onward, compute_onward
from pipeline.steps.problem import make_problem
from pipeline.steps.reach import reach_everything
from pipeline.steps.times import Routes, compute_routes, neighbourhoods
from pipeline.study.schema import Study
from pipeline.workdata import Points
from solvers.problem.call_classes import needs_onward
from solvers.problem.problem import Problem


@dataclass(frozen=True)
class Routed:
    study: Study
    network: RoadNetwork | None
    points: Points
    routes: Routes
    onward: Onward | None

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(text for part in (self.network, self.routes, self.onward) if part for text in part.warnings)

    def problem(self, today: Mapping[str, Mapping[str, int]]) -> Problem:
        """Without scenarios, and before any calibration."""
        study, near = self.study, neighbourhoods(self.network, self.routes)
        onward = self.onward.times if self.onward else None
        return make_problem(
            self.points,
            self.routes,
            study.travel,
            study.vehicles,
            today,
            near,
            {},
            study.yardstick,
            study.classes,
            onward,
        )


def route_study(study: Study, network: RoadNetwork | None, points: Points, downloads: Path, threads: int = 1) -> Routed:
    if network is not None and study.may_lie_past_the_roads:
        network = reach_everything(study.roads, network, points, study.hospitals, downloads)
    routes, onward = compute_routes(study.roads, network, points, threads), None
    if needs_onward(study.classes):
        onward = compute_onward(
            study.hospitals, study.classes, study.roads, network, points, routes, downloads, threads
        )
    return Routed(study, network, points, routes, onward)
