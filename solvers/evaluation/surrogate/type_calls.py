"""One type's calls and its chances to be in time for them, as the surrogate and the bounds read them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.evaluation.hypercube.fleet import call_shares
from solvers.problem.problem import Problem
from solvers.problem.response_distribution import alike

Singles = np.typing.NDArray[np.float32]
BLOCK_PAIRS = 250_000
MOST_WORKED_OUT = 500_000
"""The chances of more pairs are looked up in a table."""
TABLE_STANDARDS, TABLE_STEPS = 16, 2**15
LEAST_POINTS = 1_000
LANDMARKS = 200


def at_points(problem: Problem, points: Ints) -> Problem:
    """With the times to these points alone, for their drives. The demand stays whole."""
    return replace(problem, times=problem.times.of_points(points))


@dataclass(frozen=True, eq=False)
class TypeCalls:
    """All the points that have calls, or a sample that stands for them."""

    problem: Problem
    vehicle: str
    points: Ints
    shares: Floats
    """Of the type's calls; they sum to one."""
    at_best_hour: bool = False
    """Otherwise a chance is that of the day's calls together."""

    @staticmethod
    def of(problem: Problem, vehicle: str) -> "TypeCalls":
        shares = call_shares(problem, vehicle=vehicle)
        return TypeCalls(problem, vehicle, np.flatnonzero(shares), shares[shares > 0])

    @property
    def pairs(self) -> int:
        return len(self.points) * len(self.problem.sites.ids)

    @property
    def answers(self) -> Floats:
        """[site]: the chance that a free vehicle there is sent when it is asked."""
        return self.problem.presence(self.vehicle) * (1 - self.problem.distribution(self.vehicle).away_share)

    @property
    def nearer_is_surer(self) -> bool:
        """Whether the sites' chances fall in the order in which they are asked, at every hour."""
        return self.problem.times.sd_min is None and not np.ptp(self.problem.delays(self.vehicle))

    def for_bounds(self) -> "TypeCalls":
        """With chances such that no call does better than the best of them among the staffed sites."""
        averages = self.nearer_is_surer and self.problem.yardstick.by_hour
        if averages or not self.problem.distribution(self.vehicle).has_hours:
            return self
        return replace(self, at_best_hour=True)

    def sample(self, most_pairs: int) -> "TypeCalls":
        """Drawn at even steps through the calls, with neighbours side by side, so that no part of town is missed."""
        times = self.problem.times.mean_min
        if len(self.points) <= (size := max(LEAST_POINTS, most_pairs // len(times))):
            return self
        from_landmarks = times[:: len(times) // LANDMARKS + 1, self.points]
        order = np.lexsort((from_landmarks[0], from_landmarks.argmin(axis=0)))
        drawn = np.searchsorted(np.cumsum(self.shares[order]), (np.arange(size) + 0.5) / size)
        points, times_drawn = np.unique(self.points[order[drawn]], return_counts=True)
        return replace(self, points=points, shares=times_drawn / size)

    @cached_property
    def chance(self) -> Singles:
        """[point, site]: that a vehicle sent at once is in time. Rounded up, since bounds rest on it."""
        chance = np.empty((len(self.points), len(self.problem.sites.ids)), dtype=np.float32)
        for block in np.array_split(np.arange(len(self.points)), self.pairs // BLOCK_PAIRS + 1):
            chance[block] = self._chance_at(self.points[block]).T
        return chance

    def _chance_at(self, points: Ints) -> Singles:
        problem = at_points(self.problem, points)
        drive = problem.mean_min(self.vehicle)
        sd = None if problem.times.sd_min is None else problem.sd_min(self.vehicle)
        chance = np.empty(drive.shape, dtype=np.float32)
        for delay, sites in self._crews:
            if sd is None and self.pairs > MOST_WORKED_OUT:
                steps = np.minimum(drive[sites] * (1 / self._drives[1]), len(self._drives) - 1).astype(np.int32)
                chance[sites] = self._tables[delay][steps] * np.isfinite(drive[sites])
            else:
                chance[sites] = self._by_distribution(delay, drive[sites], None if sd is None else sd[sites])
        return chance

    def _by_distribution(self, delay_min: float, drive_min: Floats, sd_min: Floats | None) -> Singles:
        distribution = self.problem.distribution(self.vehicle).with_delay(delay_min)
        standard = self.problem.vehicles[self.vehicle].standard_min
        distributions = set(map(distribution.at_hour, range(24))) if self.at_best_hour else {distribution}
        exact = np.max([each.chance(standard, drive_min, sd_min) for each in distributions], axis=0)
        return np.where(exact > 1e-30, np.minimum(exact * (1 + 1e-7), 1), 0).astype(np.float32)

    @cached_property
    def _crews(self) -> list[tuple[float, Bools | slice]]:
        """Each delay, and its sites."""
        crews = list(alike(self.problem.delays(self.vehicle)))
        return [(delay, sites if len(crews) > 1 else slice(None)) for (delay,), sites in crews]

    @cached_property
    def _drives(self) -> Floats:
        return np.linspace(0, TABLE_STANDARDS * self.problem.vehicles[self.vehicle].standard_min, TABLE_STEPS)

    @cached_property
    def _tables(self) -> dict[float, Singles]:
        """A drive gets the chance of the step below it, which is no less than its own."""
        return {delay: self._by_distribution(delay, self._drives, None) for delay, _ in self._crews}
