"""The week as a few steady states: hours that are alike in load, in who is on duty, and in response times."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.evaluation.hypercube.response import Trips, longest_drives
from solvers.evaluation.hypercube.steady_state import Dispatch
from solvers.evaluation.hypercube.unlocked import unlocked_property
from solvers.problem.response_distribution import ResponseDistribution, alike
from solvers.problem.sites import WEEK_HOURS
from solvers.results import ROUNDING_MIN

BAND_OF_WORKLOAD = 0.06
MOST_BANDS = 6
"""Hours share a band where the fleet's mean workload differs by less than this, in at most so many bands."""
MANY_TRIPS = 100_000
"""From so many pairs of station and point, trips are summed without being listed."""
TABLE_STEPS, SHARPEST_BEND = 2**14, 1e-3
"""Their chances then come from a table, unless it has a step or nearly one, as it does with little spread."""
MOST_POOLS = 2_000_000


@dataclass(frozen=True)
class Stations:
    """The sites with a crew on duty."""

    counts: Ints
    """[site], zero at the others."""
    delay_min: Floats
    drive_min: Floats
    sd_min: Floats | None
    """[station] and [station, point]; the sd only where a matrix gives it."""

    @unlocked_property
    def longest_min(self) -> float:
        return float(self.drive_min.max(initial=1.0, where=np.isfinite(self.drive_min)))


@dataclass(frozen=True, eq=False)
class Shift:
    hours: Bools
    """[hour of the week]"""
    calls_share: float
    workload_factor: float
    """Calls come more in a band's busier hours, so the load that they meet is above its mean over time."""
    stations: Stations
    dispatch: Dispatch
    distribution: ResponseDistribution
    hour: int
    """One of the shift's hours, at which `distribution` is taken."""
    standard_min: float
    service_min: float

    @unlocked_property
    def trips(self) -> Trips:
        """Grouped by point, as shares of that point's calls."""
        parts = [self._trips(self.dispatch.at_once, np.zeros(len(self.dispatch.at_once)))]
        if self.dispatch.after_wait.any():
            with np.errstate(divide="ignore"):
                parts.append(self._trips(self.dispatch.after_wait, self.service_min / self.dispatch.wait_rate))
        return Trips.joined(parts)

    @unlocked_property
    def in_time(self) -> Floats:
        """[point]: the chance of a response within the standard."""
        if self._is_large_and_plain:
            from solvers.evaluation.hypercube.trip_sums import chance_by_point

            step_min = self.stations.longest_min / TABLE_STEPS
            drives = np.arange(TABLE_STEPS + 2, dtype=np.float64) * step_min
            table = np.array([each.chance(self.standard_min, drives) for each in self._distributions[1]])
            if np.abs(np.diff(table, 2)).max() <= SHARPEST_BEND:
                return np.asarray(chance_by_point(*self._by_rank, table, step_min)).clip(0, 1)
        return self.trips.within(self.standard_min, len(self.dispatch.at_once)).clip(0, 1)

    def pooled(self, group: Ints, weight: Floats, step_min: float) -> Trips:
        """The trips of each point in its `group`, with its `weight`, and pooled as `Trips.pooled` does it."""
        if self._is_large_and_plain:
            from solvers.evaluation.hypercube.trip_sums import add_by_drive

            distributions = self._distributions[1]
            edges = longest_drives(distributions, self.standard_min) + ROUNDING_MIN
            shape = int(group.max()) + 1, len(distributions), int(self.stations.longest_min / step_min) + 3
            if math.prod(shape) <= MOST_POOLS:
                sums = np.zeros((*shape, 2))
                add_by_drive(*self._by_rank, group, weight, edges % step_min - step_min, step_min, sums)
                pools = np.nonzero(sums[..., 0])
                share, minutes = sums[pools].T
                return Trips(pools[0], share, minutes / share, None, np.zeros(len(share)), pools[1], distributions)
        return self.trips.regrouped(group, weight).pooled(step_min, self.standard_min)

    @unlocked_property
    def _is_large_and_plain(self) -> bool:
        state = self.dispatch
        return state.at_once.size >= MANY_TRIPS and self.stations.sd_min is None and not state.after_wait.any()

    @property
    def _by_rank(self) -> tuple[Floats, Ints, Floats, Ints]:
        return self.dispatch.at_once, self.dispatch.system.order, self.stations.drive_min, self._distributions[0]

    @unlocked_property
    def _distributions(self) -> tuple[Ints, tuple[ResponseDistribution, ...]]:
        """Each station's, by its number among them."""
        delays, distribution = np.unique(self.stations.delay_min, return_inverse=True)
        return distribution, tuple(self.distribution.with_delay(delay).at_hour(self.hour) for delay in delays.tolist())

    def _trips(self, shares: Floats, wait_min: Floats) -> Trips:
        taken, stations = shares != 0, self.stations
        each = np.count_nonzero(taken, axis=1)
        point, station = np.repeat(np.arange(len(shares)), each), self.dispatch.system.order[taken]
        number, distributions = self._distributions
        # Flat indices are several times quicker than pairs of them.
        pair = station * len(shares) + point
        sd = None if stations.sd_min is None else stations.sd_min.take(pair)
        drive = stations.drive_min.take(pair)
        return Trips(point, shares[taken], drive, sd, np.repeat(wait_min, each), number.take(station), distributions)


def load_by_hour(call_rate: Floats, service_min: float) -> Floats:
    """The load trails the calls by the time that they take (the modified offered load of Jagerman 1975)."""
    if not service_min or not np.ptp(call_rate):
        return call_rate
    service_h = service_min / 60
    fading = np.exp(-1 / service_h)
    # The load at the start of each hour is a fading sum over the hours before it, round and round the week.
    memory = np.roll(fading ** np.arange(WEEK_HOURS), 1)
    start = np.fft.irfft(np.fft.rfft(call_rate) * np.fft.rfft(memory / memory.sum()), WEEK_HOURS)
    return np.asarray(call_rate + (start - call_rate) * service_h * (1 - fading)).clip(min=0)


def load_bands(load: Floats, mean_workload: float) -> Ints:
    """[hour]: bands of equal width."""
    if not np.ptp(load):
        return np.zeros(len(load), dtype=np.int64)
    count = int(np.clip(np.ceil(np.ptp(load) * mean_workload / BAND_OF_WORKLOAD), 1, MOST_BANDS))
    return np.asarray(np.minimum((load - load.min()) / np.ptp(load) * count, count - 1).astype(np.int64))


def split(hours: Bools, *columns: Floats | Ints | Bools) -> list[Bools]:
    """Those hours, in groups that are alike in the columns [hour] or [hour, any]."""
    table = np.column_stack(columns).astype(float)
    if not np.ptp(table[hours], axis=0).any():
        return [hours]
    return [group & hours for _, group in alike(table) if (group & hours).any()]
