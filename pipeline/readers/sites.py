"""Sites from the rows of a file or of OpenStreetMap, and several sources as one list."""

import difflib
from collections.abc import Sequence
from typing import get_args

import numpy as np
import pandas as pd

from pipeline import limits
from pipeline.errors import Problems
from pipeline.readers.header import plain
from pipeline.readers.rows import Rows, source_of
from pipeline.readers.source import Source, counted, listed, quoted
from pipeline.readers.table import Table, numbered
from pipeline.study.point_keys import SiteSettings, Status
from pipeline.workdata import Places
from solvers.arrays import Floats, Ints
from solvers.problem.problem import Sites


def site_source(settings: SiteSettings, key: str, vehicle_names: Sequence[str]) -> Source:
    names = ("status", "capacity", settings.capacity, *vehicle_names, *settings.today.values())
    source = source_of(settings.file, key, settings, names)
    if settings.grid_m is not None:
        source.name = f"{key}.grid_m"
    return source


def sites_from_rows(rows: Rows, settings: SiteSettings, vehicle_names: Sequence[str]) -> tuple[Sites, Places]:
    table, source = rows.table, rows.table.source
    # OpenStreetMap's `status` and `capacity` tags mean other things, so only a file has default columns.
    from_file = settings.file is not None
    status: tuple[str, ...] = (settings.status or ("existing" if settings.grid_m is None else "candidate"),) * len(
        table
    )
    capacity, today = np.full(len(table), np.inf), {}
    used: list[str | None] = []
    problems = Problems()
    with problems.collecting():
        if from_file and (column := table.find("status")) and (read := _status(table, column, settings, status[0])):
            status = read
            used.append(column)
    with problems.collecting():
        values, column = _counts(table, "capacity", settings.capacity, "capacity" if from_file else None)
        if values is not None:
            capacity = np.where(np.isnan(values), np.inf, values)
            used.append(column if column and plain(column) == "capacity" else None)
    for name in settings.today.keys() - set(vehicle_names):
        problems.add(f"{source.key}.today: {quoted(name)} is no vehicle type. Use one of {listed(vehicle_names)}")
    for name in vehicle_names:
        with problems.collecting():
            values, column = _counts(table, f"today.{name}", settings.today.get(name), name if from_file else None)
            if values is not None:
                limits.refuse_past(
                    limits.VEHICLES, np.nansum(values), f"{source.name}: today's {name}", "Mend the counts"
                )
                today[name] = np.nan_to_num(values).astype(np.int64)
            elif from_file:
                _hint_at_column(table, name, vehicle_names)
    problems.raise_any()
    lon, lat = (rows.located.lon, rows.located.lat) if rows.located else (None, None)
    places = Places(rows.labels, lon, lat, rows.own_columns(*used), ((source.name, len(table)),))
    return Sites(rows.ids, status, capacity, today), places


def _status(table: Table, column: str, settings: SiteSettings, default: str) -> tuple[str, ...] | None:
    source = table.source
    values = [text.casefold() for text in table.text(column)]
    unknown = np.array([value not in (*get_args(Status), "") for value in values])
    if settings.status is not None and not set(values) & set(get_args(Status)):
        source.note(f"{quoted(column)} is not used; {source.key}.status holds")
        return None
    fix = f"Write one of these; if the column means something else, rename it or set {source.key}.status"
    table.refuse(column, unknown, f"a status is existing, required or candidate. {fix}")
    source.note(f"status from {quoted(column)}")
    return tuple(value or default for value in values)


def _counts(
    table: Table, option: str, given: int | str | None, default: str | None
) -> tuple[Floats | None, str | None]:
    """Whole numbers from a key that is a number or names a column, and that column."""
    if isinstance(given, int):
        return np.full(len(table), float(given)), None
    column = table.column(option, given, *([default] if default else []))
    if column is None:
        return None, None
    table.source.note(f"{option} from {quoted(column)}")
    return table.amounts(column, whole=True), column


def _hint_at_column(table: Table, vehicle: str, vehicle_names: Sequence[str]) -> None:
    others = {plain(name) for name in vehicle_names}
    names = {plain(column): column for column in table.cells if plain(column) not in others}
    if near := difflib.get_close_matches(plain(vehicle), names, 1, cutoff=0.85):
        column = names[near[0]]
        table.source.warn(
            f"{quoted(column)} is not read as today's vehicles. If it is that, set {table.source.key}.today: "
            f"{{{vehicle}: {column}}}"
        )


def join_sites(parts: Sequence[tuple[Sites, Places]], warnings: list[str]) -> tuple[Sites, Places]:
    sites, places = [part[0] for part in parts], [part[1] for part in parts]
    written = [id_ for part in sites for id_ in part.ids]
    limits.refuse_past(limits.SITES, len(written), "sites", "Use fewer, or a wider grid_m")
    ids = numbered(written)
    if renamed := [new for new, old in zip(ids, written, strict=True) if new != old]:
        warnings.append(
            f"sites: {counted(len(renamed), 'id')} already in use in an earlier source. "
            f"Each stays a site of its own, as {listed(renamed, 5)}"
        )
    labels = [label for part in places for label in part.labels]
    labels = [new if label == old else label for label, new, old in zip(labels, ids, written, strict=True)]

    def today(name: str) -> Ints:
        return np.concatenate([part.today.get(name, np.zeros(len(part.ids), dtype=np.int64)) for part in sites])

    joined = Sites(
        tuple(ids),
        tuple(status for part in sites for status in part.status),
        np.concatenate([part.capacity for part in sites]),
        {name: today(name) for part in sites for name in part.today},
    )
    lons, lats = (
        [part.lon for part in places if part.lon is not None],
        [part.lat for part in places if part.lat is not None],
    )
    located = len(lons) == len(places)
    if lons and not located:
        warnings.append(
            "sites: some sources have no coordinates, so no site is put on the map. Add them to every source"
        )
    lon, lat = (np.concatenate(lons), np.concatenate(lats)) if located else (None, None)
    sources = tuple(source for part in places for source in part.sources)
    return joined, Places(tuple(labels), lon, lat, _stacked([part.columns for part in places]), sources)


def _stacked(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """A column that is text in one source and numbers in another becomes text."""
    stacked = pd.concat(frames, ignore_index=True)
    for column in stacked.columns:
        kinds = {str(frame[column].dtype) for frame in frames if column in frame}
        if len(kinds) > 1:
            stacked[column] = stacked[column].astype("float64" if kinds <= {"Int64", "float64"} else "str")
    return stacked
