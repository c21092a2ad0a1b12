"""When and where the calls of one simulated run come: at random, or as a log has them."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.errors import ProblemError
from solvers.problem.demand import CallLog, Demand
from solvers.problem.sites import WEEK_HOURS

MOST_WARM_UP_CALLS = 20_000_000


@dataclass(frozen=True)
class Calls:
    steady_min: Floats
    """On a clock by which calls come at an even rate; a log's are as it has them."""
    point: Ints
    counted: Bools
    """False during the warm-up."""
    counted_min: float
    """The time over which the counted calls come."""
    phase: float | None = None
    """How far into the week the run starts. None where the clock is not stretched."""
    logged: Bools | None = None
    """In a replay: the log's own calls, as against those that were added to it."""

    def minutes(self, which: Ints, week_profile: Floats | None) -> Floats:
        """Since a Monday 00:00. A steady stream, read against the calls expected so far, has the hourly rates."""
        if self.phase is None:
            return self.steady_min[which]
        weeks = self.steady_min[which] / (60 * WEEK_HOURS) + self.phase
        if week_profile is None:
            return 60 * WEEK_HOURS * weeks
        whole = np.floor(weeks)
        expected = np.append(0, np.cumsum(week_profile)) / week_profile.sum()
        return np.asarray(60 * (WEEK_HOURS * whole + np.interp(weeks - whole, expected, np.arange(WEEK_HOURS + 1))))


def poisson_calls(
    calls_per_day: Floats, weekly: bool, counted: int, warm_up_min: float, random: np.random.Generator
) -> Calls:
    """`counted` calls after the warm-up. If the hours matter, up to five times as many, to fill whole weeks."""
    per_min = float(calls_per_day.sum()) / 1440
    early = int(np.ceil(warm_up_min * per_min))
    if early > MOST_WARM_UP_CALLS:
        raise ProblemError(f"yardstick.warm_up_h: that is {early:,} calls, past {MOST_WARM_UP_CALLS:,}. Shorten it")
    per_week = per_min * 60 * WEEK_HOURS
    if weekly and per_week <= 5 * counted:
        counted = round(np.ceil(counted / per_week) * per_week)
    total = early + counted
    minute = np.cumsum(random.standard_exponential(total)) / per_min
    phase = random.random() if weekly else None
    at_point = random.multinomial(total, calls_per_day / calls_per_day.sum())
    point = random.permutation(np.repeat(np.arange(len(at_point)), at_point))
    return Calls(
        minute, point, np.arange(total) >= early, float(minute[-1] - (minute[early - 1] if early else 0)), phase
    )


def logged_calls(demand: Demand, warm_up_h: float, random: np.random.Generator) -> Calls:
    log = demand.log
    if log is None or not len(log.minute):
        raise ProblemError("yardstick.replay needs a log of calls with their times. Give demand.calls and time_field")
    counted = log.minute >= log.minute[0] + 60 * warm_up_h
    if not counted.any():
        raise ProblemError(f"yardstick.warm_up_h: {warm_up_h:g} hours is longer than the call log. Shorten it")
    minute, point, logged = log.minute.astype(np.float64), log.point.astype(np.int64), np.ones(len(log.point), bool)
    if demand.logged_calls_per_day is not None:
        minute, point, logged = _at_rates(log, demand.logged_calls_per_day, np.asarray(demand.calls_per_day), random)
    counts = minute >= log.minute[0] + 60 * warm_up_h if warm_up_h else np.ones(len(minute), dtype=bool)
    return Calls(minute, point, counts, 1440 * log.days * counted.mean(), logged=logged)


def _at_rates(log: CallLog, own: Floats, wanted: Floats, random: np.random.Generator) -> tuple[Floats, Ints, Bools]:
    """Where the rate is below the log's `own`, calls are left out at random. Where it is above, more come at random."""
    kept = random.random(len(log.point)) * own[log.point] <= wanted[log.point]
    added = np.repeat(np.arange(len(own)), random.poisson((wanted - own).clip(min=0) * len(log.point) / own.sum()))
    hours = np.arange(24 * int(log.minute[0] // 1440), 24 * int(log.minute[-1] // 1440 + 1))
    rate = log.week_profile.ravel()[hours % WEEK_HOURS] + 1e-12
    minute = np.append(
        log.minute[kept], 60 * (random.choice(hours, len(added), p=rate / rate.sum()) + random.random(len(added)))
    )
    order = np.argsort(minute, kind="stable")
    return minute[order], np.append(log.point[kept], added)[order], order < np.count_nonzero(kept)


def among(calls: Calls, free: Ints, part: CallLog) -> Ints:
    """Which of the `free` calls of a replayed log are those of a part of it, by their minute and place."""
    minute = np.concatenate([calls.steady_min[free], part.minute])
    point = np.concatenate([calls.point[free], part.point])
    _, moment = np.unique(minute, return_inverse=True)
    _, alike = np.unique(moment * (point.max(initial=0) + 1) + point, return_inverse=True)
    own, wanted = alike[: len(free)], np.bincount(alike[len(free) :], minlength=len(alike))
    order = np.argsort(own, kind="stable")
    before = np.arange(len(own)) - np.searchsorted(own[order], own[order])
    return np.sort(free[order[before < wanted[own[order]]]])
