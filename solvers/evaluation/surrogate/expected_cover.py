"""A surrogate for the hypercube model: MEXCLP with random travel times, and a busy fraction for each point.

It gives the gain of every move at once, for about the work of one hypercube model. Its busy fractions are those at
which it agrees with the hypercube model on a deployment, so a vehicle that is unavailable counts as busy.
"""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.evaluation.hypercube.calculated_share import CalculatedShare
from solvers.evaluation.surrogate import kernels
from solvers.evaluation.surrogate.type_calls import TypeCalls
from solvers.search.objective import EstimatedGains, held_in, key_of

BUSY_RANGE = (0.002, 0.99)
FIRST_BUSY = 0.3
CAUTION = 0.05
"""A point whose share in time hardly depends on the busy fraction says little about it, and gets the common one."""
REMEMBERED = 8
ALL = slice(None)


class TypeSurrogate:
    def __init__(self, truth: CalculatedShare, calls: TypeCalls, weight: float, most_pairs: int) -> None:
        self.truth, self.calls = truth, calls.sample(most_pairs)
        self.weight, self.answers = weight * self.calls.shares, self.calls.answers
        self.work = 0.0
        self._value = lru_cache(64 * REMEMBERED)(self._summed)
        self._estimated_gains = lru_cache(REMEMBERED)(lambda held: self.estimated_gains_at(held, ALL, self.weight))
        self._column = lru_cache(64 * REMEMBERED)(lambda site: self.calls.chance[:, site].copy())
        self._gains = lru_cache(REMEMBERED)(lambda held: self.gains_at(held, ALL, self.weight))
        self.assume(FIRST_BUSY)

    def assume(self, busy: float | Floats) -> None:
        self.busy = np.clip(busy * np.ones(len(self.weight)), *BUSY_RANGE)
        for remembered in (self._value, self._gains, self._estimated_gains):
            remembered.cache_clear()

    def learn(self, counts: Ints, trust: float) -> None:
        if not counts.any():
            return
        true, held = self.truth.in_time(counts)[self.calls.points], key_of(counts)
        low, high = BUSY_RANGE
        for _ in range(10):
            common = (low + high) / 2
            reached = self.in_time(held, np.full(len(true), common))
            low, high = (common, high) if self.calls.shares @ (reached - true) > 0 else (low, common)
        slope = (self.in_time(held, np.full(len(true), common + 0.01)) - reached) / 0.01
        own = (common + (true - reached) * slope / (slope**2 + CAUTION**2)).clip(common / 3, (1 + 2 * common) / 3)
        self.assume(trust * own + (1 - trust) * self.busy)

    def value(self, counts: Ints) -> float:
        return self._value(key_of(counts))

    def gains(self, counts: Ints) -> Floats:
        return self._gains(key_of(counts))

    def estimated_gains(self, counts: Ints) -> EstimatedGains:
        return self._estimated_gains(key_of(counts))

    def losses(self, counts: Ints) -> Floats:
        """[2, station]: from taking one vehicle, and from taking all. Only the stations' own chances are read."""
        stations, own = np.flatnonzero(counts), counts[counts > 0].astype(np.int64)
        chance, among = np.ascontiguousarray(self.calls.chance[:, stations]), np.arange(len(stations))
        _, lose, _ = kernels.gains(chance, self.weight, self.busy, among, own, self.answers[stations], True)
        return np.array([lose[0], np.where(own > 1, lose[1], lose[0])])

    def _summed(self, held: bytes) -> float:
        return float(self.weight @ self.in_time(held, self.busy))

    def in_time(self, held: bytes, busy: Floats) -> Floats:
        """[point of `calls`]"""
        stations, counts = held_in(held)
        self.work += 0.03 + 2e-5 * len(busy) * len(stations)
        chance = np.empty((len(busy), len(stations)), dtype=np.float32)
        for at, site in enumerate(stations.tolist()):
            chance[:, at] = self._column(site)
        return np.asarray(kernels.in_time(chance, busy, counts, self.answers[stations]))

    def gains_at(self, held: bytes, points: Ints | slice, weight: Floats) -> Floats:
        """For some of the points, with weights of their own."""
        (stations, counts), chance = held_in(held), self.calls.chance[points]
        self.work += 0.1 + 1e-6 * chance.size + 1e-4 * len(weight)
        add, _, _ = kernels.gains(chance, weight, self.busy[points], stations, counts, self.answers[stations], False)
        return np.asarray(add * self._sent(stations, counts))

    def _sent(self, stations: Ints, counts: Ints) -> Floats:
        """[site]: a vehicle is no help while its crew is away, as is likelier once its mates pass a call on."""
        full = np.ones(len(self.answers))
        full[stations] = float(self.calls.shares @ self.busy) ** np.minimum(counts, 50)
        return self.answers * full / (1 - self.answers + self.answers * full)

    def estimated_gains_at(
        self, held: bytes, points: Ints | slice, weight: Floats, least_loss: float = -np.inf
    ) -> EstimatedGains:
        """For some of the points, and only for the stations whose closing loses more than `least_loss` there."""
        (stations, counts), chance = held_in(held), self.calls.chance[points]
        answers = self.answers[stations]
        self.work += (0.3 if isinstance(points, slice) else 0.05) + 2e-6 * chance.size + 2e-4 * len(weight)
        add, lose, regain = kernels.gains(chance, weight, self.busy[points], stations, counts, answers, True)
        busy, factor = float(self.calls.shares @ self.busy), self._sent(stations, counts)
        if not (wanted := lose.max(axis=0) > least_loss).all():
            stations, counts, lose, regain = stations[wanted], counts[wanted], lose[:, wanted], regain[:, wanted]
        move = (add + regain[0]) * factor - lose[0, :, None]
        together = ((1 - busy**counts) / (1 - busy))[:, None]
        move_all = np.where(counts[:, None] > 1, (add + regain[1]) * factor * together - lose[1, :, None], move)
        return EstimatedGains(stations, add * factor, lose[0], move, move_all)


class ShareSurrogate:
    """The types that have call data, each by its row in a deployment."""

    def __init__(self, parts: Mapping[int, TypeSurrogate]) -> None:
        self.parts = parts

    @property
    def work(self) -> float:
        return sum(part.work for part in self.parts.values())

    def value(self, counts: Ints) -> float:
        return sum(part.value(counts[row]) for row, part in self.parts.items())

    def gains(self, counts: Ints) -> Floats:
        return np.array(
            [self.parts[row].gains(own) if row in self.parts else 0.0 * own for row, own in enumerate(counts)]
        )

    def estimated_gains(self, counts: Ints) -> list[EstimatedGains]:
        found = {row: part.estimated_gains(counts[row]) for row, part in self.parts.items()}
        return [found.get(row) or EstimatedGains.of_nothing(len(own)) for row, own in enumerate(counts)]

    def expect(self, fleet: Floats) -> None:
        for row, part in self.parts.items():
            load = part.truth.problem.load(part.truth.vehicle).sum()
            busy = FIRST_BUSY if fleet[row] == np.inf else load / (max(fleet[row], 1) + load / 4)
            part.assume(busy + (1 - busy) * part.truth.problem.distribution(part.truth.vehicle).unavailable_share)

    def learn(self, counts: Ints, trust: float = 1.0) -> None:
        for row, part in self.parts.items():
            part.learn(counts[row], trust)
