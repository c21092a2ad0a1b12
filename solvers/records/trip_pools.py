"""The model's trips to the logged calls, pooled so that a distribution can be tried on them all in a millisecond.

Which station answers depends on `away_share` and `unavailable_share`, and hardly on the rest of the distribution. So
the hypercube model is solved for a few levels of them, once, and the fit interpolates between them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from solvers.arrays import Floats, Ints
from solvers.evaluation.hypercube.steady_state import Dispatch
from solvers.problem.response_distribution import ResponseDistribution, alike
from solvers.records.service import Keys, Service

_LONGEST_MIN = 1e4
_NEGLIGIBLE = 1e-4
"""The rarest pools, up to this share of all trips, are left out."""


@dataclass(frozen=True)
class Pools:
    """Trips that are alike, by their means."""

    road_min: Floats
    access_min: Floats
    """Off the roads, which no speed factor changes."""
    sd_min: Floats | None
    own_delay_min: Floats
    """A site's own; where it is negative, that many times the type's."""
    wait_min: Floats

    def drives(self, distribution: ResponseDistribution, speed_factor: float, limits_min: Floats) -> Floats:
        """[pool, limit]: the chance that the drive alone is within it, under the distribution of one hour."""
        return self._within(distribution.with_delay(0), speed_factor, np.arange(len(self.road_min)), limits_min)

    def responses(
        self, distribution: ResponseDistribution, delay_factor: float, speed_factor: float, limits_min: Floats
    ) -> Floats:
        """The same for the response."""
        chance = np.empty((len(self.road_min), len(limits_min)))
        for delay_min, waits, pools in self._sorts:
            own = distribution.with_delay(delay_min * (-distribution.delay_min if delay_min < 0 else delay_factor))
            if not waits:
                chance[pools] = self._within(own, speed_factor, pools, limits_min)
                continue
            # A wait leaves some of the limit for the rest of the response: summed over steps of what it leaves.
            edges = np.union1d(np.linspace(0, limits_min[-1], 9), limits_min)
            leaves_less = np.exp(np.minimum(edges - limits_min[:, None], 0) / self.wait_min[pools, None, None])
            rest = self._within(own, speed_factor, pools, (edges[1:] + edges[:-1]) / 2)
            chance[pools] = np.einsum("pls,ps->pl", np.diff(leaves_less), rest)
        return chance

    @cached_property
    def _sorts(self) -> list[tuple[float, bool, Ints]]:
        sorts = alike(self.own_delay_min, np.sign(self.wait_min))
        return [(delay_min, bool(waits), np.flatnonzero(pools)) for (delay_min, waits), pools in sorts]

    def _within(
        self, distribution: ResponseDistribution, speed_factor: float, pools: Ints, limits_min: Floats
    ) -> Floats:
        drive = distribution.drive_min(self.access_min + self.road_min / speed_factor)[pools, None]
        sd = None if self.sd_min is None else self.sd_min[pools, None] / speed_factor
        return distribution.smooth_chance(limits_min, np.maximum(drive, 1e-6), sd)


@dataclass(frozen=True)
class Answered:
    """How the calls of each of some groups are answered, at each level of absence."""

    pools: Pools
    trips: Floats
    """[level, group, pool]: the expected number."""
    farther_min: Floats
    """[level, group]: the expected sum of the minutes by which the site that answers is not the nearest."""


def answered(
    service: Service, start: Keys, levels: list[Keys], member: sparse.csr_array, most_farther_min: float
) -> Answered:
    """`member` [group, call] says which calls count in which group, and `start` in what order stations are asked."""
    times, crews = service.problem.times, service.problem.sites.crews.get(service.name)
    routed = np.minimum(times.mean_min, _LONGEST_MIN)
    access = np.zeros(routed.shape)
    if times.site_access_min is not None and times.point_access_min is not None:
        access = np.minimum(routed, np.nan_to_num(times.site_access_min[:, None] + times.point_access_min, posinf=0))
    own_delay = np.zeros(len(routed)) - 1 if crews is None else np.nan_to_num(crews.delay_min, nan=-1)
    ratio = np.ones(len(routed)) if service.delay_ratio is None else np.nan_to_num(service.delay_ratio, nan=1)
    own_delay = np.where(own_delay < 0, -ratio, own_delay)
    alike_delay = np.where(own_delay < 0, -100 + (np.log(ratio) / 0.2).round(), _classes(own_delay.clip(min=0), 0.2))
    _, crew = np.unique(alike_delay, return_inverse=True)
    own_delay = (np.bincount(crew, own_delay) / np.bincount(crew))[crew]
    sd = np.zeros(routed.shape) if times.sd_min is None else np.nan_to_num(times.sd_min, posinf=0)
    farther = np.minimum(routed - routed.min(axis=0), most_farther_min)
    kinds, kind = _kinds(routed, access, crew, sd)

    ways = list(_ways(service, start, levels, member))
    pool_of = [kind[site, point] + kinds * (1 + _classes(wait, 0.7)) * (wait > 0) for *_, point, site, _, wait in ways]
    size = 1 + max(int(pool.max(initial=0)) for pool in pool_of)
    sums, farther_min = np.zeros((6, size)), np.zeros((len(levels), member.shape[0]))
    trips = [sparse.csr_array((member.shape[0], size)) for _ in levels]
    for (level, calls, point, site, share, wait), pool in zip(ways, pool_of, strict=True):
        trips[level] += calls @ sparse.csr_array((share, (point, pool)), (calls.shape[1], size))
        farther_min[level] += calls @ np.bincount(point, share * farther[site, point], calls.shape[1])
        weight = share * calls.sum(axis=0)[point]
        parts = (1.0, routed[site, point], access[site, point], sd[site, point], own_delay[site], wait)
        sums += [np.bincount(pool, weight * part, size) for part in parts]
    rarest = np.argsort(sums[0], kind="stable")
    used = np.sort(rarest[np.cumsum(sums[0, rarest]) > _NEGLIGIBLE * sums[0].sum()])
    whole, off_road, spread, delay, wait = sums[1:, used] / sums[0, used]
    own_sd = None if times.sd_min is None else spread
    pools = Pools(np.maximum(whole - off_road, 0), off_road, own_sd, delay.round(6), wait)
    return Answered(pools, np.array([each[:, used].toarray() for each in trips]), farther_min)


def _kinds(routed: Floats, access: Floats, crew: Ints, sd: Floats) -> tuple[int, Ints]:
    """[site, point]: trips of one kind are within an eighth of each other in time, and roughly alike in the rest."""
    key = _classes(routed, 0.12)
    for classes in (np.minimum(_classes(access, 0.7), 3), crew[:, None], _classes(sd, 0.5)):
        key = key * (int(classes.max()) + 1) + classes
    found, kind = np.unique(key, return_inverse=True)
    return len(found), kind.reshape(routed.shape)


def _classes(minutes: Floats, width: float) -> Ints:
    return np.asarray((np.log1p(2 * minutes) / width).astype(np.int64))


def _ways(
    service: Service, start: Keys, levels: list[Keys], member: sparse.csr_array
) -> Iterator[tuple[int, sparse.csr_array, Ints, Ints, Floats, Floats]]:
    """For each level and steady state: its calls [group, point], and each trip's point, site, share and wait."""
    count, points = len(service.calls), len(service.problem.demand.ids)
    service_min = service.problem.service_min(service.name) or 0.0
    for level, shares_absent in enumerate(levels):
        states: dict[Dispatch, Floats] = {}
        for shift in service.fleet(start | {"travel": start["travel"] | shares_absent}).shifts:
            states[shift.dispatch] = states.get(shift.dispatch, 0.0) + service.share_in(shift)
        for dispatch, share in states.items():
            calls = member @ sparse.csr_array((share, (np.arange(count), service.calls.point)), (count, points))
            wait_min = np.minimum(service_min / np.maximum(dispatch.wait_rate, 1e-300), _LONGEST_MIN)
            for shares, waits in ((dispatch.at_once, np.zeros(points)), (dispatch.after_wait, wait_min)):
                point, rank = np.nonzero(shares > 1e-7)
                site = np.flatnonzero(dispatch.staffed)[dispatch.system.order[point, rank]]
                yield level, calls, point, site, shares[point, rank], waits[point]
