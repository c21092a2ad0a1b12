"""A job's settings and working files as the objects that the steps take. Each is loaded when first asked for."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from inspect import signature
from typing import TYPE_CHECKING, TypeVar

from pydantic import TypeAdapter

from networks.graph import RoadNetwork
from pipeline import store
from pipeline.steps.problem import after_step, with_least_counts, with_todays_vehicles
from pipeline.study.future_keys import FutureSettings
from pipeline.study.travel_keys import TravelSettings
from pipeline.workflow.job import Job
from pipeline.workflow.workspace import Workspace
from solvers.problem.call_classes import CallClass
from solvers.problem.class_streams import with_classes
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.problem.problem import Problem, Scenario
from solvers.problem.vehicle import Vehicle
from solvers.results import Plan, ScenarioOptima

# These bring pandas or the file readers with them, which some jobs do without.
if TYPE_CHECKING:
    from pipeline.steps.calibration import Calibration
    from pipeline.steps.onward import Onward
    from pipeline.steps.scores import Scored
    from pipeline.steps.times import NeighbourhoodCalls, Routes
    from pipeline.workdata import Places, Points

T = TypeVar("T")


class Inputs:
    def __init__(self, workspace: Workspace, job: Job, threads: int) -> None:
        self.workspace = workspace
        self.job = job
        self.label = job.label
        self.threads = threads
        self.downloads = workspace.downloads
        self.earlier = workspace.folder / job.step
        """Where this step's files of the last run still are."""

    def call(self, step: Callable[..., T]) -> T:
        """Each parameter gets the attribute of its name, or else the job's setting, as the type that it declares."""
        arguments = {}
        for name, parameter in signature(step).parameters.items():
            if name in dir(self):
                arguments[name] = getattr(self, name)
            elif name in self.job.settings:
                arguments[name] = self.setting(name, parameter.annotation)
        return step(**arguments)

    def setting(self, name: str, kind: type[T]) -> T:
        return TypeAdapter(kind).validate_python(self.job.settings[name])

    def files(self, role: str, kind: type[T], without: tuple[str, ...] = ()) -> list[T]:
        return [self.workspace.load(file, kind, without) for file in self.job.needs.get(role, [])]

    def parts(self, prefix: str, kind: type[T]) -> dict[str, list[T]]:
        """The files of each role that starts with the prefix, by the rest of its name."""
        return {role.removeprefix(prefix): self.files(role, kind) for role in self.job.needs if role.startswith(prefix)}

    @property
    def part(self) -> range:
        return range(*self.job.settings["part"])

    @property
    def warnings(self) -> list[str]:
        scenarios = [f"scenarios:{name}" for name in self.job.settings["scenarios"]]
        roles = ["roads", "points", "times", "onward", *scenarios]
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
    def sets(self) -> "list[NeighbourhoodCalls]":
        from pipeline.steps.times import NeighbourhoodCalls

        return self.files("sets", NeighbourhoodCalls)

    @property
    def sets_seconds(self) -> float:
        return sum(each.seconds for each in self.sets)

    @property
    def optima(self) -> dict[str, ScenarioOptima]:
        from pipeline.steps.plans import join_optima

        return {name: join_optima(parts) for name, parts in self.parts("optima:", ScenarioOptima).items() if parts}

    @property
    def solved(self) -> list[Plan]:
        return self.files("plan", list[Plan])[0]

    @property
    def scored(self) -> "dict[str, Scored]":
        from pipeline.steps.scores import Scored

        return {
            name: replace(parts[0], plans=tuple(point for part in parts for point in part.plans))
            for name, parts in self.parts("plan:", Scored).items()
        }

    @cached_property
    def onward(self) -> "Onward | None":
        if "onward" not in self.job.needs:
            return None
        from pipeline.steps.onward import Onward

        return self.files("onward", Onward)[0]

    @property
    def hospital_places(self) -> "Places | None":
        return self.onward.places if self.onward else None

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
        classes = self.setting("classes", dict[str, CallClass])
        if self.calibration is not None:
            from pipeline.steps.calibration import classes_with_keys, with_keys

            travel, vehicles = with_keys(travel, vehicles, self.calibration.keys)
            classes = classes_with_keys(classes, self.calibration.keys)
        snaps = self.routes.demand_snaps
        by_road = None if snaps is None else RoadNeighbourhoods(lambda: self.network, snaps, stored=self.sets)
        sites = with_todays_vehicles(self.points.sites, self.job.settings["today"])
        if self.calibration is not None:
            sites = self.calibration.with_delays(sites)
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
            onward=self.onward.times if self.onward else None,
            key_draws=self.calibration.draws if self.calibration else {},
            currency=self.job.settings.get("currency"),
        )
        problem = with_classes(problem, classes, problem.onward)
        for name, future in self.setting("future", dict[str, FutureSettings]).items():
            from pipeline.steps.futures import future_problem

            problem = future_problem(problem, self.points, name, future)
        return problem if self.step_before is None else after_step(problem, self.step_before)

    @cached_property
    def step_before(self) -> Plan | None:
        """The plan that this job's plan comes `after`."""
        return next((plans[0] for plans in self.files("after", list[Plan])), None)

    def _scenarios(self, name: str) -> Sequence[Scenario]:
        from pipeline.steps.scenarios import ScenarioSet, StoredScenarios
        from pipeline.study.scenario_keys import ScenarioSettings

        settings = ScenarioSettings.model_validate(self.job.settings["scenarios"][name])
        parts = [partial(self.workspace.load, file, StoredScenarios) for file in self.job.needs[f"scenarios:{name}"]]
        return ScenarioSet(settings, parts, self.points, self.routes)
