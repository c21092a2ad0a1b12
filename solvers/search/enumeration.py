"""Every deployment within the limits, where they are few."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solvers.arrays import Ints
from solvers.problem.limits import Limits


def deployments_at_most(limits: Limits) -> float:
    own = limits.fleet - limits.fixed.sum(axis=1)
    affordable = np.divide(limits.budget, limits.price, out=np.full(len(own), np.inf), where=limits.price > 0)
    logarithm = 0.0
    for most, room in zip(np.minimum(own, np.floor(affordable + 1e-9)), limits.most - limits.fixed, strict=True):
        sites, by_site = np.count_nonzero(room), np.log1p(room).sum()
        if np.isfinite(most):
            by_site = min(by_site, math.lgamma(sites + most + 1) - math.lgamma(sites + 1) - math.lgamma(most + 1))
        logarithm += by_site
    return math.exp(min(logarithm, 100))


def deployments(limits: Limits) -> Iterator[Ints]:
    """Each allowed one once, among some that `Limits.allow` refuses. It is the same array each time."""
    counts, most = limits.fixed.copy(), limits.most
    if limits.change is not None:
        # A later vehicle can undo a move, so that only whole deployments can be held to `max_moves`.
        limits = replace(limits, change=replace(limits.change, max_moves=np.inf))

    def room_from(cell: int) -> Iterator[int]:
        return iter((cell + np.flatnonzero((limits.room(counts) & (counts < most)).ravel()[cell:])).tolist())

    yield counts
    path: list[int] = []
    choices = [room_from(0)]
    while choices:
        cell = next(choices[-1], None)
        if cell is None:
            choices.pop()
            if path:
                counts.flat[path.pop()] -= 1
            continue
        counts.flat[cell] += 1
        path.append(cell)
        yield counts
        choices.append(room_from(cell))
