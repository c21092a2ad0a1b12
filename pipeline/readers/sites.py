"""Sites from the rows of a file or of OpenStreetMap, and several sources as one list."""

import difflib
from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd

from pipeline import limits
from pipeline.errors import Problems, StudyError
from pipeline.readers.crews import read_crews
from pipeline.readers.header import plain
from pipeline.readers.hints import means_closed, warn_of_closed, warn_of_unnamed
from pipeline.readers.rows import Rows, source_of
from pipeline.readers.source import Source, counted, listed, quoted
from pipeline.readers.table import Table, numbered
from pipeline.study.point_keys import SiteSettings, Status
from pipeline.workdata import Places, joined_sites
from solvers.arrays import Floats
from solvers.problem.sites import Sites

_COSTS = {
    "cost": ({"candidate"}, "candidates", "cost nothing to open"),
    "cost_per_year": ({"existing", "required", "candidate"}, "sites", "cost nothing to keep"),
}
"""For each key: the statuses that should have it, what those are called, and what follows where they do not."""
_LOOKALIKES = {
    "cost": ("cost", "site_cost", "opening_cost", "build_cost", "price"),
    "cost_per_year": ("cost_per_year", "yearly_cost", "annual_cost", "upkeep"),
    "delay_min": ("delay_min", "delay", "turnout", "turnout_min", "turnout_s", "turnout_time"),
    "hours": ("hours", "duty", "duty_hours", "hours_of_duty"),
    "crewed": ("crewed", "reliability"),
}


def site_source(settings: SiteSettings, key: str, vehicle_names: Sequence[str]) -> Source:
    names = ("status", "capacity", *vehicle_names, *settings.named_columns)
    source = source_of(settings.file, key, settings, names)
    if settings.grid_m is not None:
        source.name = f"{key}.grid_m"
    return source


def sites_from_rows(rows: Rows, settings: SiteSettings, vehicle_names: Sequence[str]) -> tuple[Sites, Places]:
    table, source = rows.table, rows.table.source
    # OpenStreetMap's `status` and `capacity` tags mean other things, so only a file has default columns.
    from_file = settings.file is not None
    usual = settings.status or ("existing" if settings.grid_m is None else "candidate")
    status: tuple[str, ...] = (usual,) * len(table)
    capacity, today = np.full(len(table), np.inf), {}
    used: list[str | None] = []
    problems = Problems()
    with problems.collecting():
        if from_file and (column := table.find("status")) and (read := _status(table, column, settings, usual)):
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
                source.refuse_past(limits.VEHICLES, np.nansum(values), f"today's {name}", "Mend the counts")
                today[name] = np.nan_to_num(values).astype(np.int64)
            elif from_file:
                _hint_at_column(table, name, vehicle_names)
    with problems.collecting():
        cost = _costs(table, "cost", settings.cost, status)
    with problems.collecting():
        cost_per_year = _costs(table, "cost_per_year", settings.cost_per_year, status)
    with problems.collecting():
        crews = read_crews(table, settings, vehicle_names)
    problems.raise_any()
    warn_of_closed(table, used)
    if from_file:
        by_type = [f"{name} {{}}" for name in vehicle_names] + [f"{{}} {name}" for name in vehicle_names]
        unset = {key: names for key, names in _LOOKALIKES.items() if getattr(settings, key) is None}
        for key in unset.keys() - _COSTS.keys():
            unset[key] += tuple(form.replace("{}", name) for form in by_type for name in unset[key])
        warn_of_unnamed(table, unset, [*settings.named_columns, *vehicle_names])
    if "fixed" in status and not today:
        source.warn(f"fixed sites keep today's vehicles, but none are given. Set {source.key}.today")
    return Sites(rows.ids, status, capacity, today, cost, crews, cost_per_year), rows.places(*used)


def no_sites(settings: SiteSettings, source: Source) -> tuple[Sites, Places]:
    """Of a source that has none. Its types are known to have no vehicles today."""
    nothing, today = np.empty(0), {name: np.zeros(0, dtype=np.int64) for name in settings.today}
    return Sites((), (), nothing, today), Places((), nothing, nothing, pd.DataFrame(), ((source.name, 0),))


def _status(table: Table, column: str, settings: SiteSettings, default: str) -> tuple[str, ...] | None:
    source = table.source
    values = [text.casefold() for text in table.text(column)]
    unknown = np.array([value not in (*get_args(Status), "") for value in values])
    chosen_by_it = plain(column) in map(plain, settings.where)
    if (settings.status is not None or chosen_by_it) and not set(values) & set(get_args(Status)):
        if len(set(values) - {""}) > 1 and not chosen_by_it and not any(map(means_closed, values)):
            source.warn(
                f"{quoted(column)} holds {listed(dict.fromkeys(table.text(column)), 5)}, and every row is taken as "
                f"{default}. To keep only some, set {source.key}.where: {{{column}: [...]}}"
            )
        source.note(f"{quoted(column)} gives no status; all are {default}")
        return None
    fix = (
        f"Write one of these. If the column tells open sites from closed ones, keep the open with {source.key}.where: "
        f"{{{column}: [...]}}; if it means something else, rename it or set {source.key}.status"
    )
    table.refuse(column, unknown, f"a status is existing, required, candidate or fixed. {fix}")
    source.note(f"status from {quoted(column)}")
    return tuple(value or default for value in values)


def _costs(table: Table, key: str, given: float | str | None, status: tuple[str, ...]) -> Floats | None:
    if not isinstance(given, str):
        return None if given is None else np.full(len(table), float(given))
    cost = table.amounts(column := table.require(key, given))
    table.source.note(f"{key} from {quoted(column)}")
    priced, noun, consequence = _COSTS[key]
    if (free := np.isnan(cost) & np.isin(status, list(priced))).any():
        table.source.warn(f"{quoted(column)} is empty in {table.rows(free)}, so those {noun} {consequence}")
    return np.nan_to_num(cost)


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
    if not written:
        raise StudyError("sites: no source has any. Add a file of stations, or candidates with `- grid_m: auto`")
    limits.refuse_past(limits.SITES, len(written), "sites", "Use fewer, or a wider grid_m")
    ids = numbered(written)
    if renamed := [new for new, old in zip(ids, written, strict=True) if new != old]:
        warnings.append(
            f"sites: {counted(len(renamed), 'id')} already in use in an earlier source. "
            f"Each stays a site of its own, as {listed(renamed, 5)}"
        )
    labels = [label for part in places for label in part.labels]
    labels = [new if label == old else label for label, new, old in zip(labels, ids, written, strict=True)]
    joined = replace(joined_sites(sites), ids=tuple(ids))
    for key, (priced, noun, consequence) in _COSTS.items():
        free = [at.sources[0][0] for part, at in parts if getattr(part, key) is None and priced & set(part.status)]
        if free and getattr(joined, key) is not None:
            warnings.append(f"sites: the {noun} of {listed(free)} {consequence}, unlike others. Set their {key}")
    lons = [part.lon for part in places if part.lon is not None]
    lats = [part.lat for part in places if part.lat is not None]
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
