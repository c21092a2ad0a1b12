"""A surrogate for the limits on areas: by how much each change would break them, or mend them."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.evaluation.hypercube.calculated_share import CalculatedShare
from solvers.evaluation.surrogate.expected_cover import REMEMBERED, TypeSurrogate
from solvers.evaluation.surrogate.type_calls import TypeCalls
from solvers.problem.area_limits import AreaLimits
from solvers.problem.call_classes import able
from solvers.problem.problem import Problem
from solvers.search.objective import EstimatedGains, key_of

MOST_PAIRS = 3_000_000


def area_calls(problem: Problem, limits: AreaLimits) -> TypeCalls:
    """Every area counts alike, so that a sample of them misses no small one."""
    shares = np.zeros(len(problem.demand.ids))
    for area in limits.areas:
        shares[area.points] += area.shares / len(limits.areas)
    return TypeCalls(problem, limits.vehicle, np.flatnonzero(shares), shares[shares > 0])


class _TypeAreas:
    """One type's areas. Its deployments run [site], and hold every vehicle that can answer its calls."""

    def __init__(self, truth: CalculatedShare, limits: AreaLimits, calls: TypeCalls) -> None:
        self.cover = TypeSurrogate(truth, calls, 1.0, MOST_PAIRS)
        sample, self.areas = self.cover.calls, []
        drawn = sample.shares / calls.shares[np.searchsorted(calls.points, sample.points)]
        for area in limits.areas:
            _, own, places = np.intersect1d(area.points, sample.points, return_indices=True)
            weight = area.shares[own] * drawn[places]
            self.areas.append((places, weight / max(weight.sum(), 1e-300)))
        self._floors = np.zeros(len(self.areas))
        self._shares = lru_cache(64 * REMEMBERED)(self._summed)

    def learn(self, counts: Ints, margins: Floats, trust: float) -> None:
        """Each floor is shifted, so that the margins on this deployment are the true ones."""
        self.cover.learn(counts, trust)
        self._shares.cache_clear()
        self._floors = self._shares(key_of(counts)) - margins

    def margins(self, counts: Ints) -> Floats:
        return self._shares(key_of(counts)) - self._floors

    def gains(self, counts: Ints) -> Floats:
        held, gains = key_of(counts), np.zeros(len(counts))
        for (places, weight), margin in zip(self.areas, self.margins(counts), strict=True):
            if margin < 0:
                gains += np.minimum(self.cover.gains_at(held, places, weight), -margin)
        return gains

    def estimated_gains(self, counts: Ints) -> EstimatedGains:
        held, stations = key_of(counts), np.flatnonzero(counts)
        add, lose = np.zeros(len(counts)), np.zeros(len(stations))
        moves = np.zeros((2, len(stations), len(counts)))
        for (places, weight), margin in zip(self.areas, self.margins(counts), strict=True):
            # Only a station whose loss would use up the margin can make a breach.
            own, breach = self.cover.estimated_gains_at(held, places, weight, margin), max(-margin, 0)
            rows = np.searchsorted(stations, own.stations)
            add += np.minimum(own.add, breach)
            lose[rows] += np.maximum(own.lose - margin, 0) - breach
            moves[:, rows] += np.minimum(margin + np.array([own.move, own.move_all]), 0) + breach
        return EstimatedGains(stations, add, lose, *moves)

    def _summed(self, held: bytes) -> Floats:
        in_time = self.cover.in_time(held, self.cover.busy)
        return np.array([weight @ in_time[places] for places, weight in self.areas])


class AreaBreaches:
    """Its value is minus the sum of the breaches. Deployments run over `types`, and the others stand as they are."""

    def __init__(
        self,
        problem: Problem,
        types: Sequence[str],
        limits: Sequence[tuple[CalculatedShare, AreaLimits, TypeCalls]],
        margins: Callable[[Ints], Sequence[Floats]],
        with_substitutes: bool,
    ) -> None:
        self._true_margins = margins
        self.parts, self._start = [_TypeAreas(*each) for each in limits], problem.today(types)
        names = [own.vehicle for _, own, _ in limits]
        answering = [able(problem.vehicles, name) if with_substitutes else [name] for name in names]
        self._rows = [[row for row, name in enumerate(types) if name in each] for each in answering]
        none = np.zeros(len(problem.sites.ids), dtype=np.int64)
        self._others = [sum((problem.today([n])[0] for n in each if n not in types), none) for each in answering]
        self.expect(np.zeros(0))

    @property
    def work(self) -> float:
        return sum(part.cover.work for part in self.parts)

    def expect(self, fleet: Floats) -> None:
        self.learn(self._start)

    def learn(self, counts: Ints, trust: float = 1.0) -> None:
        for (part, _, own), margins in zip(self._by_part(counts), self._true_margins(counts), strict=True):
            part.learn(own, margins, trust)

    def value(self, counts: Ints) -> float:
        return sum(float(part.margins(own).clip(max=0).sum()) for part, _, own in self._by_part(counts))

    def gains(self, counts: Ints) -> Floats:
        gains = np.zeros(counts.shape)
        for part, rows, own in self._by_part(counts):
            gains[rows] += part.gains(own)
        return gains

    def estimated_gains(self, counts: Ints) -> list[EstimatedGains]:
        sums = []
        for own in counts:
            stations = np.flatnonzero(own)
            moves = np.zeros((2, len(stations), len(own)))
            sums.append(EstimatedGains(stations, np.zeros(len(own)), np.zeros(len(stations)), *moves))
        for part, rows, together in self._by_part(counts):
            gains = part.estimated_gains(together)
            for row in rows:
                total, own = sums[row], gains.leaving(sums[row].stations.tolist())
                whole = (counts[row] == together)[own.stations, None]
                total.add[:] += own.add
                total.lose[:] += own.lose
                total.move[:] += own.move
                total.move_all[:] += np.where(whole, own.move_all, own.move)
        return sums

    def _by_part(self, counts: Ints) -> list[tuple[_TypeAreas, list[int], Ints]]:
        """Each with the rows of the types that answer its calls, and all their vehicles."""
        parts = zip(self.parts, self._rows, self._others, strict=True)
        return [(part, rows, counts[rows].sum(axis=0) + others) for part, rows, others in parts]
