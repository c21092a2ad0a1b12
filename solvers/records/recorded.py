"""What a log records of one vehicle type, as it stands: no model comes into it."""

from collections.abc import Sequence

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.problem.responses import INTERVALS, UNKNOWN, Labels, Responses
from solvers.problem.sites import Sites
from solvers.problem.vehicle import Vehicle
from solvers.records.first_units import FirstUnits, first_units, members, within
from solvers.records.station_records import first_due_reliability, unit_records, workload
from solvers.results import Row

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def type_records(responses: Responses, name: str, vehicle: Vehicle, sites: Sites, areas: Ints | None = None) -> Row:
    """`areas` is each demand point's first-due site. Only `by_priority` has the calls that are no emergencies."""
    first, sent = first_units(responses, name), responses.units_of(name)
    limit_min, measure = first.limit_min(vehicle), first.measure

    def row(calls: Ints, among: FirstUnits = first) -> Row:
        units = among.unit[calls]
        minutes = getattr(responses.units, measure)[units]
        timed = minutes[np.isfinite(minutes)]
        return {
            "calls": len(calls),
            "in_time": float(within(timed, limit_min).mean()) if len(timed) else None,
            **{
                key: _statistics(getattr(responses.units, key)[units]) if key in responses.left_out else {}
                for key in INTERVALS
            },
        }

    def table(names: Sequence[str], group: Ints, among: FirstUnits = first) -> dict[str, Row]:
        return {names[number]: row(calls, among) for number, calls in members(group)}

    def labelled(labels: Labels | None, among: FirstUnits) -> dict[str, Row]:
        return {} if labels is None else dict(sorted(table(labels.names, labels.number[among.call], among).items()))

    hours, every = dict(members(first.hour)), first_units(responses, name, every_priority=True)
    due = np.full(len(first), UNKNOWN) if areas is None else np.where(first.point >= 0, areas[first.point], UNKNOWN)
    reliability = first_due_reliability(responses, sent, first, due, sites)
    return {
        **row(np.arange(len(first))),
        "measure": measure,
        "limit_min": limit_min,
        "units_sent": len(sent),
        "workload": workload(responses, sent, sites, sites.today.get(name)),
        **_at_the_same_time(responses, sent),
        "by_district": table(responses.districts, first.district),
        "by_site": table(sites.ids, first.site),
        "by_hour": [row(hours.get(hour, np.arange(0))) for hour in range(24)] if hours else [],
        "by_weekday": table(WEEKDAYS, np.where(first.day >= 0, (first.day - 1) % 7, UNKNOWN)),
        "by_priority": labelled(responses.priority, every),
        "by_call_type": labelled(responses.call_type, first),
        "by_area": {site: own | {"reliability": reliability.get(site)} for site, own in table(sites.ids, due).items()},
        "units": unit_records(responses, sent, sites),
    }


def lateness_by_point(first: FirstUnits, limit_min: float, points: int) -> dict[str, Floats]:
    """The shares and minutes are NaN at a point with no timed call."""
    placed = first.point >= 0
    known = placed & np.isfinite(first.minutes)
    point, minutes = first.point[known], first.minutes[known]
    timed = np.bincount(point, minlength=points)
    late = np.bincount(point[~within(minutes, limit_min)], minlength=points)
    some = np.where(timed > 0, timed, np.nan)
    p90_min = np.full(points, np.nan)
    if len(point):
        rank = (np.cumsum(timed) - timed + 0.9 * (timed - 1))[timed > 0]
        p90_min[timed > 0] = np.interp(rank, np.arange(len(point)), minutes[np.lexsort((minutes, point))])
    return {
        "calls": np.bincount(first.point[placed], minlength=points).astype(float),
        "timed": timed.astype(float),
        "late": late.astype(float),
        "in_time": 1 - late / some,
        "mean_min": np.bincount(point, minutes, points) / some,
        "p90_min": p90_min,
    }


def _statistics(minutes: Floats) -> Row:
    known = minutes[np.isfinite(minutes)]
    figures = [float(known.mean()), *np.quantile(known, [0.5, 0.9]).tolist()] if len(known) else [None] * 3
    counts = {"count": len(known), "left_out": len(minutes) - len(known)}
    return counts | dict(zip(("mean", "p50", "p90"), figures, strict=True))


def _at_the_same_time(responses: Responses, sent: Ints) -> Row:
    """A call is under way from the dispatch of its first unit of the type until its last is available."""
    units = responses.units
    sent = sent[np.isfinite(units.service_min[sent] + units.dispatched[sent] + units.available[sent])]
    sent = sent[np.isfinite(responses.calls.day + responses.calls.minute)[units.call[sent]]]
    if not len(sent):
        return {"at_once": [], "overlapping": None}
    calls, firsts = np.unique(units.call[sent], return_index=True)
    moment = responses.call_minute[calls]
    start = moment + np.minimum.reduceat(units.dispatched[sent], firsts)
    end = moment + np.maximum.reduceat(units.available[sent], firsts)
    # Rounded, so that a call that ends as another begins does not overlap it.
    times, change = np.concatenate([end, start]).round(6), np.repeat([-1, 1], len(calls))
    order = np.argsort(times, kind="stable")
    under_way = np.cumsum(change[order]).clip(min=0)
    minutes = np.bincount(under_way[:-1], np.diff(times[order]))
    minutes[0] = max(1440 * responses.days - minutes[1:].sum(), 0)
    return {
        "at_once": np.trim_zeros(minutes / minutes.sum(), "b").tolist(),
        "overlapping": float((under_way[change[order] == 1] > 1).mean()),
    }
