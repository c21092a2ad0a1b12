"""The places where vehicles can stand, with their crews."""

from dataclasses import dataclass, field, replace

import numpy as np

from solvers.arrays import Bools, Floats, Ints

WEEK_HOURS = 168


@dataclass(frozen=True)
class Crews:
    """How the vehicles of one type are crewed, site by site."""

    delay_min: Floats
    """NaN where the type's own holds."""
    on_duty: Bools
    """[site, hour of the week from Monday 00:00]"""
    crewed: Floats
    """The chance that a crew is there when called, during its hours."""


def usual_crews(sites: int) -> Crews:
    return Crews(np.full(sites, np.nan), np.ones((sites, WEEK_HOURS), dtype=bool), np.ones(sites))


@dataclass(frozen=True)
class Sites:
    ids: tuple[str, ...]
    status: tuple[str, ...]
    """existing, required, candidate, or fixed: a neighbour's, whose vehicles answer and stay as they are today."""
    capacity: Floats
    """All types together; infinite where there is no limit."""
    today: dict[str, Ints] = field(default_factory=dict)
    """Today's vehicles per site, for the types where they are known."""
    cost: Floats | None = None
    """The price of opening each, where it is not in use today."""
    crews: dict[str, Crews] = field(default_factory=dict)
    """For the types whose crews differ by site."""
    cost_per_year: Floats | None = None
    """What each costs while it is in use."""
    at_first: dict[str, Ints] | None = None
    """For a later step of a programme, whose `today` is the step before: the vehicles as they really stand today."""

    @property
    def fixed(self) -> Bools:
        return np.array([status == "fixed" for status in self.status], dtype=bool)

    @property
    def required(self) -> Bools:
        return np.array([status == "required" for status in self.status], dtype=bool)

    def with_delays(self, vehicle: str, delay_min: Floats) -> "Sites":
        """For the sites that have none of their own. NaN leaves a site with its type's."""
        if np.isnan(delay_min).all():
            return self
        crews = self.crews.get(vehicle) or usual_crews(len(self.ids))
        crews = replace(crews, delay_min=np.where(np.isnan(crews.delay_min), delay_min, crews.delay_min))
        return replace(self, crews=self.crews | {vehicle: crews})

    def take(self, chosen: Bools) -> "Sites":
        at = np.flatnonzero(chosen).tolist()
        return Sites(
            tuple(self.ids[site] for site in at),
            tuple(self.status[site] for site in at),
            self.capacity[chosen],
            {name: counts[chosen] for name, counts in self.today.items()},
            None if self.cost is None else self.cost[chosen],
            {name: Crews(*(part[chosen] for part in vars(crews).values())) for name, crews in self.crews.items()},
            None if self.cost_per_year is None else self.cost_per_year[chosen],
            self.at_first and {name: counts[chosen] for name, counts in self.at_first.items()},
        )
