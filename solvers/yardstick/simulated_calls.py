"""The calls of one simulated run, and the random numbers that each vehicle type spends on them."""

from dataclasses import dataclass
from zlib import crc32

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.errors import ProblemError
from solvers.problem.problem import CallLog, Vehicle
from solvers.problem.yardstick_settings import YardstickSettings

WARM_UP_SERVICES = 10
MOST_WARM_UP_CALLS = 20_000_000
WEEK_HOURS = 168


@dataclass(frozen=True)
class Calls:
    minute: Floats
    point: Ints
    counted: Bools
    """False during the warm-up."""


@dataclass(frozen=True)
class Jobs:
    """The calls that need one type."""

    call: Ints
    minute: Floats
    point: Ints
    service_min: Floats
    luck: Floats
    """Standard Normal: by how many sd the drive is slow."""


def poisson_calls(
    calls_per_day: Floats,
    week_profile: Floats | None,
    counted: int,
    warm_up_min: float,
    random: np.random.Generator,
) -> Calls:
    """`counted` calls after the warm-up; with a profile, up to five times as many, to fill whole weeks."""
    per_min = float(calls_per_day.sum()) / 1440
    early = int(np.ceil(warm_up_min * per_min))
    if early > MOST_WARM_UP_CALLS:
        raise ProblemError(f"yardstick.warm_up_h: that is {early:,} calls, past {MOST_WARM_UP_CALLS:,}. Shorten it")
    per_week = per_min * 60 * WEEK_HOURS
    if week_profile is not None and per_week <= 5 * counted:
        counted = round(np.ceil(counted / per_week) * per_week)
    total = early + counted
    minute = np.cumsum(random.standard_exponential(total)) / per_min
    if week_profile is not None:
        # Stretch the clock: a steady stream, read against the calls expected so far, has the hourly rates.
        weeks, part = np.divmod(minute / (60 * WEEK_HOURS) + random.random(), 1)
        expected = np.append(0, np.cumsum(week_profile)) / week_profile.sum()
        minute = 60 * (WEEK_HOURS * weeks + np.interp(part, expected, np.arange(WEEK_HOURS + 1)))
    at_point = random.multinomial(total, calls_per_day / calls_per_day.sum())
    point = random.permutation(np.repeat(np.arange(len(at_point)), at_point))
    return Calls(minute, point, np.arange(total) >= early)


def logged_calls(log: CallLog | None, warm_up_h: float) -> Calls:
    if log is None or not len(log.minute):
        raise ProblemError("yardstick.replay needs a log of calls with their times. Give demand.calls and time_field")
    counted = log.minute >= log.minute[0] + 60 * warm_up_h
    if not counted.any():
        raise ProblemError(f"yardstick.warm_up_h: {warm_up_h:g} hours is longer than the call log. Shorten it")
    return Calls(log.minute.astype(np.float64), log.point.astype(np.int64), counted)


def jobs_for(calls: Calls, name: str, vehicle: Vehicle, settings: YardstickSettings, run: tuple[int, ...]) -> Jobs:
    """Drawn from the seed, the run and the type's name alone, so that plans differ by nothing but their vehicles."""
    random = np.random.default_rng([settings.seed, *run, 1, crc32(name.encode(errors="replace"))])
    call = np.arange(len(calls.minute))
    if vehicle.call_share < 1:
        call = call[random.random(len(call)) < vehicle.call_share]
    luck = random.standard_normal(len(call))
    service_min = (vehicle.service_min or 0) * _unit_service(settings, len(call), random)
    return Jobs(call, calls.minute[call], calls.point[call], service_min, luck)


def _unit_service(settings: YardstickSettings, count: int, random: np.random.Generator) -> Floats:
    variance = settings.service_cv**2
    if settings.service_time == "lognormal":
        return random.lognormal(-np.log1p(variance) / 2, np.sqrt(np.log1p(variance)), count)
    if settings.service_time == "gamma":
        return random.gamma(1 / variance, variance, count)
    return np.ones(count) if settings.service_time == "fixed" else random.standard_exponential(count)
