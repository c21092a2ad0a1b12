"""The fewest vehicles with a bound, at every point, on the chance that none in reach is free."""

from functools import cached_property
from typing import Any

import numpy as np
from pydantic import Field

from solvers.arrays import Bools, Floats, Ints
from solvers.milp.indicators import members
from solvers.models.parts.fewest import FewestModel
from solvers.models.parts.one_type import AlphaOptions, alike, within
from solvers.planning.explain import listed, uncovered_reason
from solvers.search.guides import Guide, PointSums, SiteSums

ENOUGH = 1 - 1e-9


class RelPOptions(AlphaOptions):
    longest_service_min: float | None = Field(None, gt=0)
    """No call keeps a vehicle longer than this. Left out, it is the type's `service_min`."""


class RelP(FewestModel[RelPOptions]):
    """D_j is the Poisson number of calls, from all points that site j covers, during `longest_service_min`.

        minimise    sum_j x_j
        subject to  the product over j in N_i of P(D_j >= x_j) <= 1 - alpha    for every point i

    Logarithms make it linear. u_jk is 1 with k vehicles at j, and g_jk = min(1, log P(D_j >= k) / log(1 - alpha)):

        vehicles[j]:  sum_k u_jk = x_j,  with  order[j, k]:  u_jk <= u_j,k-1,  u_jk in {0, 1}
        supply[j]:    z_j <= sum_k (g_jk - g_j,k-1) u_jk
        reliable[i]:  sum_{j in N_i} z_j >= 1

    Built from the descriptions in Li et al. 2011, section 2.1, and Alsalloum and Rand 2003, section 2: the original's
    equations were not at hand.
    """

    name = "rel_p"
    summary = "The fewest vehicles that bound every point's chance of finding none free"
    source = "Ball and Lin 1993, as described by Li et al. 2011 and Alsalloum and Rand 2003"
    options_type = RelPOptions
    start_up = (*FewestModel.start_up, "scipy.special")
    checked = ("_calls",)

    @cached_property
    def _calls(self) -> Floats:
        """[point]: the mean during the longest service."""
        longest = self.options.longest_service_min
        return self.load if longest is None else self.problem.calls(self.vehicle) * longest / 1440

    @cached_property
    def gives(self) -> Floats:
        """[vehicles, site]: log P(D_j >= vehicles) as a share of log(1 - alpha). More than all of it is of no use."""
        from scipy.special import gammainc

        mean, rows = np.einsum("ji,i->j", self.reach, self._calls), [np.zeros(len(self.reach))]
        while rows[-1].min() < 1 and len(rows) <= max(1, self.limits.most.max()):
            all_busy = np.maximum(gammainc(len(rows), mean), 1 - self.options.alpha)
            rows.append(np.log(all_busy) / np.log(1 - self.options.alpha))
        return np.array(rows)

    def supplied(self, at_site: Ints) -> Floats:
        return self.gives[np.minimum(at_site, len(self.gives) - 1), np.arange(len(at_site))]

    def sums(self) -> tuple[Bools, Floats]:
        return self.reach, np.full(len(self.weight), ENOUGH)

    def linear_sums(self) -> tuple[Floats, Floats]:
        return self.reach * self._best_rate(np.zeros(len(self.reach), dtype=np.int64))[:, None], self.sums()[1]

    def _best_rate(self, at_site: Ints) -> Floats:
        """[site]: the most that further vehicles there give, each."""
        more = np.arange(len(self.gives))[:, None] - at_site
        fits = (more > 0) & (more + at_site <= self.limits.most[0])
        return np.asarray((fits * (self.gives - self.supplied(at_site)) / np.maximum(more, 1)).max(axis=0))

    def _lacking(self, counts: Ints) -> Floats:
        return np.asarray(np.maximum(0, ENOUGH - within(self.reach, self.supplied(counts[0]))))

    def shortfall(self, counts: Ints) -> float:
        lacking = self._lacking(counts)
        return float(lacking.sum() + np.count_nonzero(lacking))

    def covered(self, counts: Ints) -> Bools:
        return np.asarray(self._lacking(counts) == 0)

    def needed(self) -> None:
        return None

    def most(self) -> Ints:
        return np.asarray(np.minimum(self.limits.most, (self.gives < 1).sum(axis=0)))

    def guides(self) -> list[Guide]:
        received, (points, amount) = PointSums(self.reach), (SiteSums(self.reach, np.multiply) for _ in range(2))

        def guide(counts: Ints) -> Floats:
            lacking = np.maximum(0, ENOUGH - received(self.supplied(counts[0])))
            return np.minimum(self._best_rate(counts[0]) * points(np.sign(lacking)), amount(lacking))[None]

        return [guide]

    def formulate(self, milp: Any) -> Any:
        given = []
        for site, most in enumerate(self.most()[0].tolist()):
            steps = milp.each_vehicle(site, most)
            milp.descending(steps, "order", index=((site, k + 1) for k in range(1, len(steps))))
            given.append(milp.dot(np.diff(self.gives[: most + 1, site]), steps))
        z, (first, group) = milp.variables(len(given), integer=False, name="z"), alike(self.reach)
        milp.require((total <= steps for total, steps in zip(z, given, strict=True)), "supply")
        sums = (milp.total(z[site] for site in np.flatnonzero(column)) for column in self.reach[:, first].T)
        milp.require((total >= ENOUGH for total in sums), "reliable", shared=members(group))
        return self.counted(milp)

    def why_infeasible(self) -> str | None:
        short = [self.problem.demand.ids[point] for point in np.flatnonzero(self._lacking(self.limits.most))]
        full = f"with every site full, {listed(short)} cannot reach alpha. Lower it, or raise per_site or capacity"
        return uncovered_reason(self.problem, self.vehicle, self.limits) or (full if short else None)
