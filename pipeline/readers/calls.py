"""A log of past calls: demand points with their rates, and how calls spread over the week."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline import limits
from pipeline.readers import cells, geodesy
from pipeline.readers.coordinates import Located, locate
from pipeline.readers.dates import Moments, read_moments
from pipeline.readers.formats import read_table
from pipeline.readers.header import plain, words
from pipeline.readers.rows import selected, source_of
from pipeline.readers.source import Source, counted, figure, listed, quoted
from pipeline.readers.table import Objects, Table, numbered
from pipeline.study.point_keys import DemandSettings
from pipeline.workdata import Places
from solvers.arrays import Bools, Floats, Ints
from solvers.problem.problem import CallLog, Demand

NO_GROUP = "(none)"

_MOMENT_NAMES = ("datetime", "timestamp", "calldatetime", "incidentdatetime", "alarmdatetime", "received", "when")
_DATE_NAMES = ("date", "calldate", "incidentdate", "alarmdate", "datum", "fecha")
_TIME_NAMES = ("time", "calltime", "incidenttime", "alarmtime", "uhrzeit", "hora")


@dataclass(frozen=True)
class Calls:
    table: Table
    located: Located | None
    zone: Objects | None
    """The demand point that each call names, where `demand.id` gives a column for it."""
    whole: Table
    kept: Bools
    """The log before `where`, and the rows of it that `table` has."""

    @property
    def placed(self) -> Bools:
        if self.zone is not None:
            return np.asarray(self.zone != "")
        assert self.located is not None
        return ~self.located.missing


def log_source(path: Path, settings: DemandSettings) -> Source:
    named = (settings.group, settings.critical, settings.travel_field, settings.response_field, settings.station_field)
    names = (*_MOMENT_NAMES, *_DATE_NAMES, *_TIME_NAMES, *(settings.time_field or ()), *named)
    return source_of(path, "demand", settings, names)


def read_calls(path: Path, settings: DemandSettings, source: Source, needs_places: bool) -> Calls:
    whole = read_table(path, source, limits.CALLS, "Keep the latest years")
    kept = selected(whole)
    table = whole.take(kept)
    zone = None if settings.id is None else table.text(table.require("id", settings.id))
    if zone is None and not needs_places:
        raise source.error("with roads.matrix, each call must name its demand point. Set demand.id to that column")
    located = locate(table, optional=not needs_places, lenient=True)
    if located is not None and not located.missing.all():
        # Dispatch systems write 0, 0 or -1, -1 for a call that they could not place.
        stand_in = (located.lon == located.lat) & np.isin(located.lon.round(4), (0, -1))
        real = ~located.missing & ~stand_in
        if real.any() and np.abs(geodesy.middle(located.lon[real], located.lat[real])).max() > 3:
            located = replace(located, lon=np.where(stand_in, np.nan, located.lon))
    calls = Calls(table, located, zone, whole, kept)
    if not calls.placed.any():
        locate(table, optional=not needs_places)  # Names the cells that are not numbers.
        raise source.error("no call has a place. Check demand.x and demand.y, or demand.id")
    return calls


def demand_from_calls(calls: Calls, settings: DemandSettings) -> tuple[Demand, Places]:
    table, source, placed = calls.table, calls.table.source, calls.placed
    every = _moments(calls.whole, settings)
    moments = Moments(every.day[calls.kept], every.minute[calls.kept])
    dated = np.isfinite(moments.day)
    if settings.days is None and _picks_a_period(moments.day[dated], every.day):
        days = _days(table, moments.day, None)
        source.warn(
            f"the calls that demand.where keeps fall in {figure(days)} days, a part of the log's period, and the rates "
            "are over those days. Set demand.days if they stand for longer"
        )
    else:
        days = _days(calls.whole, every.day, settings.days)
    total = int((placed | dated).sum())
    source.note(f"{counted(total, 'call')} over {figure(days)} day{'s' * (days != 1)}: {figure(total / days)} a day")
    for left, what in (
        (dated & ~placed, "without a place. They count in the rates, shared out like the other calls"),
        (placed & ~dated, "without a date. They count in the rates, but not by hour and weekday"),
        (~placed & ~dated, "with neither place nor date. They are left out"),
    ):
        if left.any():
            source.warn(f"{counted(int(left.sum()), 'call')} ({table.rows(left)}) {what}")
    point, demand, places = _points(calls, settings)
    rates = demand.weight * (total / days / demand.weight.sum())
    log = _log(table, moments, placed, point, days, settings.days is None)
    return replace(demand, calls_per_day=rates, log=log), places


def districts(table: Table, column: str) -> Objects:
    texts = table.text(column)
    if (blank := texts == "").any():
        table.source.warn(f"{quoted(column)} is empty in {table.rows(blank)}; they form the district {NO_GROUP}")
    texts[blank] = NO_GROUP
    table.source.note(f"{counted(len(set(texts)), 'district')} from {quoted(column)}")
    return texts


def _time_columns(table: Table, settings: DemandSettings) -> list[str]:
    if settings.time_field is not None and len(settings.time_field) > 2:
        raise table.source.error("demand.time_field lists more than a date column and a time column. Keep those two")
    named = [table.require("time_field", name) for name in settings.time_field or ()]
    moment, day, clock = table.find(*_MOMENT_NAMES), table.find(*_DATE_NAMES), table.find(*_TIME_NAMES)
    if day and clock and not moment and named in ([], [day], [clock]):
        # Either may hold the whole moment by itself.
        whole = [
            name for name in (day, clock) if any(":" in text and len(text) > 13 for text in table.distinct(name)[1])
        ]
        return [name for name in whole if name in named or not named][:1] or [day, clock]
    if named:
        return named
    likely = [name for name in table.cells if {"date", "time", "datetime", "timestamp"} & set(words(name))]
    likely = [name for name in likely if not {"travel", "response", "drive", "turnout"} & set(words(name))]
    usual = [name for name in likely if plain(name) in _TIME_NAMES + _DATE_NAMES]
    found = [moment] if moment else usual or likely
    if len(found) != 1:
        raise table.lacks("one obvious column of call times", "Set demand.time_field")
    return found


def _moments(table: Table, settings: DemandSettings) -> Moments:
    columns = _time_columns(table, settings)
    table.source.note(f"call times from {listed(columns)}")
    moments = read_moments(table, columns, settings.day_first)
    unread = np.isnan(moments.day)
    written = table.text(columns[0]) != ""
    if unread.all() or (unread & written).sum() > written.sum() / 10 + 1:
        fix = "Write dates like 2024-01-31 13:45, or set demand.time_field to another column"
        table.refuse(columns[0], unread if unread.all() else unread & written, f"not a date. {fix}")
    return moments


def _picks_a_period(kept: Floats, every: Floats) -> bool:
    """Whether `where` chose by time, such as a year. A rare kind of call also starts late and ends early, by chance."""
    if not len(kept):
        return False
    span = np.ptp(kept) + 1
    return _past_chance(np.nanmax(every) - np.nanmin(every) + 1 - span, span, len(kept))


def _past_chance(empty_days: float, other_days: float, calls: int) -> bool:
    return calls >= 10 and empty_days > 25 * other_days / calls


def _days(table: Table, day: Floats, stated: float | None) -> float:
    dates = np.unique(day[np.isfinite(day)]).astype(int)
    span = int(dates[-1] - dates[0]) + 1
    table.source.note(f"calls from {date.fromordinal(dates[0])} to {date.fromordinal(dates[-1])}")
    if stated is not None:
        return stated
    # One mistyped year would stretch the period, and shrink every rate with it.
    gaps = np.diff(dates) - 1
    calls = int(np.isfinite(day).sum())
    empty = int(gaps.max(initial=0))
    if empty >= 14 and _past_chance(empty, span - empty, calls):
        before, after = dates[gaps.argmax() : gaps.argmax() + 2]
        fewer = min(day <= before, day >= after, key=np.count_nonzero)
        raise table.source.error(
            f"has no call in the {empty:,} days between {date.fromordinal(before)} and {date.fromordinal(after)}, "
            f"which would lower every rate. Mend the date in {table.rows(fewer)}, "
            "or set demand.days to the number of days that the log covers"
        )
    return float(span)


def _points(calls: Calls, settings: DemandSettings) -> tuple[Ints, Demand, Places]:
    """The demand point of each placed call, and the points, each weighing its number of calls."""
    table = calls.table.take(calls.placed)
    source, located = table.source, calls.located and calls.located.take(calls.placed)
    group = None if settings.group is None else districts(table, table.require("group", settings.group))
    if calls.zone is not None:
        point = cells.bunches(calls.zone[calls.placed])
        first = _zone_middles(table, point, located)
        ids = list(calls.zone[calls.placed][first])
        source.note(f"one demand point for each value of {quoted(settings.id)}")
    else:
        assert located is not None
        if settings.cell_m is None:
            point = cells.bunches(located.lon, located.lat, group)
            first = np.unique(point, return_index=True)[1]
            ids = [f"{lon:.6f} {lat:.6f}" for lon, lat in zip(located.lon[first], located.lat[first], strict=True)]
            source.note("one demand point for each place called; demand.cell_m gathers them into fewer")
        else:
            point, first, ids = cells.gather(located.lon, located.lat, np.ones(len(table)), settings.cell_m, group)
            source.note(f"calls are summed into cells of {settings.cell_m:g} m")
    limits.refuse_past(limits.DEMAND_POINTS, len(ids), f"{source.name}: demand points", "Set or raise demand.cell_m")
    critical = None
    if settings.critical is not None:
        critical = np.bincount(point, table.flags(table.require("critical", settings.critical))) > 0
    unique = tuple(numbered(ids))
    weight = np.bincount(point).astype(float)
    demand = Demand(unique, weight, group=None if group is None else tuple(group[first]), critical=critical)
    lon, lat = (None, None) if located is None else (located.lon[first], located.lat[first])
    return point, demand, Places(unique, lon, lat, pd.DataFrame(index=pd.RangeIndex(len(unique))))


def _zone_middles(table: Table, point: Ints, located: Located | None) -> Ints:
    """The call that stands for each zone."""
    if located is None:
        return np.unique(point, return_index=True)[1]
    known = np.flatnonzero(~located.missing)
    nowhere = ~np.isin(point, point[known])
    if nowhere.any():
        raise table.source.error(f"{table.rows(nowhere)}: no call of their demand point has coordinates. Add them")
    metres = geodesy.Plane(located.lon[known], located.lat[known]).metres(located.lon[known], located.lat[known])
    return known[cells.most_central(point[known], metres, np.ones(len(known)))]


def _log(table: Table, moments: Moments, placed: Bools, point: Ints, days: float, unbroken: bool) -> CallLog | None:
    timed = np.isfinite(moments.day) & np.isfinite(moments.minute)
    if not (timed & placed).any() or not moments.minute[timed].any():
        table.source.warn("has dates but no times of day, so it gives no rates by hour and cannot be replayed")
        return None
    if (untimed := np.isfinite(moments.day) & ~timed).any():
        table.source.warn(
            f"{counted(int(untimed.sum()), 'call')} ({table.rows(untimed)}) without a time of day. "
            "They count in the rates, but not by hour and weekday"
        )
    day = moments.day[timed].astype(int) - 1  # So that multiples of 7 are Mondays.
    covered = np.arange(day.min(), day.max() + 1) if unbroken else np.unique(day)
    profile = _week_profile(day % 7, (moments.minute[timed] // 60).astype(int), np.bincount(covered % 7, minlength=7))
    weekday, hour = divmod(int(profile.argmax()), 24)
    table.source.note(
        f"the busiest hour is {date.fromordinal(weekday + 1):%A} {hour:02}:00, at {profile.max():.2f} times the mean"
    )
    replayed = timed & placed
    day = moments.day[replayed] - 1
    minute = (day - day.min() // 7 * 7) * 1440 + moments.minute[replayed]
    point = point[replayed[placed]]
    order = np.lexsort((point, minute))
    minute, point = minute[order], point[order]
    repeats = np.count_nonzero((np.diff(minute) == 0) & (np.diff(point) == 0))
    if repeats > max(1, len(minute) / 20):
        table.source.warn(
            f"{repeats:,} calls have the time and place of another, and each counts. If the log has a row for every "
            "vehicle sent, keep one row a call, or choose rows with demand.where"
        )
    return CallLog(minute, point, days, profile)


def _week_profile(weekday: Ints, hour: Ints, times_covered: Ints) -> Floats:
    """Hour of day, times weekday, times what is left for each hour of the week: each as far as it is more than chance.

    The bare counts of a short log would be simulated as peaks that are not there. A 31-day month has five of some
    weekdays and four of others, and one that the log lacks is taken to be ordinary.
    """
    counts = np.bincount(weekday * 24 + hour, minlength=7 * 24).reshape(7, 24)
    profile = np.ones((7, 24))
    for axis in (0, 1, ()):
        expected = profile * times_covered[:, None]
        expected *= counts.sum() / expected.sum()
        profile = profile * _beyond_chance(counts.sum(axis, keepdims=True), expected.sum(axis, keepdims=True))
    return np.asarray(profile / profile.mean())


def _beyond_chance(counts: Ints, expected: Floats) -> Floats:
    """Counts over expectations, shrunk towards 1 by the share of their scatter that Poisson arrivals explain."""
    seen = expected > 0.01 * expected.mean()  # Hours that next to nothing is expected of add no scatter.
    ratio = np.divide(counts, expected, out=np.ones(expected.shape), where=seen)
    scatter = float((expected * (ratio - 1) ** 2).sum())
    real = max(0.0, 1 - (int(seen.sum()) - 1) / scatter) if scatter else 0.0
    return np.asarray(1 + real * (ratio - 1))
