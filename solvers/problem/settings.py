"""The base of everything that a user sets by key, and the settings of the solver."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo, field_validator


class Settings(BaseModel):
    """Frozen, and strict about unknown keys. A field's docstring is its entry in the manual."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, use_attribute_docstrings=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _no_truth_value_as_number(cls, value: Any, info: ValidationInfo) -> Any:
        # Pydantic would read `count: yes` as 1.
        if isinstance(value, bool) and info.field_name:
            kind = str(cls.model_fields[info.field_name].annotation)
            if "bool" not in kind and ("int" in kind or "float" in kind):
                raise ValueError("should be a number, not true or false")
        return value


def _listed(value: Any) -> Any:
    # YAML reads a bare yes or no as a truth value.
    items = value if isinstance(value, list | tuple) else [value]
    return [("yes" if item else "no") if isinstance(item, bool) else item for item in items]


Texts = Annotated[tuple[str, ...], BeforeValidator(_listed)]
"""A list, or one text in its place."""

Method = Literal["auto", "exact", "pyomo", "greedy", "tabu", "annealing", "genetic", "lagrangian"]


class SolverSettings(Settings):
    time_limit_s: float = Field(300, gt=0)
    """Wall time for one plan or one setting of a sweep, building included."""
    gap: float = Field(0, ge=0, lt=1)
    """Stop once the bound is within this share of the objective."""
    method: Method = "auto"
    """How to search; `auto` chooses by size, and `pyomo` solves a linear model's own formulation as it stands."""
    name: str = "highs"
    """The Pyomo solver."""
    seed: int = Field(1, ge=0)
    """Seed of the search methods."""
