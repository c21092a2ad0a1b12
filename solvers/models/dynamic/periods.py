"""Parts of the week, each with its own calls, fleet and speed."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any, Generic, Literal, Self, TypeVar, get_args

import numpy as np
from pydantic import Field, model_validator

from solvers.arrays import Bools, Floats, Ints
from solvers.models.parts.one_type import OneTypeModel
from solvers.planning.explain import required_reason
from solvers.planning.model import Model
from solvers.planning.options import SeveralDeploymentsOptions
from solvers.problem.attempt import Outcome
from solvers.problem.demand import CallLog
from solvers.problem.distribution_keys import DistributionKeys
from solvers.problem.problem import Problem
from solvers.problem.settings import Settings
from solvers.problem.sites import WEEK_HOURS, Crews
from solvers.results import Period, Plan

Day = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
DAYS: tuple[Day, ...] = get_args(Day)


class PeriodSettings(Settings):
    from_hour: int = Field(0, ge=0, le=23)
    """The hour at which the period starts."""
    to_hour: int = Field(24, ge=0, le=24)
    """The hour at which it ends; on the next day if that is not after `from_hour`."""
    days: tuple[Day, ...] = Field(DAYS, min_length=1)
    """The days on which it starts."""
    call_factor: float | None = Field(None, ge=0)
    """The call rate as a multiple of the mean rate. Left out, it comes from the call log, or is 1 without one."""
    count: int | None = Field(None, ge=0, le=10_000)
    """The fleet on duty. Left out, it is the plan's. A model that minimises vehicles ignores it."""
    speed_factor: float = Field(1, gt=0)
    """Multiplies the road speeds."""

    def hours(self) -> Bools:
        """[hour of the week, from Monday]"""
        length = (self.to_hour - self.from_hour) % 24 or 24
        starts = np.array([24 * DAYS.index(day) + self.from_hour for day in self.days])
        return np.isin(np.arange(WEEK_HOURS), (starts[:, None] + np.arange(length)) % WEEK_HOURS)


QUARTERS = {
    name: PeriodSettings(from_hour=6 * index, to_hour=6 * index + 6)
    for index, name in enumerate(["night", "morning", "afternoon", "evening"])
}


class PeriodOptions(SeveralDeploymentsOptions):
    periods: dict[str, PeriodSettings] | None = Field(None, min_length=1)
    """Parts of the week, by name. Left out: the four quarters of the day with a call log, else the whole week."""

    @model_validator(mode="after")
    def _no_overlap(self) -> Self:
        for (first, one), (second, other) in combinations((self.periods or {}).items(), 2):
            shared = np.flatnonzero(one.hours() & other.hours())
            if shared.size:
                raise ValueError(
                    f"the periods {first!r} and {second!r} both hold {DAYS[shared[0] // 24]} {shared[0] % 24}:00. "
                    "Give each its own from_hour, to_hour or days"
                )
        return self


@dataclass(frozen=True)
class Shift:
    """One period as a problem of its own. The weights are the period's part of the week's."""

    name: str
    hours: int
    settings: PeriodSettings
    problem: Problem
    call_factor: Floats

    @property
    def rate(self) -> float:
        """Calls a day; without call data, a figure in proportion to them."""
        demand = self.problem.demand
        return float(demand.weight.sum() / self.hours if demand.calls_per_day is None else demand.calls_per_day.sum())

    def only_at(self, sites: Bools) -> "Shift":
        """The same period, with no room at the other sites."""
        fewer = replace(self.problem.sites, capacity=np.where(sites, self.problem.sites.capacity, 0))
        return replace(self, problem=replace(self.problem, sites=fewer))


PeriodT = TypeVar("PeriodT", bound=PeriodOptions)
PartT = TypeVar("PartT", bound=Model[Any])


class PeriodModel(OneTypeModel[PeriodT], Generic[PeriodT, PartT]):
    """The base of the models with a deployment for each period. The objective is the sum of the periods'."""

    @abstractmethod
    def part(self, shift: Shift) -> PartT:
        """The model of one period."""

    @cached_property
    def parts(self) -> list[PartT]:
        return [self.part(shift) for shift in self.shifts]

    @cached_property
    def shifts(self) -> list[Shift]:
        default = {"week": PeriodSettings()} if self.problem.call_log(self.vehicle) is None else QUARTERS
        return [self._shift(name, settings) for name, settings in (self.options.periods or default).items()]

    def _shift(self, name: str, settings: PeriodSettings) -> Shift:
        problem, vehicle, hours = self.problem, self.vehicle, settings.hours()
        demand, log = problem.demand, problem.call_log(vehicle)
        own_calls = None if demand.calls_per_day is None else problem.calls(vehicle)
        factor = _call_factors(settings, log, own_calls, len(demand.ids))
        during = replace(
            demand,
            weight=demand.weight * factor * (hours.sum() / WEEK_HOURS),
            calls_per_day=None if demand.calls_per_day is None else demand.calls_per_day * factor,
            log=None,
            by_type={name: replace(calls, log=None) for name, calls in demand.by_type.items()},
        )
        calls = hours * (np.ones(WEEK_HOURS) if log is None else log.week_profile.ravel() + 1e-9)
        own = {
            "speed_factor": self.kind.speed_factor * settings.speed_factor,
            "travel": self._distribution_during(calls),
        }
        sites = problem.sites
        if (crews := sites.crews.get(vehicle)) is not None:
            there = crews.crewed * (1 - ~crews.on_duty @ calls / calls.sum())
            sites = replace(sites, crews={vehicle: Crews(crews.delay_min, np.ones_like(crews.on_duty), there)})
        problem = replace(problem, demand=during, sites=sites, vehicles={vehicle: self.kind.model_copy(update=own)})
        return Shift(name, int(hours.sum()), settings, problem, factor)

    def _distribution_during(self, calls: Floats) -> DistributionKeys:
        """The type's distribution, for a day made of the period's hours, each weighted by `calls` [hour of week]."""
        by_hour = calls.reshape(7, 24).sum(axis=0)
        hours = np.searchsorted(by_hour.cumsum() / by_hour.sum(), (np.arange(24) + 0.5) / 24)
        distribution = self.problem.distribution(self.vehicle)
        factors = {"drive_by_hour": distribution.drive_by_hour, "delay_by_hour": distribution.delay_by_hour}
        own = {key: np.take(hourly, hours).tolist() for key, hourly in factors.items() if hourly}
        return (
            DistributionKeys.model_validate(self.kind.travel.model_dump(exclude_unset=True) | own)
            if own
            else self.kind.travel
        )

    @cached_property
    def busiest(self) -> int:
        """The period with the highest call rate, whose deployment stands for the plan."""
        return int(np.argmax([shift.rate for shift in self.shifts]))

    def why_infeasible(self) -> str | None:
        """Why the model of one of the periods has no plan."""
        for shift, part in zip(self.shifts, self.parts, strict=True):
            if reason := required_reason(part.problem, part.limits) or part.why_infeasible():
                return f"in the period {shift.name!r}, {reason}"
        return None

    def outcome(self, deployments: Sequence[Ints], objectives: Sequence[float]) -> Outcome:
        periods = tuple(
            Period(at.name, at.hours, counts, objective, at.call_factor, at.settings.speed_factor)
            for at, counts, objective in zip(self.shifts, deployments, objectives, strict=True)
        )
        return Outcome(deployments[self.busiest], periods=periods)

    def score_outcome(self, outcome: Outcome) -> float:
        if not outcome.periods:
            return super().score_outcome(outcome)
        return sum(period.objective or 0.0 for period in outcome.periods)

    def annotate(self, plan: Plan) -> Plan:
        warnings = list(plan.warnings)
        if self.options.periods is None and len(self.shifts) == 1:
            warnings.append("there is no call log and no `periods`, so the whole week is one period")
        if left_out := WEEK_HOURS - sum(shift.hours for shift in self.shifts):
            warnings.append(f"{left_out} hours of the week are in no period, and are not planned for")
        return replace(plan, warnings=tuple(warnings))


def _call_factors(settings: PeriodSettings, log: CallLog | None, calls_per_day: Floats | None, points: int) -> Floats:
    """[point]: the period's call rate over the point's mean rate. A log also says where the period's calls arise."""
    if log is None or calls_per_day is None:
        return np.full(points, 1.0 if settings.call_factor is None else settings.call_factor)
    hours = settings.hours()
    overall = log.week_profile.ravel()[hours].mean() if settings.call_factor is None else settings.call_factor
    inside = hours[(log.minute // 60).astype(int) % WEEK_HOURS]
    logged = np.bincount(log.point, minlength=points)
    share = np.where(logged > 0, np.bincount(log.point[inside], minlength=points) / logged.clip(1), inside.mean())
    held = share @ calls_per_day
    return np.asarray(overall * share * calls_per_day.sum() / held if held > 0 else np.full(points, overall))
