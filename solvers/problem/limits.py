"""The limits that every deployment must keep."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.problem.change import ChangeLimits
from solvers.problem.spending import Spending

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
    yearly: Spending | None = None
    """The whole service's yearly cost, where it is limited. Sites then differ in price, so `change` is given too."""

    def allow(self, counts: Ints) -> bool:
        at_site = counts.sum(axis=0)
        return bool(
            (counts >= self.fixed).all()
            and (counts.sum(axis=1) <= self.fleet).all()
            and (counts <= self._of_type_at_site).all()
            and (at_site <= self.capacity).all()
            and (at_site[self.required] > 0).all()
            and np.count_nonzero(at_site) <= self.max_sites
            and not self.over_budget(counts)
            and (self.change is None or self.change.allow(counts))
        )

    @cached_property
    def capital(self) -> Spending:
        """On vehicles, and on opening sites. Without costs a vehicle costs 1, so the cheapest plan has the fewest."""
        price = np.ones(len(self.fleet)) if self.cost is None else self.cost
        return Spending(price[:, None] * self._own_sites.astype(float), self.opening, self.budget)

    @cached_property
    def budgets(self) -> dict[str, Spending]:
        """Those in force, by the key that sets them."""
        both = {"budget": self.capital, "yearly_budget": self.yearly}
        return {key: each for key, each in both.items() if each is not None and each.budget < np.inf}

    @property
    def spending(self) -> Spending:
        """What the cheapest of equal plans is cheapest in: the first of the budgets, or else the capital."""
        return next(iter(self.budgets.values()), self.capital)

    @cached_property
    def price(self) -> Floats:
        """[type]: the least that a vehicle adds to `spent`."""
        return self._cheapest(self.spending)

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
        """Whether costs and the limits on change let each of `others` be used in the site's place. These broadcast."""
        if self.change is None:
            return np.ones(np.broadcast(others, sites).shape, dtype=bool)
        new = self.change.new & (self.change.max_new_sites < np.inf)
        easy = (new[others] <= new[sites]) & (self.opening[others] <= self.opening[sites])
        return np.asarray(easy if self.yearly is None else easy & self.yearly.no_dearer(others, sites))

    def spent(self, counts: Ints) -> float:
        return self.spending.of(counts)

    def over_budget(self, counts: Ints) -> bool:
        return any(each.left(counts) < 0 for each in self.budgets.values())

    @cached_property
    def affordable(self) -> Floats:
        """[type]: the most vehicles of the service's own that the budgets pay for."""
        most = np.full(len(self.fleet), np.inf)
        for each in self.budgets.values():
            price = self._cheapest(each)
            paid = np.divide(max(each.available, 0), price, out=np.full(len(most), np.inf), where=price > 0)
            most = np.minimum(most, np.floor(paid + 1e-9))
        return most

    @cached_property
    def most(self) -> Ints:
        """[type, site]: the most vehicles that any deployment can have there."""
        own = np.minimum(self.fleet - self.fixed.sum(axis=1), self.per_site).clip(0, MOST_AT_A_SITE)
        most = np.minimum(own[:, None], self.capacity)
        for each in self.budgets.values():
            most = np.minimum(most, each.most())
        if self.change is not None:
            most = np.where(self.change.fixed, self.fixed, np.minimum(most, self.change.most(self.fleet)))
        return np.asarray(most, dtype=np.int64)

    def room(self, counts: Ints) -> Bools:
        """[type, site]: where one more vehicle fits."""
        at_site = counts.sum(axis=0)
        of_site = (at_site + 1 <= self.capacity) & ((at_site > 0) | (np.count_nonzero(at_site) < self.max_sites))
        room = (counts.sum(axis=1) < self.fleet)[:, None] & of_site & (counts < self._of_type_at_site)
        for each in self.budgets.values():
            room &= each.of_one_more(counts) <= each.left(counts)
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
            yearly=None if self.yearly is None else self.yearly.of_sites(keep),
        )

    @cached_property
    def _own_sites(self) -> Bools:
        return np.ones(len(self.required), dtype=bool) if self.change is None else ~self.change.fixed

    def _cheapest(self, spending: Spending) -> Floats:
        """[type]: the price of a vehicle at the site where it is lowest."""
        own = spending.per_vehicle[:, self._own_sites]
        return np.asarray(own.min(axis=1)) if own.size else np.ones(len(self.fleet))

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
            over = (own > 0) & (over | self.over_budget(counts))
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
