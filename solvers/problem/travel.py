"""Travel times between places, and the test of whether a trip is in time."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.problem.response_distribution import ResponseDistribution


@dataclass(frozen=True)
class CoverTest:
    """A drive passes when its response is within `limit_min` with a chance of at least beta."""

    limit_min: float
    beta: float
    spread: ResponseDistribution
    speed_factor: float = 1.0

    @staticmethod
    def of(
        distribution: ResponseDistribution, standard_min: float, beta: float, speed_factor: float = 1.0
    ) -> "CoverTest":
        """A fixed delay is taken off the limit, so that types with the same time to drive have the same test."""
        if distribution.has_fixed_delay:
            return CoverTest(standard_min - distribution.delay_min, beta, distribution.with_delay(0), speed_factor)
        return CoverTest(standard_min, beta, distribution, speed_factor)

    def passes(self, mean_min: Floats, sd_min: Floats | None = None) -> Bools:
        """The drives must be at this test's speed, with their start-up. Without `sd_min`, the distribution gives it."""
        return self.spread.passes(self.limit_min, self.beta, mean_min, sd_min)

    def radius_min(self) -> float:
        """The longest routed time that passes with the distribution's sd, as all shorter ones do; -1 for none."""
        if not self.passes(np.zeros(1))[0]:
            return -1.0
        low, high = 0.0, 1e9
        for _ in range(100):
            middle = (low + high) / 2
            low, high = (middle, high) if self.passes(np.array([middle]))[0] else (low, middle)
        return self.spread.road_min(low)


@dataclass(frozen=True)
class TravelTimes:
    """Minutes from each site to each demand point; infinite where there is no way."""

    mean_min: Floats
    sd_min: Floats | None = None
    """Replaces the spread, where the user gave it."""
    site_access_min: Floats | None = None
    point_access_min: Floats | None = None
    """The legs between a place and its road, which a vehicle's speed factor does not change."""

    def at_speed(self, factor: float, mean_min: Floats | None = None) -> Floats:
        """The mean times (or a scenario's in their place) with every road speed multiplied by `factor`."""
        mean = self.mean_min if mean_min is None else mean_min
        if factor == 1:
            return mean
        if self.site_access_min is None or self.point_access_min is None:
            return mean / factor
        off_road = np.minimum(mean, np.nan_to_num(self.site_access_min[:, None] + self.point_access_min, posinf=0))
        return np.asarray(off_road + (mean - off_road) / factor)

    def of_sites(self, sites: Bools) -> "TravelTimes":
        """The rows of some sites: a deployment uses few of them, and copies of the whole matrix are large."""
        return TravelTimes(
            self.mean_min[sites],
            None if self.sd_min is None else self.sd_min[sites],
            None if self.site_access_min is None else self.site_access_min[sites],
            self.point_access_min,
        )

    def of_points(self, points: Ints | slice) -> "TravelTimes":
        sd, access = (None if part is None else part[..., points] for part in (self.sd_min, self.point_access_min))
        return TravelTimes(self.mean_min[:, points], sd, self.site_access_min, access)


class Neighbourhoods(Protocol):
    """The M_i sets, as sums only, since the sets themselves can be too large to hold."""

    def total(self, test: CoverTest, values: Floats) -> Floats:
        """Sum `values` [point, column] over the points k whose trip to i passes, i among them."""


@dataclass(frozen=True)
class PointTimes:
    """Ready-made trips between demand points, as a list of pairs; a pair left out is unreachable."""

    origin: np.typing.NDArray[np.int64]
    destination: np.typing.NDArray[np.int64]
    mean_min: Floats
    sd_min: Floats | None = None

    def total(self, test: CoverTest, values: Floats) -> Floats:
        sd = None if self.sd_min is None else self.sd_min / test.speed_factor
        near = test.passes(test.spread.drive_min(self.mean_min / test.speed_factor), sd)
        near &= self.origin != self.destination
        sums = np.array(values, dtype=float)
        np.add.at(sums, self.destination[near], values[self.origin[near]])
        return sums
