"""A place written in one cell: as WKT, or as two numbers such as `(37.77, -122.42)`."""

import re
from dataclasses import dataclass
from itertools import chain

import numpy as np
import shapely

from pipeline.readers.header import plain
from pipeline.readers.source import quoted
from pipeline.readers.table import Objects, Table
from solvers.arrays import Floats

WKT = re.compile(r"(multi)?(point|polygon|linestring)\s*[zm]*\s*\(", re.IGNORECASE)

_NUMBER = r"[-+]?\d+(?:\.\d+)?"
# Open data portals put the address before the brackets.
_TWO_NUMBERS = re.compile(rf"(?:^|[(\[])\s*({_NUMBER})°?\s*[,; ]\s*({_NUMBER})°?\s*(?:[)\]]\}}?)?$")
_DEGREES = re.compile(r"[-+]?\d{1,3}\.\d{2,}")


def holds_degrees(texts: list[str]) -> bool:
    """Whether most of these are two numbers that look like a latitude and a longitude."""
    filled = [text for text in texts if text]
    found = [match for text in filled if (match := _TWO_NUMBERS.search(text))]
    return sum(all(map(_DEGREES.fullmatch, match.groups())) for match in found) > len(filled) / 2


def shapes_in(table: Table, column: str) -> Objects:
    """None where a cell is no WKT."""
    with np.errstate(all="ignore"), table.source.reading("WKT"):
        return np.asarray(shapely.from_wkt(table.text(column), on_invalid="ignore"))


@dataclass(frozen=True)
class PointCells:
    column: str
    is_wkt: bool
    y_first: bool = False

    @property
    def told(self) -> str:
        what = "WKT" if self.is_wkt else "latitude and longitude" if self.y_first else "x and y"
        return f"{what} from {quoted(self.column)}"

    def points(self, table: Table) -> Floats:
        """[row, x and y]; NaN where a cell holds no place. A shape gives a point inside it."""
        if self.is_wkt:
            inside = shapely.point_on_surface(shapes_in(table, self.column))
            inside[shapely.is_empty(inside)] = None
            return np.column_stack([shapely.get_x(inside), shapely.get_y(inside)])
        codes, texts = table.distinct(self.column)
        found = (match.groups() if (match := _TWO_NUMBERS.search(text)) else ("nan", "nan") for text in texts)
        pairs = np.fromiter(map(float, chain.from_iterable(found)), dtype=float).reshape(-1, 2)
        return pairs[codes, :: -1 if self.y_first else 1]


def point_cells(table: Table, column: str) -> PointCells:
    """The latitude comes first, as people write it, unless the values, the heading or GeoJSON's brackets say not."""
    texts = table.distinct(column)[1]
    if any(map(WKT.match, texts)) or not any(map(_TWO_NUMBERS.search, texts)):
        return PointCells(column, is_wkt=True)
    first, second = np.nanmedian(np.abs(PointCells(column, False).points(table)), axis=0)
    name = plain(column)
    lon, lat = re.search("lon|lng|^xy", name), re.search("lat|xy$", name)
    if max(first, second) > 90:
        y_first = bool(first <= 90 and second <= 360)
    elif lon and lat:
        y_first = lat.start() < lon.start()
    else:
        y_first = not any(text.endswith(("]", "]}")) for text in texts[:100])
    return PointCells(column, False, y_first)
