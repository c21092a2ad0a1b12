"""Discrete-event simulation of a plan: the check on the hypercube model."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy.special import stdtrit

from solvers.arrays import Bools, Floats, Ints
from solvers.results import ROUNDING_MIN
from solvers.yardstick.fleet import Fleet
from solvers.yardstick.queueing_system import preference_order
from solvers.yardstick.relocation import Relocating
from solvers.yardstick.simulated_calls import WARM_UP_SERVICES, Calls, Jobs, jobs_for, logged_calls, poisson_calls

FEWEST_CALLS = 100
RANGES = {"gain": (-1.0, 1.0), "response_min": (0.0, np.inf), "moves": (0.0, np.inf)}
"""Of the figures that are not shares."""


@dataclass(frozen=True)
class Estimate:
    value: float
    interval: tuple[float, float]
    """95%, from the spread between runs."""


Figures = dict[str, Estimate]


@dataclass(frozen=True)
class Simulated:
    types: dict[str, Figures]
    """`coverage`, `lost` and `response_min`; under a compliance table also `relocating`, `gain` and `moves` per call.
    A figure that no simulated call bears on is left out."""
    all_types: Estimate | None


class _Tally:
    """Ratios of sums, with the sums kept apart by run."""

    def __init__(self, runs: int) -> None:
        self.sums: dict[str, Floats] = defaultdict(lambda: np.zeros((2, runs)))

    def add(self, figure: str, run: int, values: Floats | Ints | Bools, among: Bools, weight: float) -> None:
        self.sums[figure][:, run] += weight * float(values[among].sum()), weight * np.count_nonzero(among)

    def figures(self) -> Figures:
        figures = {}
        for name, (top, bottom) in self.sums.items():
            if bottom.any():
                value = float(top.sum() / bottom.sum())
                error = np.std(top - value * bottom, ddof=1) / bottom.mean() / np.sqrt(len(top))
                half = float(stdtrit(len(top) - 1, 0.975) * error)
                low, high = RANGES.get(name, (0.0, 1.0))
                figures[name] = Estimate(value, (max(value - half, low), min(value + half, high)))
        return figures


def simulate(periods: Sequence[Sequence[Fleet]], shares: Floats, compliance: Ints | None = None) -> Simulated:
    """`periods` holds each period's fleets, one per type, and `shares` each period's share of the calls."""
    settings = periods[0][0].settings
    tallies = {fleet.name: _Tally(settings.replications) for fleet in periods[0]}
    together = _Tally(settings.replications)
    for period, (fleets, share) in enumerate(zip(periods, shares, strict=True)):
        if share == 0:
            continue
        orders = [preference_order(fleet.times[0]) for fleet in fleets]
        relocating = Relocating(fleets[0], compliance) if compliance is not None and fleets[0].counts.any() else None
        for run in range(settings.replications):
            calls = _calls(fleets[0], share, (period, run))
            weight = share / np.count_nonzero(calls.counted)
            needs_any, late = np.zeros_like(calls.counted), np.zeros_like(calls.counted)
            for fleet, order in zip(fleets, orders, strict=True):
                jobs = jobs_for(calls, fleet.name, fleet.vehicle, settings, (period, run))
                counted, tally = calls.counted[jobs.call], tallies[fleet.name]
                minutes = _minutes(jobs, fleet.times, *answer(jobs, order, fleet.counts, settings.queue))
                in_time, served = minutes <= fleet.limit_min + ROUNDING_MIN, np.isfinite(minutes)
                tally.add("coverage", run, in_time, counted, weight)
                tally.add("lost", run, ~served, counted, weight)
                tally.add("response_min", run, minutes + fleet.vehicle.delay_min, counted & served, weight)
                needs_any[jobs.call] = True
                late[jobs.call[~in_time]] = True
                if relocating is not None and fleet is relocating.fleet:
                    station, wait_min, moves = relocating.answer(jobs)
                    moving = _minutes(jobs, relocating.times, station, wait_min) <= fleet.limit_min + ROUNDING_MIN
                    tally.add("relocating", run, moving, counted, weight)
                    tally.add("gain", run, moving.astype(np.int64) - in_time, counted, weight)
                    tally.add("moves", run, moves, counted, weight)
            together.add("coverage", run, ~late, needs_any & calls.counted, weight)
    return Simulated({name: tally.figures() for name, tally in tallies.items()}, together.figures().get("coverage"))


def _calls(fleet: Fleet, share: float, run: tuple[int, int]) -> Calls:
    settings, demand = fleet.settings, fleet.problem.demand
    whole_week = fleet.calls_per_day is None
    if settings.replay and whole_week:
        return logged_calls(demand.log, settings.warm_up_h or 0)
    calls_per_day = np.asarray(demand.calls_per_day if whole_week else fleet.calls_per_day)
    counted = max(FEWEST_CALLS, round(settings.calls * share))
    if settings.warm_up_h is None:
        longest = max(vehicle.service_min or 0 for vehicle in fleet.problem.vehicles.values())
        warm_up_min = min(WARM_UP_SERVICES * longest, 1440 * settings.calls / calls_per_day.sum())
    else:
        warm_up_min = 60 * settings.warm_up_h
    profile = demand.log.week_profile if demand.log is not None and settings.by_hour and whole_week else None
    return poisson_calls(calls_per_day, profile, counted, warm_up_min, np.random.default_rng([settings.seed, *run]))


def _minutes(jobs: Jobs, times: tuple[Floats, Floats], station: Ints, wait_min: Floats) -> Floats:
    """Wait and drive of each job; infinite for one that is lost."""
    mean, sd = times
    if not len(mean):
        return np.full(len(station), np.inf)
    pair = station * mean.shape[1] + jobs.point
    return np.where(station >= 0, wait_min + np.maximum(mean.take(pair) + sd.take(pair) * jobs.luck, 0), np.inf)


def answer(jobs: Jobs, order: Ints, counts: Ints, queue: bool) -> tuple[Ints, Floats]:
    """For each job, the station that it is sent from (-1 when lost) and its wait."""
    station, wait_min = np.full(len(jobs.point), -1), np.zeros(len(jobs.point))
    first = np.append(0, np.cumsum(counts[counts > 0]))
    _send(jobs.minute, jobs.point, jobs.service_min, order, first, np.zeros(first[-1]), queue, station, wait_min)
    return station, wait_min


@njit(cache=True)  # type: ignore[untyped-decorator]
def _send(
    minute: Floats,
    point: Ints,
    service_min: Floats,
    order: Ints,
    first: Ints,
    free_at: Floats,
    queue: bool,
    station: Ints,
    wait_min: Floats,
) -> None:
    """First come, first served needs no event list: a call that must wait books the vehicle that is free soonest."""
    for job in range(len(minute)):
        now = minute[job]
        chosen, origin, soonest = -1, -1, np.inf
        for rank in range(order.shape[1]):
            here = order[point[job], rank]
            if here < 0 or soonest <= now:
                break
            for vehicle in range(first[here], first[here + 1]):
                if free_at[vehicle] < soonest:
                    chosen, origin, soonest = vehicle, here, free_at[vehicle]
        if chosen >= 0 and (queue or soonest <= now):
            station[job], wait_min[job] = origin, max(soonest - now, 0.0)
            free_at[chosen] = max(soonest, now) + service_min[job]
