"""The places to reach, with their calls."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from solvers.arrays import Bools, Floats, Ints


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
    emergency_share: Floats | None = None
    """[point]: the share of them that is held to the standard, where not all are."""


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
    by_need: dict[str, CallStream] = field(default_factory=dict)
    """What the classes ask of each vehicle type. It replaces all else that gives the type's calls."""
    logged_calls_per_day: Floats | None = None
    """The log's own rates, where `calls_per_day` has others. A replay then has more or fewer calls than the log."""
    logged: Floats | None = None
    """[point]: how many of a log's calls fell there. None where the demand is no sample of calls."""
    rank: Floats | None = None
    """The values by which the demand is split into fifths; NaN where there is none."""
    emergency_share: Floats | None = None
    """[point]: the share of all calls that is held to the standard, where not all are."""

    @cached_property
    def districts(self) -> tuple[list[str], Ints]:
        """Their names, as they first come in `group`, and [point]: the number of each point's."""
        number = {name: index for index, name in enumerate(dict.fromkeys(self.group or ()))}
        return list(number), np.array([number[name] for name in self.group or ()], dtype=np.int64)

    def inside(self, districts: tuple[str, ...]) -> Bools:
        """[point]: those in these districts; all where none is named."""
        if not districts:
            return np.ones(len(self.ids), dtype=bool)
        return np.isin(np.array(self.group, dtype=object), districts)

    def with_rates(self, calls_per_day: Floats | None) -> "Demand":
        logged = self.calls_per_day if self.logged_calls_per_day is None else self.logged_calls_per_day
        return replace(self, calls_per_day=calls_per_day, logged_calls_per_day=None if self.log is None else logged)
