"""Every deployment within the limits, where they are few."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from solvers.arrays import Bools, Ints
from solvers.problem.limits import Limits

Picked = tuple[int, ...]
"""The flat index of each added vehicle's place, in rising order."""
FEW_SUBSETS = 500
"""All subsets of today's vehicles are listed if their number, times that of the sites, is at most this."""


def deployments_at_most(limits: Limits) -> float:
    own = limits.fleet - limits.fixed.sum(axis=1)
    logarithm = 0.0
    for most, room in zip(np.minimum(own, limits.affordable), limits.most - limits.fixed, strict=True):
        sites, by_site = np.count_nonzero(room), np.log1p(room).sum()
        if np.isfinite(most):
            by_site = min(by_site, math.lgamma(sites + most + 1) - math.lgamma(sites + 1) - math.lgamma(most + 1))
        logarithm += by_site
    return math.exp(min(logarithm, 100))


def deployments(limits: Limits) -> Iterator[Ints]:
    """Each allowed one once, the smallest first, among some that `Limits.allow` refuses."""
    # A later vehicle can undo a move, so that only whole deployments can be held to `max_moves`.
    loose = replace(limits, change=limits.change and replace(limits.change, max_moves=np.inf))
    size = limits.fleet.sum() - limits.fixed.sum()
    for picked in _picks(limits.fixed, lambda counts: loose.room(counts) & (counts < limits.most), size):
        yield _added(limits.fixed, picked)


def rows_of_one_type(limits: Limits, kind: int, most: int) -> list[Ints] | None:
    """[site]: each deployment of one type that can be part of an allowed one. None where there are more than `most`.

    Under `max_moves` they are listed from today's: some vehicles are taken away, and others added elsewhere.
    """
    fixed, change = limits.fixed[kind], limits.change
    stays, gone = fixed, 0.0
    if change is not None and change.max_moves < np.inf:
        stays = np.minimum(change.today[kind], limits.most[kind])
        gone = (stays - fixed).sum()
        if not limits.budgets and np.log1p(stays - fixed).sum() > np.log(FEW_SUBSETS / len(fixed)):
            # To stand vehicles down is no move, but a fleet that is there to be placed is not stood down.
            gone = min(gone, change.max_moves + max(0, stays.sum() - limits.fleet[kind]))
    removals = list(islice(_picks(0 * fixed, lambda removed: removed < stays - fixed, gone), most + 1))
    found: list[tuple[Ints, Picked]] = []
    for removed in removals:
        base = stays - _added(0 * fixed, removed)

        def room(row: Ints, base: Ints = base) -> Bools:
            # Nothing is put back where it was taken away, so that no deployment comes up twice.
            return np.asarray(limits.room(alone(limits, kind, row))[kind] & (base == stays))

        if (spare := limits.fleet[kind] - base.sum()) >= 0:
            found += [(base, picked) for picked in islice(_picks(base, room, spare), most + 1 - len(found))]
        if max(len(found), len(removals)) > most:
            return None
    return [_added(base, picked) for base, picked in found]


def alone(limits: Limits, kind: int, row: Ints) -> Ints:
    """The deployment that has one type's `row`, and of the other types only the neighbours' vehicles."""
    counts = limits.fixed.copy()
    counts[kind] = row
    return counts


def _picks(start: Ints, room: Callable[[Ints], Bools], size: float) -> Iterator[Picked]:
    """Every way to add up to `size` vehicles, each where there is room after the earlier ones. The fewest go first."""
    yield ()
    waiting: deque[Picked] = deque([()])
    while waiting and len(picked := waiting.popleft()) < size:
        first = picked[-1] if picked else 0
        places = first + np.flatnonzero(room(_added(start, picked)).ravel()[first:])
        longer = [(*picked, place) for place in places.tolist()]
        waiting += longer
        yield from longer


def _added(start: Ints, picked: Picked) -> Ints:
    return start + np.bincount(picked, minlength=start.size).reshape(start.shape)
