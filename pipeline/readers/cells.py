"""Square cells: polygons spread over them, and points gathered into them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from pipeline import limits
from pipeline.readers.coordinates import Located
from pipeline.readers.geodesy import Plane
from pipeline.readers.source import Source
from pipeline.readers.table import Objects
from solvers.arrays import Bools, Floats, Ints

_SLIVER = 1e-6


@dataclass(frozen=True)
class Pieces:
    row: Ints
    """The row that each piece is part of, in rising order."""
    share: Floats
    lon: Floats
    lat: Floats


def spread(located: Located, cell_m: float, source: Source) -> Pieces:
    """Cuts each polygon along the cells. A piece takes its share of the area; a point stays whole."""
    assert located.outlines is not None
    plane = Plane(located.lon, located.lat)
    shapes = plane.shapes(located.outlines)
    area = np.nan_to_num(shapely.area(shapes))
    whole = np.flatnonzero(area <= 0)
    _refuse_too_many(np.ceil(area / cell_m**2).sum() + len(whole), cell_m, source)
    cut = np.flatnonzero(area > 0)
    owner, piece_area, centres = _cut(shapes[cut], cell_m, source)
    kept = piece_area > _SLIVER * np.minimum(area[cut][owner], cell_m**2)
    lon, lat = plane.degrees(centres[kept])
    row = np.concatenate([cut[owner[kept]], whole])
    size = np.concatenate([piece_area[kept], np.ones(len(whole))])
    lon, lat = np.concatenate([lon, located.lon[whole]]), np.concatenate([lat, located.lat[whole]])
    order = np.lexsort((lon, -lat, row))
    return Pieces(row[order], (size / np.bincount(row, size)[row])[order], lon[order], lat[order])


def _refuse_too_many(count: float, cell_m: float, source: Source) -> None:
    source.refuse_past(limits.DEMAND_POINTS, count, f"demand points in cells of {cell_m:g} m", "Raise demand.cell_m")


def _cut(shapes: Objects, cell_m: float, source: Source) -> tuple[Ints, Floats, Floats]:
    """Quarters squares until they are cells, so that the work follows the outlines and not their bounding boxes."""
    bounds = shapely.bounds(shapes).reshape(-1, 4)
    corner = np.floor(bounds[:, :2] / cell_m)
    side = 2 ** np.ceil(np.log2(np.maximum(np.ceil(bounds[:, 2:] / cell_m) - corner, 1).max(axis=1)))
    owner = np.arange(len(shapes))
    owners, areas, centres = [owner[:0]], [np.empty(0)], [np.empty((0, 2))]
    while len(owner):
        area = shapely.area(shapes)
        full = area >= (side * cell_m) ** 2 * (1 - 1e-9)
        for size in np.unique(side[full]):
            squares = full & (side == size)
            steps = np.indices((int(size), int(size))).reshape(2, -1).T + 0.5
            owners.append(np.repeat(owner[squares], len(steps)))
            areas.append(np.full(len(owners[-1]), cell_m**2))
            centres.append((corner[squares, None] + steps).reshape(-1, 2) * cell_m)
        edge = ~full & (side == 1) & (area > 0)
        owners.append(owner[edge])
        areas.append(area[edge])
        centres.append(_middles(shapes[edge]))
        larger = np.flatnonzero(~full & (side > 1) & (area > 0))
        _refuse_too_many(sum(map(len, owners)) + len(larger), cell_m, source)
        parent = np.repeat(larger, 4)
        owner, side = owner[parent], side[parent] / 2
        corner = corner[parent] + np.tile([[0, 0], [1, 0], [0, 1], [1, 1]], (len(larger), 1)) * side[:, None]
        boxes = shapely.box(*(corner * cell_m).T, *((corner + side[:, None]) * cell_m).T)
        shapes = shapely.intersection(shapes[parent], boxes)
    return np.concatenate(owners), np.concatenate(areas), np.concatenate(centres)


def _middles(shapes: Objects) -> Floats:
    points = shapely.centroid(shapes)
    outside = ~shapely.intersects(shapes, points)
    points[outside] = shapely.point_on_surface(shapes[outside])
    return np.asarray(shapely.get_coordinates(points))


def bunches(first: np.typing.NDArray[np.generic], *keys: np.typing.NDArray[np.generic] | None) -> Ints:
    """Numbers the rows so that those alike in every key share a number, in order of first appearance."""
    number = pd.factorize(first, use_na_sentinel=False)[0]
    for codes, values in (pd.factorize(key, use_na_sentinel=False) for key in keys if key is not None):
        number = pd.factorize(number * len(values) + codes)[0]
    return np.asarray(number)


def least_of_each(bunch: Ints, *keys: Floats | Bools) -> Ints:
    """For each bunch, its first row with the least keys, of which the last counts most."""
    order = np.lexsort((*keys, bunch))
    return order[np.flatnonzero(np.diff(bunch[order], prepend=-1))]


def gather(
    lon: Floats, lat: Floats, weight: Floats, cell_m: float, *apart: np.typing.NDArray[np.generic] | None
) -> tuple[Ints, Ints, list[str]]:
    """The cell of each point, the point that stands for each cell, and the cells' names.

    Points that differ in one of `apart` never share a cell.
    """
    metres = Plane(lon, lat).metres(lon, lat)
    square = np.floor(metres / cell_m).astype(np.int64)
    cell = bunches(square[:, 0], square[:, 1], *apart)
    chosen = most_central(cell, metres, weight)
    return cell, chosen, [f"cell/{east}_{north}" for east, north in square[chosen].tolist()]


def most_central(bunch: Ints, metres: Floats, weight: Floats) -> Ints:
    """The member of each bunch that is nearest to its centre of weight, since that centre may lie in a river."""
    pull = np.where(np.bincount(bunch, weight)[bunch] > 0, weight, 1.0)
    centre = np.column_stack([np.bincount(bunch, pull * axis) / np.bincount(bunch, pull) for axis in metres.T])
    return least_of_each(bunch, *metres.T, np.hypot(*(metres - centre[bunch]).T).round(3))
