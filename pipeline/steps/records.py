"""The records step: what the log says happened, for the summary and the maps."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.workdata import Points
from solvers.arrays import Ints
from solvers.problem.call_classes import CallClass
from solvers.problem.responses import Responses
from solvers.problem.vehicle import Vehicle
from solvers.records.first_units import FirstUnits, first_units, logged_types, step_min, within
from solvers.records.recorded import lateness_by_point, type_records
from solvers.records.recorded_targets import class_records
from solvers.records.service_changes import change_warning, service_changes
from solvers.results import Evaluation

_FAR_APART = 0.05
Columns = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Recorded:
    summary: dict[str, Any]
    """`records` in summary.json."""
    points: dict[str, Columns]
    """For each type with recorded minutes, columns over the demand points."""
    calls: dict[str, Columns]
    """The same, over its timed calls that have a place."""
    warnings: tuple[str, ...] = ()


def record(
    points: Points,
    vehicles: Mapping[str, Vehicle],
    classes: Mapping[str, CallClass] | None = None,
    areas: Mapping[str, Ints] | None = None,
) -> Recorded | None:
    """None where the demand is no log, or one that records nothing of the responses. `areas` are first-due sites."""
    responses = points.responses
    if responses is None:
        return None
    firsts = {name: first_units(responses, name) for name in logged_types(responses, vehicles)}
    limits = {
        name: first.limit_min(vehicles[name]) for name, first in firsts.items() if np.isfinite(first.minutes).any()
    }
    step = step_min(np.concatenate([np.zeros(0), *(first.minutes for first in firsts.values())]))
    summary: dict[str, Any] = {
        "calls": len(responses.calls.point),
        "days": responses.days if np.isfinite(responses.days) else None,
        "clock": responses.clock,
        "step_min": step,
        "types": {
            name: type_records(responses, name, vehicles[name], points.sites, (areas or {}).get(name))
            for name in firsts
        },
    }
    if responses.emergency is not None:
        summary["emergencies"] = int(responses.emergency.sum())
    if classes:
        summary["classes"] = class_records(responses, vehicles, classes)
    changes = service_changes(responses, list(firsts), points.sites.ids)
    summary["changes"] = [change.row for change in changes]
    warnings = [change_warning(changes)] if changes else []
    if not responses.vehicles and len(vehicles) > 1:
        warnings.append(
            f"the log tells no vehicle types apart, so its minutes are taken to be those of {next(iter(firsts))}. "
            "If it has a column of unit types, set demand.type_field"
        )
    if step >= 0.5:
        warnings.append(
            f"the log's minutes are rounded to {step:g}, so a call that was up to {30 * step:g} seconds late is "
            "recorded as in time. The recorded share is therefore above the true one, which the plans' figures estimate"
        )
    return Recorded(
        summary,
        {name: lateness_by_point(firsts[name], limit, len(points.demand.ids)) for name, limit in limits.items()},
        {name: _timed_calls(responses, firsts[name], limit) for name, limit in limits.items()},
        tuple(warnings),
    )


def targets_apart(recorded: Recorded, today: Evaluation) -> Iterator[str]:
    """The targets on which today's modelled share is well outside what the records allow."""
    for name, targets in recorded.summary.get("classes", {}).items():
        for label, row in targets.items():
            modelled = today.classes[name][label].figures["share"] if label in today.classes.get(name, {}) else None
            if modelled is None or row["share"] is None:
                continue
            if abs(modelled - row["share"]) > _FAR_APART and not row["ci"][0] <= modelled <= row["ci"][1]:
                yield (
                    f"{name}/{label}: the model has {modelled:.0%} in time today, where {row['share']:.0%} of "
                    f"{row['count']:,} calls was recorded. Take every plan's figure for this target as that far off"
                )


def _timed_calls(responses: Responses, first: FirstUnits, limit_min: float) -> Columns:
    keep = (first.point >= 0) & np.isfinite(first.minutes)
    minutes, call = first.minutes[keep], first.call[keep]
    return {
        "point": first.point[keep],
        "site": first.site[keep],
        "lon": responses.calls.lon[call],
        "lat": responses.calls.lat[call],
        "day": responses.calls.day[call],
        "hour": responses.calls.minute[call] // 60,
        "minutes": minutes,
        "late": ~within(minutes, limit_min),
    }
