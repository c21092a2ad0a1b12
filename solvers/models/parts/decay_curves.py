"""The options of the models in which cover fades with the response time."""

from typing import Self, TypeVar

from pydantic import Field, model_validator

from solvers.errors import ProblemError
from solvers.models.parts.one_type import OneTypeModel
from solvers.planning.model import OneTypeOptions
from solvers.problem.curves import SHAPES, Decay, DecayChoice


class DecayOptions(OneTypeOptions):
    inner_min: float | None = Field(None, ge=0)
    """Cover is full up to this response time. Left out, it is the standard."""
    outer_min: float | None = Field(None, gt=0)
    """There is no cover beyond this response time. Left out, it is twice the standard."""
    decay: DecayChoice = "linear"
    """How cover falls between the two: linear, sigmoid, convex, concave, or a table `{minutes: degree}`."""

    @model_validator(mode="after")
    def _table_stands_alone(self) -> Self:
        if isinstance(self.decay, dict) and (self.inner_min is not None or self.outer_min is not None):
            raise ValueError("a `decay` table has its own minutes. Leave out inner_min and outer_min")
        return self

    def curve(self, standard_min: float) -> Decay:
        if isinstance(self.decay, dict):
            return Decay.from_table(self.decay)
        inner = standard_min if self.inner_min is None else self.inner_min
        return Decay(inner, outer_time(self.outer_min, standard_min, inner), SHAPES[self.decay])


DecayT = TypeVar("DecayT", bound=DecayOptions)


def outer_time(outer_min: float | None, standard_min: float, inner_min: float) -> float:
    outer = 2 * standard_min if outer_min is None else outer_min
    if outer < inner_min:
        raise ProblemError(f"outer_min is {outer:g}, less than the inner time of {inner_min:g} minutes. Raise it")
    return outer


class DecayModel(OneTypeModel[DecayT]):
    checked = ("decay",)

    @property
    def decay(self) -> Decay:
        return self.options.curve(self.kind.standard_min)
