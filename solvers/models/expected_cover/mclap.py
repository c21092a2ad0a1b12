"""The most weight assigned to stations in reach, none of which keeps its calls waiting long."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import Field

from solvers.arrays import Bools, Floats, Ints
from solvers.milp.indicators import members
from solvers.models.parts.one_type import AlphaOptions, OneTypeModel
from solvers.planning.method_choice import better, by_shared_method
from solvers.planning.solve_formulation import solve_formulation
from solvers.problem.attempt import Attempt, Outcome
from solvers.results import Plan
from solvers.search.guides import Guide, SiteSums

EXACT = ("auto", "exact")
FEW_PAIRS = 150
"""Of site and point in reach. Up to so many, every score is of the best assignment; past it, only a finished plan's."""


class MclapOptions(AlphaOptions):
    alpha: float = Field(0.9, gt=0, lt=1)
    """The chance with which a station must start a call within `max_wait_min`."""
    max_wait_min: float = Field(0, ge=0)
    """The longest that a call should wait for its station's vehicle."""


class Mclap(OneTypeModel[MclapOptions]):
    """Each station is an M/M/1 queue. z_ij is 1 where all of point i, with its load a_i, is assigned to site j.

        maximise    sum_i sum_{j in N_i} w_i z_ij
        subject to  assign[i]:      sum_j z_ij <= 1,  z_ij in {0, 1}
                    staffed[i, j]:  z_ij <= open_j
                    workload[j]:    sum_i a_i z_ij / r <= open_j
        r is the load at which r exp(-(1 - r) max_wait_min / service_min) = 1 - alpha

    A second vehicle at a site adds nothing. The plan has the table `assignment`. Built from the description in Li et
    al. 2011, section 2.2: the original's equations were not at hand.
    """

    name = "mclap"
    summary = "The most weight assigned to stations in reach, each with a limit on the wait for its vehicle"
    source = "Marianov and Serra 1998, as described in Li et al. 2011, section 2.2"
    unit = "assigned weight"
    options_type = MclapOptions
    most_useful = 1
    checked = ("load",)
    start_up = ("solvers.models.parts.allocation", "solvers.milp.pyomo_model", "solvers.search.goal_search")

    @cached_property
    def most_load(self) -> float:
        services, low, high = self.options.max_wait_min / (self.problem.service_min(self.vehicle) or 1), 0.0, 1.0
        for _ in range(60):
            load = (low + high) / 2
            low, high = (
                (load, high) if load * math.exp((load - 1) * services) <= 1 - self.options.alpha else (low, load)
            )
        return high

    @cached_property
    def _solved(self) -> dict[bytes, Ints]:
        return {}

    @cached_property
    def _few(self) -> bool:
        return bool(np.count_nonzero(self.reach) <= FEW_PAIRS)

    def assignment(self, counts: Ints, attempt: Attempt | None = None) -> Ints:
        """[point]: its site, or -1. With an attempt, the solver looks for the best, which is then remembered."""
        from solvers.models.parts.allocation import best_packed, packed

        staffed = np.flatnonzero(counts[0])
        given, key = (self.reach[staffed], self.load, self.weight, self.most_load), staffed.tobytes()
        if key not in self._solved and (self._few or attempt):
            self._solved[key] = best_packed(*given, Attempt() if self._few or attempt is None else attempt)
        return np.append(staffed, -1)[self._solved[key] if key in self._solved else packed(*given)]

    def covered(self, counts: Ints) -> Bools:
        return self.assignment(counts) >= 0

    def score(self, counts: Ints) -> float:
        return float(self.weight[self.covered(counts)].sum())

    def guides(self) -> list[Guide]:
        """What is unassigned in a site's reach, cut down to the share of it that one station can take."""
        from solvers.models.parts.allocation import packed

        weight, load = (SiteSums(self.reach, np.multiply, values) for values in (self.weight, self.load))
        taken: dict[int, Bools] = {}

        def guide(counts: Ints) -> Floats:
            left = self.load <= self.most_load
            for site in [site for site in taken if not counts[0, site]]:
                del taken[site]
            left &= ~np.any([~left, *taken.values()], axis=0)
            for site in sorted(set(np.flatnonzero(counts[0]).tolist()) - taken.keys()):
                taken[site] = packed(self.reach[[site]] & left, self.load, self.weight, self.most_load) >= 0
                left &= ~taken[site]
            free = left.astype(np.float64)
            return np.where(counts, 0, weight(free) / np.maximum(1, load(free) / self.most_load))

        return [guide]

    def formulate(self, milp: Any) -> Any:
        site, point = np.nonzero(self.reach & (self.load <= self.most_load) & (self.weight > 0))
        pairs = list(zip(point.tolist(), site.tolist(), strict=True))
        sent = np.array(milp.variables(len(site), name="z", index=pairs), dtype=object)
        milp.require((z <= milp.open[j] for z, (_, j) in zip(sent, pairs, strict=True)), "staffed", index=pairs)
        milp.require((milp.total(sent[part]) <= 1 for part in members(point)), "assign")
        loads = (milp.dot(self.load[point[part]] / self.most_load, sent[part]) for part in members(site))
        milp.require((load <= milp.open[at] for at, load in enumerate(loads)), "workload")
        return milp.dot(self.weight[point], sent)

    def solve(self, attempt: Attempt) -> Outcome | None:
        if self._few:
            return None
        method = attempt.settings.method
        found = [by_shared_method(self, attempt.share(0.4).using("greedy") if method in EXACT else attempt.share(0.8))]
        if method in EXACT:
            found.append(solve_formulation(self, attempt.share(0.7)))
        for counts in (each.counts for each in found[::-1] if each.counts is not None):
            self.assignment(counts, attempt.quiet().share(0.6))
        return better(self, replace(found[-1], break_ties=None), found[0].counts)

    def annotate(self, plan: Plan) -> Plan:
        assert plan.counts is not None
        sites, ids = self.assignment(plan.counts), self.problem.demand.ids
        rows = [
            {"id": ids[point], "site": self.problem.sites.ids[sites[point]]} for point in np.flatnonzero(sites >= 0)
        ]
        return replace(plan, details={"most_load": self.most_load}, tables={"assignment": rows})
