"""The modelled figures beside the records: for the same calls, at their places and hours."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.evaluation.hypercube.response import Trips
from solvers.evaluation.hypercube.shifts import Shift
from solvers.evaluation.hypercube.type_figures import POOLS_PER_STANDARD, curve_minutes
from solvers.records.first_units import Z_95, before_rounding, members, step_min, within
from solvers.records.patterns import NIGHT_ENDS, bands
from solvers.records.service import Keys, Service
from solvers.results import Row

FIFTHS = 5


@dataclass(frozen=True)
class Modelled:
    in_time: Floats
    """[call]: its chance of being recorded as in time."""
    limit_min: float
    curve_min: Floats
    curve_share: Floats
    lost_share: float
    """Of the calls, those that get no vehicle or wait without end."""
    from_nearest: Floats
    """[call]: the chance that its nearest station answers it, if any does."""
    workload: Floats
    """[staffed site]: the busy share of one vehicle over all hours, on duty or not, as a log gives it."""


def modelled(service: Service, fold: Ints, fold_keys: Sequence[Keys]) -> Modelled:
    """Each fold's calls under its own keys. Where the log is rounded, so are the model's times."""
    calls, vehicle = service.calls, service.problem.vehicles[service.name]
    limit_min, step, points = calls.limit_min(vehicle), step_min(calls.minutes), len(service.problem.demand.ids)
    curve_min = curve_minutes(vehicle.standard_min)
    true_limit_min = float(before_rounding(np.array(limit_min), step))
    in_time, curve, answered = np.zeros(len(calls)), np.zeros(len(curve_min)), 0.0
    from_nearest, workload = np.zeros(len(calls)), np.zeros(len(service.counts))
    for number, keys in enumerate(fold_keys):
        for shift in service.fleet(keys).shifts:
            share = service.share_in(shift) * (fold == number)
            from_nearest += share * nearest_answers(service, shift)
            workload += shift.hours.mean() * shift.workload_factor * shift.dispatch.workload / len(fold_keys)
            weight = np.bincount(calls.point, share, points).astype(np.float64)
            trips = shift.trips.take(weight[shift.trips.group] > 0)
            trips = _drives(trips) if calls.measure == "travel_min" else trips
            in_time += share * trips.within(true_limit_min, points)[calls.point]
            whole = trips.regrouped(np.zeros(points, dtype=np.int64), weight / len(calls))
            whole = whole.pooled(vehicle.standard_min / POOLS_PER_STANDARD, true_limit_min)
            curve += [whole.within(limit, 1)[0] for limit in before_rounding(curve_min, step).tolist()]
            answered += float(whole.share[np.isfinite(whole.wait_min)].sum())
    stations = from_nearest.clip(0, 1), workload.clip(0, 1)
    return Modelled(in_time.clip(0, 1), limit_min, curve_min, curve.clip(0, 1), max(1 - answered, 0.0), *stations)


def nearest_answers(service: Service, shift: Shift) -> Floats:
    """[call]: the chance that its nearest station answers it in that shift, if any does."""
    state = shift.dispatch
    sent, site = state.at_once + state.after_wait, np.flatnonzero(state.staffed)[state.system.order]
    own = (sent * (site == service.nearest_station[:, None])).sum(axis=1)
    return np.asarray(own / np.maximum(sent.sum(axis=1), 1e-300))[service.calls.point]


def _drives(trips: Trips) -> Trips:
    undelayed = tuple(each.with_delay(0) for each in trips.distributions)
    return replace(trips, wait_min=np.zeros(len(trips.share)), distributions=undelayed)


def comparison(service: Service, model: Modelled, sites: Sequence[str], districts: Sequence[str]) -> Row:
    calls = service.calls
    in_time, every = within(calls.minutes, model.limit_min), np.arange(len(calls))

    def gap(among: Ints) -> Row:
        return _gap(in_time[among].astype(float), model.in_time[among])

    def span(among: Ints) -> Row:
        reached = service.nearest_min[among][np.isfinite(service.nearest_min[among])].tolist()
        return {"from_min": min(reached, default=None), "to_min": max(reached, default=None)}

    hours, reached = dict(members(calls.hour)), np.isfinite(service.nearest_min)
    tables: Row = {
        "by_distance": [span(among) | gap(among) for _, among in members(bands(service.nearest_min, FIFTHS))],
        "by_district": {districts[district]: gap(among) for district, among in members(calls.district)},
        "by_site": {sites[site]: gap(among) for site, among in members(np.where(reached, service.nearest, -1))},
        "by_hour": [gap(hours.get(hour, every[:0])) for hour in range(24)] if hours else [],
        "by_day": {date.fromordinal(day).isoformat(): gap(among) for day, among in members(calls.day)},
    }
    curve = np.array([within(calls.minutes, limit).mean() for limit in model.curve_min])
    night = every[(calls.hour >= 0) & (calls.hour < NIGHT_ENDS)]
    return {
        **gap(every),
        "measure": calls.measure,
        "limit_min": model.limit_min,
        "days": len(tables["by_day"]),
        "curve": {
            "minutes": model.curve_min.tolist(),
            "recorded": curve.tolist(),
            "modelled": model.curve_share.tolist(),
        },
        "worst_curve_gap": float(np.abs(model.curve_share - curve).max()),
        "night": gap(night) if len(night) else None,
        **tables,
        "rms": {name: _rms(rows if isinstance(rows, list) else list(rows.values())) for name, rows in tables.items()},
    }


def _gap(in_time: Floats, chance: Floats) -> Row:
    """`chance` is how far 95% of such records would lie from the model, if it were right and calls independent."""
    if not len(in_time):
        return {"calls": 0} | dict.fromkeys(("recorded", "modelled", "difference", "chance", "beyond_chance"))
    difference = float(chance.mean() - in_time.mean())
    reach = Z_95 * float(np.sqrt(chance @ (1 - chance))) / len(chance)
    return {
        "calls": len(in_time),
        "recorded": float(in_time.mean()),
        "modelled": float(chance.mean()),
        "difference": difference,
        "chance": reach,
        # Counts are whole, so half a call is allowed for.
        "beyond_chance": abs(difference) > reach + 0.5 / len(chance),
    }


def _rms(rows: Sequence[Row]) -> Row:
    """Weighted by calls, so that a station with three calls does not outweigh the rest."""
    rows = [row for row in rows if row["calls"]]
    if not rows:
        return {"difference": None, "chance": None}
    squares = np.array([[row["difference"], row["chance"] / Z_95] for row in rows]) ** 2
    difference, chance = np.sqrt(np.average(squares, axis=0, weights=[row["calls"] for row in rows])).tolist()
    return {"difference": difference, "chance": chance}
