"""What solving a model gives."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from solvers.arrays import Bools, Floats, Ints

Status = Literal["optimal", "feasible", "infeasible", "unsolved", "given"]
Row = dict[str, Any]
ROUNDING_MIN = 1e-9
"""Times this close are equal, to a model and to a map alike."""


@dataclass(frozen=True)
class Cover:
    """How a deployment stands at each demand point. Arrays run [type, point]."""

    covered: Bools
    """[point], by the model's own rule."""
    within: Ints
    """Vehicles in N_i."""
    needed: Ints | None
    """b_i; None where it needs call data that the study lacks."""
    travel_min: Floats
    """From the staffed site that is there soonest; infinite where none can get there."""
    nearest: Ints
    """That site's index, or -1."""
    response_min: Floats | None = None
    """That site's delay and its drive."""


@dataclass(frozen=True)
class Period:
    name: str
    hours: float
    """Hours a week."""
    counts: Ints
    objective: float | None
    call_factor: Floats | None = None
    """[point]: the call rate as a multiple of the week's."""
    speed_factor: float = 1.0


@dataclass(frozen=True)
class Plan:
    model: str
    status: Status
    types: tuple[str, ...]
    """The vehicle types that the model places: the rows of `counts`."""
    unit: str
    """What the objective counts."""
    seconds: float = 0.0
    objective: float | None = None
    bound: float | None = None
    second_objective: float | None = None
    reason: str | None = None
    counts: Ints | None = None
    """[type, site], placed spare vehicles included; None without a deployment. With periods, the busiest period's."""
    spare: dict[str, int] = field(default_factory=dict)
    cost: float | None = None
    cover: Cover | None = None
    periods: tuple[Period, ...] = ()
    compliance: Ints | None = None
    """[free vehicles - 1, site]: where to stand."""
    details: dict[str, Any] = field(default_factory=dict)
    """Further figures of this model, as JSON values, for the plan's entry in summary.json."""
    tables: dict[str, list[Row]] = field(default_factory=dict)
    """Further tables of this model; each becomes the layer `<plan>_<name>`."""
    warnings: tuple[str, ...] = ()
    out_of_time: bool = False
    """The time limit cut its search short, so that more time might find a better plan."""
    serves_as: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The plan's own substitute units: for a type, the others whose calls it answers."""
    start: dict[str, Ints] = field(default_factory=dict)
    """For a later step of a programme: the vehicles of the step before, by type. Those that it does not place stay."""

    @property
    def placed(self) -> dict[str, Ints]:
        """Vehicles per site, by type; empty without a deployment."""
        return {} if self.counts is None else dict(zip(self.types, self.counts, strict=True))

    @property
    def used(self) -> Bools:
        """[site]: where a vehicle stands at any time, in any period or row of the compliance table."""
        deployments = [self.counts, self.compliance, *(period.counts for period in self.periods)]
        return np.asarray(np.vstack([counts for counts in deployments if counts is not None]).any(axis=0))


@dataclass(frozen=True)
class ScenarioOptima:
    """The best coverage in each of some scenarios, as found and as bounded."""

    objective: Floats
    bound: Floats
    counts: Ints
    """[scenario, type, site]"""
    seconds: float
