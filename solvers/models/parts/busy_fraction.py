"""One busy fraction for the whole fleet."""

from dataclasses import replace
from functools import cached_property
from typing import TypeVar

from pydantic import Field

from solvers.errors import ProblemError
from solvers.models.parts.one_type import OneTypeModel
from solvers.planning.model import OneTypeOptions
from solvers.results import Plan


class BusyOptions(OneTypeOptions):
    busy_fraction: float | None = Field(None, ge=0, lt=1)
    """The share of the time that a vehicle is busy. Left out, it is the load of all calls over the fleet."""


BusyT = TypeVar("BusyT", bound=BusyOptions)


class BusyModel(OneTypeModel[BusyT]):
    checked = ("busy",)

    @cached_property
    def busy(self) -> float:
        """One or more where the fleet cannot carry the load."""
        if self.options.busy_fraction is not None:
            return self.options.busy_fraction
        try:
            load = float(self.load.sum())
        except ProblemError as error:
            raise ProblemError(f"{error}, or give the plan a busy_fraction") from None
        fleet = float(self.limits.fleet[0])
        return load / fleet if fleet else 0.0

    def why_infeasible(self) -> str | None:
        if self.busy < 1:
            return None
        fleet = self.limits.fleet[0]
        return (
            f"the calls would keep {self.busy * fleet:.3g} of type {self.vehicle} busy, and the fleet is {fleet:.0f}. "
            "Raise count, or check the call rates and service_min"
        )

    def annotate(self, plan: Plan) -> Plan:
        return super().annotate(replace(plan, details={"busy_fraction": self.busy}))
