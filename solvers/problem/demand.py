"""The places to reach, with their calls."""

from dataclasses import dataclass, field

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
    """What the classes ask of each vehicle type. It stands in place of all else that gives the type's calls."""
