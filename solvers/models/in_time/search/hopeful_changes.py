"""The deployments one change away, in the order of the stand-in's hopes. `Limits` alone says which are allowed."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.models.in_time.search.measure import Prospects
from solvers.problem.limits import Limits

Hopes = Iterator[tuple[float, Ints]]
"""Deployments with what each is hoped to gain, best first."""
MOST_OF_A_KIND = 60
"""Places tried for one vehicle, or one station."""


def hopeful(
    prospects: Sequence[Prospects],
    limits: Limits,
    counts: Ints,
    least: float = -np.inf,
    barred: Bools | None = None,
    variety: float = 0.0,
) -> Iterator[Ints]:
    """A vehicle is added, moved or exchanged for another type; a station moves whole; or two vehicles swap sites.

    `barred` [type, site] takes no vehicle. Each try of one vehicle lowers the hopes of its others by `variety`, since
    the places for it that lie side by side fail together.
    """
    free = np.ones(counts.shape, dtype=bool) if barred is None else ~barred
    sources = _sources(prospects, limits, counts, free)
    # Most sources never come up, so each waits under a ceiling on its hopes before the limits are asked.
    waiting: list[tuple[float, int, Ints | None]] = [(-top, at, None) for at, (top, _) in enumerate(sources)]
    heapq.heapify(waiting)
    begun: dict[int, Iterator[tuple[int, tuple[float, Ints]]]] = {}
    while waiting and -waiting[0][0] > least:
        _, at, trial = heapq.heappop(waiting)
        if trial is None:
            begun[at] = enumerate(sources[at][1]())
        elif limits.allow(trial):
            yield trial
        if (following := next(begun[at], None)) is not None:
            tries, (hope, trial) = following
            heapq.heappush(waiting, (tries * variety - hope, at, trial))


def moved(counts: Ints, kind: int, leave: int | None, join: int | None) -> Ints:
    counts = counts.copy()
    if leave is not None:
        counts[kind, leave] -= 1
    if join is not None:
        counts[kind, join] += 1
    return counts


def relocated(counts: Ints, leave: int, join: int) -> Ints:
    counts = counts.copy()
    counts[:, join] += counts[:, leave]
    counts[:, leave] = 0
    return counts


def _sources(
    prospects: Sequence[Prospects], limits: Limits, counts: Ints, free: Bools
) -> list[tuple[float, Callable[[], Hopes]]]:
    add = np.array([each.add for each in prospects])
    spare = counts.sum(axis=1) < limits.fleet
    best_add = float(add[spare].max(initial=-np.inf))

    def one_vehicle(kind: int, station: int) -> Hopes:
        own = prospects[kind]
        hopes, site = add - own.lose[station], int(own.stations[station])
        hopes[kind] = own.move[station]
        hopes[kind, site] = -np.inf
        return _placed(moved(counts, kind, site, None), hopes, limits, free)

    sources: list[tuple[float, Callable[[], Hopes]]] = [(best_add, partial(_placed, counts, add, limits, free))]
    whole: dict[int, Floats] = {}
    for kind, own in enumerate(prospects):
        matters = own.add.any() or own.lose.any() or limits.budget < np.inf
        tops = np.maximum(own.move.max(axis=1), best_add - own.lose)
        for station, site in enumerate(own.stations.tolist()):
            if limits.fixed[kind, site]:
                continue
            whole[site] = whole.get(site, 0) + own.move_all[station]
            if matters:
                sources.append((float(tops[station]), partial(one_vehicle, kind, station)))
    for site, hopes in whole.items():
        if counts[:, site].sum() > 1 and not limits.required[site]:
            sources.append((float(hopes.max()), partial(_relocations, counts, site, hopes, limits, free)))
    if len(counts) > 1 and (full := counts.sum(axis=0) + 1 > limits.capacity)[list(whole)].any():
        sources.append((np.inf, partial(_swaps, prospects, counts, full, free)))
    return sources


def _best(hopes: Floats, allowed: Bools) -> list[int]:
    places = np.flatnonzero(allowed)
    wanted = -hopes.ravel()[places]
    if len(places) > MOST_OF_A_KIND:
        near = wanted <= np.partition(wanted, MOST_OF_A_KIND)[MOST_OF_A_KIND]
        places, wanted = places[near], wanted[near]
    return list(places[np.argsort(wanted, kind="stable")[:MOST_OF_A_KIND]].tolist())


def _placed(without: Ints, hopes: Floats, limits: Limits, free: Bools) -> Hopes:
    for place in _best(hopes, limits.completing(without) & free):
        kind, site = divmod(place, hopes.shape[1])
        yield float(hopes[kind, site]), moved(without, kind, None, site)


def _relocations(counts: Ints, leave: int, hopes: Floats, limits: Limits, free: Bools) -> Hopes:
    crew, without = counts[:, leave], counts.copy()
    without[:, leave] = 0
    allowed = (limits.completing(without) & free & (without + crew[:, None] <= limits.most))[crew > 0].all(axis=0)
    allowed &= without.sum(axis=0) + crew.sum() <= limits.capacity
    allowed[leave] = False
    for site in _best(hopes, allowed):
        yield float(hopes[site]), relocated(counts, leave, site)


def _swaps(prospects: Sequence[Prospects], counts: Ints, full: Bools, free: Bools) -> Hopes:
    """Where a station is full, a vehicle gets in only if one of another type makes room."""
    found = []
    for (kind, own), (other, theirs) in combinations(enumerate(prospects), 2):
        here, there = own.stations[:, None], theirs.stations
        hopes = own.move[:, there] + theirs.move[:, own.stations].T
        allowed = (here != there) & (full[here] | full[there]) & free[kind, there] & free[other, here]
        for place in _best(hopes, allowed):
            row, column = divmod(place, len(there))
            found.append((float(hopes[row, column]), kind, other, int(own.stations[row]), int(there[column])))
    for hope, kind, other, leave, join in sorted(found, reverse=True):
        yield hope, moved(moved(counts, kind, leave, join), other, join, leave)
