"""What a response is worth by the minutes it takes: decay of cover, and survival."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import TypeAdapter, ValidationError, WrapValidator

from solvers.arrays import Floats
from solvers.results import ROUNDING_MIN

Curve = Callable[[Floats], Floats]
Table = dict[float, float]


def _falling(logit: Floats) -> Floats:
    """1 / (1 + e^logit), without overflow."""
    return 0.5 - 0.5 * np.tanh(logit / 2)


SHAPES: dict[str, Curve] = {
    "linear": lambda way: 1 - way,
    "sigmoid": lambda way: 0.5 - 0.5 * np.tanh(5 * way - 2.5) / np.tanh(2.5),
    "convex": lambda way: (1 - way) ** 2,
    "concave": lambda way: 1 - way**2,
}
"""The degree of cover by the share of the way from the inner to the outer time."""

SURVIVAL: dict[str, Curve] = {
    "de_maio": lambda minutes: _falling(0.679 + 0.262 * minutes),
    "valenzuela": lambda minutes: _falling(-0.260 + (0.106 + 0.139) * minutes),
    "larsen": lambda minutes: np.maximum(0.0, 0.67 - (0.023 + 0.011 + 0.021) * minutes),
}
"""Each treatment that a curve has a term for starts when the vehicle arrives."""


def _name_or_table(names: Mapping[str, Curve]) -> WrapValidator:
    """One plain message in place of one for each side of the union."""

    def check(value: Any, _: Any) -> str | Table:
        if isinstance(value, str) and value in names:
            return value
        try:
            rows = sorted(TypeAdapter(Table).validate_python(value).items())
        except ValidationError:
            raise ValueError(
                f"should be one of {', '.join(names)}, or a table of minutes and shares such as {{4: 1, 12: 0}}"
            ) from None
        if len(rows) < 2 or not all(0 <= minutes < np.inf and 0 <= share <= 1 for minutes, share in rows):
            raise ValueError("a table needs two rows or more, each with minutes from 0 up and a share from 0 to 1")
        for (_, before), (minutes, after) in pairwise(rows):
            if after > before:
                raise ValueError(f"the table rises at {minutes:g} minutes. A later response cannot be worth more")
        return dict(rows)

    return WrapValidator(check)


DecayChoice = Annotated[Literal["linear", "sigmoid", "convex", "concave"] | Table, _name_or_table(SHAPES)]
SurvivalChoice = Annotated[Literal["de_maio", "valenzuela", "larsen"] | Table, _name_or_table(SURVIVAL)]


@dataclass(frozen=True)
class Decay:
    """The shape's first value up to `inner_min`, the shape up to `outer_min`, and nothing beyond."""

    inner_min: float
    outer_min: float
    shape: Curve

    @classmethod
    def from_table(cls, table: Table) -> Self:
        minutes, shares = np.array(list(table)), list(table.values())
        way = (minutes - minutes[0]) / (minutes[-1] - minutes[0])
        return cls(minutes[0], minutes[-1], lambda share: np.interp(share, way, shares))

    def __call__(self, minutes: Floats) -> Floats:
        way = np.clip((minutes - self.inner_min) / (self.outer_min - self.inner_min or 1), 0, 1)
        degree = self.shape(np.where(minutes <= self.inner_min + ROUNDING_MIN, 0.0, way))
        return np.where(minutes <= self.outer_min + ROUNDING_MIN, np.maximum(degree, 0.0), 0.0)


def survival_curve(choice: str | Table) -> Curve:
    return Decay.from_table(choice) if isinstance(choice, dict) else SURVIVAL[choice]
