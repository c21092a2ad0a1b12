"""From a log to demand: the points with their rates, the calls of each type and class, and the responses."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from pipeline.readers.demand import districts
from pipeline.readers.districts import NO_PLACES, DistrictMap
from pipeline.readers.logs.call_points import call_points
from pipeline.readers.logs.calls import Calls, read_calls
from pipeline.readers.logs.held_log import HeldLog, hold_log
from pipeline.readers.logs.labels import emergency_calls, labels
from pipeline.readers.logs.moments import Calendar
from pipeline.readers.logs.senders import UnsitedResponses
from pipeline.readers.logs.streams import Streams
from pipeline.readers.logs.units import logged_units, unit_types
from pipeline.readers.logs.used_columns import Where
from pipeline.readers.rows import matching
from pipeline.readers.source import Source, counted, figure
from pipeline.study.demand_keys import DemandSettings
from pipeline.workdata import Places
from solvers.arrays import Bools, Ints
from solvers.problem.demand import CallStream, Demand
from solvers.problem.responses import UNKNOWN, LoggedCalls, Responses
from solvers.records.service_changes import change_warning, rate_changes


def read_log(
    path: Path,
    settings: DemandSettings,
    source: Source,
    logged_as: Mapping[str, Sequence[str]],
    classes: Mapping[str, Where],
    needs_records: bool,
    needs_places: bool,
    polygons: DistrictMap | None = None,
) -> tuple[Demand, Places, UnsitedResponses | None]:
    """`logged_as` has every vehicle type, with its other names."""
    log = hold_log(path, settings, source, classes, needs_records)
    calendar = Calendar(log.texts, log.stamps, settings.day_first)
    del log.stamps
    calls = read_calls(log, calendar, settings, needs_places)
    rows, used, count = calls.rows, log.used, len(calls.rows.table)
    _tell_counts(calls, source, settings)

    district = None
    names: tuple[str, ...] = ()
    if settings.group is not None:
        district, names = districts(rows.table, rows.table.require("group", settings.group), rows.placed)
    elif polygons is not None:
        if rows.located is None:
            raise source.error(NO_PLACES)
        district, names = polygons.holding(np.where(rows.placed, rows.located.lon, np.nan), rows.located.lat, "call")
    point = np.full(count, UNKNOWN, dtype=np.int64)
    point[rows.placed], demand, places = call_points(rows, district, names, settings)
    if district is not None and (by_zone := rows.placed & (district < 0)).any():
        # These calls name their demand point, and have no coordinates of their own.
        district[by_zone] = np.array([names.index(name) for name in demand.group or ()])[point[by_zone]]
    streams = Streams(rows, point, calls.days, unbroken=settings.days is None)
    call_class = _classes(log, calls, classes)
    demand = replace(
        demand,
        calls_per_day=None if calls.days is None else demand.weight * (count / calls.days / demand.weight.sum()),
        log=streams.whole_log(),
        by_class={name: streams.of(call_class == at) for at, name in enumerate(classes)},
    )
    if (emergency := emergency_calls(log, calls, settings.emergencies)) is not None:
        every = np.bincount(point[point >= 0])
        demand = replace(demand, emergency_share=np.bincount(point[emergency & (point >= 0)], None, len(every)) / every)
    if not (used.minutes or used.times or used.unit or used.kind or used.station or used.priority or used.call_type):
        # With records, the step that reads them looks for every kind of change.
        if calls.days and (changes := rate_changes(rows.moments.day, calls.days)):
            source.warn(change_warning(changes))
        return demand, places, None

    order = np.lexsort((rows.moments.second, rows.moments.day))
    call = np.argsort(order)[calls.unit_call]
    unit_row, call = calls.unit_row[np.argsort(call, kind="stable")], np.sort(call)
    senders = replace(log.texts, cells=log.texts.cells.iloc[unit_row])
    vehicle = unit_types(senders, used.kind, logged_as) if used.kind else np.full(len(call), UNKNOWN)
    start, clock = rows.moments.take(order), settings.start
    if settings.response_field is None and "on_scene" in used.times:
        source.note(f"a response runs from {clock} to on_scene")
    nowhere = np.broadcast_to(np.nan, count)
    lon, lat = (nowhere, nowhere) if rows.located is None else (rows.located.lon[order], rows.located.lat[order])
    unknown = np.broadcast_to(np.int64(UNKNOWN), count)
    logged = LoggedCalls(
        point[order],
        lon,
        np.where(np.isnan(lon), np.nan, lat),
        unknown if district is None else district[order],
        start.day,
        start.second / 60,
        call_class[order] if classes else unknown,
    )
    days = np.nan if calls.days is None else calls.days
    of_type = {
        name: _type_stream(streams, np.bincount(order[call[vehicle == at]], minlength=count) > 0, emergency, name)
        for at, name in enumerate(logged_as)
        if at in vehicle
    }
    priority, call_type = (labels(rows.table, column, order) for column in (used.priority, used.call_type))
    emergency = None if emergency is None else emergency[order]
    del calls, rows, streams, point, order, call_class, district
    timed = "on_scene" in used.times and "response_min" not in used.minutes
    units, left_out = logged_units(log, calendar, unit_row, call, start, vehicle, clock)
    vehicles = tuple(logged_as) if used.kind else ()
    responses = Responses(logged, units, days, vehicles, names, tuple(classes), clock if timed else None, left_out)
    call_sign = labels(senders, used.unit)
    responses = replace(responses, priority=priority, call_type=call_type, call_sign=call_sign, emergency=emergency)
    by_type = {name: _with_work(stream, responses, name, source) for name, stream in of_type.items()}
    return replace(demand, by_type=by_type), places, UnsitedResponses(responses, senders, used.unit, used.station)


def _tell_counts(calls: Calls, source: Source, settings: DemandSettings) -> None:
    table, placed, dated = calls.rows.table, calls.rows.placed, np.isfinite(calls.rows.moments.day)
    if (days := calls.days) is not None:
        period = f"{figure(days)} day{'s' * (days != 1)}"
        source.note(f"{counted(len(table), 'call')} over {period}: {figure(len(table) / days)} a day")
    if not dated.any():
        rates = "" if calls.days or settings.calls_per_year else "no call rates, and "
        source.warn(f"has no obvious dates, so it gives {rates}no rates by hour. Set demand.time_field, or demand.days")
    table.warn_of(~placed, "call", "without a place. They count in the rates, shared out like the other calls")
    table.warn_of(~dated & dated.any(), "call", "without a date. They count in the rates, but not by hour and weekday")


def _classes(log: HeldLog, calls: Calls, classes: Mapping[str, Where]) -> Ints:
    """Each call's class: the first whose `where` any of its rows meets."""
    source, found = log.texts.source, np.full(len(calls.rows.table), UNKNOWN, dtype=np.int64)
    for at, (name, where) in enumerate(classes.items()):
        rows = matching(log.texts, where, f"classes.{name}")[calls.unit_row]
        meets = np.bincount(calls.unit_call[rows], minlength=len(found)) > 0
        if not (own := meets & (found == UNKNOWN)).any():
            cause = "an earlier class has them all" if meets.any() else "demand.where leaves them out"
            raise source.error(f"no call is of the class {name}: {cause}. Mend classes.{name}.where")
        if taken := int((meets & ~own).sum()):
            source.warn(f"{counted(taken, 'call')} of classes.{name} are of an earlier class too, and count there")
        found[own] = at
        source.note(f"{counted(int(own.sum()), 'call')} of the class {name}")
    if classes and (rest := int((found == UNKNOWN).sum())):
        source.note(f"{counted(rest, 'call')} that the `where` of no class picks")
    return found


def _type_stream(streams: Streams, needed: Bools, emergency: Bools | None, name: str) -> CallStream:
    if emergency is None:
        return streams.of(needed)
    point, points = streams.point, int(streams.point.max()) + 1
    calls, urgent = (np.bincount(point[each & (point >= 0)], None, points) for each in (needed, needed & emergency))
    if not urgent.any():
        raise streams.table.source.error(
            f"no unit of the type {name} went to an emergency, so it has no share in time. "
            f"Add its priorities to demand.emergencies, or remove vehicles.{name}"
        )
    return replace(streams.of(needed), emergency_share=urgent / np.maximum(calls, 1))


def _with_work(stream: CallStream, responses: Responses, name: str, source: Source) -> CallStream:
    units = responses.units_of(name)
    calls, busy = int(np.count_nonzero(np.diff(responses.units.call[units]))) + 1, responses.units.service_min[units]
    service_min = float(np.nanmean(busy)) if np.isfinite(busy).any() else None
    work = "" if service_min is None else f", each busy for {service_min:.1f} min on average"
    source.note(f"{name}: {counted(calls, 'call')}, {counted(len(units), 'unit')} sent{work}")
    return replace(stream, service_min=service_min, units_per_call=len(units) / calls)
