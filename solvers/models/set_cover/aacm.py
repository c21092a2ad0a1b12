"""The fewest vehicles that can take all calls, where each can take only so many."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import Field

from solvers.arrays import Bools, Floats, Ints
from solvers.milp.indicators import members
from solvers.models.parts.fewest import FewestModel
from solvers.models.parts.one_type import Floor, alike
from solvers.planning.explain import listed, uncovered_reason
from solvers.planning.model import OneTypeOptions
from solvers.problem.attempt import Attempt
from solvers.search.construction import grown
from solvers.search.guides import Guide, SiteSums, in_turn

MOST_FLOWS = 15
"""In building a start. Past them, a vehicle is added for the calls that the last flow left over."""


class AacmOptions(OneTypeOptions):
    calls_per_vehicle: float = Field(8, gt=0)
    """The most calls a day that one vehicle takes."""


class Aacm(FewestModel[AacmOptions]):
    """Point i has c_i calls a day, and the share z_ij of them goes to site j.

        minimise    sum_j x_j
        subject to  assign[i]:    sum_{j in N_i} z_ij = 1,  where i has calls
                    workload[j]:  sum_i c_i z_ij / calls_per_vehicle <= x_j
                    cover[i]:     n_i >= the calls of the points with this N_i / calls_per_vehicle, rounded up

    Built from the description in Li et al. 2011, section 2.1: the original's equations were not at hand.
    """

    name = "aacm"
    summary = "The fewest vehicles that take all calls within the standard, each up to so many a day"
    source = "Shiah and Chen 2007, as described in Li et al. 2011, section 2.1"
    options_type = AacmOptions
    start_up = (*FewestModel.start_up, "solvers.models.parts.allocation")

    def check(self) -> None:
        super().check()
        self.problem.calls(self.vehicle)

    @cached_property
    def _groups(self) -> tuple[Bools, Floats, Ints]:
        """For points with the same N_i: their reach, and their calls in vehicles; and each point's group."""
        first, group = alike(self.reach)
        calls = np.bincount(group, self.problem.calls(self.vehicle)) / self.options.calls_per_vehicle
        return self.reach.take(first, axis=1), calls.astype(float), group

    def sums(self) -> tuple[Bools, Floats]:
        reach, calls, _ = self._groups
        return reach, np.ceil(calls * (1 - 1e-9))

    def _unserved(self, counts: Ints) -> Floats:
        from solvers.models.parts.allocation import unserved

        return unserved(*self._groups[:2], counts[0].astype(float))

    def shortfall(self, counts: Ints) -> float:
        return float(self._unserved(counts).sum()) + Floor(*self.sums()).shortfall(counts)

    def most(self) -> Ints:
        in_reach = np.ceil(np.einsum("ji,i->j", *self._groups[:2]))
        return np.asarray(np.minimum(self.limits.most, in_reach.clip(1)), dtype=np.int64)

    def guides(self) -> list[Guide]:
        sums = SiteSums(self._groups[0], np.multiply)
        return [in_turn(Floor(*self.sums()).guide(), lambda counts: sums(self._unserved(counts))[None])]

    def starts(self) -> list[Ints]:
        """Cover first. Then each vehicle takes what is left over in its reach, from the hardest points on."""
        reach, limits, most = self._groups[0], self.limits, self.most()
        counts = grown(limits.start(), Floor(*self.sums()).guide(), limits, most)
        sums, choices = SiteSums(reach, np.multiply), reach.sum(axis=0)
        for flow in range(MOST_FLOWS + 1):
            left, added = self._unserved(counts), 0
            while (gains := sums(left) * (limits.room(counts) & (counts < most))[0]).any():
                if added and gains.max() < 1 and flow < MOST_FLOWS and added > left.sum() / 4:
                    break
                points = np.flatnonzero(reach[site := gains.argmax()])
                points, left = points[np.argsort(choices[points], kind="stable")], left.copy()
                left[points] = np.clip(left[points].cumsum() - 1, 0, left[points])
                counts[0, site], added = counts[0, site] + 1, added + 1
            if not added:
                break
        return [counts]

    def bound(self, attempt: Attempt) -> float:
        all_calls = math.ceil(self._groups[1].sum() * (1 - 1e-9)) - self.limits.fixed.sum()
        return float(max(super().bound(attempt), all_calls))

    def formulate(self, milp: Any) -> Any:
        reach, calls, group = self._groups
        Floor(reach, self.sums()[1].astype(np.int64)).require(milp, "cover", group)
        (site, point), like = np.nonzero(reach & (calls > 0)), members(group)
        z = milp.variables(len(site), integer=False, name="z", index=zip(point, site, strict=True), shared=like)
        shares = np.array(z, dtype=object)
        milp.require((not len(part) or milp.total(shares[part]) == 1 for part in members(point)), "assign", shared=like)
        loads = (milp.dot(calls[point[part]], shares[part]) for part in members(site))
        milp.require((load <= milp.x[0, at] for at, load in enumerate(loads)), "workload")
        return self.counted(milp)

    def why_infeasible(self) -> str | None:
        group = self._groups[2]
        has_calls = self.problem.calls(self.vehicle) > 0
        if beyond := uncovered_reason(self.problem, self.vehicle, self.limits, has_calls):
            return beyond
        if self.allows(self.constructed) or not (left := self._unserved(self.limits.most)[group] * has_calls).any():
            return None
        points = listed([self.problem.demand.ids[point] for point in np.flatnonzero(left)])
        return (
            f"with every site full, calls are left over, as at {points}. Raise calls_per_vehicle, per_site or capacity"
        )
