"""Where the rows of a table are, in WGS 84."""

from dataclasses import dataclass

import numpy as np
import shapely
from pyproj import CRS

from pipeline.readers import geodesy
from pipeline.readers.coordinate_columns import cell_column, coordinate_pair
from pipeline.readers.point_cells import point_cells, shapes_in
from pipeline.readers.source import quoted
from pipeline.readers.table import Objects, Table
from solvers.arrays import Bools, Floats

_SENTINELS = (0, -1, 999, -999, 9999, -9999, 99999, -99999, 999999, -999999, 9999999)


@dataclass(frozen=True)
class Located:
    lon: Floats
    lat: Floats
    """NaN for a row without a place. A polygon has a point inside it."""
    outlines: Objects | None = None
    """The polygons, where there are any; None in the rows of other shapes."""
    wkt: str | None = None
    """The column that held them as text."""

    @property
    def missing(self) -> Bools:
        return np.isnan(self.lon)

    def take(self, keep: Bools) -> "Located":
        return Located(self.lon[keep], self.lat[keep], None if self.outlines is None else self.outlines[keep], self.wkt)


def locate(
    table: Table, optional: bool = False, lenient: bool = False, given: tuple[Floats, str] | None = None
) -> Located | None:
    """None only if coordinates are `optional`. With `lenient`, a row with unusable ones just has no place.

    `given` are coordinates that are read already, and what to say of them.
    """
    source, geometry, wkt = table.source, None, None
    if given is None and table.has_geometry and source.options.x is None:
        geometry = table.geometry
    elif given is None and (pair := coordinate_pair(table)):
        points = np.column_stack([coordinate_values(table, column, lenient) for column in pair])
        given = points, f"x from {quoted(pair[0])}, y from {quoted(pair[1])}"
    elif given is None and (column := cell_column(table)):
        cells = point_cells(table, column)
        if cells.is_wkt:
            geometry, wkt = shapes_in(table, column), column
            unread = shapely.is_missing(geometry) & (table.text(column) != "")
            table.refuse(column, unread, f"not WKT. Write it like POINT (103.8 1.3), or set {source.key}.y too")
        else:
            given = cells.points(table), cells.told
    if given is not None:
        (points, told), row = given, np.arange(len(table))
    elif geometry is not None:
        points, row = shapely.get_coordinates(geometry, return_index=True)
        told = "geometry from the layer" if wkt is None else f"WKT from {quoted(wkt)}"
    elif optional:
        return None
    else:
        raise table.lacks("coordinates", f"Call them lon and lat, or set {source.key}.x and {source.key}.y")
    if optional and np.isnan(points).all():
        return None
    crs = geodesy.choose_crs(table.crs if given is None and wkt is None else None, source)
    if crs is None and optional and (np.abs(points) > (180, 90)).any():
        source.warn(f"its coordinates are not longitude and latitude, so the results have no map. Set {source.key}.crs")
        return None
    points = _in_degrees(table, points, row, crs, lenient)
    source.note(f"{told}; CRS {geodesy.crs_name(crs or geodesy.WGS84)}{'' if crs else ', assumed'}")
    if geometry is None:
        return Located(points[:, 0], points[:, 1])
    shapes = shapely.set_coordinates(geometry.copy(), points)
    shapes[row[np.isnan(points[:, 0])]] = None
    return _inside_points(table, shapes, wkt)


def coordinate_values(table: Table, column: str, lenient: bool) -> Floats:
    """Degrees have no thousands, which settles 103,801; metres may have them."""
    if table.source.options.crs is None and (np.abs(small := table.numbers(column, True, True)) <= 360).any():
        return small if lenient else table.numbers(column, small=True)
    return table.numbers(column, lenient=lenient)


def _in_degrees(
    table: Table, points: Floats, row: np.typing.NDArray[np.intp], crs: CRS | None, lenient: bool
) -> Floats:
    source, key = table.source, table.source.key
    known = np.isfinite(points).all(axis=1)
    projected = crs if crs is not None and crs.is_projected else None
    if lenient and projected:
        sentinel = (points[:, 0] == points[:, 1]) & np.isin(points[:, 0], _SENTINELS)
        if (known & ~sentinel).any() and np.abs(points[known & ~sentinel]).max(axis=1).min() > 10_000:
            known &= ~sentinel
    as_degrees = known & (np.abs(points[:, 0]) <= 360) & (np.abs(points[:, 1]) <= 90)
    within_degrees = projected and known.any() and (np.abs(points[known]) <= (180, 90)).all()
    if projected and within_degrees and 0 < np.ptp(points[known], axis=0).max() < 10:
        raise source.error(
            f"its coordinates look like degrees, but {geodesy.crs_name(projected)} is a projected CRS. "
            f"Set {key}.crs: EPSG:4326 if they are longitude and latitude"
        )
    result = points if crs is None else np.column_stack(geodesy.to_wgs84(crs).transform(*points.T))
    good = known & np.isfinite(result).all(axis=1) if projected else as_degrees
    bad = known & ~good
    if bad.any() and not (lenient and bad.sum() < good.sum()):
        x, y = points[bad][0]
        if projected:
            cause = f"lies outside {geodesy.crs_name(projected)}. Check {key}.crs"
        elif abs(x) <= 90 and abs(y) <= 180:
            cause = (
                f"has a latitude past 90: longitude and latitude seem swapped. Swap them, or set {key}.x and {key}.y"
            )
        elif bad.sum() < good.sum():
            cause = "is not a longitude and latitude, as the other rows are. Mend it"
        else:
            cause = (
                "is not a longitude and latitude, and seems projected. "
                f"Set {key}.crs to the EPSG code of its coordinate system, which its maker can tell you"
            )
        raise source.error(f"{table.rows(np.unique(row[bad]))}: ({x:.10g}, {y:.10g}) {cause}")
    result = np.where(np.asarray(good)[:, None], result, np.nan)
    return np.column_stack([geodesy.wrapped(result[:, 0]), result[:, 1]])


def _inside_points(table: Table, shapes: Objects, wkt: str | None) -> Located:
    lon, lat = np.full((2, len(shapes)), np.nan)
    present = ~shapely.is_missing(shapes) & ~shapely.is_empty(shapes)
    single = present & (shapely.get_num_coordinates(shapes) == 1)
    lon[single], lat[single] = shapely.get_coordinates(shapes[single]).T
    wide = present & ~single
    if not wide.any():
        return Located(lon, lat, wkt=wkt)
    with table.source.reading("shapes"):
        plane = geodesy.Plane(*shapely.get_coordinates(shapes[wide]).T)
        inside = _in_the_bulk(plane.shapes(shapes[wide]))
        lon[wide], lat[wide] = plane.degrees(shapely.get_coordinates(inside))
    areas = wide & (shapely.get_dimensions(shapes) == 2)
    if (others := wide & ~areas).any():
        table.source.warn(f"{table.rows(others)}: a line, or several points. Each counts at one of its points")
    shapes[~areas] = None
    return Located(lon, lat, shapes if areas.any() else None, wkt)


def _in_the_bulk(shapes: Objects) -> Objects:
    """A point inside each shape: in its largest part, and not on a thin neck or tail of that."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    parts, within = shapely.get_parts(parts, return_index=True)  # Mending a shape may nest its parts.
    owner, area = owner[within], shapely.area(parts)
    order = np.lexsort((-area, owner))
    largest = order[np.unique(owner[order], return_index=True)[1]]
    largest = largest[area[largest] > 0]
    inside, bulk = shapely.point_on_surface(shapes), parts[largest]
    points = shapely.point_on_surface(bulk)
    room = shapely.distance(points, shapely.boundary(bulk))
    tight = np.flatnonzero(room < area[largest] / shapely.length(bulk))
    widest = shapely.maximum_inscribed_circle(bulk[tight])
    thin = room[tight] < shapely.length(widest) / 4
    points[tight[thin]] = shapely.get_point(widest[thin], 0)
    inside[owner[largest]] = points
    return np.asarray(inside)
