"""Who answers, in the model and in the records: each station's workload, and how often it is passed over."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from solvers.arrays import Bools
from solvers.records.first_units import Z_95, members
from solvers.records.patterns import Growth
from solvers.records.service import Service
from solvers.records.validation import Modelled, nearest_answers
from solvers.results import Row

_WORKLOAD_APART, _WORKLOAD_RATIO, _PASSED_APART = 0.05, 1.4, 0.15
_STANDARD_ERRORS = 3.0
"""More than for one figure, since every station is tested."""
_MOST_PASSED = 0.4
"""Of the calls that find a free vehicle at their nearest station. London's and San Francisco's pass under a fifth."""
_FEWEST_NAMED = 40
_MOST_LISTED = 3


def station_checks(service: Service, model: Modelled, sites: Sequence[str], workload: Mapping[str, float]) -> Row:
    """`workload` is the recorded one, by site. What the log cannot tell is None."""
    named, passed = _names_stations(service), service.calls.site != service.nearest
    passed_over = {}
    for site, calls in members(np.where(_counted(service), service.nearest, -1)):
        chance = 1 - model.from_nearest[calls]
        error = float(np.sqrt(chance @ (1 - chance)) + 0.5) / len(calls)
        recorded, modelled = float(passed[calls].mean()) if named else None, float(chance.mean())
        passed_over[sites[site]] = {
            "calls": len(calls),
            "recorded": recorded,
            "modelled": modelled,
            "chance": Z_95 * error,
            "far_apart": _far_apart(recorded, modelled, _PASSED_APART, error),
        }
    answered = dict(zip(sites, np.bincount(service.calls.site + 1, minlength=len(sites) + 1)[1:].tolist(), strict=True))
    workloads = {}
    for name, modelled in zip(service.problem.sites.ids, model.workload.tolist(), strict=True):
        recorded = workload.get(name, 0.0) if workload and named else None
        less, more = sorted((recorded or 0.0, modelled))
        least = max(_WORKLOAD_APART, (_WORKLOAD_RATIO - 1) * less)
        # The model has the log's own calls, so it is mainly the jobs' lengths that vary.
        error = more / max(answered[name], len(service.calls) * modelled / max(model.workload.sum(), 1e-300), 1) ** 0.5
        workloads[name] = {
            "recorded": recorded,
            "modelled": modelled if service.has_busy_vehicles else None,
            "far_apart": service.has_busy_vehicles and _far_apart(recorded, modelled, least, error),
        }
    return {"workload": workloads, "passed_over": passed_over}


def station_warnings(name: str, checks: Row) -> Iterator[str]:
    texts = {
        "workload": ("the modelled workload", "Check their vehicles and call signs, and service_min"),
        "passed_over": (
            "the modelled share of its nearest calls that another station answers",
            "Check their places, vehicles and hours, and the roads around them",
        ),
    }
    for key, (figure, advice) in texts.items():
        if not (apart := {site: row for site, row in checks[key].items() if row["far_apart"]}):
            continue
        worst = sorted(apart, key=lambda site: -abs(apart[site]["modelled"] - apart[site]["recorded"]))[:_MOST_LISTED]
        listed = "; ".join(f"{at}, {apart[at]['modelled']:.0%} against {apart[at]['recorded']:.0%}" for at in worst)
        yield (
            f"{name}: at {len(apart)} of {len(checks[key])} stations, {figure} is far from the recorded one "
            f"({listed}). What a vehicle is worth there is in doubt. {advice}"
        )


def not_from_stations(service: Service, model: Modelled, growth: Growth, names_others: bool) -> str | None:
    """Why the vehicles cannot be taken to set out from the study's stations, if so.

    Minutes can rise a little with the distance from any set of stations, only because the outskirts are slower. So
    unless they follow it closely, who answered must bear the model out. `names_others` says whether the log names the
    stations of other units than this type's.
    """
    if not (counted := _counted(service)).any():
        return None
    if not _names_stations(service):
        modelled = 1 - float(model.from_nearest[counted].mean())
        if growth.is_close:
            return None
        if names_others:
            return "the log names a station for other units, and for few or none of these"
        unchecked = f"the model passes the nearest station over for {modelled:.0%} of the calls, and the log names none"
        return unchecked if modelled > _MOST_PASSED else None
    present = service.fleet({"travel": {"away_share": 0.0, "unavailable_share": 0.0}})
    free = sum(service.share_in(shift) * nearest_answers(service, shift) for shift in present.shifts)
    busy = 1 - float(np.asarray(free)[counted].mean())
    recorded = float((service.calls.site != service.nearest)[counted].mean())
    too_often = recorded - busy > _MOST_PASSED * (1 - busy)
    if counted.sum() >= _FEWEST_NAMED and (too_often or (busy - recorded > _PASSED_APART and not growth.is_close)):
        return (
            f"the nearest station was passed over for {recorded:.0%} of the calls, "
            f"where busy vehicles account for {busy:.0%}"
        )
    return None


def _names_stations(service: Service) -> bool:
    return bool(np.count_nonzero(service.calls.site >= 0) > len(service.calls) / 2)


def _counted(service: Service) -> Bools:
    """The calls that have a nearest station; and where the log names stations, that name theirs."""
    return np.isfinite(service.nearest_min) & ((service.calls.site >= 0) | (not _names_stations(service)))


def _far_apart(recorded: float | None, modelled: float, least: float, error: float) -> bool:
    return recorded is not None and abs(recorded - modelled) > max(least, _STANDARD_ERRORS * error)
