"""The deployments one change away, in the order of their estimated gains. `Limits` alone says which are allowed."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.problem.limits import Limits
from solvers.search.objective import EstimatedGains

Candidates = Iterator[tuple[float, Ints]]
"""Deployments with the estimated gain of each, best first."""
Move = tuple[int | None, int | None, int | None]
"""The arguments of `moved`: a type, the site that is left, and the site that is joined."""
VARIETY = 0.02
"""The usual `variety`, as a share of what the loss of a vehicle costs."""
MOST_OF_A_KIND = 60
"""Places tried for one vehicle, or one station."""


def candidate_moves(
    estimated_gains: Sequence[EstimatedGains],
    limits: Limits,
    counts: Ints,
    least: float = -np.inf,
    barred: Bools | None = None,
    variety: float = 0.0,
) -> Iterator[Ints]:
    """A vehicle is added, moved or exchanged for another type; a station moves whole; or two vehicles swap sites.

    Only estimates above `least` count, and `barred` [type, site] takes no vehicle. Places that lie side by side fail
    together, so each try of a vehicle ranks its other moves lower, by `variety` times the mean loss of a vehicle.
    """
    losses = np.concatenate([own.lose for own in estimated_gains])
    variety *= losses.sum() / max(len(losses), 1)
    free = np.ones(counts.shape, dtype=bool) if barred is None else ~barred
    sources = _sources(estimated_gains, limits, counts, free)
    # Most sources never come up, so each waits under a ceiling on its estimates before the limits are asked.
    waiting: list[tuple[float, int, Ints | None]] = [
        (-top, at, None) for at, (top, _) in enumerate(sources) if top > least
    ]
    heapq.heapify(waiting)
    begun: dict[int, Iterator[tuple[int, tuple[float, Ints]]]] = {}
    while waiting:
        _, at, trial = heapq.heappop(waiting)
        if trial is None:
            begun[at] = enumerate(sources[at][1]())
        elif limits.allow(trial):
            yield trial
        if (following := next(begun[at], None)) is not None:
            tries, (estimate, trial) = following
            if estimate > least:
                heapq.heappush(waiting, (tries * variety - estimate, at, trial))


def moved(counts: Ints, kind: int | None, leave: int | None, join: int | None) -> Ints:
    """One vehicle of a type goes, or without a type the whole station. Without a site it is added, or taken away."""
    crew = counts[:, leave] if kind is None else np.arange(len(counts)) == kind
    counts = counts.copy()
    if leave is not None:
        counts[:, leave] -= crew
    if join is not None:
        counts[:, join] += crew
    return counts


def homeward(counts: Ints, today: Ints) -> list[tuple[int, int, int]]:
    """The moves of one vehicle from a site that has more of its type than today to one that has fewer."""
    homes = [np.flatnonzero(row).tolist() for row in counts < today]
    return [(kind, leave, home) for kind, leave in np.argwhere(counts > today).tolist() for home in homes[kind]]


def _sources(
    estimated_gains: Sequence[EstimatedGains], limits: Limits, counts: Ints, free: Bools
) -> list[tuple[float, Callable[[], Candidates]]]:
    add = np.array([each.add for each in estimated_gains])
    spare = counts.sum(axis=1) < limits.fleet
    best_add = float(add[spare].max(initial=-np.inf))

    def one_vehicle(kind: int, station: int) -> Candidates:
        own = estimated_gains[kind]
        estimates, site = add - own.lose[station], int(own.stations[station])
        estimates[kind] = own.move[station]
        estimates[kind, site] = -np.inf
        return _placed(moved(counts, kind, site, None), estimates, limits, free)

    sources: list[tuple[float, Callable[[], Candidates]]] = [(best_add, partial(_placed, counts, add, limits, free))]
    whole: dict[int, Floats] = {}
    for kind, own in enumerate(estimated_gains):
        matters = own.add.any() or own.lose.any() or bool(limits.budgets)
        tops = np.maximum(own.move.max(axis=1), best_add - own.lose)
        for station, site in enumerate(own.stations.tolist()):
            if limits.fixed[kind, site]:
                continue
            whole[site] = whole.get(site, 0) + own.move_all[station]
            if matters:
                sources.append((float(tops[station]), partial(one_vehicle, kind, station)))
    for site, estimates in whole.items():
        if counts[:, site].sum() > 1 and not limits.required[site]:
            sources.append((float(estimates.max()), partial(_relocations, counts, site, estimates, limits, free)))
    if len(counts) > 1 and (full := counts.sum(axis=0) + 1 > limits.capacity)[list(whole)].any():
        sources.append((np.inf, partial(_swaps, estimated_gains, counts, full, free)))
    return sources


def _best(estimates: Floats, allowed: Bools) -> list[int]:
    places = np.flatnonzero(allowed)
    wanted = -estimates.ravel()[places]
    if len(places) > MOST_OF_A_KIND:
        near = wanted <= np.partition(wanted, MOST_OF_A_KIND)[MOST_OF_A_KIND]
        places, wanted = places[near], wanted[near]
    return list(places[np.argsort(wanted, kind="stable")[:MOST_OF_A_KIND]].tolist())


def _placed(without: Ints, estimates: Floats, limits: Limits, free: Bools) -> Candidates:
    for place in _best(estimates, limits.completing(without) & free):
        kind, site = divmod(place, estimates.shape[1])
        yield float(estimates[kind, site]), moved(without, kind, None, site)


def _relocations(counts: Ints, leave: int, estimates: Floats, limits: Limits, free: Bools) -> Candidates:
    crew, without = counts[:, leave], moved(counts, None, leave, None)
    allowed = (limits.completing(without) & free & (without + crew[:, None] <= limits.most))[crew > 0].all(axis=0)
    allowed &= without.sum(axis=0) + crew.sum() <= limits.capacity
    allowed[leave] = False
    for site in _best(estimates, allowed):
        yield float(estimates[site]), moved(counts, None, leave, site)


def _swaps(estimated_gains: Sequence[EstimatedGains], counts: Ints, full: Bools, free: Bools) -> Candidates:
    """Where a station is full, a vehicle gets in only if one of another type makes room."""
    found = []
    for (kind, own), (other, theirs) in combinations(enumerate(estimated_gains), 2):
        here, there = own.stations[:, None], theirs.stations
        estimates = own.move[:, there] + theirs.move[:, own.stations].T
        allowed = (here != there) & (full[here] | full[there]) & free[kind, there] & free[other, here]
        for place in _best(estimates, allowed):
            row, column = divmod(place, len(there))
            found.append((float(estimates[row, column]), kind, other, int(own.stations[row]), int(there[column])))
    for estimate, kind, other, leave, join in sorted(found, reverse=True):
        yield estimate, moved(moved(counts, kind, leave, join), other, join, leave)
