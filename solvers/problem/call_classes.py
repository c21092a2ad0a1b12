"""The study's `classes:` block: kinds of call, the units that each needs, and the targets that it is held to."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from solvers.arrays import Floats
from solvers.errors import ProblemError
from solvers.problem.curves import SurvivalChoice, survival_curve
from solvers.problem.settings import Settings, Texts
from solvers.problem.vehicle import Vehicle
from solvers.results import ROUNDING_MIN

SHARE_ROUNDING = 0.005
"""Thirds written as 0.333 add up."""


class Target(Settings):
    """Counts the first unit of any type that the class needs, unless `vehicle`, `nth` or `crew` says otherwise."""

    vehicle: str | None = None
    """Count only the units sent as this type."""
    nth: int = Field(1, ge=1)
    """The clock stops when this many units have arrived."""
    crew: int | None = Field(None, ge=1)
    """The clock stops when this many people have arrived, by the types' `crew`."""
    within_min: float | None = Field(None, gt=0)
    """The time within which a call counts as reached."""
    share: float | None = Field(None, gt=0, le=1)
    """The share of calls that must be reached within `within_min`. Left out, the share is only reported."""
    mean_min: float | None = Field(None, gt=0)
    """The most that the mean time may be, in place of `within_min` and `share`."""
    survival: SurvivalChoice | None = None
    """Gives `survivors_per_year`, in place of a time: `true` for de_maio, or a curve as the model `mslp` takes it."""
    clock: Literal["call", "travel"] = "call"
    """`call` counts delay, wait and travel; `travel` counts the drive alone."""
    districts: Texts = ()
    """Count only the calls in these districts. Left out: all."""

    @field_validator("survival", mode="before")
    @classmethod
    def _usual_curve(cls, given: object) -> object:
        return "de_maio" if given is True else None if given is False else given

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(key is not None for key in (self.within_min, self.mean_min, self.survival)) != 1:
            raise ValueError("give either within_min (with share) or mean_min or survival. For more, write two targets")
        if self.within_min is None and self.share is not None:
            raise ValueError("share goes with within_min, not with mean_min or survival")
        if self.survival is not None and self.clock != "call":
            raise ValueError("a curve of survival runs from the call. Leave out clock")
        if self.crew is not None and self.nth > 1:
            raise ValueError("give either nth, a number of units, or crew, a number of people")
        return self

    @property
    def limit_min(self) -> float:
        return float(self.within_min or self.mean_min or 0)

    def worth(self, minutes: Floats) -> Floats:
        """What calls that are reached so soon add to the share: 1 in time and else 0, or their chance of survival."""
        if self.survival is not None:
            return survival_curve(self.survival)(minutes)
        return (minutes <= self.limit_min + ROUNDING_MIN).astype(np.float64)


class Transport(Settings):
    share: float = Field(1, ge=0, le=1)
    """Share of the class's calls at which one unit takes a patient to the nearest hospital."""
    handover_min: float = Field(0, ge=0)
    """Mean time at the hospital. The unit is free again from there."""
    vehicle: str | None = None
    """The type that carries the patient. Left out: the first in `needs`."""


class CallClass(Settings):
    share: float | None = Field(None, ge=0, le=1)
    """Share of all calls. One class may give neither this nor `where`, and takes the rest."""
    where: dict[str, Texts] | None = None
    """With a call log, in place of `share`: columns, and the values in each that put a call in this class."""
    needs: dict[str, Annotated[int, Field(ge=1, le=1000)]] = Field(min_length=1)
    """How many units of each vehicle type are sent."""
    priority: int = 1
    """With `yardstick.queue`, a lower number goes first from the queue."""
    delay_factor: float = Field(1, ge=0)
    """Multiplies the units' `delay_min`, for calls that are handled faster or slower than their types' usual ones."""
    scene_min: float | None = Field(None, ge=0)
    """Mean time on scene: a unit is busy for its delay, its drive and this. Left out: its type's `service_min`."""
    transport: Transport | None = None
    """Patients are taken to the nearest of the study's `hospitals`."""
    targets: dict[str, Target] = Field(default_factory=dict)
    """What the class is held to, by name."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.share is not None and self.where is not None:
            raise ValueError("give either share or where, not both")
        if self.where is not None and not (self.where and all(self.where.values())):
            raise ValueError("where needs a column and its values, such as {Call Type: [Structure Fire]}")
        needed = ", ".join(self.needs)
        if self.transport is not None and self.scene_min is None:
            raise ValueError("transport needs scene_min, since a type's service_min already holds the whole job")
        if self.carrier is not None and self.carrier not in self.needs:
            raise ValueError(f"transport.vehicle: {self.carrier!r} is not among the class's needs: {needed}")
        for name, target in self.targets.items():
            if target.vehicle is not None and target.vehicle not in self.needs:
                raise ValueError(f"targets.{name}.vehicle: {target.vehicle!r} is not among the class's needs: {needed}")
            if target.nth > (sent := sum(self.counted(target).values())):
                raise ValueError(f"targets.{name} waits for unit number {target.nth}, but needs sends only {sent}")
        return self

    @property
    def carrier(self) -> str | None:
        """The type that takes patients to hospital."""
        return None if self.transport is None else self.transport.vehicle or next(iter(self.needs))

    def counted(self, target: Target) -> dict[str, int]:
        """The needs that a target counts."""
        return {name: units for name, units in self.needs.items() if target.vehicle in (None, name)}


def check_classes(classes: Mapping[str, CallClass], vehicles: Mapping[str, Vehicle], has_hospitals: bool) -> None:
    """All that can be known from the keys alone."""
    types = ", ".join(vehicles)
    for name, vehicle in vehicles.items():
        if unknown := [other for other in vehicle.serves_as if other not in vehicles]:
            raise ProblemError(f"vehicles.{name}.serves_as: {unknown[0]!r} is not among the study's types: {types}")
    for name, kind in classes.items():
        if unknown := [other for other in kind.needs if other not in vehicles]:
            raise ProblemError(f"classes.{name}.needs: {unknown[0]!r} is not among the study's types: {types}")
        if kind.transport is not None and not has_hospitals:
            raise ProblemError(f"classes.{name}.transport needs somewhere to go. Add hospitals: with file or osm")
        for label, target in kind.targets.items():
            _check_crew(f"classes.{name}.targets.{label}", target, kind.counted(target), vehicles)
    if has_hospitals and not any(kind.transport for kind in classes.values()):
        raise ProblemError("hospitals: no class takes patients there. Give a class `transport`, or remove hospitals")
    _check_shares(classes)


def needs_onward(classes: Mapping[str, CallClass]) -> bool:
    """Whether jobs end away from the station, so that the times from there matter."""
    return any(kind.scene_min is not None for kind in classes.values())


def able(vehicles: Mapping[str, Vehicle], needed: str) -> list[str]:
    """The types that answer a call for this one: itself first."""
    return [needed, *(name for name, vehicle in vehicles.items() if needed in vehicle.serves_as and name != needed)]


def _check_crew(key: str, target: Target, sent: Mapping[str, int], vehicles: Mapping[str, Vehicle]) -> None:
    if target.crew is None:
        return
    most = 0
    for needed, units in sent.items():
        if missing := [name for name in able(vehicles, needed) if vehicles[name].crew is None]:
            raise ProblemError(f"{key} counts people. Give vehicles.{missing[0]}.crew")
        most += units * max(vehicles[name].crew or 0 for name in able(vehicles, needed))
    if most < target.crew:
        raise ProblemError(f"{key} waits for {target.crew} people, but the units in needs carry only {most}")


def _check_shares(classes: Mapping[str, CallClass]) -> None:
    """Shares are of all calls. Beside classes with `where` their sum can only be checked against the log."""
    shares = {name: kind.share for name, kind in classes.items() if kind.share is not None}
    rest = [name for name, kind in classes.items() if kind.share is None and kind.where is None]
    if len(rest) > 1:
        raise ProblemError(f"classes: {' and '.join(rest)} have neither share nor where. Only one can take the rest")
    total, listed = sum(shares.values()), ", ".join(f"{name} {share:g}" for name, share in shares.items())
    if total > 1 + SHARE_ROUNDING:
        raise ProblemError(f"classes: the shares add up to {total:g}, which is more than all calls: {listed}")
    picked = any(kind.where is not None for kind in classes.values())
    if shares and not rest and not picked and total < 1 - SHARE_ROUNDING:
        raise ProblemError(
            f"classes: the shares add up to {total:g}, not 1: {listed}. The other calls keep vehicles busy too, "
            "so add a class for them, or leave the share of one class out and it takes the rest"
        )


def find_target(classes: Mapping[str, CallClass], name: str) -> tuple[str, str]:
    """The class and the target that `class/target` names."""
    known = {f"{label}/{target}": (label, target) for label, kind in classes.items() for target in kind.targets}
    if name not in known:
        choice = f"Choose from {', '.join(known)}" if known else "The study's classes have no targets"
        raise ProblemError(f"target: there is no {name!r}. {choice}")
    return known[name]
