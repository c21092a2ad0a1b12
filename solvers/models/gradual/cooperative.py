"""Sites that are each too far away can cover a point together."""

from functools import cached_property
from typing import Any

import numpy as np
from pydantic import Field

from solvers.arrays import Bools, Floats, Ints
from solvers.milp.indicators import members
from solvers.models.parts.decay_curves import DecayModel, DecayOptions
from solvers.models.parts.fewest import FewestModel
from solvers.planning.explain import NAMED, listed
from solvers.search.guides import Guide, PointSums, SiteSums, sample

ENOUGH = 1 - 1e-9


class CooperativeOptions(DecayOptions):
    threshold: float = Field(1, gt=0)
    """The sum of signals that covers a point. One site within `inner_min` sends 1."""


class Cooperative(DecayModel[CooperativeOptions]):
    options_type = CooperativeOptions
    most_useful = 1

    @cached_property
    def signal(self) -> Floats:
        """[site, point], as a share of the threshold. More than all of it would only loosen the formulation."""
        sent = self.decay(self.problem.response_min(self.vehicle))
        return np.minimum(1, sent / self.options.threshold)

    def received(self, counts: Ints) -> Floats:
        return np.asarray(self.signal[counts[0] > 0].sum(axis=0))

    def covered(self, counts: Ints) -> Bools:
        return self.received(counts) >= ENOUGH

    def distinct_sums(self, milp: Any) -> tuple[list[Any], Ints]:
        """The signal that each group of like points receives, and each point's group."""
        milp.expect(int(np.count_nonzero(self.signal)))
        columns, group = np.unique(self.signal, axis=1, return_inverse=True)
        return milp.within(columns), group.ravel()


class CooperativeLscp(Cooperative, FewestModel[CooperativeOptions]):
    """Each staffed site sends a signal that fades by the decay, and every point needs their sum to reach a threshold.

    minimise    sum_j open_j
    subject to  cover[i]:  sum_j min(1, decay(t_ji) / threshold) x_j >= 1,  x_j in {0, 1}
    """

    name = "cooperative_lscp"
    summary = "The fewest sites whose signals add up to a threshold at every point"
    source = "Berman, Drezner and Krass 2010, as in Li et al. 2011, eqs. 70-72"
    unit = "sites"
    by_site = True

    def sums(self) -> tuple[Floats, Floats]:
        return self.signal, np.full(len(self.weight), ENOUGH)

    def shortfall(self, counts: Ints) -> float:
        received = self.received(counts)
        return float((2 - received[received < ENOUGH]).sum())

    def formulate(self, milp: Any) -> Any:
        sums, group = self.distinct_sums(milp)
        milp.require((total >= ENOUGH for total in sums), "cover", shared=members(group))
        return self.counted(milp)

    def why_infeasible(self) -> str | None:
        received, threshold = self.received(self.limits.most), self.options.threshold
        short = np.flatnonzero(received < ENOUGH)
        if not len(short):
            return None
        mean, named = self.mean_min, []
        for point in short[:NAMED]:
            name, nearest = self.problem.demand.ids[point], mean[:, point].min()
            gets = f"gets {received[point] * threshold:.3g} and is {nearest:.4g} min from its nearest site"
            named.append(f"{name} {gets if np.isfinite(nearest) else 'cannot be reached from any site'}")
        return (
            f"all sites together send less than the threshold of {threshold:g} to some demand points: "
            f"{listed(named, len(short))}. Add sites, lower threshold, raise outer_min, or use cooperative_mclp"
        )


class CooperativeMclp(Cooperative):
    """Each staffed site sends a signal that fades by the decay, and a point is covered where they reach a threshold.

    maximise    sum_i w_i y_i
    subject to  cover[i]:  y_i <= sum_j min(1, decay(t_ji) / threshold) x_j,  x_j and y_i in {0, 1}
    """

    name = "cooperative_mclp"
    summary = "The most weight at which the sites' signals add up to a threshold"
    source = "Berman, Drezner and Krass 2010, as in Li et al. 2011, eqs. 73-76"
    unit = "covered weight"

    def score(self, counts: Ints) -> float:
        return float(self.weight[self.covered(counts)].sum())

    def guides(self) -> list[Guide]:
        """A point is worth the square of the share of the threshold that it receives."""
        some = sample(self.signal)
        signal = np.ascontiguousarray(self.signal[:, some])
        received = PointSums(signal)
        sums = SiteSums(signal, lambda sent, got: np.minimum(1, got + sent) ** 2 - got**2, self.weight[some])
        return [lambda counts: sums(np.minimum(1, received(counts[0] > 0))) * (counts == 0)]

    def formulate(self, milp: Any) -> Any:
        sums, group = self.distinct_sums(milp)
        met = milp.variables(len(sums), name="y", shared=members(group))
        milp.require((ENOUGH * y <= total for y, total in zip(met, sums, strict=True)), "cover", shared=members(group))
        return milp.dot(np.bincount(group, self.weight), met)
