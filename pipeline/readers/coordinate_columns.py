"""Which columns of a table hold its coordinates."""

import numpy as np

from pipeline.readers.geodesy import EARTH_RADIUS_M, Plane, on_earth
from pipeline.readers.header import plain, words
from pipeline.readers.point_cells import WKT, holds_degrees
from pipeline.readers.source import quoted
from pipeline.readers.table import Table
from solvers.arrays import Floats

Pair = tuple[str, str]

_LON = ("lon", "long", "lng", "longitude", "longitud", "longitudine", "längengrad")
_LAT = ("lat", "latitude", "latitud", "latitudine", "breitengrad")
_EAST = ("x", "easting", "eastings", "xcoord", "xcoordinate", "rechtswert")
_NORTH = ("y", "northing", "northings", "ycoord", "ycoordinate", "hochwert")
_WKT_NAMES = ("wkt", "geometry", "geom", "thegeom", "wktgeom", "shape")
NAMES = (*_LON, *_LAT, *_EAST, *_NORTH, *_WKT_NAMES)

_AGREEMENT_M = 30.0
_COMPARED_ROWS = 1_000_001


def cell_column(table: Table) -> str | None:
    """The column that holds each place in one cell: the one that `x` names alone, or the obvious one."""
    options = table.source.options
    if options.x is not None:
        return table.require("x", options.x) if options.y is None else None
    found = _cell_columns(table)
    usual = [column for column in found if plain(column) in _WKT_NAMES] or found
    if len(usual) > 1:
        named = " and ".join(map(quoted, usual))
        raise table.source.error(f"the columns {named} each hold a place. Set {table.source.key}.x to one of them")
    return usual[0] if usual else None


def _cell_columns(table: Table) -> list[str]:
    """Those of WKT, else those of two numbers."""
    head = table.take(np.arange(len(table)) < 200)
    texts = {str(column): head.distinct(column)[1] for column in table.cells}
    wkt = [column for column, values in texts.items() if any(map(WKT.match, values))]
    return wkt or [column for column, values in texts.items() if holds_degrees(values)]


def candidate_columns(table: Table) -> list[str]:
    """All that `coordinate_pair` may choose from."""
    pairs = [coordinate_pair(table)] if table.source.options.x is not None else [*_all_pairs(table)]
    return list(dict.fromkeys(column for pair in pairs if pair for column in pair))


def fuller_columns(unplaced: Table) -> str | None:
    """What to tell the user, if other columns have the places that these rows lack."""
    key, told = unplaced.source.key, {}
    for x, y in _all_pairs(unplaced):
        values = np.column_stack([unplaced.numbers(column, True, True) for column in (x, y)])
        known = (np.abs(values) > 1).all(axis=1) & (values[:, 0] != values[:, 1])
        crs = "" if _mostly_degrees(values[known]) else f", and {key}.crs to their coordinate system"
        told[f"{x}/{y} has one for {known.sum():,} of them. Set {key}.x: {x} and {key}.y: {y}{crs}"] = known.sum()
    if any(told.values()):
        return max(told, key=lambda text: told[text])
    cells = _cell_columns(unplaced) if told and unplaced.source.options.x is None else []
    return f"{quoted(cells[0])} has one. Set {key}.x: {cells[0]}" if cells else None


def coordinate_pair(table: Table) -> Pair | None:
    """The columns of x and y. Where there are several pairs, they must agree."""
    options = table.source.options
    if options.x is not None:
        return None if options.y is None else (table.require("x", options.x), table.require("y", options.y))
    pairs = _all_pairs(table)
    if len(pairs) < 2:
        return pairs[0] if pairs else None
    values = {pair: np.column_stack([table.numbers(name, True, True) for name in pair]) for pair in pairs}
    pairs = [pair for pair in pairs if np.isfinite(values[pair]).any()] or pairs[:1]
    degrees = [pair for pair in pairs if _mostly_degrees(values[pair])]
    projected = [pair for pair in pairs if pair not in degrees]
    # Degrees need no projected CRS, so a stated one points to the other pairs.
    if projected and options.crs is not None and getattr(on_earth(options.crs), "is_projected", True):
        if len(projected) > 1:
            filled = (f"{x}/{y} ({np.isfinite(values[x, y]).all(axis=1).sum():,} rows filled)" for x, y in projected)
            key = table.source.key
            raise table.source.error(
                f"has several projected pairs of coordinates: {', '.join(filled)}. "
                f"Say which is in {options.crs}: set {key}.x and {key}.y"
            )
        return projected[0]
    chosen = (degrees or pairs)[0]
    for other in pairs:
        if other != chosen:
            _refuse_disagreement(table, chosen, other, values, degrees)
    return chosen


def _all_pairs(table: Table) -> list[Pair]:
    return [*_pairs(table, _LON, _LAT), *_pairs(table, _EAST, _NORTH)]


def _pairs(table: Table, firsts: tuple[str, ...], seconds: tuple[str, ...]) -> list[Pair]:
    """Columns whose names differ only in the word for the axis, such as stop_lon and stop_lat."""

    def by_rest(axis: tuple[str, ...]) -> list[tuple[tuple[str, ...], str]]:
        return [
            (tuple(word for word in words(header) if word not in axis), str(column))
            for header, column in zip(table.headers, table.cells, strict=True)
            if any(word in axis for word in words(header))
        ] + [
            ((), str(column))
            for header, column in zip(table.headers, table.cells, strict=True)
            if plain(header) in axis and len(words(header)) > 1
        ]

    found = [(len(rest), x, y) for rest, x in by_rest(firsts) for other, y in by_rest(seconds) if rest == other]
    return list(dict.fromkeys((x, y) for _, x, y in sorted(found, key=lambda pair: pair[0])))


def _mostly_degrees(values: Floats) -> bool:
    known = values[np.isfinite(values).all(axis=1)]
    return bool(len(known) and (np.abs(known) <= 180).all(axis=1).mean() > 0.5)


def _refuse_disagreement(
    table: Table, chosen: Pair, other: Pair, values: dict[Pair, Floats], degrees: list[Pair]
) -> None:
    key = table.source.key
    both = np.isfinite(values[chosen]).all(axis=1) & np.isfinite(values[other]).all(axis=1)
    both &= (values[chosen] != 0).any(axis=1) & (values[other] != 0).any(axis=1)
    names = f"the coordinate pairs {'/'.join(chosen)} and {'/'.join(other)}"
    fix = f"Say which holds: set {key}.x and {key}.y, and {key}.crs unless they are longitude and latitude"
    if chosen not in degrees:
        raise table.source.error(f"has {names}. {fix}")
    # Of a long log, a spread of rows shows as much, in a fraction of the memory.
    both &= np.arange(len(table)) % (len(table) // _COMPARED_ROWS + 1) == 0
    gap_m = np.zeros(len(table))
    if both.any():
        plane = Plane(*values[chosen][both].T)
        here = plane.metres(*values[chosen][both].T)
        there = values[other][both]
        gap_m[both] = np.hypot(*(here - plane.metres(*there.T)).T) if other in degrees else _misfit_m(there, here)
    if (gap_m > _AGREEMENT_M).any():
        worst = table.rows(gap_m == gap_m.max())
        raise table.source.error(f"{names} disagree, by up to about {gap_m.max():,.0f} m ({worst}). {fix}")
    table.source.note(f"{'/'.join(other)} not used: nothing in them contradicts {'/'.join(chosen)}")


def _misfit_m(projected: Floats, metres: Floats) -> Floats:
    """With the CRS unknown, all that can be asked is that some smooth map leads from one pair to the other."""
    east, north = ((projected - projected.mean(axis=0)) / max(float(projected.std(axis=0).max()), 1e-9)).T
    curved = len(east) >= 15
    terms = np.column_stack([np.ones_like(east), east, north, *([east**2, east * north, north**2] if curved else [])])
    misfit = np.hypot(*(terms @ np.linalg.lstsq(terms, metres)[0] - metres).T)
    reach = float(np.hypot(*(metres - metres.mean(axis=0)).T).max()) / EARTH_RADIUS_M
    left_by_curvature_m = EARTH_RADIUS_M * (10 * reach**3 if curved else 3 * reach**2)
    return np.where(misfit > left_by_curvature_m, misfit, 0.0)
