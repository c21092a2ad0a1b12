"""The `futures` block: demand, and any other assumption, as it may come to be."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from pipeline.errors import Problems, StudyError
from pipeline.study.merging import merged
from pipeline.study.messages import checked
from pipeline.study.travel_keys import TravelSettings
from solvers.problem.call_classes import CallClass
from solvers.problem.settings import Settings
from solvers.problem.vehicle import Vehicle

Factor = Annotated[float, Field(ge=0, le=1000, strict=True)]
OF_THE_LOG = ("fitted", "logged_as")
FOR_SOLVING = ("count", "min_count", "per_site", "cost")
"""Keys of a type that limit a plan, and have no bearing on the figures of a given deployment."""


class FutureSettings(Settings):
    growth: dict[str, Factor] = Field(default_factory=dict)
    """Multiplies the weight and the calls of each district named, such as `{North: 1.4}`. The rest stay."""
    weight: str | None = None
    """Another column of the demand, in place of its weight. The calls follow it, and their number stays."""
    calls_per_year: float | None = Field(None, gt=0, le=1e9)
    """The calls of the whole area, after any growth."""
    vehicles: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Keys of the study's types that change, such as `{ambulance: {service_min: 70}}`. The rest stay."""
    classes: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """The same for classes, such as `{chest_pain: {transport: {handover_min: 40}}}`. A new name adds a class."""
    travel: dict[str, Any] = Field(default_factory=dict)
    """The same for `travel`. These also replace the keys that a calibration has fitted for a type."""

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not self.model_fields_set:
            raise ValueError("should say what changes: growth, weight, calls_per_year, vehicles, classes or travel")
        return self

    def travel_keys(self, name: str) -> TravelSettings:
        """Only the keys that this future sets count."""
        return checked(TravelSettings, self.travel, "futures", name, "travel")

    def vehicles_from(self, name: str, vehicles: Mapping[str, Vehicle]) -> dict[str, Vehicle]:
        """Types that are not among `vehicles` are passed over."""
        shared = {key: value for key, value in self.travel.items() if key != "beta"}
        changed, problems = dict(vehicles), Problems()
        for label, kind in vehicles.items():
            keys = merged({"travel": shared} if kind.fitted and shared else {}, self.vehicles.get(label, {}))
            if keys:
                with problems.collecting():
                    whole = merged(kind.model_dump(exclude_unset=True), keys)
                    changed[label] = checked(Vehicle, whole, "futures", name, "vehicles", label)
        problems.raise_any()
        return changed

    def classes_from(self, name: str, classes: Mapping[str, CallClass]) -> dict[str, CallClass]:
        changed, problems = dict(classes), Problems()
        for label, keys in self.classes.items():
            with problems.collecting():
                today = classes[label].model_dump(exclude_unset=True) if label in classes else {}
                changed[label] = checked(CallClass, merged(today, keys), "futures", name, "classes", label)
        problems.raise_any()
        return changed

    def check(self, name: str, vehicles: Mapping[str, Vehicle]) -> None:
        """What merging the keys in would not show."""
        where, faults = f"futures.{name}", []
        for label, keys in self.vehicles.items():
            if label not in vehicles:
                faults.append(f"{where}.vehicles.{label}: is not among the study's types: {', '.join(vehicles)}")
            faults += [
                f"{where}.vehicles.{label}.{key}: describes the log, which a future cannot change. Leave it out"
                for key in OF_THE_LOG
                if key in keys
            ]
        faults += [
            f"{where}.classes.{label}.where: picks rows of the log, which a future cannot change. "
            "To change the class's calls, give it a share, with `where: null`"
            for label, keys in self.classes.items()
            if keys.get("where") is not None
        ]
        if faults:
            raise StudyError(*faults)

    def without_effect(self, name: str, vehicles: Mapping[str, Vehicle], solved_for: bool) -> Iterator[str]:
        """Warnings. `vehicles` are as calibrated, and `solved_for` is whether any plan names this future."""
        where = f"futures.{name}"
        limits = [
            f"vehicles.{label}.{key}" for label, own in self.vehicles.items() for key in FOR_SOLVING if key in own
        ]
        if not solved_for and (limits := limits + ["travel.beta"] * ("beta" in self.travel)):
            yield f"{where}: only a plan with `future: {name}` is bound by {', '.join(limits)}, and the study has none"
        for label, kind in vehicles.items():
            restated = self.vehicles.get(label, {}).get("travel") or {}
            hidden = [key for key in self.travel if key in kind.travel.model_fields_set and key not in restated]
            if hidden and not kind.fitted:
                yield (
                    f"{where}.travel: {label} keeps its own {', '.join(hidden)}. "
                    f"To change that too, set it under {where}.vehicles.{label}.travel"
                )
