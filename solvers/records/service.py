"""One vehicle type as it stood while the log was kept: what the fit and the validation evaluate."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.errors import ProblemError
from solvers.evaluation.hypercube.fleet import Fleet
from solvers.evaluation.hypercube.shifts import Shift
from solvers.problem.demand import Demand
from solvers.problem.problem import Problem
from solvers.records.first_units import FirstUnits

Keys = dict[str, Any]
"""A vehicle type's keys, as in a study: `speed_factor`, `delay_min`, `travel`."""

MOST_POINTS = 3000
"""Past this, points with the same two nearest stations, about as far away, are solved as one."""
_STEPS_OF_DISTANCE = 16
_NEVER_BUSY_MIN = 1e-6


@dataclass(frozen=True)
class Service:
    problem: Problem
    """With the staffed sites only, and with this type's calls as all the calls."""
    name: str
    counts: Ints
    calls: FirstUnits
    """Those with a place and recorded minutes. Their points are this problem's, and their sites the study's."""
    nearest: Ints
    nearest_min: Floats
    """[call]: the study's staffed site that is the least routed time away, and that time."""
    farther_min: Floats
    """[call]: how much farther the site was that answered; NaN where the log does not say."""
    warnings: tuple[str, ...]
    delay_ratio: Floats | None = None
    """[site]: its delay over the type's, where the records show one of its own; else NaN. Keys may give another."""

    def fleet(self, keys: Keys) -> Fleet:
        keys, sites = dict(keys), self.problem.sites
        ratio = keys.pop("delay_ratio", self.delay_ratio)
        vehicle = self.problem.vehicles[self.name].with_keys(keys)
        if ratio is not None:
            sites = sites.with_delays(self.name, site_delays(ratio, vehicle.delay_min))
        return Fleet(replace(self.problem, sites=sites, vehicles={self.name: vehicle}), self.name, self.counts)

    @property
    def nearest_station(self) -> Ints:
        """[point], among this problem's sites."""
        return np.asarray(self.problem.times.mean_min.argmin(axis=0))

    @property
    def has_busy_vehicles(self) -> bool:
        return self.problem.service_min(self.name) != _NEVER_BUSY_MIN

    def share_in(self, shift: Shift) -> Floats:
        """[call]: 1 where it came in that shift and else 0; for a call without a time, the shift's share of all."""
        day, hour = self.calls.day, self.calls.hour
        on_its_day = shift.hours[(day - 1) % 7 * 24 + hour]
        on_any_day = shift.hours.reshape(7, 24).mean(axis=0)[hour]
        return np.where(hour < 0, shift.calls_share, np.where(day < 0, on_any_day, on_its_day))


def site_delays(ratio: Floats, delay_min: float) -> Floats:
    """Rounded as they are printed."""
    return (ratio * delay_min).round(2)


def service_of(problem: Problem, name: str, first: FirstUnits) -> Service:
    counts, warnings = _deployment(problem, name, first)
    staffed = counts > 0
    calls = first.take((first.point >= 0) & np.isfinite(first.minutes))
    times = problem.times.of_sites(staffed)
    nearest_min = times.mean_min.min(axis=0)[calls.point]
    with np.errstate(invalid="ignore"):
        farther_min = np.where(calls.site >= 0, problem.times.mean_min[calls.site, calls.point] - nearest_min, np.nan)

    loaded = problem.has_load(name) and (not warnings or problem.load(name).sum() < counts.sum() / 2)
    if not loaded:
        warnings.append(
            f"{name}: the model that is set beside the records has no busy vehicles. That needs call rates, "
            "service_min or a log that records it, and today's vehicles at each site"
        )
    group, chosen = _alike(times.mean_min)
    rates = np.bincount(group, problem.calls(name) if loaded else problem.demand.weight).astype(np.float64)
    service_min = problem.service_min(name) if loaded else _NEVER_BUSY_MIN
    small = replace(
        problem,
        demand=Demand(tuple(problem.demand.ids[at] for at in chosen), rates, rates, log=problem.call_log(name)),
        sites=problem.sites.take(staffed),
        vehicles={name: problem.vehicles[name].model_copy(update={"call_share": 1.0, "service_min": service_min})},
        times=times.of_points(chosen),
        neighbourhoods=None,
        scenarios={},
        classes={},
        onward=None,
    )
    nearest = np.flatnonzero(staffed)[times.mean_min.argmin(axis=0)[calls.point]]
    calls = replace(calls, point=group[calls.point])
    return Service(small, name, counts[staffed], calls, nearest, nearest_min, farther_min, tuple(warnings))


def _deployment(problem: Problem, name: str, first: FirstUnits) -> tuple[Ints, list[str]]:
    """Today's vehicles; else one at each site that the log names; else one at each that exists."""
    if (counts := problem.today([name])[0]).any():
        return counts, []
    if np.mean(first.site >= 0) > 0.5:
        staffed, which = np.isin(np.arange(len(counts)), first.site), "that the log names"
    else:
        staffed, which = np.array(problem.sites.status) != "candidate", "that exist"
    if not staffed.any():
        raise ProblemError(
            f"{name}: the log cannot be set beside a model, since every site is a candidate and the log names none. "
            "Give today's vehicles in the sites file"
        )
    return staffed.astype(np.int64), [
        f"{name}: the study does not say where today's vehicles stand, so the log is set beside one vehicle at each "
        f"of the {staffed.sum():,} sites {which}. If they stood elsewhere, give their counts in the sites file"
    ]


def _alike(mean_min: Floats) -> tuple[Ints, Ints]:
    """Each point's group, and for each group its point of middle distance."""
    points = np.arange(mean_min.shape[1])
    if len(points) <= MOST_POINTS:
        return points, points
    two = np.argsort(mean_min, axis=0, kind="stable")[:2]
    nearest_min = mean_min[two[0], points]
    # Fewer stations make fewer groups, which leaves room for finer steps.
    steps = max(_STEPS_OF_DISTANCE, MOST_POINTS // len(np.unique(two[0] * len(mean_min) + two[-1])))
    rank = np.searchsorted(np.sort(nearest_min), nearest_min)
    step = np.where(np.isfinite(nearest_min), rank * steps // len(points), steps)
    group = np.unique((two[0] * len(mean_min) + two[-1]) * (steps + 1) + step, return_inverse=True)[1]
    size = np.bincount(group)
    return group, np.lexsort((nearest_min, group))[np.cumsum(size) - size + size // 2]
