"""Guides: roughly what one more vehicle adds at every site at once, where scoring each site would take too long.

A guide is called with one deployment after another, and works only on the points at which they differ.
"""

from collections.abc import Callable, Sequence

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.problem.need import Need

Guide = Callable[[Ints], Floats]
"""From `counts` to a gain for each [type, site]. Only their order counts, and whether they are above zero."""

MOST_ENTRIES = 3_000_000
"""Past this many pairs of site and point, a guide that need not see every point takes a sample."""
DRIFT = 1e-9
"""Of the largest sum so far: less is what adding and taking away have left of nothing."""


class SiteSums:
    """[site]: the sum of weight x term(matrix[site, point], state[point]) over the points with an entry."""

    def __init__(
        self, matrix: Bools | Floats, term: Callable[[Floats, Floats], Floats], weight: Floats | None = None
    ) -> None:
        sites, points = matrix.shape
        at = np.flatnonzero(matrix)
        site, point = np.divmod(at, points)
        order = np.argsort(point.astype(np.min_scalar_type(points)), kind="stable")
        self._site, self._entry = site[order], matrix.ravel()[at[order]]
        self._size = np.bincount(point, minlength=points)
        self._first = np.cumsum(self._size) - self._size
        self._term, self._weight = term, weight
        self._state: Floats | None = None
        self._sums, self._largest = np.zeros(sites), 0.0

    def __call__(self, state: Floats) -> Floats:
        if self._state is None or (state != self._state).mean() > 0.5:
            self._sums, self._largest = self._of(np.arange(len(state)), state, None), 0.0
        else:
            self._sums += self._of(np.flatnonzero(state != self._state), state, self._state)
        self._state, self._largest = state, max(self._largest, float(self._sums.max(initial=0)))
        return np.where(self._sums > DRIFT * self._largest, self._sums, 0.0)

    def _of(self, points: Ints, state: Floats, less: Floats | None) -> Floats:
        size = self._size[points]
        at = np.arange(size.sum()) + np.repeat(self._first[points] - (np.cumsum(size) - size), size)
        entry = self._entry[at]
        terms = self._term(entry, np.repeat(state[points], size))
        if less is not None:
            terms = terms - self._term(entry, np.repeat(less[points], size))
        if self._weight is not None:
            terms = terms * np.repeat(self._weight[points], size)
        return np.bincount(self._site[at], terms, minlength=len(self._sums)).astype(float)


class PointSums:
    """[point]: the sum over sites of matrix[site, point] x what stands there."""

    def __init__(self, matrix: Bools | Floats) -> None:
        self._matrix, self._at_site, self._sums = matrix, np.zeros(len(matrix)), np.zeros(matrix.shape[1])

    def __call__(self, at_site: Ints | Floats) -> Floats:
        for site in np.flatnonzero(at_site != self._at_site):
            self._sums = self._sums + (at_site[site] - self._at_site[site]) * self._matrix[site]
        self._at_site = at_site.astype(float)
        return self._sums


def sample(matrix: Bools | Floats) -> slice:
    """Of the points, so that the matrix has few enough entries."""
    entries = 16 * np.count_nonzero(matrix[::16]) if matrix.size > MOST_ENTRIES else 0
    return slice(None, None, 1 + int(entries) // MOST_ENTRIES)


def in_row(row: int, gains: Floats, counts: Ints) -> Floats:
    all_rows = np.zeros(counts.shape)
    all_rows[row] = gains
    return all_rows


def cover_all(matrix: Bools | Floats, needed: Floats | Ints | float, once: bool = False, row: int = 0) -> Guide:
    """Towards a sum of `needed` at every point. With `once`, a site counts once however many stand there."""
    received, sums = PointSums(matrix), SiteSums(matrix, np.minimum)

    def guide(counts: Ints) -> Floats:
        lacking = needed - received(counts[row] > 0 if once else counts[row])
        gains = sums(np.where(lacking > 1e-12, lacking, 0.0))
        return in_row(row, gains * (counts[row] == 0) if once else gains, counts)

    return guide


def meet_needs(needs: Sequence[Need], weight: Floats, most: Ints, fleet: Floats, once: bool = False) -> Guide:
    """Towards the most weight with every need met. A point is worth the square of the share that it has."""
    links = [(at, kind, reach) for at, need in enumerate(needs) for kind, reach in need.reach.items()]
    some = max((sample(reach) for _, _, reach in links), key=lambda points: points.step)
    needed = np.array([need.needed[some] for need in needs])
    tools = [(at, kind, PointSums(on[:, some]), SiteSums(on[:, some], np.multiply)) for at, kind, on in links]
    possible = np.zeros(needed.shape)
    for at, kind, reach in links:
        possible[at] += np.minimum(fleet[kind], np.einsum("j,ji->i", most[kind], reach[:, some]))
    total = np.maximum(needed.sum(axis=0), 1)
    worth = weight[some] * (possible >= needed).all(axis=0) / total**2

    def guide(counts: Ints) -> Floats:
        short = needed.astype(float)
        for at, kind, received, _ in tools:
            short[at] -= received(counts[kind] > 0 if once else counts[kind])
        step = worth * (2 * (total - short.clip(0).sum(axis=0)) + 1)
        gains = np.zeros(counts.shape)
        for at, kind, _, sums in tools:
            gains[kind] += sums(step * (short[at] > 0))
        return gains * (counts == 0) if once else gains

    return guide


def by_vehicles_in_reach(reach: Bools, weight: Floats, worth: Floats, row: int = 0) -> Guide:
    """`worth` is [vehicles in reach] or [point, vehicles in reach]. A step counts by the best run of steps from it."""
    some = sample(reach)
    worth = worth[None] if worth.ndim == 1 else worth[some]
    steps = np.zeros(worth.shape)
    for run in range(1, min(len(worth.T), 8)):
        steps[:, :-run] = np.maximum(steps[:, :-run], (worth[:, run:] - worth[:, :-run]) / run)
    received, sums, weight = PointSums(reach[:, some]), SiteSums(reach[:, some], np.multiply), weight[some]

    def guide(counts: Ints) -> Floats:
        near = np.minimum(received(counts[row]), len(steps.T) - 1).astype(np.int64)
        return in_row(row, sums(weight * steps[np.arange(len(steps)), near]), counts)

    return guide


def best_site(worth: Floats, weight: Floats) -> Guide:
    """Where each point is worth what its best staffed site makes it. No `worth` [site, point] is negative."""
    some = sample(worth)
    worth = np.ascontiguousarray(worth[:, some])
    sums = SiteSums(worth, lambda entry, best: np.maximum(entry - best, 0), weight[some])
    return lambda counts: sums(worth[counts[0] > 0].max(axis=0, initial=0))[None]


def soonest_site(minutes: Floats, weight: Floats) -> Guide:
    """Towards the least weighted sum of `minutes` [site, point]. Reaching a point at all goes before any gain."""
    some = slice(None, None, 1 + minutes.size // MOST_ENTRIES)
    far = 100 * minutes[:, some].max(initial=1, where=np.isfinite(minutes[:, some]))
    return best_site(np.maximum(0, far - minutes[:, some]), weight[some])


def added(*guides: Guide) -> Guide:
    return lambda counts: np.sum([guide(counts) for guide in guides], axis=0)


def in_turn(*guides: Guide) -> Guide:
    """Each leads until it has nothing left to gain."""

    def guide(counts: Ints) -> Floats:
        for each in guides:
            if (gains := each(counts)).any():
                break
        return gains

    return guide
