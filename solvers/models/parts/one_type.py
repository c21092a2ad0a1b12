"""The base of the models that place one vehicle type, and the cover that some of them demand at every point."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from pydantic import Field

from solvers.arrays import Bools, Floats, Ints
from solvers.planning.model import Model, OneTypeOptions
from solvers.problem.need import Need, like_points
from solvers.problem.problem import Vehicle

OneT = TypeVar("OneT", bound=OneTypeOptions)


class AlphaOptions(OneTypeOptions):
    alpha: float = Field(0.9, gt=0, lt=1)
    """The chance with which a vehicle in reach must be free."""


class OneTypeModel(Model[OneT]):
    @property
    def vehicle(self) -> str:
        return self.types[0]

    @property
    def kind(self) -> Vehicle:
        return self.problem.vehicles[self.vehicle]

    @property
    def weight(self) -> Floats:
        return self.problem.demand.weight

    @cached_property
    def reach(self) -> Bools:
        """[site, point]: column i is N_i."""
        return self.problem.covers(self.vehicle)

    @cached_property
    def load(self) -> Floats:
        return self.problem.load(self.vehicle)

    @cached_property
    def mean_min(self) -> Floats:
        return self.problem.mean_min(self.vehicle)

    def at_most(self, vehicles: float) -> Ints:
        """For `most`: no site gains from more than so many."""
        return np.minimum(self.limits.most, int(vehicles))


def within(reach: Bools | Floats, at_site: Ints) -> Any:
    """[point]: the sum of `reach` over the vehicles."""
    staffed = np.flatnonzero(at_site)
    return at_site[staffed] @ reach[staffed]


def alike(reach: Bools, needed: Ints | int = 1) -> tuple[Ints, Ints]:
    """The first of each group of points that have the same sites in reach and the same need; each point's group."""
    return like_points((Need({0: reach}, np.full(reach.shape[1], needed, dtype=np.int64)),))


@dataclass(frozen=True, eq=False)
class Floor:
    """The constraint that every point has `needed` vehicles in reach."""

    reach: Bools
    needed: Ints | int = 1
    row: int = 0
    """Of the deployment."""

    def shortfall(self, counts: Ints) -> float:
        return float(np.maximum(0, self.needed - within(self.reach, counts[self.row])).sum())

    def require(self, milp: Any) -> None:
        needed = np.full(self.reach.shape[1], self.needed, dtype=np.int64)
        first, _ = alike(self.reach, needed)
        sums = milp.within(self.reach[:, first], self.row)
        milp.require(total >= least for total, least in zip(sums, needed[first].tolist(), strict=True))
