"""The distribution of response times over many calls: a mixture, with one component for each trip."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.evaluation.hypercube.unlocked import unlocked_property
from solvers.problem.response_distribution import ResponseDistribution, first_reaching
from solvers.results import ROUNDING_MIN

FEW_TRIPS = 3000


@dataclass(frozen=True)
class Trips:
    """The ways in which calls are answered, as flat arrays."""

    group: Ints
    """The demand point or the district."""
    share: Floats
    drive_min: Floats
    sd_min: Floats | None
    """Only where a matrix gives it."""
    wait_min: Floats
    """The mean of an exponential wait: zero for none, infinite in a queue that grows without end."""
    distribution: Ints
    distributions: tuple[ResponseDistribution, ...]
    """Each trip's, by its number here. They differ by hour and by the site's delay."""

    @staticmethod
    def joined(parts: Sequence["Trips"]) -> "Trips":
        if len(parts) == 1:
            return parts[0]
        distinct = tuple(dict.fromkeys(each for part in parts for each in part.distributions))
        number = {each: at for at, each in enumerate(distinct)}
        numbers = [np.array([number[each] for each in part.distributions])[part.distribution] for part in parts]
        sds = [part.sd_min for part in parts if part.sd_min is not None]
        return Trips(
            np.concatenate([part.group for part in parts]),
            np.concatenate([part.share for part in parts]),
            np.concatenate([part.drive_min for part in parts]),
            np.concatenate(sds) if sds else None,
            np.concatenate([part.wait_min for part in parts]),
            np.concatenate(numbers),
            distinct,
        )

    def take(self, keep: Bools | Ints) -> "Trips":
        sd = None if self.sd_min is None else self.sd_min[keep]
        drive, wait = self.drive_min[keep], self.wait_min[keep]
        return Trips(self.group[keep], self.share[keep], drive, sd, wait, self.distribution[keep], self.distributions)

    def regrouped(self, group: Ints, weight: Floats) -> "Trips":
        """Each old group goes into `group[old]`, with `weight[old]`; what then counts for nothing is left out."""
        moved = replace(self, group=group[self.group], share=self.share * weight[self.group])
        return moved if moved.share.all() else moved.take(moved.share > 0)

    def total(self, values: Floats | float, groups: int) -> Floats:
        return np.bincount(self.group, self.share * values, groups).astype(np.float64)

    def within(self, limit_min: Floats | float, groups: int) -> Floats:
        """[group]: the share whose response takes at most the limit, which may be one for each group."""

        def chance(distribution: ResponseDistribution, trips: Trips) -> Floats:
            limit = limit_min[trips.group] if isinstance(limit_min, np.ndarray) else limit_min
            return distribution.chance(limit, trips.drive_min, trips.sd_min, trips.wait_min)

        return self._summed(chance, groups)

    def mean(self, groups: int) -> Floats:
        """[group]: not finite where no call is answered, or the queue grows without end."""
        minutes = self._summed(lambda own, trips: own.mean(trips.drive_min, trips.sd_min) + trips.wait_min, groups)
        with np.errstate(invalid="ignore"):
            return minutes / self.total(1.0, groups)

    def quantile(self, level: float, groups: int) -> Floats:
        """[group]; meaningless where the mean is not finite."""
        mean = self.mean(groups)
        wanted = level * self.total(1.0, groups) * (1 - 1e-12) * np.isfinite(mean)
        guess = 2 * np.nan_to_num(mean, posinf=0)
        return first_reaching(lambda limit: self.within(limit, groups) >= wanted, guess).round(6)

    def pooled(self, step_min: float, standard_min: float) -> "Trips":
        """Merges a group's trips that have the same distribution, sd and wait, and whose drives lie within one step.

        The steps start from the drive that just meets the standard, so that no pool lies on both sides of it.
        """
        if len(self.share) <= FEW_TRIPS:
            return self
        edges = longest_drives(self.distributions, standard_min)
        step = np.ceil((self.drive_min - edges[self.distribution] - ROUNDING_MIN) / step_min).clip(-(2**19), 2**19)
        key = self.group * len(self.distributions) + self.distribution
        spreads = [minutes for minutes in (self.sd_min, self.wait_min) if minutes is not None and minutes.any()]
        for column in (step - step.min(), *(np.ceil(np.log1p(each * 100) * 8).clip(max=255) for each in spreads)):
            key = key * (int(column.max()) + 1) + column.astype(np.int64)
        pool = _numbered(key)
        share = np.bincount(pool, self.share).astype(np.float64)
        member = np.zeros(len(share), dtype=np.int64)
        member[pool] = np.arange(len(pool))

        def mean_of(minutes: Floats) -> Floats:
            return np.asarray(np.bincount(pool, self.share * minutes) / share)

        sd = None if self.sd_min is None else mean_of(self.sd_min)
        drive, wait = mean_of(self.drive_min), mean_of(self.wait_min)
        return Trips(self.group[member], share, drive, sd, wait, self.distribution[member], self.distributions)

    def _summed(self, figure: Callable[[ResponseDistribution, "Trips"], Floats], groups: int) -> Floats:
        totals = (part.total(figure(own, part), groups) for own, part in self._by_distribution)
        return np.asarray(sum(totals, np.zeros(groups)))

    @unlocked_property
    def _by_distribution(self) -> list[tuple[ResponseDistribution, "Trips"]]:
        if len(self.distributions) == 1:
            return [(self.distributions[0], replace(self))]
        return [(self.distributions[at], self.take(self.distribution == at)) for at in np.unique(self.distribution)]


def longest_drives(distributions: Sequence[ResponseDistribution], standard_min: float) -> Floats:
    """Under each distribution, the drive that just meets the standard."""
    return np.array([(standard_min - each.delay_min) / each.drive_factor for each in distributions])


def _numbered(keys: Ints) -> Ints:
    """Equal keys get one number, from 0 on. Counting is far quicker than sorting, where the keys are small."""
    if keys.max() > 4 * len(keys):
        return np.asarray(np.unique(keys, return_inverse=True)[1])
    return np.asarray((np.cumsum(np.bincount(keys) > 0) - 1)[keys])
