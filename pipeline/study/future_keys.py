"""The `futures` block: demand as it may come to be."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from solvers.problem.settings import Settings

Factor = Annotated[float, Field(ge=0, le=1000, strict=True)]


class FutureSettings(Settings):
    growth: dict[str, Factor] = Field(default_factory=dict)
    """Multiplies the weight and the calls of each district named, such as `{North: 1.4}`. The rest stay."""
    weight: str | None = None
    """Another column of the demand, in place of its weight. The calls follow it, and their number stays."""
    calls_per_year: float | None = Field(None, gt=0, le=1e9)
    """The calls of the whole area, after any growth."""

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not self.model_fields_set:
            raise ValueError("should say what changes: growth, weight or calls_per_year")
        return self
