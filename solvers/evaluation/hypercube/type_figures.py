"""One type's figures from the hypercube model: over all periods, for the whole and for each group of points."""

from collections.abc import Sequence

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.evaluation.hypercube.fleet import Fleet
from solvers.evaluation.hypercube.response import Trips
from solvers.evaluation.hypercube.steady_state import BY_ACCURACY
from solvers.problem.areas import Groups, groupings
from solvers.results import GROUP_KINDS, Row, TypeEvaluation

CURVE_STANDARDS = 3
CURVE_STEPS_PER_STANDARD = 20
POOLS_PER_STANDARD = 400


def type_figures(periods: Sequence[Fleet], hours: Floats, shares: Floats, in_full: bool = True) -> TypeEvaluation:
    """Workloads are weighted by the periods' hours, and all else by their shares of the calls.

    The response curve, the districts' times, the areas and the fifths take much of the work, and come only `in_full`.
    """
    first = periods[0]
    vehicle, states = first.vehicle, [shift.dispatch for fleet in periods for shift in fleet.shifts]
    calls = shares[:, None] * [fleet.call_shares for fleet in periods]
    weight = calls.sum(axis=0)
    # [period, point]: when a call at that point comes.
    when = np.where(weight > 0, calls / np.maximum(weight, 1e-300), shares[:, None])
    in_time = (when * [fleet.in_time for fleet in periods]).sum(axis=0).clip(0, 1)

    whole = _pooled(periods, when, np.zeros(len(weight), dtype=np.int64), weight)
    [overall] = _rows(whole, np.array([weight @ in_time]))
    curve_min = curve_minutes(vehicle.standard_min) if in_full else np.zeros(1)
    groups = groupings(first.problem, first.name, GROUP_KINDS if in_full else ("district",))
    on_duty = hours[:, None] * [fleet.counts for fleet in periods]
    busy = (on_duty * [fleet.workload for fleet in periods]).sum(axis=0)
    details: Row = {"by_hour": (shares @ [fleet.by_hour for fleet in periods]).clip(0, 1).tolist()}
    if first.settings.queue:
        details["waiting_share"] = float((calls * [_waiting(fleet) for fleet in periods]).sum())
    return TypeEvaluation(
        expected_coverage=min(float(shares @ [fleet.expected_coverage for fleet in periods]), 1.0),
        mean_response_min=overall["mean_response_min"],
        p90_response_min=overall["p90_response_min"],
        lost_share=overall["lost_share"],
        workload=busy / np.maximum(on_duty.sum(axis=0), 1e-300),
        in_time=in_time,
        curve_min=curve_min,
        curve_share=np.concatenate([whole.within(limit, 1) for limit in curve_min.tolist()]).clip(0, 1),
        method=max((state.method for state in states), key=BY_ACCURACY.index),
        converged=all(state.converged for state in states),
        groups={kind: _group_rows(periods, each, when, weight, in_time, in_full) for kind, each in groups.items()},
        details=details,
    )


def curve_minutes(standard_min: float) -> Floats:
    return np.arange(CURVE_STANDARDS * CURVE_STEPS_PER_STANDARD + 1) / CURVE_STEPS_PER_STANDARD * standard_min


def _waiting(fleet: Fleet) -> Floats:
    return np.asarray(sum(shift.calls_share * shift.dispatch.after_wait.sum(axis=1) for shift in fleet.shifts))


def _group_rows(
    periods: Sequence[Fleet], groups: Groups, when: Floats, weight: Floats, in_time: Floats, with_times: bool
) -> dict[str, Row]:
    inside = groups.inside(weight)
    coverage = np.bincount(groups.number, inside * in_time).astype(np.float64)
    rows = [{"expected_coverage": min(share, 1.0)} for share in coverage.tolist()]
    if with_times:
        rows = _rows(_pooled(periods, when, groups.number, inside), coverage)
    shares = groups.total(weight).tolist()
    return {name: {"calls_share": shares[index], **rows[index]} for index, name in enumerate(groups.names)}


def _pooled(periods: Sequence[Fleet], when: Floats, group: Ints, weight: Floats) -> Trips:
    """Shift by shift first, so that all the trips of a week are never held at once."""
    standard_min = periods[0].vehicle.standard_min
    step_min = standard_min / POOLS_PER_STANDARD
    parts = [
        shift.pooled(group, weight * part * shift.calls_share, step_min)
        for fleet, part in zip(periods, when, strict=True)
        for shift in fleet.shifts
    ]
    return parts[0] if len(parts) == 1 else Trips.joined(parts).pooled(step_min, standard_min)


def _rows(trips: Trips, coverage: Floats) -> list[Row]:
    """The figures of each group, whose calls sum to one."""
    groups = len(coverage)
    mean, p90 = trips.mean(groups), trips.quantile(0.9, groups)
    lost = (1 - trips.total(1.0, groups)).round(12).clip(0, 1)
    return [
        {
            "expected_coverage": min(float(coverage[group]), 1.0),
            "mean_response_min": float(mean[group]) if np.isfinite(mean[group]) else None,
            "p90_response_min": float(p90[group]) if np.isfinite(mean[group]) else None,
            "lost_share": abs(float(lost[group])),
        }
        for group in range(groups)
    ]
