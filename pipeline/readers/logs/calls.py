"""The calls of a log: one for each incident, with its moment and its place."""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.readers import cells, geodesy
from pipeline.readers.coordinate_columns import fuller_columns
from pipeline.readers.coordinates import Located, locate
from pipeline.readers.logs.chosen_days import on_chosen_days
from pipeline.readers.logs.held_log import HeldLog
from pipeline.readers.logs.incidents import LogRows, call_of_rows
from pipeline.readers.logs.moments import Calendar, Moments
from pipeline.readers.logs.period import covered_days
from pipeline.readers.logs.stamps import DAY_S
from pipeline.readers.rows import selected
from pipeline.readers.source import listed
from pipeline.study.demand_keys import DemandSettings
from solvers.arrays import Bools, Ints


@dataclass(frozen=True)
class Calls:
    rows: LogRows
    """One for each call, in the order of the file."""
    days: float | None
    """The days that the log covers, if it shows them."""
    unit_row: Ints
    unit_call: Ints
    """For each row that counts: its position in the log, and its call."""


def read_calls(log: HeldLog, calendar: Calendar, settings: DemandSettings, needs_places: bool) -> Calls:
    source, kept = log.texts.source, selected(log.texts)
    if settings.id is None and not needs_places:
        raise source.error("with roads.matrix, each call must name its demand point. Set demand.id to that column")
    pick = slice(None) if kept.all() else kept  # A slice copies nothing.
    table, zone = log.texts.take(kept), None
    if settings.id is not None:
        codes, texts = table.distinct(table.require("id", settings.id))
        zone = np.where(np.array([not text for text in texts])[codes], -1, codes)
    located = _located(log, kept, needs_places)
    del log.coordinates, log.points
    every = _moments(log, calendar, settings)
    rows = LogRows(table, every.take(pick), located, zone)
    if not rows.placed.any():
        locate(log.head, optional=not needs_places)  # Names the cells that are not numbers.
        raise source.error("no call has a place. Check demand.x and demand.y, or demand.id")

    numbers = {column: log.keys[column][pick] for column in log.used.incidents}
    unit = None if log.unit is None else log.keys[log.unit][pick]
    call = call_of_rows(rows, numbers, settings.incident_field is not None, unit, log.content[pick])
    days, ends = None, list[int]()
    if settings.since or settings.until:
        call, day, ends = on_chosen_days(rows, call, every.day, settings)
        every = replace(every, day=day)
    if np.isfinite(every.day).any():
        calls_kept = int(call.max()) + 1
        in_all = calls_kept if kept.all() else _calls_in_all(log, every, settings)
        days = covered_days(log.texts, every.day, kept, in_all, calls_kept, settings.days, ends)
    del numbers, unit, every, log.keys, log.content

    counts = np.flatnonzero(call >= 0)
    call = call[counts]
    when = rows.moments.day * DAY_S + np.nan_to_num(rows.moments.second, nan=DAY_S)
    earliest, placed = (counts[cells.least_of_each(call, key[counts])] for key in (when, ~rows.placed))
    real = rows.placed[placed] | np.isfinite(rows.moments.day[earliest])
    if not log.used.moment:
        real[:] = True
    table.warn_of(np.sort(placed[~real]), "call", "with neither place nor date. They are left out")
    del when
    earliest, placed, counts = earliest[real], placed[real], counts[real[call]]
    first = LogRows(
        replace(table, cells=table.cells.iloc[placed]),
        _without_midnights(rows.moments.take(earliest), log),
        located and Located(located.lon[placed], located.lat[placed]),
        None if zone is None else zone[placed],
    )
    call = (np.cumsum(real) - 1)[call[real[call]]]
    return Calls(first, settings.days or days, np.flatnonzero(kept)[counts], call)


def _calls_in_all(log: HeldLog, moments: Moments, settings: DemandSettings) -> int:
    """Roughly, with those that `where` leaves out."""
    used = np.isfinite(moments.day) | (not (settings.since or settings.until))
    number = next((log.keys[column] for column in log.used.incidents if log.keys[column].all()), None)
    if number is None:
        return int(used.sum())
    return int(np.count_nonzero(np.diff(np.sort((number + np.nan_to_num(moments.day).astype(np.int64))[used])))) + 1


def _located(log: HeldLog, kept: Bools, needs_places: bool) -> Located | None:
    table = log.coordinates.take(kept)
    if not log.points and not table.has_geometry and not len(table.headers):
        locate(log.head, optional=not needs_places)  # Says what columns there are.
        return None
    given = log.points and (log.points[0] if kept.all() else log.points[0][kept], log.points[1])
    located = locate(table, optional=not needs_places, lenient=True, given=given)
    if located is None or located.missing.all():
        return located
    # Dispatch systems write 0, 0 or -1, -1 for a call that they could not place.
    sentinel = (located.lon == located.lat) & np.isin(located.lon.round(4), (0, -1))
    real = ~located.missing & ~sentinel
    if sentinel.any() and real.any() and np.abs(geodesy.middle(located.lon[real], located.lat[real])).max() > 3:
        located = replace(located, lon=np.where(sentinel, np.nan, located.lon))
    if located.missing.any():
        in_head = np.isin(log.head.cells.index, table.cells.index[located.missing][: len(log.head)])
        if fuller := fuller_columns(table.take(located.missing)) or fuller_columns(log.head.take(in_head)):
            table.source.warn(f"some calls are without a place, though {fuller}")
    return located


def _moments(log: HeldLog, calendar: Calendar, settings: DemandSettings) -> Moments:
    columns, source = log.used.moment, log.texts.source
    if not columns:
        unknown = np.full(len(log.texts), np.nan)
        return Moments(unknown, unknown, unknown.astype(np.float16))
    source.note(f"call times from {listed(columns)}")
    moments, unread = calendar.moments(columns), calendar.unread(columns)
    dated = np.isfinite(moments.day)
    clocks_serve = np.isfinite(moments.second).any() and (settings.days or log.used.minutes or log.used.times)
    if unread.sum() > (unread | dated).sum() / 10 + 1 or not (dated.any() or clocks_serve):
        fix = "Write dates like 2024-01-31 13:45, or set demand.time_field to another column"
        calendar.refuse(columns, unread if unread.any() else ~dated, f"not a date. {fix}")
    if (moments.offset_min == 0).any() and not np.nan_to_num(moments.offset_min).any():
        source.warn("its times are in UTC, so the rates by hour and weekday are too. Save them in local time")
    for others in log.used.times.values():
        # A row that lacks the call's own moment still has its unit's.
        lacking = np.flatnonzero(np.isnan(moments.day + moments.second))
        if others != columns and dated.any() and lacking.size:
            found = calendar.moments(others, lacking)
            lacking, found = lacking[np.isfinite(found.second)], found.take(np.isfinite(found.second))
            moments.day[lacking] = np.where(np.isnan(found.day), moments.day[lacking], found.day)
            moments.second[lacking] = found.second
    return moments


def _without_midnights(moments: Moments, log: HeldLog) -> Moments:
    """00:00:00 stands for an unknown time where it is all that there is, or far commoner than any other."""
    midnight = moments.second == 0
    others = np.unique(moments.second[moments.second > 0], return_counts=True)[1]
    if len(others) and (len(others) < 10 or midnight.sum() < max(10, 10 * np.quantile(others, 0.9))):
        return moments
    if len(others):
        log.texts.source.warn(f"{midnight.sum():,} calls are at exactly 00:00, which is taken for an unknown time")
    return replace(moments, second=np.where(midnight, np.nan, moments.second))
