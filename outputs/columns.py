"""Any pandas column as one of the types that a GeoPackage has."""

import json
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import infer_dtype

_INT64 = np.iinfo(np.int64)


def storable(values: pd.Series) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    """The values, and which of them are null where the values cannot say so themselves."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = values.astype(object)
    missing = values.isna().to_numpy()
    kind = infer_dtype(values[~missing] if values.dtype == object else values)
    if kind == "boolean":
        return values.to_numpy(dtype=bool, na_value=False), missing
    if kind == "integer" and (missing.all() or _INT64.min <= int(values.min()) <= int(values.max()) <= _INT64.max):
        return values.to_numpy(dtype=np.int64, na_value=0), missing
    if kind in ("floating", "mixed-integer-float", "decimal"):
        numbers = values.to_numpy(dtype=float, na_value=np.nan)
        return np.where(np.isfinite(numbers), numbers, np.nan), None
    if kind == "date":
        return np.array(values.to_numpy(dtype=object, na_value=None), dtype="datetime64[D]"), missing
    if kind == "datetime64" and values.dtype != object:
        moments = values.dt.tz_convert(None) if values.dt.tz else values
        return moments.to_numpy(dtype="datetime64[ms]"), missing
    texts = values.astype(object).to_numpy(copy=True)
    texts[missing] = None
    return (texts if kind == "string" else np.array([_text(value) for value in texts], dtype=object)), None


def _text(value: Any) -> str | None:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    if isinstance(value, bytes):
        return value.hex()
    return None if value is None else str(value)
