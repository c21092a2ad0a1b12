"""What every model is given: demand, sites, vehicle types and travel times, as arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from pydantic import Field

from solvers.arrays import Bools, Floats, Ints
from solvers.errors import ProblemError
from solvers.problem.settings import Settings
from solvers.problem.travel import CoverTest, Neighbourhoods, Spread, TravelTimes
from solvers.problem.yardstick_settings import YardstickSettings


class Vehicle(Settings):
    count: int | None = Field(None, ge=0, le=10_000)
    """The fleet: an upper limit. Left out, it is today's number in the sites file."""
    standard_min: float = Field(gt=0)
    """The response standard."""
    service_min: float | None = Field(None, gt=0)
    """The whole time a call keeps a vehicle busy, travel included."""
    cost: float | None = Field(None, ge=0)
    """Price of one vehicle; needed for a budget."""
    per_site: int | None = Field(None, ge=1)
    """Most vehicles of this type at one site."""
    delay_min: float = Field(0, ge=0)
    """Call handling and turnout."""
    call_share: float = Field(1, ge=0, le=1)
    """Share of calls that need this type."""
    speed_factor: float = Field(1, gt=0)
    """Multiplies this type's road speeds, on top of `roads.speed_factor`."""
    logged_as: tuple[str, ...] = ()
    """What the log's `type_field` calls this type, where that is not its name."""


@dataclass(frozen=True)
class CallLog:
    """Past calls that have a place and a time, in time order."""

    minute: Floats
    """Since 00:00 on the Monday on or before the first call."""
    point: Ints
    days: float
    week_profile: Floats
    """[day from Monday, hour]: the call rate as a multiple of the mean rate."""


@dataclass(frozen=True)
class CallStream:
    """The calls of a log that needed one vehicle type, or that are of one class."""

    share: Floats
    """[point]: their share of the calls there, so that they grow with `Demand.calls_per_day`."""
    log: CallLog | None = None
    service_min: float | None = None
    """The mean time that one of them kept a vehicle busy."""
    units_per_call: float = 1.0
    """The mean number of the type's vehicles that were sent to one."""


@dataclass(frozen=True)
class Demand:
    ids: tuple[str, ...]
    weight: Floats
    calls_per_day: Floats | None = None
    group: tuple[str, ...] | None = None
    critical: Bools | None = None
    log: CallLog | None = None
    by_type: dict[str, CallStream] = field(default_factory=dict)
    """For the vehicle types that the log tells apart."""
    by_class: dict[str, CallStream] = field(default_factory=dict)
    """For the classes of call that are picked from the log."""


@dataclass(frozen=True)
class Crews:
    """How the vehicles of one type are crewed, site by site."""

    delay_min: Floats
    """NaN where the type's own holds."""
    on_duty: Bools
    """[site, hour of the week from Monday 00:00]"""
    crewed: Floats
    """The chance that a crew is there when called, during its hours."""


@dataclass(frozen=True)
class Sites:
    ids: tuple[str, ...]
    status: tuple[str, ...]
    """existing, required, candidate, or fixed: a neighbour's, whose vehicles answer and stay as they are today."""
    capacity: Floats
    """All types together; infinite where there is no limit."""
    today: dict[str, Ints] = field(default_factory=dict)
    """Today's vehicles per site, for the types where they are known."""
    cost: Floats | None = None
    """The price of opening each, where it is not in use today."""
    crews: dict[str, Crews] = field(default_factory=dict)
    """For the types whose crews differ by site."""

    @property
    def fixed(self) -> Bools:
        return np.array([status == "fixed" for status in self.status], dtype=bool)

    @property
    def required(self) -> Bools:
        return np.array([status == "required" for status in self.status], dtype=bool)


@dataclass(frozen=True)
class Scenario:
    """One possible world. What is None stays as in the base case; the sd always does."""

    name: str
    mean_min: Floats | None = None
    stretch: Floats | None = None
    """[site, point]: multiplies every type's mean time."""
    weight: Floats | None = None
    calls_per_day: Floats | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    demand: Demand
    sites: Sites
    vehicles: Mapping[str, Vehicle]
    times: TravelTimes
    spread: Spread = field(default_factory=Spread)
    beta: float = 0.5
    neighbourhoods: Neighbourhoods | None = None
    scenarios: Mapping[str, Sequence[Scenario]] = field(default_factory=dict)
    """A set may make each scenario only when it is asked for: do not hold them all."""
    yardstick: YardstickSettings = field(default_factory=YardstickSettings)

    def today(self, types: Sequence[str]) -> Ints:
        """Today's deployment of these types; zero where it is not known."""
        none = np.zeros(len(self.sites.ids), dtype=np.int64)
        return np.array([self.sites.today.get(name, none) for name in types], dtype=np.int64)

    def mean_min(self, vehicle: str, scenario: Scenario | None = None) -> Floats:
        """[site, point] mean travel time of one type."""
        mean = self.times.at_speed(self.vehicles[vehicle].speed_factor, scenario.mean_min if scenario else None)
        return mean if scenario is None or scenario.stretch is None else mean * scenario.stretch

    def sd_min(self, vehicle: str) -> Floats:
        if self.times.sd_min is None:
            return self.spread.sd(self.mean_min(vehicle))
        return self.times.sd_min / self.vehicles[vehicle].speed_factor

    def cover_test(self, vehicle: str, standard_min: float | None = None) -> CoverTest:
        kind = self.vehicles[vehicle]
        standard = kind.standard_min if standard_min is None else standard_min
        return CoverTest(standard - kind.delay_min, self.beta, self.spread, kind.speed_factor)

    def covers(self, vehicle: str, standard_min: float | None = None, scenario: Scenario | None = None) -> Bools:
        """[site, point]: column i is N_i."""
        sd = None if self.beta == 0.5 else self.sd_min(vehicle)
        return self.cover_test(vehicle, standard_min).passes(self.mean_min(vehicle, scenario), sd)

    def has_load(self, vehicle: str) -> bool:
        return self.demand.calls_per_day is not None and self.vehicles[vehicle].service_min is not None

    def load(self, vehicle: str, calls_per_day: Floats | None = None) -> Floats:
        """Offered load in erlangs at each point: the mean number of vehicles that its calls would keep busy."""
        calls = self.demand.calls_per_day if calls_per_day is None else calls_per_day
        kind = self.vehicles[vehicle]
        if calls is None:
            raise ProblemError("this model needs call rates. Give demand.calls_per_year, calls_per_day or a call log")
        if kind.service_min is None:
            raise ProblemError(f"this model needs the time that a call takes. Give vehicles.{vehicle}.service_min")
        return calls * (kind.call_share * kind.service_min / 1440)

    def require_neighbourhoods(self, vehicle: str) -> Neighbourhoods:
        """The M_i sets, or the error that says what `neighbourhood_load` lacks."""
        self.load(vehicle)
        if self.neighbourhoods is None:
            raise ProblemError(
                "this model needs the M_i sets, which come from times between demand points. "
                "Add rows from demand ids to demand ids to the matrix"
            )
        return self.neighbourhoods

    def neighbourhood_load(self, vehicle: str, calls_per_day: Floats | None = None) -> Floats:
        """rho_i, the load summed over M_i. `calls_per_day` may be [point, scenario], to take many at once."""
        calls = np.asarray(self.demand.calls_per_day if calls_per_day is None else calls_per_day)
        nearby = self.require_neighbourhoods(vehicle).total(self.cover_test(vehicle), calls.reshape(len(calls), -1))
        return self.load(vehicle, nearby.reshape(calls.shape))
