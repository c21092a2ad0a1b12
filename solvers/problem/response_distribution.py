"""The distribution of response times: a delay, perhaps a wait, and a drive. See docs/travel-times.md."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from statistics import NormalDist
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Bools, Floats, Ints
from solvers.problem import distributions
from solvers.problem.distributions import Drive
from solvers.problem.response_tables import tabulated_chance
from solvers.results import ROUNDING_MIN

Shape = Literal["normal", "log_t"]
MOST_DIRECT = 600
"""Past this many drives, a mean or a quantile is worked out for so many, and interpolated."""


@dataclass(frozen=True)
class ResponseDistribution:
    """A drive is named by its typical minutes: the mean of a normal one, the median of a log-t one.

    Where a method takes `sd_min`, that replaces the spread, for a matrix that has its own.
    """

    spread_min: float = 0.5
    cv: float = 0.15
    shape: Shape = "normal"
    tail_df: float | None = None
    startup_min: float = 0.0
    delay_min: float = 0.0
    delay_cv: float = 0.0
    away_share: float = 0.0
    unavailable_share: float = 0.0
    drive_by_hour: tuple[float, ...] = ()
    delay_by_hour: tuple[float, ...] = ()
    delay_cv_by_hour: tuple[float, ...] = ()
    calls_by_hour: tuple[float, ...] = ()
    """24 values each, or none for a day that is all alike. With them, figures are for the day's calls together."""
    drive_factor: float = 1.0
    """What `at_hour` makes of `drive_by_hour`."""

    def drive_min(self, road_min: Floats) -> Floats:
        """With the time lost in speeding up and stopping (Kolesar, Walker and Hausner 1975)."""
        if not (lost := self.startup_min):
            return road_min
        return np.where(road_min < lost, 2 * np.sqrt(lost * road_min), road_min + lost)

    def road_min(self, drive_min: float) -> float:
        """The inverse of `drive_min`."""
        lost = self.startup_min
        return drive_min**2 / (4 * lost) if 0 <= drive_min < 2 * lost else drive_min - lost

    def sd(self, drive_min: Floats) -> Floats:
        """Zero where the trip is impossible, so that no sum with the mean is NaN."""
        return self._drive.sd(drive_min)

    def with_delay(self, delay_min: float) -> "ResponseDistribution":
        return self if delay_min == self.delay_min else replace(self, delay_min=float(delay_min))

    def at_hour(self, hour: int) -> "ResponseDistribution":
        return self._hourly[hour % 24] if self.has_hours else self

    @property
    def has_hours(self) -> bool:
        return any(self.hourly_factors)

    @property
    def hourly_factors(self) -> tuple[tuple[float, ...], ...]:
        return self.drive_by_hour, self.delay_by_hour, self.delay_cv_by_hour

    @property
    def has_fixed_delay(self) -> bool:
        return not self.delay_min or not (self.delay_cv or self.delay_by_hour)

    def chance(
        self, limit_min: ArrayLike, drive_min: Floats, sd_min: Floats | None = None, wait_min: Floats | None = None
    ) -> Floats:
        """P(response <= limit), with an exponential wait of mean `wait_min`. A time at the limit is within it."""
        if self.has_hours:
            return np.asarray(
                sum(part * hour.chance(limit_min, drive_min, sd_min, wait_min) for part, hour in self._day)
            )
        limit = (np.asarray(limit_min) + ROUNDING_MIN) / self.drive_factor
        delay, drive = self.delay_min / self.drive_factor, self._drive
        wait = None if wait_min is None or not wait_min.any() else wait_min / self.drive_factor
        if not self.has_fixed_delay:
            return tabulated_chance(drive, (delay, self.delay_cv), limit, drive_min, sd_min, wait)
        chance = drive.within(limit - delay, drive_min, sd_min)
        if wait is not None:
            waits = wait > 0
            left = np.broadcast_to(limit - delay, wait.shape)[waits]
            sd = None if sd_min is None else sd_min[waits]
            if self.shape == "normal":
                late = drive.made_late_by_waiting(left, drive_min[waits], sd, wait[waits])
                chance[waits] = np.maximum(chance[waits] - late, 0) * np.isfinite(wait[waits])
            else:
                chance[waits] = tabulated_chance(drive, (0, 0), left, drive_min[waits], sd, wait[waits])
        return chance

    def smooth_chance(self, limit_min: Floats, drive_min: Floats, sd_min: Floats | None = None) -> Floats:
        """`chance` without a wait, by quadrature: quick and smooth, for a fit on few trips."""
        if self.has_hours:
            return np.asarray(sum(part * hour.smooth_chance(limit_min, drive_min, sd_min) for part, hour in self._day))
        if self.has_fixed_delay:
            return self.chance(limit_min, drive_min, sd_min)
        delays, weights = distributions.lognormal_nodes(self.delay_min, self.delay_cv, limit_min)
        left = (limit_min[..., None] - delays) / self.drive_factor
        within = self._drive.within(left, drive_min[..., None], None if sd_min is None else sd_min[..., None])
        return np.asarray((within * weights).sum(axis=-1))

    def passes(self, limit_min: float, level: float, drive_min: Floats, sd_min: Floats | None = None) -> Bools:
        """Whether the response is within the limit with at least this chance."""
        if level >= 1:
            return np.zeros(np.shape(drive_min), dtype=bool)
        if not self._is_closed_form:
            return self.chance(limit_min, drive_min, sd_min) >= level - 1e-9
        return self._drive_quantile(level, drive_min, sd_min) <= limit_min - self.delay_min + ROUNDING_MIN

    def quantile(self, level: float, drive_min: Floats, sd_min: Floats | None = None) -> Floats:
        if level >= 1:
            return np.full(np.shape(drive_min), np.inf)
        if self._is_closed_form:
            return self.delay_min + np.maximum(self._drive_quantile(level, drive_min, sd_min), 0)

        def bisected(drive: Floats, sd: Floats | None) -> Floats:
            return first_reaching(lambda limit: self.chance(limit, drive, sd) >= level, drive + self.delay_min + 1)

        return _for_each(bisected, drive_min, sd_min)

    def mean(self, drive_min: Floats, sd_min: Floats | None = None) -> Floats:
        drive = drive_min if self.shape == "normal" else _for_each(self._drive.mean, drive_min, sd_min)
        return np.asarray(sum(part * (hour.delay_min + hour.drive_factor * drive) for part, hour in self._day))

    def typical_min(self, drive_min: Floats) -> Floats:
        """The mean delay and the typical drive, over the day: what the maps show."""
        return np.asarray(sum(part * (hour.delay_min + hour.drive_factor * drive_min) for part, hour in self._day))

    def random_draws(self, random: np.random.Generator, count: int) -> Floats:
        """One draw for each drive, which says how slow it is whichever site it is from. `driven` takes them."""
        if self.shape == "log_t" and self.tail_df is not None:
            return random.standard_t(self.tail_df, count)
        return random.standard_normal(count)

    def driven(
        self, drive_min: Floats, random_draw: Floats, sd_min: Floats | None = None, hour: Ints | None = None
    ) -> Floats:
        """The minutes that drives really take. Without `hour`, at a factor of 1."""
        minutes = np.maximum(self._drive.at(random_draw, drive_min, sd_min), 0) * self.drive_factor
        return minutes * np.take(self.drive_by_hour, hour % 24) if self.drive_by_hour and hour is not None else minutes

    def draw_delay_factors(self, random: np.random.Generator, hour: Ints) -> Floats:
        """For calls at these hours, their delays as multiples of the mean. A fixed delay takes no random numbers."""
        factors = np.take(self.delay_by_hour, hour % 24) if self.delay_by_hour else np.ones(len(hour))
        if not self.delay_cv:
            return factors
        cvs = self.delay_cv * np.array(self.delay_cv_by_hour or [1.0] * 24)
        middle, scale = np.array([distributions.lognormal_parameters(1.0, cv) for cv in cvs]).T
        return np.asarray(factors * np.exp(middle[hour % 24] + scale[hour % 24] * random.standard_normal(len(hour))))

    @property
    def _is_closed_form(self) -> bool:
        return self.has_fixed_delay and not self.drive_by_hour

    def _drive_quantile(self, level: float, drive_min: Floats, sd_min: Floats | None) -> Floats:
        drive = drive_min if level == 0.5 else self._drive.at(_draw_at(level, self._drive.df), drive_min, sd_min)
        return drive if self.drive_factor == 1 else drive * self.drive_factor

    @cached_property
    def _drive(self) -> Drive:
        skewed = self.shape == "log_t"
        return Drive(self.spread_min, self.cv, skewed, self.tail_df if skewed else None)

    @cached_property
    def _hourly(self) -> list["ResponseDistribution"]:
        plain = replace(self, drive_by_hour=(), delay_by_hour=(), delay_cv_by_hour=(), calls_by_hour=())
        factors = list(zip(*(hourly or [1.0] * 24 for hourly in self.hourly_factors), strict=True))
        distributions = {
            (drive, delay, cv): replace(
                plain, drive_factor=drive, delay_min=self.delay_min * delay, delay_cv=self.delay_cv * cv
            )
            for drive, delay, cv in set(factors)
        }
        return [distributions[each] for each in factors]

    @cached_property
    def _day(self) -> list[tuple[float, "ResponseDistribution"]]:
        """The different distributions of the day, each with its share of the calls."""
        if not self.has_hours:
            return [(1.0, self)]
        calls, parts = self.calls_by_hour or [1.0] * 24, dict.fromkeys(self._hourly, 0.0)
        for distribution, count in zip(self._hourly, calls, strict=True):
            parts[distribution] += count / sum(calls)
        return [(part, distribution) for distribution, part in parts.items() if part]


def alike(*columns: Floats) -> Iterator[tuple[list[float], Bools]]:
    """Each distinct row of some columns, and where it stands: sites with the same delay share their distribution."""
    rows, which = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
    for number, row in enumerate(rows.tolist()):
        yield row, which == number


def first_reaching(reached: Callable[[Floats], Bools], guess_min: Floats) -> Floats:
    """The least minutes at which each of some rising tests holds, by doubling and then bisection."""
    low, high = np.zeros(guess_min.shape), np.maximum(guess_min, 1e-3)
    for _ in range(16):
        if not (short := ~reached(high)).any():
            break
        high = np.where(short, 2 * high, high)
    for _ in range(int(np.log2(1 + high.max(initial=0))) + 24):
        middle = (low + high) / 2
        holds = reached(middle)
        low, high = np.where(holds, low, middle), np.where(holds, middle, high)
    return high


@cache
def _draw_at(level: float, df: float | None) -> float:
    return NormalDist().inv_cdf(level) if df is None else float(distributions.t_quantile(df, level))


def _for_each(figure: Callable[[Floats, Floats | None], Floats], drive_min: Floats, sd_min: Floats | None) -> Floats:
    """A figure that is dear to work out, for any number of drives; infinite where the drive is."""
    figures, possible = np.full(np.shape(drive_min), np.inf), np.isfinite(drive_min)
    drives = np.asarray(drive_min)[possible]
    if sd_min is None and len(drives) > MOST_DIRECT:
        roots = np.log1p(np.sqrt(drives))
        known = np.linspace(0, roots.max(), MOST_DIRECT)
        figures[possible] = np.interp(roots, known, figure(np.expm1(known) ** 2, None))
    else:
        figures[possible] = figure(drives, None if sd_min is None else sd_min[possible])
    return figures
