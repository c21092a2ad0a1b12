"""The calls of one vehicle type, each with what was recorded of the first unit to arrive."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.problem.responses import UNKNOWN, Responses
from solvers.problem.vehicle import Vehicle
from solvers.results import ROUNDING_MIN

Z_95 = 1.96
_FEWEST_FOR_A_STEP = 20


@dataclass(frozen=True)
class FirstUnits:
    """Arrays run over calls. An index is `UNKNOWN`, and a time NaN, where the log has none."""

    call: Ints
    unit: Ints
    point: Ints
    site: Ints
    district: Ints
    day: Ints
    hour: Ints
    travel_min: Floats
    response_min: Floats

    def __len__(self) -> int:
        return len(self.call)

    def take(self, keep: Bools | Ints) -> "FirstUnits":
        return replace(self, **{field.name: getattr(self, field.name)[keep] for field in fields(self)})

    @property
    def measure(self) -> str:
        """What stands for the response: itself, unless the log has only drives."""
        drives_only = np.isnan(self.response_min).all() and not np.isnan(self.travel_min).all()
        return "travel_min" if drives_only else "response_min"

    @property
    def minutes(self) -> Floats:
        return self.travel_min if self.measure == "travel_min" else self.response_min

    def limit_min(self, vehicle: Vehicle) -> float:
        """What the standard allows for `minutes`."""
        return vehicle.standard_min - (vehicle.delay_min if self.measure == "travel_min" else 0.0)


def first_units(responses: Responses, vehicle: str, every_priority: bool = False) -> FirstUnits:
    """Of the emergencies alone, where the study names them."""
    calls, units = responses.calls, responses.units
    first = responses.first_arrivals(responses.units_of(vehicle))
    if responses.emergency is not None and not every_priority:
        first = first[responses.emergency[units.call[first]]]
    call = units.call[first]
    day, hour = (
        np.nan_to_num(values[call], nan=UNKNOWN).astype(np.int64) for values in (calls.day, calls.minute // 60)
    )
    places = (calls.point[call], units.site[first], calls.district[call])
    return FirstUnits(call, first, *places, day, hour, units.travel_min[first], units.response_min[first])


def logged_types(responses: Responses, vehicles: Mapping[str, Vehicle]) -> list[str]:
    """The types that the log speaks of. If it tells none apart, it is taken to be of the one that most calls need."""
    if responses.vehicles:
        return [name for name in vehicles if name in responses.vehicles and len(responses.units_of(name))]
    return [max(vehicles, key=lambda name: vehicles[name].call_share)]


def within(minutes: Floats, limit_min: float) -> Bools:
    return minutes <= limit_min + ROUNDING_MIN


def step_min(minutes: Floats) -> float:
    """The step to which the minutes are rounded, or 0 where that is too fine to matter."""
    known = minutes[np.isfinite(minutes)]
    if len(known) < _FEWEST_FOR_A_STEP:
        return 0.0
    steps = (1.0, 0.5, 0.25, 0.1)
    return next((step for step in steps if np.mean(np.abs(known / step - (known / step).round()) < 1e-6) > 0.95), 0.0)


def before_rounding(limit_min: Floats, step: float) -> Floats:
    """The longest true time that a log in such steps writes down as within the limit."""
    return (np.floor(limit_min / step + 1e-6) + 0.5) * step if step else limit_min


def members(group: Ints) -> Iterator[tuple[int, Ints]]:
    """Each known group, with the positions that are in it."""
    order = np.argsort(group, kind="stable")
    names, starts = np.unique(group[order], return_index=True)
    for name, positions in zip(names.tolist(), np.split(order, starts[1:]), strict=False):
        if name != UNKNOWN:
            yield name, positions
