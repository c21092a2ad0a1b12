"""Districts from polygons: which one holds each demand point or call, and each one's value to rank by."""

from dataclasses import dataclass

import numpy as np
import shapely

from pipeline import limits
from pipeline.readers import geodesy
from pipeline.readers.coordinates import locate
from pipeline.readers.formats import read_table
from pipeline.readers.hints import label_column
from pipeline.readers.rows import selected, source_of
from pipeline.readers.source import Source, counted, listed, quoted
from pipeline.readers.table import Objects, Table
from pipeline.study.point_keys import DistrictSettings
from solvers.arrays import Floats, Ints

NO_GROUP = "(none)"
NO_PLACES = "has no coordinates, so districts.file cannot say where its rows are. Add them, or use demand.group"


@dataclass(frozen=True)
class DistrictMap:
    source: Source
    names: list[str]
    outlines: Objects
    """[polygon], in degrees. Several may have one name."""
    rank: dict[str, float] | None

    def holding(self, lon: Floats, lat: Floats, noun: str) -> tuple[Ints, tuple[str, ...]]:
        """Each place's district, -1 without coordinates; and the names of those that hold any."""
        distinct = [*dict.fromkeys(self.names), NO_GROUP]
        number, placed = {name: at for at, name in enumerate(distinct)}, np.isfinite(lon)
        polygon, also = self._polygons(lon[placed], lat[placed])
        found = np.array([number[name] for name in (*self.names, NO_GROUP)])[polygon]
        if (polygon < 0).all():
            west, south, east, north = shapely.total_bounds(self.outlines)
            raise self.source.error(
                f"no {noun} lies in any of its polygons. They span ({west:.3f}, {south:.3f}) to ({east:.3f}, "
                f"{north:.3f}), and a {noun} is at ({lon[placed][0]:.3f}, {lat[placed][0]:.3f}). Check districts.crs"
            )
        if outside := int((polygon < 0).sum()):
            self.source.warn(
                f"no polygon holds {outside:,} of {counted(len(polygon), noun)}; they form the district {NO_GROUP}"
            )
        if (twice := also >= 0).any():
            first, second = (quoted(self.names[each[twice][0]]) for each in (polygon, also))
            self.source.warn(
                f"districts overlap, such as {first} and {second}, at {counted(int(twice.sum()), noun)}. "
                "Each counts in the one that comes first in the file. To choose, set districts.where"
            )
        held = np.unique(found)
        if empty := [name for name in distinct[:-1] if number[name] not in held]:
            self.source.note(f"no {noun} lies in {listed(empty, 5)}, which the results leave out")
        district = np.full(len(lon), -1)
        district[placed] = np.searchsorted(held, found)
        return district, tuple(distinct[at] for at in held)

    def groups(self, lon: Floats, lat: Floats) -> tuple[str, ...]:
        district, names = self.holding(lon, lat, "demand point")
        return tuple(names[number] for number in district.tolist())

    def _polygons(self, lon: Floats, lat: Floats) -> tuple[Ints, Ints]:
        """The first polygon that holds each place, border and all; and another district's that has it inside."""
        # Counted from the middle, so that a district may cross the antimeridian.
        middle = geodesy.middle(*shapely.get_coordinates(self.outlines).T)[0]
        shapes = shapely.transform(self.outlines, lambda at: np.c_[geodesy.wrapped(at[:, 0] - middle), at[:, 1]])
        east, (first, also) = geodesy.wrapped(lon - middle), np.full((2, len(lon)), -1)
        order, names = np.argsort(east), np.array(self.names, dtype=object)
        ordered = east[order]
        for at, shape in enumerate(shapely.make_valid(shapes, method="structure")):
            shapely.prepare(shape)
            near = order[np.searchsorted(ordered, shape.bounds[0]) : np.searchsorted(ordered, shape.bounds[2], "right")]
            inside = near[shapely.intersects_xy(shape, east[near], lat[near])]
            taken = inside[(first[inside] >= 0) & (names[first[inside]] != names[at])]
            also[taken[shapely.contains_xy(shape, east[taken], lat[taken])]] = at
            first[inside[first[inside] < 0]] = at
        return first, also


def district_source(settings: DistrictSettings) -> Source:
    return source_of(settings.file, "districts", settings, [settings.rank_by])


def read_districts(settings: DistrictSettings, source: Source) -> DistrictMap:
    assert settings.file is not None
    table = read_table(settings.file, source, limits.DEMAND_POINTS, "Use fewer, larger districts")
    table = table.take(selected(table))
    located = locate(table)
    if located is None or located.outlines is None:
        raise source.error("has no polygons. Give the districts' outlines, or name a column in demand.group instead")
    drawn = ~shapely.is_missing(located.outlines)
    table.warn_of(~drawn, "feature", "left out, as not a polygon")
    table = table.take(drawn)
    column = table.column("id", settings.id, "name", "id") or label_column(table)
    if column is None:
        raise table.lacks("obvious column of the districts' names", "Set districts.id")
    names = table.text(column)
    table.refuse(column, (names == "") | (names == NO_GROUP), "a district has no name. Name it, or set districts.id")
    source.note(f"{counted(len(set(names)), 'district')} from {quoted(column)}")
    rank = None if settings.rank_by is None else _district_ranks(table, names, settings.rank_by)
    return DistrictMap(source, list(names), located.outlines[drawn], rank)


def ranks(table: Table, name: str) -> Floats:
    """The column that `districts.rank_by` names, of the polygons or of the demand."""
    values = table.numbers(column := table.require("rank_by", name, "districts"))
    table.refuse(column, np.isinf(values), "not a finite number. Mend the value, or leave it empty")
    if len(np.unique(values[~np.isnan(values)])) < 2:
        raise table.source.error(f"{quoted(column)} has no two values to rank. Set districts.rank_by to another column")
    if (blank := np.isnan(values)).any():
        table.source.warn(f"{quoted(column)} is empty in {table.rows(blank)}; their demand is in no fifth")
    table.source.note(f"fifths by {quoted(column)}, from {np.nanmin(values):g} to {np.nanmax(values):g}")
    return values


def _district_ranks(table: Table, names: Objects, column: str) -> dict[str, float]:
    values = ranks(table, column)
    known = ~np.isnan(values)
    rank = dict(zip(names[known], values[known].tolist(), strict=True))
    differs = known & np.array([rank.get(name) != value for name, value in zip(names, values, strict=True)])
    if differs.any():
        raise table.source.error(
            f"the polygons of {listed(dict.fromkeys(names[differs]), 5)} differ in {quoted(column)}. "
            "Give each district one value, or set districts.id to a column that tells them apart"
        )
    return rank
