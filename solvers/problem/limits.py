"""The limits that every deployment must keep."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.problem.precision import ROUNDING

MOST_AT_A_SITE = 10_000
"""Stands in for no limit where a finite one is needed."""


@dataclass(frozen=True)
class Limits:
    """Arrays run over the types that a model places, and over all sites. No limit is infinity."""

    fleet: Floats
    per_site: Floats
    capacity: Floats
    required: Bools
    cost: Floats | None = None
    budget: float = np.inf
    max_sites: float = np.inf

    def allow(self, counts: Ints) -> bool:
        at_site = counts.sum(axis=0)
        return bool(
            (counts >= 0).all()
            and (counts.sum(axis=1) <= self.fleet).all()
            and (counts <= self.per_site[:, None]).all()
            and (at_site <= self.capacity).all()
            and (at_site[self.required] > 0).all()
            and np.count_nonzero(at_site) <= self.max_sites
            and self.spent(counts) <= self.budget * (1 + ROUNDING)
        )

    @cached_property
    def price(self) -> Floats:
        """[type]: the cost, or 1 where there are no costs, so that the cheapest plan has the fewest vehicles."""
        return np.ones(len(self.fleet)) if self.cost is None else self.cost

    def spent(self, counts: Ints) -> float:
        return float(self.price @ counts.sum(axis=1))

    @cached_property
    def most(self) -> Ints:
        """[type, site]: the most vehicles that any deployment can have there."""
        affordable = np.full(len(self.fleet), float(MOST_AT_A_SITE))
        np.divide(self.budget * (1 + ROUNDING), self.price, out=affordable, where=self.price > 0)
        of_type = np.minimum.reduce([self.fleet, self.per_site, affordable]).clip(max=MOST_AT_A_SITE)
        return np.asarray(np.minimum(of_type[:, None], self.capacity), dtype=np.int64)

    def room(self, counts: Ints) -> Bools:
        """[type, site]: where one more vehicle fits."""
        at_site = counts.sum(axis=0)
        of_type = (counts.sum(axis=1) < self.fleet) & (self.spent(counts) + self.price <= self.budget * (1 + ROUNDING))
        of_site = (at_site + 1 <= self.capacity) & ((at_site > 0) | (np.count_nonzero(at_site) < self.max_sites))
        return np.asarray(of_type[:, None] & of_site & (counts < self.per_site[:, None]))

    def least(self) -> Ints:
        """The cheapest vehicles at the required sites, and no others. If this is not allowed, nothing is."""
        counts = np.zeros((len(self.fleet), len(self.required)), dtype=np.int64)
        waiting = np.flatnonzero(self.required)
        for kind in np.argsort(self.price, kind="stable"):
            served, waiting = np.split(waiting, [int(min(self.fleet[kind], len(waiting)))])
            counts[kind, served] = 1
        return counts
