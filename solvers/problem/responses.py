"""What a log records of each call, and of each unit that was sent to it."""

from dataclasses import dataclass, field

import numpy as np

from solvers.arrays import Bools, Floats, Ints

UNKNOWN = -1
INTERVALS = ("handling_min", "turnout_min", "travel_min", "response_min", "service_min")


@dataclass(frozen=True)
class LoggedCalls:
    """Every call that counts in the rates, in time order; those without a date come last."""

    point: Ints
    """Its demand point; `UNKNOWN` for a call without a place."""
    lon: Floats
    lat: Floats
    """Its own place, not its demand point's; NaN where it has none."""
    district: Ints
    """Into `Responses.districts`, or `UNKNOWN`."""
    day: Floats
    """The date's ordinal, where 1 is a Monday; NaN where there is none."""
    minute: Floats
    """Since midnight; NaN where there is no time of day."""
    call_class: Ints
    """Into `Responses.classes`, or `UNKNOWN`."""


@dataclass(frozen=True)
class LoggedUnits:
    """Each unit sent, in the order of the calls. A log with a row for each call gives one unit for each.

    An interval is NaN where it is missing or not above zero. A cancelled unit has no travel or response.
    """

    call: Ints
    vehicle: Ints
    """Into `Responses.vehicles`; `UNKNOWN` for another kind of unit, and for all if the log tells no types apart."""
    site: Ints
    """Into the problem's sites, or `UNKNOWN`."""
    handling_min: Floats
    """From the call's receipt to this unit's dispatch."""
    turnout_min: Floats
    """From dispatch to en route."""
    travel_min: Floats
    """From en route to on scene."""
    response_min: Floats
    """From the clock to on scene."""
    service_min: Floats
    """From dispatch until available again."""
    dispatched: Floats
    on_scene: Floats
    available: Floats
    """Minutes after its call's own moment, so that `Responses.call_minute[call] + dispatched` is on one time line."""


@dataclass(frozen=True)
class Labels:
    """A column of text."""

    names: tuple[str, ...]
    number: Ints
    """Into `names`; `UNKNOWN` where the cell is empty."""


@dataclass(frozen=True)
class Responses:
    calls: LoggedCalls
    units: LoggedUnits
    days: float
    """The days that the log covers; NaN if it has no dates and the study does not say."""
    vehicles: tuple[str, ...] = ()
    """The study's vehicle types, if the log tells types apart. Else empty, and every unit stands for every type."""
    districts: tuple[str, ...] = ()
    classes: tuple[str, ...] = ()
    clock: str | None = None
    """Where `response_min` starts: received, dispatched or en_route. None where it is a column of minutes."""
    left_out: dict[str, dict[str, int]] = field(default_factory=dict)
    """For each of `INTERVALS` that the log records: how many units' values are `missing`, and `not_above_zero`."""
    priority: Labels | None = None
    call_type: Labels | None = None
    """[call]"""
    call_sign: Labels | None = None
    """[unit]"""
    emergency: Bools | None = None
    """[call], where the study holds only its emergencies to the standard."""

    @property
    def call_minute(self) -> Floats:
        """[call]: minutes since 00:00 on the Monday on or before the first call; NaN without a date and time."""
        day = self.calls.day - 1
        return np.asarray((day - np.nanmin(day) // 7 * 7) * 1440 + self.calls.minute)

    def units_of(self, vehicle: str) -> Ints:
        """The units of one type; all of them where the log tells no types apart."""
        if not self.vehicles:
            return np.arange(len(self.units.call))
        return np.flatnonzero(self.units.vehicle == self.vehicles.index(vehicle))

    def first_arrivals(self, units: Ints) -> Ints:
        """For each call that has any of these units, the first of them to arrive; if none did, the first sent."""
        every = self.units
        keys = (every.dispatched, every.travel_min, every.response_min, every.on_scene, every.call)
        ordered = units[np.lexsort([key[units] for key in keys])]
        return ordered[np.unique(every.call[ordered], return_index=True)[1]]
