"""The keys of the study file."""

import os
import unicodedata
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from pipeline import limits
from pipeline.errors import Problems
from pipeline.study.demand_keys import DemandSettings
from pipeline.study.future_keys import FutureSettings
from pipeline.study.map_keys import MapSettings
from pipeline.study.point_keys import DistrictSettings, HospitalSettings, SiteSettings
from pipeline.study.recommend_keys import RecommendSettings
from pipeline.study.road_keys import RoadSettings
from pipeline.study.scenario_keys import ScenarioSettings
from pipeline.study.travel_keys import TravelSettings
from solvers.errors import ProblemError
from solvers.problem.call_classes import CallClass, check_classes
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.problem.settings import Settings, SolverSettings
from solvers.problem.vehicle import Vehicle

LONGEST_NAME = 150


def _name(name: str) -> str:
    if not name.strip() or len(name.encode()) > LONGEST_NAME or any(unicodedata.category(c) == "Cc" for c in name):
        raise ValueError(f"a name is one line of 1 to {LONGEST_NAME} bytes")
    return name


def _file_name(name: str) -> str:
    forbidden = '/\\<>:"|?*' if os.name == "nt" else "/\\|"
    if name.startswith(".") or any(character in forbidden for character in name):
        raise ValueError(f"{name!r} names a folder and files, so it cannot start with a dot or hold any of {forbidden}")
    return name


Name = Annotated[str, AfterValidator(_name)]


class Study(Settings):
    name: Annotated[Name, AfterValidator(_file_name)]
    """Names the results folder and its files. Left out, it is the study file's own name."""
    currency: Annotated[Name, Field(max_length=20)] | None = None
    """Shown beside every sum, such as `EUR` or `$`. Nothing is converted."""
    roads: RoadSettings
    """Where the travel times come from."""
    travel: TravelSettings = TravelSettings()
    """How travel times vary."""
    demand: DemandSettings
    """The places to reach."""
    districts: DistrictSettings | None = None
    """Parts of the area, for which results and changes from today are also given."""
    sites: tuple[SiteSettings, ...] = Field(min_length=1)
    """Where vehicles can stand: one source, or a list of them."""
    vehicles: dict[Name, Vehicle] = Field(min_length=1)
    """The vehicle types, by any names."""
    classes: dict[Name, CallClass] = Field(default_factory=dict)
    """Kinds of call, by any names, each with the units that it needs and its targets."""
    hospitals: HospitalSettings | None = None
    """Where the classes with `transport` take their patients."""
    calibrate: bool = False
    """Fit the distribution of response times to the log in `demand.calls`, and use the fit."""
    scenarios: dict[Name, ScenarioSettings] = Field(default_factory=dict)
    """Named sets of scenarios."""
    futures: dict[Name, FutureSettings] = Field(default_factory=dict)
    """Demand and other assumptions as they may come to be, by any names. Every plan is evaluated in each."""
    plans: dict[Name, dict[str, Any]] = Field(min_length=1)
    """The plans, by any names: each a `model` with its options."""
    recommend: RecommendSettings = RecommendSettings()
    """What a plan must do to be recommended, or your own choice."""
    solver: SolverSettings = SolverSettings()
    """Holds for every plan, unless the plan has its own."""
    yardstick: EvaluationSettings = EvaluationSettings()
    """How plans are evaluated."""
    maps: MapSettings = MapSettings()
    """How results are drawn."""

    @property
    def warnings(self) -> list[str]:
        return self._unpriced + [
            f"vehicles.{name}: delay_min uses up all of standard_min, which leaves no time to drive. Both are minutes"
            for name, kind in self.vehicles.items()
            if kind.delay_min >= kind.standard_min and not self.calibrate
        ]

    @property
    def _unpriced(self) -> list[str]:
        unpriced = [name for name, kind in self.vehicles.items() if kind.cost_per_hour is None]
        if len(unpriced) == len(self.vehicles) and all(sites.cost_per_year is None for sites in self.sites):
            return []
        return [
            f"vehicles.{name}: has no cost_per_hour, so a service that has this type gets no yearly cost. "
            "Give it one, or 0 to leave it out of the cost"
            for name in unpriced
        ]

    @property
    def titles(self) -> dict[str, str]:
        return {name: str(block["title"]) for name, block in self.plans.items() if block.get("title") is not None}

    @property
    def asks_of_points(self) -> dict[str, Any]:
        """What the other blocks need read from the demand: the `asks` of `read_points`."""
        return {
            "logged_as": {name: kind.logged_as for name, kind in self.vehicles.items() if kind.logged_as},
            "classes": {name: kind.where for name, kind in self.classes.items() if kind.where},
            "needs_records": self.calibrate,
            "other_weights": sorted({future.weight for future in self.futures.values() if future.weight}),
        }

    @property
    def may_lie_past_the_roads(self) -> bool:
        """Whether the roads are cut to an area, and some places come from a file that knows nothing of it."""
        files = [self.demand.path, self.hospitals and self.hospitals.file, *(sites.file for sites in self.sites)]
        return self.roads.is_cut and any(files)

    @model_validator(mode="after")
    def _blocks_agree(self) -> Self:
        if self.calibrate and self.demand.calls is None:
            raise ValueError("calibrate: needs a log with recorded times. Name it in demand.calls")
        if self.classes and self.demand.emergencies:
            raise ValueError(
                "give demand.emergencies or classes, not both. With classes, pick the emergencies by `where`, "
                "and plan for a target of that class"
            )
        if self.districts and self.districts.file and self.demand.group:
            raise ValueError("districts.file and demand.group both give the districts. Remove one of them")
        if self.districts and not self.districts.file and (self.demand.calls or self.demand.raster):
            raise ValueError(
                "districts.rank_by: with a log or a raster, it is a column of polygons. Set districts.file"
            )
        try:
            check_classes(self.classes, self.vehicles, self.hospitals is not None)
        except ProblemError as error:
            raise ValueError(str(error)) from None
        return self

    def check_futures(self) -> None:
        """The study must still be one with each future's keys merged in."""
        problems = Problems()
        for name, future in self.futures.items():
            with problems.collecting():
                future.check(name, self.vehicles)
                if future.classes and self.demand.emergencies:
                    problems.add(f"futures.{name}.classes: give demand.emergencies or classes, not both")
                future.travel_keys(name)
                vehicles, classes = future.vehicles_from(name, self.vehicles), future.classes_from(name, self.classes)
                with problems.collecting(f"futures.{name}: "):
                    check_classes(classes, vehicles, self.hospitals is not None)
        problems.raise_any()

    @field_validator("plans")
    @classmethod
    def _not_too_many(cls, plans: dict[str, Any]) -> dict[str, Any]:
        if len(plans) > limits.PLANS:
            raise ValueError(
                f"the study has {len(plans):,} plans, and the limit is {limits.PLANS}. Use a sweep, or split the study"
            )
        return plans

    @field_validator("sites", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return [value] if isinstance(value, dict) else value
