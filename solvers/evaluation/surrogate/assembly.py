"""A surrogate for the simulation of one target: the chance that enough of the vehicles in reach are free.

A sample of the class's calls is drawn, each with a random draw for its drive, so that a site is either in time for it
or not. For a mean, each call also draws its own limit: the mean is the integral of the share that is late.
"""

from functools import lru_cache
from math import comb

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.evaluation.surrogate.type_calls import Singles, at_points
from solvers.problem.aims import Aim
from solvers.problem.call_classes import Target, able
from solvers.problem.problem import Problem
from solvers.problem.response_distribution import alike
from solvers.search.objective import EstimatedGains

MOST_PAIRS = 3_000_000
CALLS_RANGE = (1_000, 4_000)
MOST_STATES = 20_000
SPARE_IN_REACH = 12
"""Vehicles in reach count up to so many more than a call can use."""
PART_CREDIT = 0.1
"""For a force that is not whole, so that the search has a slope where none assembles."""
HORIZON = 3.0
"""In means."""
GOLDEN = (5**0.5 - 1) / 2


class Assembly:
    """Deployments run over all the problem's types."""

    def __init__(self, problem: Problem, aim: Aim) -> None:
        target = aim.target
        names = list(problem.vehicles)
        self.types = aim.types(problem)
        self.rows = [names.index(name) for name in self.types]
        points = _drawn_points(problem, aim.calls)
        self.reach = [_in_time(problem, name, points, target) for name in self.types]
        self.weight = (1 if target.mean_min is None else HORIZON) / len(points)
        most = min(sum(aim.needs.values()) + SPARE_IN_REACH, int(MOST_STATES ** (1 / len(self.types))))
        self.worth = _worth(problem, aim, self.types, most)
        self.loads = [float(problem.load(name).sum()) for name in self.types]
        self.unavailable = [problem.distribution(name).unavailable_share for name in self.types]
        self._expected = lru_cache(64)(self._by_vehicles_in_reach)
        self.work = 0.0

    def value(self, counts: Ints) -> float:
        return float(self._table(counts)(self._within(counts)).sum())

    def gains(self, counts: Ints) -> Floats:
        gains, table, within = np.zeros(counts.shape), self._table(counts), self._within(counts)
        for at, row in enumerate(self.rows):
            gains[row] = self._by_site(at, table(within, at, 1) - table(within))
        return gains

    def estimated_gains(self, counts: Ints) -> list[EstimatedGains]:
        table, within, gains = self._table(counts), self._within(counts), self.gains(counts)
        found = []
        for row, own in enumerate(counts):
            stations = np.flatnonzero(own)
            lose, moves = np.zeros(len(stations)), np.zeros((2, len(stations), len(own)))
            if row in self.rows:
                at, now = self.rows.index(row), table(within)
                reached = self.reach[at][stations] > 0
                for whole, size in [(0, 1), *((1, size) for size in np.unique(own[stations]).tolist() if size > 1)]:
                    chosen = own[stations] == size if whole else np.ones(len(stations), dtype=bool)
                    loss = now - table(within, at, -size)
                    gain = np.where(reached[chosen], loss, table(within, at, size) - now)
                    lost = reached[chosen] @ loss
                    moves[whole:, chosen] = self._by_site(at, gain) - lost[:, None]
                    lose = lose if whole else lost
            found.append(EstimatedGains(stations, gains[row], lose, *moves))
        return found

    def _by_site(self, at: int, worth: Floats) -> Floats:
        self.work += 0.05 + self.reach[at].size * (3e-7 + 5e-8 * worth.size / max(worth.shape[-1], 1))
        return np.asarray(worth.astype(np.float32) @ self.reach[at].T, dtype=np.float64)

    def _within(self, counts: Ints) -> Ints:
        """[counted type, call]"""
        self.work += 0.1 + 2e-6 * self.reach[0].shape[1] * np.count_nonzero(counts)
        rows = zip(counts[self.rows], self.reach, strict=True)
        return np.array([own[own > 0].astype(np.float32) @ reach[own > 0] for own, reach in rows], dtype=np.int64)

    def _table(self, counts: Ints) -> "_Table":
        return self._expected(tuple(counts[self.rows].sum(axis=1).tolist()))

    def _by_vehicles_in_reach(self, fleet: tuple[int, ...]) -> "_Table":
        expected, sizes = self.worth * self.weight, range(len(self.worth))
        for axis, (vehicles, load) in enumerate(zip(fleet, self.loads, strict=True)):
            busy = float(np.clip(load / (max(vehicles, 1) + load / 4), 0.02, 0.85))
            busy += (1 - busy) * self.unavailable[axis]
            free = [[comb(n, k) * (1 - busy) ** k * busy ** max(n - k, 0) for k in sizes] for n in sizes]
            expected = np.moveaxis(np.tensordot(free, expected, (1, axis)), 0, axis)
        return _Table(expected)


class _Table:
    def __init__(self, expected: Floats) -> None:
        self.expected = expected

    def __call__(self, within: Ints, at: int = 0, more: int = 0) -> Floats:
        """[call]: its worth, with so many more of one type in reach."""
        within = within + more * (np.arange(len(within)) == at)[:, None]
        return np.asarray(self.expected[tuple(within.clip(0, len(self.expected) - 1))])


def _worth(problem: Problem, aim: Aim, types: list[str], most: int) -> Floats:
    """Of a call, by the number of each type that are free and in time."""
    free, target = np.indices((most + 1,) * len(types)), aim.target
    arrived = np.zeros(free.shape[1:])
    for need, units in aim.needs.items():
        wanted = np.full(arrived.shape, units)
        for name in able(problem.vehicles, need):
            sent = np.minimum(free[types.index(name)], wanted)
            free[types.index(name)] -= sent
            wanted -= sent
            arrived += sent * (1 if target.crew is None else problem.vehicles[name].crew or 0)
    part = np.minimum(arrived / (target.crew or target.nth), 1)
    return np.asarray((1 - PART_CREDIT) * (part == 1) + PART_CREDIT * part)


def _drawn_points(problem: Problem, calls: Floats) -> Ints:
    size = int(np.clip(MOST_PAIRS // len(problem.sites.ids), *CALLS_RANGE))
    return np.asarray(np.searchsorted(np.cumsum(calls), (np.arange(size) + 0.5) / size * calls.sum()))


def _in_time(problem: Problem, vehicle: str, points: Ints, target: Target) -> Singles:
    """[site, call]: 1 where a free vehicle would answer and be in time."""
    drive, distribution = at_points(problem, points).mean_min(vehicle), problem.distribution(vehicle)
    random_draw = (0.5 + GOLDEN * np.arange(len(points))) % 1
    reach = np.zeros(drive.shape, dtype=bool)
    for (delay,), sites in alike(problem.delays(vehicle) * (target.clock == "call")):
        own = distribution.with_delay(delay)
        if target.within_min is not None:
            reach[sites] = own.chance(target.within_min, drive[sites]) > random_draw
        elif target.survival is not None:
            reach[sites] = target.worth(own.typical_min(drive[sites])) > random_draw
        else:
            reach[sites] = own.typical_min(drive[sites]) <= random_draw * HORIZON * (target.mean_min or 0)
    answers = problem.presence(vehicle) * (1 - distribution.away_share)
    if (answers < 1).any():
        reach &= np.random.default_rng(0).random(reach.shape) < answers[:, None]
    return reach.astype(np.float32)
