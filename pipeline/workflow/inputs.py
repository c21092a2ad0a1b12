"""A job's settings and working files as the objects that the steps take. Each is loaded when first asked for."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeVar

from pydantic import TypeAdapter

from networks.graph import RoadNetwork
from pipeline import store
from pipeline.steps.problem import with_least_counts, with_todays_vehicles
from pipeline.steps.sets import NeighbourhoodCalls
from pipeline.study.future_keys import FutureSettings
from pipeline.study.road_keys import RoadSettings
from pipeline.study.travel_keys import TravelSettings
from pipeline.workflow.job import Job
from pipeline.workflow.workspace import Workspace
from solvers.problem.call_classes import CallClass
from solvers.problem.class_streams import with_classes
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.problem.problem import Problem, Scenario
from solvers.problem.vehicle import Vehicle

# These bring pandas or the file readers with them, which some jobs do without.
if TYPE_CHECKING:
    from pipeline.steps.calibration import Calibration
    from pipeline.steps.onward import Onward
    from pipeline.steps.times import Routes
    from pipeline.study.point_keys import HospitalSettings
    from pipeline.workdata import Points

T = TypeVar("T")


class Inputs:
    def __init__(self, workspace: Workspace, job: Job, threads: int) -> None:
        self.workspace = workspace
        self.job = job
        self.threads = threads
        self.downloads = workspace.downloads
        self.earlier = workspace.folder / job.step
        """Where this step's files of the last run still are."""

    def setting(self, name: str, kind: type[T]) -> T:
        return TypeAdapter(kind).validate_python(self.job.settings[name])

    def files(self, role: str, kind: type[T], without: tuple[str, ...] = ()) -> list[T]:
        return [self.workspace.load(file, kind, without) for file in self.job.needs.get(role, [])]

    def warnings(self, *roles: str) -> list[str]:
        files = [file for role in roles for file in self.job.needs.get(role, [])]
        return [warning for file in files for warning in store.load_texts(self.workspace.folder / file, "warnings")]

    @cached_property
    def network(self) -> RoadNetwork | None:
        return next(iter(self.files("roads", RoadNetwork)), None)

    @cached_property
    def points(self) -> "Points":
        from pipeline.workdata import Points

        # The log's rows can be large, and few jobs read them.
        return self.files("points", Points, () if self.job.step in ("calibration", "outputs") else ("responses",))[0]

    @cached_property
    def routes(self) -> "Routes":
        from pipeline.steps.times import Routes

        return self.files("times", Routes)[0]

    @cached_property
    def sets(self) -> list[NeighbourhoodCalls]:
        return self.files("sets", NeighbourhoodCalls)

    @property
    def roads(self) -> RoadSettings:
        return self.setting("roads", RoadSettings)

    @property
    def classes(self) -> dict[str, CallClass]:
        return self.setting("classes", dict[str, CallClass])

    @property
    def hospitals(self) -> "HospitalSettings | None":
        from pipeline.study.point_keys import HospitalSettings

        return self.setting("hospitals", HospitalSettings) if self.job.settings["hospitals"] else None

    @cached_property
    def onward(self) -> "Onward | None":
        if "onward" not in self.job.needs:
            return None
        from pipeline.steps.onward import Onward

        return self.files("onward", Onward)[0]

    @cached_property
    def calibration(self) -> "Calibration | None":
        if "calibration" not in self.job.needs:
            return None
        from pipeline.steps.calibration import Calibration

        return self.files("calibration", Calibration)[0]

    @cached_property
    def problem(self) -> Problem:
        from pipeline.steps.times import RoadNeighbourhoods

        travel, vehicles = self.setting("travel", TravelSettings), self.setting("vehicles", dict[str, Vehicle])
        classes = self.classes
        if self.calibration is not None:
            from pipeline.steps.calibration import classes_with_keys, with_keys

            travel, vehicles = with_keys(travel, vehicles, self.calibration.keys)
            classes = classes_with_keys(classes, self.calibration.keys)
        snaps = self.routes.demand_snaps
        by_road = None if snaps is None else RoadNeighbourhoods(lambda: self.network, snaps, stored=self.sets)
        sites = with_todays_vehicles(self.points.sites, self.job.settings["today"])
        problem = Problem(
            self.points.demand,
            sites,
            with_least_counts(vehicles, sites),
            self.routes.times,
            travel.spread,
            travel.beta,
            by_road or self.routes.point_times,
            scenarios={name: self._scenarios(name) for name in self.job.settings["scenarios"]},
            yardstick=EvaluationSettings.model_validate(self.job.settings.get("yardstick", {})),
        )
        problem = with_classes(problem, classes, self.onward.times if self.onward else None)
        for name, future in self.setting("future", dict[str, FutureSettings]).items():
            from pipeline.steps.futures import future_problem

            problem = future_problem(problem, self.points, name, future)
        return problem

    def _scenarios(self, name: str) -> Sequence[Scenario]:
        from pipeline.steps.scenarios import ScenarioSet, StoredScenarios
        from pipeline.study.scenario_keys import ScenarioSettings

        settings = ScenarioSettings.model_validate(self.job.settings["scenarios"][name])
        parts = [partial(self.workspace.load, file, StoredScenarios) for file in self.job.needs[f"scenarios:{name}"]]
        return ScenarioSet(settings, parts, self.points, self.routes)
