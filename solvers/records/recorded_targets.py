"""Each target of each class of call, as the log records it."""

from collections.abc import Mapping

import numpy as np

from solvers.arrays import Bools, Floats
from solvers.problem.call_classes import SHARE_ROUNDING, CallClass, Target
from solvers.problem.responses import UNKNOWN, Responses
from solvers.problem.vehicle import Vehicle
from solvers.records.first_units import Z_95, members, within
from solvers.results import Row


def class_records(
    responses: Responses, vehicles: Mapping[str, Vehicle], classes: Mapping[str, CallClass]
) -> dict[str, dict[str, Row]]:
    """Leaves out a class that the log does not pick out, a target for which it has no call, and survival."""
    records = {}
    for name, kind in classes.items():
        if (calls := _calls_of(responses, name, classes)) is None:
            continue
        rows = {
            label: _figures(responses, target, calls, _minutes(responses, vehicles, kind, target))
            for label, target in kind.targets.items()
            if target.survival is None
        }
        if rows := {label: row for label, row in rows.items() if row["count"]}:
            records[name] = rows
    return records


def _calls_of(responses: Responses, name: str, classes: Mapping[str, CallClass]) -> Bools | None:
    kind, of_call = classes[name], responses.calls.call_class
    if kind.where is not None:
        return np.asarray(of_call == responses.classes.index(name)) if name in responses.classes else None
    alone = sum(other.where is None for other in classes.values()) == 1
    takes_the_rest = kind.share is None or kind.share >= 1 - SHARE_ROUNDING
    return np.asarray(of_call == UNKNOWN) if alone and takes_the_rest else None


def _minutes(responses: Responses, vehicles: Mapping[str, Vehicle], kind: CallClass, target: Target) -> Floats:
    """[call]: when the units that the target waits for had arrived; NaN where they never all did."""
    units, needed = responses.units, set(kind.counted(target))

    def worth(name: str) -> float:
        counts = needed & {name, *vehicles[name].serves_as}
        return 0 if not counts else 1 if target.crew is None else vehicles[name].crew or 0

    if responses.vehicles:
        each = np.array([*map(worth, responses.vehicles), 0])[units.vehicle]
    else:
        # Units of no known type can stand only for a target that counts all types alike.
        worths = {worth(name) for name in kind.needs}
        each = np.full(len(units.call), worths.pop() if len(worths) == 1 else 0)
    minutes = units.travel_min if target.clock == "travel" else units.response_min
    arrived = np.flatnonzero((each > 0) & np.isfinite(minutes))
    arrived = arrived[np.lexsort((minutes[arrived], units.call[arrived]))]
    call, total = units.call[arrived], np.cumsum(each[arrived])
    earlier_calls = (total - each[arrived])[np.searchsorted(call, call)]
    enough = total - earlier_calls >= (target.crew or target.nth)
    reached = np.full(len(responses.calls.point), np.nan)
    np.fmin.at(reached, call[enough], minutes[arrived[enough]])
    return reached


def _figures(responses: Responses, target: Target, calls: Bools, minutes: Floats) -> Row:
    district = responses.calls.district
    if target.districts:
        calls = calls & np.isin(
            district, [at for at, name in enumerate(responses.districts) if name in target.districts]
        )
    minutes = minutes[calls]
    by_district = {responses.districts[at]: _row(target, minutes[among]) for at, among in members(district[calls])}
    return _row(target, minutes) | {"districts": by_district}


def _row(target: Target, minutes: Floats) -> Row:
    """`ci` is the 95% interval of the share (Wilson's), or of the mean where that is the target."""
    known = minutes[np.isfinite(minutes)]
    count = len(known)
    row: Row = {"count": count, "left_out": len(minutes) - count}
    row |= dict.fromkeys(("share", "ci", "mean_min", "p90_min", "met"))
    if not count:
        return row
    mean = float(known.mean())
    row |= {"mean_min": mean, "p90_min": float(np.quantile(known, 0.9))}
    if target.within_min is None:
        assert target.mean_min is not None
        reach = Z_95 * float(known.std(ddof=1)) / count**0.5 if count > 1 else None
        return row | {"ci": None if reach is None else [mean - reach, mean + reach], "met": mean <= target.mean_min}
    share, slack = float(within(known, target.within_min).mean()), Z_95**2 / count
    middle, reach = share + slack / 2, (slack * share * (1 - share) + slack**2 / 4) ** 0.5
    interval = [max((middle - reach) / (1 + slack), 0.0), min((middle + reach) / (1 + slack), 1.0)]
    return row | {"share": share, "ci": interval, "met": None if target.share is None else share >= target.share}
