"""The limits that every deployment must keep."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.problem.change import ChangeLimits
from solvers.problem.precision import ROUNDING

MOST_AT_A_SITE = 10_000
"""The sentinel value for "no limit", where a finite number is needed."""


@dataclass(frozen=True)
class Limits:
    """Arrays run over the types that a model places, and over all sites. No limit is infinity.

    A neighbour's vehicles are part of every deployment. So `fleet` and `max_sites` include them, and their sites are
    `required`, with no `capacity` to spare. They cost nothing.
    """

    fleet: Floats
    per_site: Floats
    capacity: Floats
    required: Bools
    cost: Floats | None = None
    budget: float = np.inf
    max_sites: float = np.inf
    change: ChangeLimits | None = None
    """None where it makes no difference what stands where today."""
    allowed: Ints | None = field(default=None, compare=False)
    """A deployment that keeps the limits, where `least` finds none by its own rule."""

    def allow(self, counts: Ints) -> bool:
        at_site = counts.sum(axis=0)
        return bool(
            (counts >= self.fixed).all()
            and (counts.sum(axis=1) <= self.fleet).all()
            and (counts <= self._of_type_at_site).all()
            and (at_site <= self.capacity).all()
            and (at_site[self.required] > 0).all()
            and np.count_nonzero(at_site) <= self.max_sites
            and self.spent(counts) <= self.budget * (1 + ROUNDING)
            and (self.change is None or self.change.allow(counts))
        )

    @cached_property
    def price(self) -> Floats:
        """[type]: the cost, or 1 where there are no costs, so that the cheapest plan has the fewest vehicles."""
        return np.ones(len(self.fleet)) if self.cost is None else self.cost

    @cached_property
    def opening(self) -> Floats:
        """[site]: what it costs to put a first vehicle there."""
        return np.zeros(len(self.required)) if self.change is None else self.change.opening

    @cached_property
    def fixed(self) -> Ints:
        """[type, site]: the neighbours' vehicles."""
        none = np.zeros((len(self.fleet), len(self.required)), dtype=np.int64)
        return none if self.change is None else self.change.today * self.change.fixed

    @cached_property
    def kept(self) -> Ints:
        """[type, site]: today's vehicles that the limits can force to stay, though they add nothing to a goal."""
        return self.change.today if self.change is not None and self.change.holds_back else self.fixed

    @property
    def minds_today(self) -> bool:
        """Whether today's deployment rules any other out. The cost of sites alone does not."""
        change = self.change
        return change is not None and bool(change.holds_back or change.max_new_sites < np.inf or self.fixed.any())

    @cached_property
    def anchored(self) -> Bools:
        """[site]: those that no other site can dominate, whatever it reaches."""
        return np.asarray(self.required | self.kept.any(axis=0))

    def no_harder(self, others: Ints, sites: Ints | int) -> Bools:
        """Whether the limits on change let each of `others` be used wherever they let the site be. These broadcast."""
        if self.change is None:
            return np.ones(np.broadcast(others, sites).shape, dtype=bool)
        new = self.change.new & (self.change.max_new_sites < np.inf)
        return np.asarray((new[others] <= new[sites]) & (self.opening[others] <= self.opening[sites]))

    def spent(self, counts: Ints) -> float:
        """On vehicles, and on the sites that are opened."""
        if self.change is None:
            return float(self.price @ counts.sum(axis=1))
        return float(self.price @ (counts - self.fixed).sum(axis=1)) + self.site_cost(counts)

    def cost_of_one_more(self, counts: Ints) -> Floats:
        """[type, site]: what one more vehicle there adds to `spent`."""
        return np.asarray(self.price[:, None] + self.opening * ~counts.any(axis=0))

    def site_cost(self, counts: Ints) -> float:
        return float(self.opening[counts.any(axis=0)].sum())

    @cached_property
    def most(self) -> Ints:
        """[type, site]: the most vehicles that any deployment can have there."""
        price, left = self.price[:, None], self.budget * (1 + ROUNDING) - self.opening
        affordable = np.where(left >= 0, float(MOST_AT_A_SITE), 0.0) * np.ones_like(price)
        np.divide(left.clip(0), price, out=affordable, where=price > 0)
        own = np.minimum(self.fleet - self.fixed.sum(axis=1), self.per_site).clip(0, MOST_AT_A_SITE)
        most = np.minimum(np.minimum(affordable, own[:, None]), self.capacity)
        if self.change is not None:
            most = np.where(self.change.fixed, self.fixed, np.minimum(most, self.change.most(self.fleet)))
        return np.asarray(most, dtype=np.int64)

    def room(self, counts: Ints) -> Bools:
        """[type, site]: where one more vehicle fits."""
        at_site = counts.sum(axis=0)
        of_site = (at_site + 1 <= self.capacity) & ((at_site > 0) | (np.count_nonzero(at_site) < self.max_sites))
        room = (counts.sum(axis=1) < self.fleet)[:, None] & of_site & (counts < self._of_type_at_site)
        if self.budget < np.inf:
            room &= self.spent(counts) + self.cost_of_one_more(counts) <= self.budget * (1 + ROUNDING)
        return np.asarray(room if self.change is None else room & self.change.room(counts))

    def completing(self, counts: Ints) -> Bools:
        """[type, site]: where one more vehicle gives an allowed deployment. `counts` is one, less a vehicle."""
        if (counts < self.fixed).any():
            return np.asarray(counts < self.fixed)
        room, empty = self.room(counts), ~counts.any(axis=0)
        if (waiting := self.required & empty).any():
            room &= waiting
        if self.change is not None and self.change.closed_sites(counts) > self.change.max_closed_sites:
            room &= self.change.closable & empty
        return room

    def least(self) -> Ints:
        """A bare deployment: a cheap vehicle at each site that must have one. If this is not allowed, nothing is."""
        counts = self._staffed(self.fixed)
        if self.change is None or self.allow(counts):
            return counts
        as_today = self._staffed(self._todays())
        return as_today if self.allow(as_today) else counts if self.allowed is None else self.allowed.copy()

    def start(self) -> Ints:
        """Where a search begins: as near today as the limits allow if they hold it back there, and else `least`."""
        if self.change is None or not self.change.holds_back:
            return self.least()
        return counts if self.allow(counts := self._staffed(self._todays())) else self.least()

    def of_sites(self, keep: Bools) -> "Limits":
        """For a choice among fewer sites, which must include the `anchored` ones."""
        return replace(
            self,
            capacity=self.capacity[keep],
            required=self.required[keep],
            change=None if self.change is None else self.change.of_sites(keep),
            allowed=None if self.allowed is None else self.allowed[:, keep],
        )

    @cached_property
    def _of_type_at_site(self) -> Floats:
        most = self.per_site[:, None]
        return most if self.change is None else np.where(self.change.fixed, self.fixed, most)

    def _todays(self) -> Ints:
        """Today's vehicles, less those that a limit has no room for. The fullest sites give theirs up first."""
        assert self.change is not None
        counts = np.minimum(self.change.today, self.most)
        while True:
            own, at_site = counts - self.fixed, counts.sum(axis=0)
            over = (counts.sum(axis=1) > self.fleet)[:, None] | (at_site > self.capacity)
            over = (own > 0) & (over | (self.spent(counts) > self.budget * (1 + ROUNDING)))
            if over.any():
                counts.flat[np.argmax(np.where(over, at_site - self.required / 2, 0))] -= 1
            elif np.count_nonzero(at_site) > self.max_sites and (free := (at_site > 0) & ~self.required).any():
                counts[:, np.argmin(np.where(free, at_site, np.inf))] = 0
            else:
                return np.asarray(counts)

    def _staffed(self, counts: Ints) -> Ints:
        """With a vehicle at each required site, and at as many of today's as must stay open."""
        counts, today = counts.copy(), self.fixed if self.change is None else self.change.today
        wanted = self.required | counts.any(axis=0)
        if self.change is not None:
            closed = np.flatnonzero(self.change.closable & ~wanted)
            closed = closed[np.argsort(self.capacity[closed] < 1, kind="stable")]
            wanted[closed[: int(max(0, len(closed) - self.change.max_closed_sites))]] = True
        moves_count = self.change is not None and self.change.max_moves < np.inf
        for site in np.flatnonzero(wanted & ~counts.any(axis=0)):
            left = counts.sum(axis=1) < self.fleet
            if left.any():
                counts[np.lexsort((self.price, moves_count & (today[:, site] == 0), ~left))[0], site] = 1
        return counts
