"""A layer on its way to the GeoPackage."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from outputs.names import Names, field_name
from outputs.styling.style import Style

Geometries = NDArray[np.object_]
Shape = Literal["Point", "LineString", "MultiLineString", "MultiPolygon"]

# The first two are the table's own; SQLite and GeoPandas give the others a meaning.
_RESERVED = ("fid", "geom", "geometry", "rowid", "oid", "_rowid_")


class Field(NamedTuple):
    name: str
    alias: str
    values: Any


class Fields:
    """A layer's columns. Whoever asks first keeps a name, so add the promised fields before all others."""

    def __init__(self, first: Sequence[Field] = ()) -> None:
        self._names = Names(_RESERVED)
        self.values: dict[str, pd.Series] = {}
        self.aliases: dict[str, str] = {}
        self.add_all(first)

    def add(self, name: str, alias: str, values: Any) -> str:
        """Returns the name that the field got."""
        return self.add_all([Field(name, alias, values)])[0]

    def add_all(self, fields: Sequence[Field]) -> list[str]:
        names = self._names.claim_all([field_name(field.name) for field in fields])
        for name, field in zip(names, fields, strict=True):
            self.values[name] = pd.Series(field.values, dtype=object if isinstance(field.values, list) else None)
            self.aliases[name] = field.alias
        return names


@dataclass(frozen=True)
class Layer:
    name: str
    fields: Fields
    styles: tuple[Style, ...]
    """The first is the default."""
    geometry: Geometries | None = None
    """In EPSG:4326; None for a plain table."""
    shape: Shape = "Point"


def geometry_of(table: pd.DataFrame) -> Geometries | None:
    return np.asarray(table["geometry"].array, dtype=object) if "geometry" in table.columns else None


def lon_lat_of(table: pd.DataFrame) -> NDArray[np.float64]:
    """[row, 2]; NaN for a row without a place."""
    if (geometry := geometry_of(table)) is None:
        return np.full((len(table), 2), np.nan)
    bounds = shapely.bounds(geometry)
    return np.asarray((bounds[:, :2] + bounds[:, 2:]) / 2)


def readable(name: str) -> str:
    """An alias for a field that has none of its own: `mean_response_min` is "Mean response (min)"."""
    units = {"min": "min", "m": "m", "kmh": "km/h", "s": "s"}
    *words, last = name.split("_")
    text = f"{' '.join(words)} ({units[last]})" if words and last in units else " ".join([*words, last])
    return text[:1].upper() + text[1:]
