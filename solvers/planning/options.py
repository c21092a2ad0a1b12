"""The options that every model has."""

from collections.abc import Sequence
from inspect import get_annotations
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field

from solvers.errors import ProblemError
from solvers.problem.settings import Settings

CHANGE_KEYS = ("max_new_sites", "max_closed_sites", "max_moves")
BUDGET_KEYS = ("budget", "yearly_budget")
TRADE_OFF_KEYS = (*CHANGE_KEYS, "yearly_budget")
"""A sweep of one of these is a trade-off curve, whose steps are each set against today."""


def _not_a_truth_value(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    return value


Count = Annotated[int, Field(ge=0, le=10_000), BeforeValidator(_not_a_truth_value)]


class Options(Settings):
    beta: float | None = Field(None, gt=0, lt=1)
    """Overrides `travel.beta`."""
    max_sites: int | None = Field(None, ge=1)
    """Most sites that hold a vehicle of the plan."""
    max_new_sites: int | None = Field(None, ge=0)
    """Most sites in use that hold no vehicle, of any type, today."""
    max_closed_sites: int | None = Field(None, ge=0)
    """Most of today's sites that are left with no vehicle of any type."""
    max_moves: int | None = Field(None, ge=0)
    """Most vehicles that leave their site of today for another. Those by which a type grows or shrinks do not count."""
    fleet: dict[str, Count] | None = None
    """The most vehicles of each type, in place of its `count`, such as `{ambulance: 9}`."""
    use_all: bool = True
    """Place the vehicles that the optimum does not need."""

    def types(self, names: Sequence[str]) -> tuple[str, ...]:
        """Which of the study's vehicle types the model places."""
        return tuple(names)

    def shared_limit(self, key: str) -> Any:
        """The value of one of the options above. None where a model has given that name a meaning of its own."""
        own = (base for base in type(self).__mro__ if base not in Options.__mro__)
        return None if any(key in get_annotations(base) or key in vars(base) for base in own) else getattr(self, key)


class YearlyBudgetOptions(Options):
    yearly_budget: float | None = Field(None, ge=0, le=1e18)
    """The most that the whole service may cost a year, crews and sites. It takes the place of the types' counts."""


class AreaOptions(Options):
    max_loss: float | None = Field(None, ge=0, le=1)
    """The most that any first-due area or district may lose of its share in time against today: 0.05 is five points."""
    min_share: float | None = Field(None, ge=0, le=1)
    """The least share in time in every district, or in every first-due area where the study has no districts."""


class OneTypeOptions(Options):
    vehicle: str | None = None
    """The type to place; optional when the study has one."""
    count: int | None = Field(None, ge=0, le=10_000)
    """Overrides that type's count."""

    def types(self, names: Sequence[str]) -> tuple[str, ...]:
        if self.vehicle is None and len(names) > 1:
            raise ProblemError(f"this model places one type. Add `vehicle:` with one of {', '.join(names)}")
        if self.vehicle is not None and self.vehicle not in names:
            raise ProblemError(f"vehicle: {self.vehicle!r} is not among the study's types: {', '.join(names)}")
        return (self.vehicle or names[0],)


class SeveralDeploymentsOptions(OneTypeOptions):
    """Of a model with periods or a compliance table, which has no one deployment to hold against today's."""

    max_new_sites: ClassVar[None] = None  # type: ignore[misc]
    max_closed_sites: ClassVar[None] = None  # type: ignore[misc]
    max_moves: ClassVar[None] = None  # type: ignore[misc]
