"""One type's vehicles at their sites, with the calls that they face: what both hypercube and simulation start from."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.problem.problem import Problem, Vehicle
from solvers.problem.yardstick_settings import YardstickSettings
from solvers.yardstick.hypercube import Dispatch, hypercube
from solvers.yardstick.response import Trips


def call_shares(problem: Problem, calls_per_day: Floats | None = None) -> Floats:
    """[point], summing to one. With no calls at all, the figures are those of a first call, placed by weight."""
    for weight in (calls_per_day, problem.demand.calls_per_day, problem.demand.weight):
        if weight is not None and weight.sum() > 0:
            return weight / float(weight.sum())
    return np.full(len(problem.demand.ids), 1 / len(problem.demand.ids))


def times_from(problem: Problem, vehicle: str, sites: Bools, speed_factor: float = 1.0) -> tuple[Floats, Floats]:
    """Mean and sd [chosen site, point], with no copy of the other sites' rows."""
    factor = problem.vehicles[vehicle].speed_factor * speed_factor
    times = problem.times.of_sites(sites)
    mean = times.at_speed(factor)
    return mean, problem.spread.sd(mean) if times.sd_min is None else np.nan_to_num(times.sd_min / factor, posinf=0)


@dataclass(frozen=True, eq=False)
class Fleet:
    problem: Problem
    name: str
    counts: Ints
    """[site]"""
    settings: YardstickSettings
    calls_per_day: Floats | None = None
    speed_factor: float = 1.0
    """These two are a period's own."""

    @property
    def vehicle(self) -> Vehicle:
        return self.problem.vehicles[self.name]

    @property
    def limit_min(self) -> float:
        """What the standard leaves for waiting and driving."""
        return self.vehicle.standard_min - self.vehicle.delay_min

    @cached_property
    def times(self) -> tuple[Floats, Floats]:
        """Mean and sd [staffed site, point]."""
        return times_from(self.problem, self.name, self.counts > 0, self.speed_factor)

    @cached_property
    def dispatch(self) -> Dispatch:
        staffed, load = self.counts > 0, self.problem.load(self.name, self.calls_per_day)
        solved = hypercube(self.times[0], load, self.counts[staffed], self.settings.queue, self.settings.hypercube)
        return replace(solved, staffed=staffed)

    @cached_property
    def trips(self) -> Trips:
        """Grouped by point, as shares of that point's calls."""
        parts = [self._trips(self.dispatch.at_once, np.zeros(len(self.problem.demand.ids)))]
        if self.settings.queue:
            with np.errstate(divide="ignore"):
                wait_min = (self.vehicle.service_min or 0) / self.dispatch.wait_rate
            parts.append(self._trips(self.dispatch.after_wait, wait_min))
        return Trips.joined(parts)

    @cached_property
    def in_time(self) -> Floats:
        """[point]: the chance of a response within the standard."""
        return self.trips.within(np.full(len(self.problem.demand.ids), self.limit_min)).clip(0, 1)

    @property
    def expected_coverage(self) -> float:
        return min(float(call_shares(self.problem, self.calls_per_day) @ self.in_time), 1.0)

    def _trips(self, shares: Floats, wait_min: Floats) -> Trips:
        point, rank = np.nonzero(shares)
        station = self.dispatch.system.order[point, rank]
        mean, sd = self.times
        return Trips(point, shares[point, rank], mean[station, point], sd[station, point], wait_min[point])
