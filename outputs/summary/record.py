"""What every part of summary.json is built on, and how it is written."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self, TypeVar

import numpy as np
from pydantic import BaseModel, Field, ModelWrapValidatorHandler, StrictInt, model_validator

from solvers.results import Losers

Number = StrictInt | float
"""A whole number stays whole."""
Counts = dict[str, dict[str, int]]
"""By vehicle type and site."""
_T = TypeVar("_T")
OrOption = Annotated[_T | Any, Field(union_mode="left_to_right")]
"""A swept option or a model's own figure may have the same name, and then keeps its value."""


class Record(BaseModel, extra="allow"):
    """Is written with the keys that it was given, in their order: both those described here and any others."""

    _keys: tuple[str, ...] = ()

    @model_validator(mode="wrap")
    @classmethod
    def _keep_order(cls, given: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        record = handler(given)
        record._keys = record._keys or tuple(given)
        return record


def plain(value: Any) -> Any:
    """As strict JSON: records as dicts, NumPy's numbers as Python's, and null for what is not finite."""
    if isinstance(value, Record):
        values = dict(value)
        value = {key: values[key] for key in (*value._keys, *sorted(value.model_fields_set))}
    if isinstance(value, Losers):
        value = vars(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
