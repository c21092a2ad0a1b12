"""The weighted trips of a p-median, listed by point from the cheapest up, and the search by swaps on them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Bools, Floats, Ints
from solvers.models.distance import distance_kernels
from solvers.models.distance.site_choice import Choice
from solvers.problem.attempt import Attempt
from solvers.problem.precision import ROUNDING

States = NDArray[np.int8]
"""[site]: distance_kernels.CLOSED, FREE or OPEN."""

MANY = 2_000_000
"""Trips that are too many to copy lightly."""


@dataclass(frozen=True, eq=False)
class Trips:
    start: Ints
    site: distance_kernels.Shorts
    cost: Floats

    @classmethod
    def of(cls, minutes: Floats, weight: Floats, usable: Bools) -> Self:
        """Every trip from a usable site that is possible."""
        sites = np.flatnonzero(usable).astype(np.int32)
        start = np.concatenate([[0], np.isfinite(minutes)[usable].sum(axis=0).cumsum()]).astype(np.int64)
        site, cost = np.empty(start[-1], dtype=np.int32), np.empty(start[-1])
        width = max(1, MANY // len(sites))
        for first in range(0, len(weight), width):
            last = min(first + width, len(weight))
            block = np.ascontiguousarray(minutes[sites, first:last].T) * weight[first:last, None]
            order = block.argsort(axis=1)
            block = np.take_along_axis(block, order, axis=1)
            possible, span = np.isfinite(block), slice(start[first], start[last])
            site[span], cost[span] = sites[order[possible]], block[possible]
        return cls(start, site, cost)

    @property
    def lists(self) -> tuple[Ints, distance_kernels.Shorts, Floats]:
        return self.start, self.site, self.cost

    @property
    def reach_all(self) -> bool:
        return bool((self.start[1:] > self.start[:-1]).all())

    @property
    def cheapest(self) -> Floats:
        return self.cost[self.start[:-1]]

    def narrowed(self, state: States, ceiling: Floats, lazily: bool = True) -> Self:
        """Without the trips that no point makes: from a closed site, past an open one, or dearer than its ceiling.

        Long lists stay as they are until half of their sites are closed, since the copy would cost more than it saves.
        """
        if lazily and MANY < len(self.cost) < 2 * len(ceiling) * np.count_nonzero(state != distance_kernels.CLOSED):
            return self
        start, site, cost = np.zeros_like(self.start), np.empty_like(self.site), np.empty_like(self.cost)
        distance_kernels.narrow(*self.lists, state, ceiling, start, site, cost)
        return type(self)(start, site[: start[-1]], cost[: start[-1]])


class Swaps:
    """Greedy adding and best swaps. To steer them, a point out of reach costs more than any plan that reaches all."""

    def __init__(self, trips: Trips, choice: Choice) -> None:
        self.trips, self.choice = trips, choice
        self.penalty = 2 * float(trips.cost[trips.start[1:] - 1].sum()) + 1

    def improved(self, staffed: Bools, attempt: Attempt) -> tuple[Bools, float]:
        """A deployment that no one swap betters, and its total cost: infinite if it leaves a point out of reach."""
        staffed, choice = staffed.copy(), self.choice
        kept, least = staffed, np.inf
        while True:
            held = np.flatnonzero(staffed)
            slot = np.full(len(staffed), -1)
            slot[held] = np.arange(len(held))
            gain, loss = np.zeros(len(staffed)), np.zeros((len(held), len(staffed) + 1))
            total = distance_kernels.price_swaps(*self.trips.lists, slot, self.penalty, gain, loss)
            if total >= least * (1 - ROUNDING):
                break
            kept, least = staffed.copy(), total
            if len(held) < choice.count:
                staffed[gain.argmax()] |= gain.any()
            elif attempt.seconds_left:
                change = loss[:, :-1] + loss[:, -1:] - gain
                change[choice.required[held]] = np.inf
                change[:, staffed | ~choice.usable] = np.inf
                going, coming = np.unravel_index(change.argmin(), change.shape)
                if change[going, coming] < 0:
                    staffed[held[going]], staffed[coming] = False, True
        return kept, least if least < self.penalty else np.inf
