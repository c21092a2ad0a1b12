"""The base of the models that place one vehicle type, and the cover that some of them demand at every point."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np
from pydantic import Field

from solvers.arrays import Bools, Floats, Ints
from solvers.milp.indicators import members
from solvers.planning.explain import uncovered_reason
from solvers.planning.model import Model, OneTypeOptions
from solvers.problem.need import Need, like_points
from solvers.problem.vehicle import Vehicle
from solvers.search.guides import Guide, cover_all

OneT = TypeVar("OneT", bound=OneTypeOptions)


class AlphaOptions(OneTypeOptions):
    alpha: float = Field(0.9, gt=0, lt=1)
    """The chance with which a vehicle in reach must be free."""


class OneTypeModel(Model[OneT]):
    checked: ClassVar[tuple[str, ...]] = ()
    """The properties that `check` works out, for the errors that they raise."""
    most_useful: ClassVar[int | None] = None
    """The most vehicles that a site gains from, where that is the same in every problem."""

    def check(self) -> None:
        super().check()
        for name in self.checked:
            getattr(self, name)

    def most(self) -> Ints:
        return super().most() if self.most_useful is None else self.at_most(self.most_useful)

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

    @cached_property
    def arrival_min(self) -> Floats:
        """[site, point]: the drive, and the site's delay where those differ. The site with the least answers."""
        delays = self.problem.delays(self.vehicle)
        return self.mean_min + delays[:, None] if np.ptp(delays) else self.mean_min

    def counts_points(self) -> tuple[str, ...]:
        """A warning for the models whose papers count calls."""
        calls = self.problem.demand.calls_per_day
        if calls is None or (self.weight != 1).any() or not np.ptp(calls):
            return ()
        return (
            f"every point weighs 1, so {self.name} counts points where its paper counts calls. "
            "To weigh by calls, set demand.weight to the column of the call rates",
        )

    def at_most(self, vehicles: float) -> Ints:
        """For `most`: no site gains from more than so many."""
        return np.minimum(self.limits.most, int(vehicles))


def within(reach: Bools | Floats, at_site: Ints | Floats) -> Any:
    """[point]: the sum of `reach` over the vehicles."""
    staffed = np.flatnonzero(at_site)
    return np.einsum("j,ji->i", at_site[staffed], reach[staffed])


def alike(reach: Bools, needed: Ints | int = 1) -> tuple[Ints, Ints]:
    """The first of each group of points that have the same sites in reach and the same need; each point's group."""
    return like_points((Need({0: reach}, np.full(reach.shape[1], needed, dtype=np.int64)),))


@dataclass(frozen=True, eq=False)
class Floor:
    """The constraint that every point has `needed` vehicles in reach."""

    reach: Bools
    needed: Ints | Floats | int = 1
    row: int = 0
    """Of the deployment."""

    def shortfall(self, counts: Ints) -> float:
        return float(np.maximum(0, self.needed - within(self.reach, counts[self.row])).sum())

    def guide(self) -> Guide:
        return cover_all(self.reach, self.needed, row=self.row)

    def require(self, milp: Any, name: str, column: Ints | None = None, at: tuple[int, ...] = ()) -> None:
        """`column` gives, for each index of the constraint, its column of `reach`, or -1 for none."""
        needed = np.full(self.reach.shape[1], self.needed, dtype=np.int64)
        first, group = alike(self.reach, needed)
        sums = milp.within(self.reach[:, first], self.row)
        enough = (total >= least for total, least in zip(sums, needed[first].tolist(), strict=True))
        milp.require(enough, name, shared=members(group if column is None else np.append(group, -1)[column]), at=at)


class FloorModel(OneTypeModel[OneT]):
    """The base of the models in which every point must have vehicles in N_i: one, unless `floor` says otherwise."""

    @cached_property
    def floor(self) -> Floor:
        return Floor(self.reach)

    def shortfall(self, counts: Ints) -> float:
        return self.floor.shortfall(counts)

    def why_infeasible(self) -> str | None:
        return uncovered_reason(self.problem, self.vehicle, self.limits, self.floor.needed)
