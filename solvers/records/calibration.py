"""Fits the travel-time model to recorded trips.

A record is delay + Normal(mean, sd), with mean = access + road / speed_factor and the sd of `Spread`; or else it is an
outlier, from broad laws that owe nothing to the trip. Maximising the likelihood of that mixture leaves the sd
unbiased, where trimming or down-weighting would shrink it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, minimize
from scipy.special import ndtr

from solvers.arrays import Bools, Floats
from solvers.errors import ProblemError
from solvers.problem.travel import Spread

FEWEST_TRIPS = 30

_LEAST_SD_MIN = 0.02  # Keeps a trip of no length from having a likelihood without bound.
_Z_95 = 1.96


@dataclass(frozen=True)
class Trips:
    road_min: Floats
    """On the roads, at a speed factor of 1."""
    access_min: Floats
    """Off the roads, which no speed factor changes."""
    recorded_min: Floats

    def take(self, keep: Bools) -> "Trips":
        return Trips(self.road_min[keep], self.access_min[keep], self.recorded_min[keep])

    def mean_min(self, speed_factor: float) -> Floats:
        return self.access_min + self.road_min / speed_factor


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float
    """The 95% interval."""


@dataclass(frozen=True)
class Fit:
    speed_factor: Estimate
    delay_min: Estimate | None
    spread_min: Estimate
    cv: Estimate
    outlier_share: float

    @property
    def spread(self) -> Spread:
        return Spread(self.spread_min.value, self.cv.value)


def fit_trips(trips: Trips, with_delay: bool) -> Fit:
    """The records must be above zero. Without `with_delay` they are of the drive alone."""
    if len(trips.recorded_min) < FEWEST_TRIPS:
        raise ProblemError(f"a fit needs {FEWEST_TRIPS} calls, and has {len(trips.recorded_min)}. Give a longer log")
    short, long = np.quantile(trips.road_min, [0.1, 0.9])
    if long - short * with_delay < 0.1:
        raise ProblemError("the calls are all about as far from their site, so they show no speed. Give a wider log")
    ranks = [np.searchsorted(np.sort(values), values) for values in (trips.road_min, trips.recorded_min)]
    rising = (
        np.ptp(ranks[1]) > 0 and np.asarray(np.corrcoef(ranks))[0, 1] * len(ranks[0]) ** 0.5 > 2.5
    )  # Spearman's test.
    mixture = _Mixture(trips)
    best = _most_likely(mixture, with_delay)
    outlier_share = float(best[4:].sum())
    if not rising or outlier_share > 0.5 or not 0.02 < best[0] < 50:
        raise ProblemError(
            "the recorded minutes do not follow the travel times. Check that they are minutes, "
            "and that each call names the site that its vehicle left from"
        )
    reach = _Z_95 * mixture.standard_errors(best, [0, 1, 2, 3] if with_delay else [0, 2, 3])
    table = np.column_stack([best[:4], np.maximum(best[:4] - reach, [0.01, 0, 0, 0]), best[:4] + reach])
    return Fit(
        Estimate(*(1 / table[0, [0, 2, 1]]).tolist()),
        Estimate(*table[1].tolist()) if with_delay else None,
        Estimate(*np.sqrt(table[2]).tolist()),
        Estimate(*np.sqrt(table[3]).tolist()),
        outlier_share,
    )


def typical_delay(delay_min: Floats) -> Estimate:
    """The mean of recorded delays, without those beyond Tukey's far fences."""
    low, high = np.quantile(delay_min, [0.25, 0.75], method="nearest")
    fence = 3 * max(high - low, 0.25)
    kept = delay_min[(delay_min >= low - fence) & (delay_min <= high + fence)]
    mean, reach = float(kept.mean()), _Z_95 * float(kept.std()) / len(kept) ** 0.5
    return Estimate(mean, max(mean - reach, 0), mean + reach)


class _Mixture:
    """Its values are 1 / speed_factor, the delay, spread_min^2, cv^2, and the share of each kind of outlier."""

    def __init__(self, trips: Trips) -> None:
        self.trips = trips
        recorded = trips.recorded_min
        # Half-Cauchy laws: arrival reported on leaving, a record of some other trip, and arrival reported hours late.
        scales = np.median(recorded) * np.array([[0.02], [2], [30]])
        self.as_outlier = 2 / (np.pi * scales * (1 + (recorded / scales) ** 2))
        # Records in whole minutes carry a variance of 1/12 that is not the traffic's.
        step = next((step for step in (1, 0.5) if not (recorded % step).any()), 0)
        self.least_variance = _LEAST_SD_MIN**2 + step**2 / 12
        self.least_record = step / 2

    def moments(self, values: Floats) -> Floats:
        """[mean and variance, record]."""
        drive = self.trips.mean_min(1 / values[0])
        return np.array([values[1] + drive, values[2] * drive + values[3] * drive**2 + self.least_variance])

    def densities(self, values: Floats) -> tuple[Floats, Floats]:
        """Of each record as a trip, and as an outlier."""
        mean, variance = self.moments(values)
        normal = np.exp(-((self.trips.recorded_min - mean) ** 2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)
        recordable = ndtr((mean - self.least_record) / np.sqrt(variance))
        return (1 - values[4:].sum()) * normal / recordable, values[4:] @ self.as_outlier

    def standard_errors(self, values: Floats, free: list[int]) -> Floats:
        """Of the first four values, from the Fisher information of the records that are trips."""
        as_trip, as_outlier = self.densities(values)
        here, step = self.moments(values), 1e-6
        slopes = np.array([(self.moments(values + step * np.eye(len(values))[at]) - here) / step for at in free])
        weights = as_trip / (as_trip + as_outlier) / np.array([here[1], 2 * here[1] ** 2])
        information = np.einsum("amr,bmr,mr->ab", slopes, slopes, weights)
        errors = np.zeros(4)
        errors[free] = np.sqrt(np.diag(np.linalg.pinv(information, hermitian=True)))
        return errors


def _most_likely(mixture: _Mixture, with_delay: bool) -> Floats:
    """Searches over the square roots of the variances and shares, which are far better scaled."""

    def values(roots: Floats) -> Floats:
        return np.concatenate([roots[:2], roots[2:] ** 2])

    def surprise(roots: Floats) -> float:
        return float(-np.log(np.add(*mixture.densities(values(roots))) + 1e-300).mean())

    lower = [0.01, 0, 0, 0, *[1e-3] * 3]
    upper = [100, np.inf if with_delay else 0, 10, 2, *[0.57] * 3]
    line = _median_line(mixture.trips, with_delay)
    starts = [np.clip([*line, spread, spread / 3, 0.1, 0.1, 0.1], lower, upper) for spread in (0.05, 0.7)]
    bounds = list(zip(lower, upper, strict=True))
    ends = [minimize(surprise, start, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-11}) for start in starts]
    return values(min(ends, key=lambda end: end.fun).x)


def _median_line(trips: Trips, with_delay: bool) -> tuple[float, float]:
    """A start that outliers do not move."""
    driven = trips.recorded_min - trips.access_min
    ratio = np.median(driven) / np.quantile(trips.road_min, 0.75).clip(min=0.01)
    line = least_squares(
        lambda values: values[0] * trips.road_min + values[1] * with_delay - driven,
        [ratio, 0.0],
        loss="soft_l1",
        f_scale=0.1,
    )
    return float(line.x[0]), float(line.x[1]) * with_delay
