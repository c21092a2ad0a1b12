"""One busy fraction for the whole fleet."""

import math
from typing import TypeVar

import numpy as np
from pydantic import Field

from solvers.arrays import Floats
from solvers.errors import ProblemError
from solvers.models.parts.one_type import OneTypeModel
from solvers.planning.model import OneTypeOptions


class BusyOptions(OneTypeOptions):
    busy_fraction: float | None = Field(None, ge=0, lt=1)
    """The share of the time that a vehicle is busy. Left out, it is the load of all calls over the fleet."""


BusyT = TypeVar("BusyT", bound=BusyOptions)


def busy_fraction(model: OneTypeModel[BusyT]) -> float:
    """One or more where the fleet cannot carry the load."""
    if model.options.busy_fraction is not None:
        return model.options.busy_fraction
    try:
        load = float(model.problem.load(model.vehicle).sum())
    except ProblemError as error:
        raise ProblemError(f"{error}, or give the plan a busy_fraction") from None
    fleet = float(model.limits.fleet[0])
    return load / fleet if fleet else 0.0


def overload_reason(model: OneTypeModel[BusyT]) -> str | None:
    busy, fleet = busy_fraction(model), model.limits.fleet[0]
    if busy < 1:
        return None
    return (
        f"the calls would keep {busy * fleet:.3g} of type {model.vehicle} busy, and the fleet is {fleet:.0f}. "
        "Raise count, or check the call rates and service_min"
    )


def one_is_free(busy: float, fleet: int) -> Floats:
    """[vehicles in reach]: 1 - busy^n, as far as the fleet goes or the sum can tell the difference."""
    depth = 1 if busy == 0 else math.ceil(math.log(np.finfo(float).eps) / math.log(busy))
    return 1 - busy ** np.arange(max(1, min(depth, fleet)) + 1)
