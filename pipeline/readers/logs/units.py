"""The units that a log records: their types, and the intervals of their responses."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pipeline.readers.header import plain
from pipeline.readers.logs.held_log import HeldLog
from pipeline.readers.logs.moments import Calendar, Moments
from pipeline.readers.logs.stamps import DAY_S
from pipeline.readers.sentinels import sentinels
from pipeline.readers.source import counted, figure, listed, quoted, some
from pipeline.readers.table import Table
from solvers.arrays import Floats, Ints
from solvers.problem.responses import INTERVALS, UNKNOWN, LoggedUnits

_LONGEST_CALL_S = 3 * DAY_S
_ROWS_AT_ONCE = 500_000
_KEPT_MOMENTS = ("dispatched", "on_scene", "available")
_SPANS = {
    "handling_min": ("received", "dispatched"),
    "turnout_min": ("dispatched", "en_route"),
    "travel_min": ("en_route", "on_scene"),
    "service_min": ("dispatched", "available"),
}


def unit_types(table: Table, column: str, logged_as: Mapping[str, Sequence[str]]) -> Ints:
    """Each row's position among the vehicle types. `logged_as` has them all, each with its other names."""
    source, (codes, texts) = table.source, table.distinct(column)
    rows = np.bincount(codes, minlength=len(texts))
    holds = f"{quoted(column)}, which holds {listed((texts[at] for at in np.argsort(-rows, kind='stable')), 12)}"
    present, owner = {plain(text) for text in texts}, dict[str, str]()
    for name, others in logged_as.items():
        for other in others:
            if owner.setdefault(plain(other), name) != name:
                raise source.error(f"{quoted(other)} is in the logged_as of {owner[plain(other)]} and {name}. Keep one")
    owner = {plain(name): name for name in logged_as} | owner
    owner.pop("", None)
    position = {name: at for at, name in enumerate(logged_as)}
    types = np.array([position.get(owner.get(plain(text), ""), UNKNOWN) for text in texts], dtype=np.int64)
    if logged_as and (types == UNKNOWN).all():
        fix = "Set vehicles.NAME.logged_as to what the log calls each type"
        raise source.error(f"no row has {listed(logged_as)} in {holds}. {fix}")
    for at, (name, others) in enumerate(logged_as.items()):
        if at not in types:
            source.warn(
                f"no row has {listed([name, *others])} in {holds}. The type takes its call_share of all the calls; "
                f"set vehicles.{name}.logged_as if the log has it"
            )
        elif absent := [other for other in others if plain(other) not in present]:
            source.warn(f"no row has {listed(absent)} in {holds}. Check vehicles.{name}.logged_as")
    if unknown := [at for at in np.argsort(-rows, kind="stable") if types[at] == UNKNOWN]:
        told = (f"{quoted(texts[at])} ({rows[at]:,})" for at in unknown)
        source.note(f"units that are of no vehicle type of the study: {some(told, len(unknown), 8)}")
    return types[codes]


def logged_units(
    log: HeldLog, calendar: Calendar, rows: Ints, call: Ints, start: Moments, vehicle: Ints, clock: str
) -> tuple[LoggedUnits, dict[str, dict[str, int]]]:
    """The units of these rows, and what was left out. `start` is each call's moment. The sites are yet unknown."""
    source = log.texts.source
    # A response from the call needs the call's own time, which a unit's timestamp cannot replace.
    stages = log.used.times and {clock: log.used.moment} | log.used.times
    after = {}
    for stage, columns in stages.items():
        after[stage] = _seconds_after(log, calendar, stage, columns, rows, call, start)
        if columns not in [stages[later] for later in stages.keys() - after.keys()]:
            del calendar.stamps[columns]
    calendar.stamps.clear()
    spans = _SPANS | {"response_min": (clock, "on_scene")}
    if "dispatched" not in after:
        spans["service_min"] = ("en_route" if "en_route" in after else clock, "available")
    _note_transports(after, log)
    nothing = np.broadcast_to(np.nan, len(rows))
    intervals, left_out = dict.fromkeys(INTERVALS, nothing), {}
    for name in INTERVALS:
        begins, ends = spans[name]
        if name in log.minutes:
            minutes = _recorded(log, name, rows)
        elif begins in after and ends in after:
            minutes = (after[ends] - after[begins]) / 60
        else:
            continue
        left_out[name] = {"missing": int(np.isnan(minutes).sum()), "not_above_zero": int((minutes <= 0).sum())}
        minutes[minutes <= 0] = np.nan
        intervals[name] = minutes
    if "on_scene" in after and (cancelled := int(np.isnan(after["on_scene"]).sum())):
        source.note(f"{counted(cancelled, 'unit')} never came on scene. They count as sent and busy, not as responses")
    if told := [f"{n['not_above_zero']:,} of {name[:-4]}" for name, n in left_out.items() if n["not_above_zero"]]:
        source.warn(f"intervals that are zero or negative are left out: {', '.join(told)}")
    moments = {
        name: np.divide(after[name], 60, out=after[name]) if name in after else nothing for name in _KEPT_MOMENTS
    }
    site = np.broadcast_to(np.int64(UNKNOWN), len(rows))
    return LoggedUnits(call, vehicle, site, **intervals, **moments), left_out


def _seconds_after(
    log: HeldLog, calendar: Calendar, stage: str, columns: tuple[str, ...], rows: Ints, call: Ints, start: Moments
) -> Floats:
    source, seconds = log.texts.source, np.empty(len(rows))
    unread, no_date = np.zeros(len(log.texts), dtype=bool), calendar.unread(columns)
    dated = timed = False
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        part = slice(first, first + _ROWS_AT_ONCE)
        moments, origin = calendar.moments(columns, rows[part]), start.take(call[part])
        seconds[part] = moments.seconds_after(replace(origin, second=np.nan_to_num(origin.second)))
        unread[rows[part]] = no_date[rows[part]] & np.isnan(moments.second)
        dated, timed = dated or bool(np.isfinite(moments.day).any()), timed or bool(np.isfinite(moments.second).any())
    fix = f"Write times like 2024-01-31 13:45:10, or set demand.times.{stage} to another column"
    if dated and not timed:
        raise source.error(f"{listed(columns)} has dates but no times of day. {fix}")
    if not timed:
        calendar.refuse(columns, unread, f"not a time. {fix}")
        source.warn(f"{listed(columns)}, which demand.times.{stage} names, is empty")
    elif unread.any():
        source.warn(f"{listed(columns)} holds no time in {log.texts.rows(unread)}, and is read as empty there")
    if (far := np.abs(seconds) > _LONGEST_CALL_S).any():
        where = log.texts.rows(np.sort(rows[far]))
        source.warn(f"{listed(columns)} is over three days from its call in {where}, and is read as empty there")
        seconds[far] = np.nan
    return seconds


def _recorded(log: HeldLog, name: str, rows: Ints) -> Floats:
    column, values = log.used.minutes[name], log.minutes.pop(name)[rows]
    per_minute = column.per_minute
    if (blank := np.isnan(values)).any():
        where = log.texts.rows(np.sort(rows[blank]))
        log.texts.source.warn(f"{quoted(column.name)} is empty or no length of time in {where}")
    if (unknown := sentinels(values, 99 * per_minute, 1440 * per_minute)).any():
        log.texts.source.warn(
            f"{quoted(column.name)} is {figure(values[unknown].min())}{' or more' * bool(np.ptp(values[unknown]))} "
            f"in {counted(int(unknown.sum()), 'row')}, far above all others. That is taken for unknown"
        )
    return np.where(unknown, np.nan, values / per_minute)


def _note_transports(after: dict[str, Floats], log: HeldLog) -> None:
    """What a class of call needs to know for its `scene_min` and `transport`. Takes those moments out."""
    spans = (("on scene", "on_scene", "left_scene"), ("to hospital", "left_scene", "at_hospital"))
    told = []
    for what, begins, ends in (*spans, ("there", "at_hospital", "available")):
        if begins in after and ends in after and (usable := (seconds := after[ends] - after[begins]) > 0).any():
            told.append(f"{seconds[usable].mean() / 60:.1f} min {what}")
    carried = [np.isfinite(after.pop(stage)) for stage in ("left_scene", "at_hospital") if stage in after]
    if carried:
        means = f", taking on average {', '.join(told)}" if told else ""
        log.texts.source.note(f"{counted(int(np.any(carried, axis=0).sum()), 'unit')} went to hospital{means}")
