"""What a deployment spends, once or each year, and the most that it may."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.problem.precision import ROUNDING


@dataclass(frozen=True, eq=False)
class Spending:
    per_vehicle: Floats
    """[type, site]"""
    per_site: Floats
    """[site]: paid where any vehicle stands."""
    budget: float = np.inf
    committed: float = 0.0
    """Spent whatever the deployment: on the types that the plan does not place, and on their sites."""

    def of(self, counts: Ints) -> float:
        return self.committed + self.on_vehicles(counts) + float(self.per_site @ counts.any(axis=0))

    def on_vehicles(self, counts: Ints) -> float:
        return float(np.vdot(self.per_vehicle, counts))

    def of_one_more(self, counts: Ints) -> Floats:
        """[type, site]: what one more vehicle there adds."""
        return np.asarray(self.per_vehicle + self.per_site * ~counts.any(axis=0))

    @cached_property
    def available(self) -> float:
        """For the deployment's own vehicles and sites, with room for rounding."""
        return self.budget * (1 + ROUNDING) - self.committed

    def left(self, counts: Ints) -> float:
        """Negative where the deployment is over the budget."""
        return self.budget * (1 + ROUNDING) - self.of(counts)

    def most(self) -> Floats:
        """[type, site]: the vehicles that the whole budget would pay for there."""
        left = self.available - self.per_site
        affordable = np.where(left >= 0, np.inf, 0.0) * np.ones_like(self.per_vehicle)
        np.divide(left.clip(0), self.per_vehicle, out=affordable, where=self.per_vehicle > 0)
        return np.asarray(affordable)

    def no_dearer(self, others: Ints, sites: Ints | int) -> Bools:
        """Whether each of `others` costs no more than the site, itself and for every type. These broadcast."""
        cheap = self.per_site[others] <= self.per_site[sites]
        for price in self.per_vehicle:
            cheap = cheap & (price[others] <= price[sites])
        return np.asarray(cheap)

    def of_sites(self, keep: Bools) -> "Spending":
        return replace(self, per_vehicle=self.per_vehicle[:, keep], per_site=self.per_site[keep])
