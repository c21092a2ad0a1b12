"""How far a deployment is from today's, what that costs, and how far it may be."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.results import moves_between


@dataclass(frozen=True, eq=False)
class ChangeLimits:
    """A site is in use when it holds a vehicle of the plan's types or, as today, of another.

    A move is a vehicle that leaves its site for another. Those by which a type grows or shrinks are not moves.
    """

    today: Ints
    """[type, site]"""
    shared: Bools
    """[site]: in use by a type that the plan does not place."""
    fixed: Bools
    """[site]: a neighbour's, which stays as it is today."""
    site_cost: Floats
    max_new_sites: float = np.inf
    max_closed_sites: float = np.inf
    max_moves: float = np.inf

    @cached_property
    def new(self) -> Bools:
        """[site]: not in use today."""
        return np.asarray(~self.today.any(axis=0) & ~self.shared)

    @cached_property
    def closable(self) -> Bools:
        """[site]: in use today by the plan's types alone."""
        return np.asarray(self.today.any(axis=0) & ~self.shared)

    @cached_property
    def opening(self) -> Floats:
        return np.where(self.new, self.site_cost, 0.0)

    @property
    def holds_back(self) -> bool:
        """Whether a limit can keep one of today's vehicles where it is."""
        return min(self.max_closed_sites, self.max_moves) < np.inf

    def new_sites(self, counts: Ints) -> int:
        return int(np.count_nonzero(self.new & counts.any(axis=0)))

    def closed_sites(self, counts: Ints) -> int:
        return int(np.count_nonzero(self.closable & ~counts.any(axis=0)))

    def moves(self, counts: Ints) -> int:
        return int(moves_between(self.today, counts).sum())

    def allow(self, counts: Ints) -> bool:
        return (
            self.new_sites(counts) <= self.max_new_sites
            and self.closed_sites(counts) <= self.max_closed_sites
            and (self.max_moves == np.inf or self.moves(counts) <= self.max_moves)
        )

    def room(self, counts: Ints) -> Bools:
        """[type, site]: where one more vehicle makes neither too many new sites nor too many moves."""
        room = np.ones(counts.shape, dtype=bool)
        if self.new_sites(counts) >= self.max_new_sites:
            room &= ~self.new | counts.any(axis=0)
        if self.max_moves < np.inf:
            left, come = self._left_and_come(counts)
            more = np.where(counts < self.today, -1 * (left <= come)[:, None], (come < left)[:, None])
            room &= np.minimum(left, come).sum() + more <= self.max_moves
        return room

    def most_new_sites(self, fleet: Floats) -> float:
        """`max_new_sites`, or fewer where the moves and the added vehicles cannot staff so many."""
        return float(min(self.max_new_sites, self.max_moves + self._added(fleet).sum()))

    def most(self, fleet: Floats) -> Floats:
        """[type, site]: the most vehicles that these limits let stand there."""
        most = self.today + self.max_moves + self._added(fleet)[:, None]
        return np.where(self.new & (self.max_new_sites < 1), 0.0, most)

    def unlimited(self) -> "ChangeLimits":
        return ChangeLimits(self.today, self.shared, self.fixed, self.site_cost)

    def of_sites(self, keep: Bools) -> "ChangeLimits":
        parts = {name: getattr(self, name)[..., keep] for name in ("today", "shared", "fixed", "site_cost")}
        return replace(self, **parts)

    def _added(self, fleet: Floats) -> Floats:
        return np.asarray(np.maximum(0, fleet - self.today.sum(axis=1)))

    def _left_and_come(self, counts: Ints) -> tuple[Ints, Ints]:
        stay = np.minimum(counts, self.today).sum(axis=1)
        return self.today.sum(axis=1) - stay, counts.sum(axis=1) - stay
