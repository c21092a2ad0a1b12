"""The most weight that finds a free vehicle in reach with probability alpha."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import Field

from solvers.arrays import Floats, Ints
from solvers.models.covering.covering_model import CoveringModel
from solvers.models.parts.busy_fraction import BusyModel, BusyOptions
from solvers.models.parts.one_type import AlphaOptions, Floor, OneT, OneTypeModel
from solvers.planning.explain import uncovered_reason
from solvers.problem.availability import binomial_needed, erlang_needed
from solvers.results import Plan
from solvers.search.guides import Guide, in_turn


class Malp(OneTypeModel[OneT], CoveringModel[OneT]):
    unit = "weight covered with reliability alpha"

    def most(self) -> Ints:
        return self.at_most(self.b.max())

    def annotate(self, plan: Plan) -> Plan:
        needs = zip(*np.unique(self.b, return_counts=True), strict=True)
        details = plan.details | {"points_needing": {str(b): int(points) for b, points in needs}}
        return replace(plan, details=details, warnings=plan.warnings + self.counts_points())


class Malp1Options(AlphaOptions, BusyOptions):
    pass


class Malp1(BusyModel[Malp1Options], Malp[Malp1Options]):
    """Every vehicle is busy the same share q of the time, so that every point needs the same number b.

    maximise    sum_i w_i y_i
    subject to  cover[i]:  b y_i <= n_i,  y_i in {0, 1}
    b = the smallest b >= 1 with 1 - q^b >= alpha
    """

    name = "malp1"
    summary = "The most weight covered with reliability alpha, with one busy fraction for all vehicles"
    source = "ReVelle and Hogan 1989, as in Li et al. 2011, eqs. 42-46"
    options_type = Malp1Options

    def needed(self) -> Ints:
        vehicles = math.log1p(-self.options.alpha) / math.log(self.busy) if 0 < self.busy < 1 else 1
        return np.full((1, len(self.weight)), min(max(1, math.ceil(vehicles - 1e-9)), 2**30))


class Malp2(Malp[AlphaOptions]):
    """The vehicles in N_i share the load of M_i, and are busy independently.

    maximise    sum_i w_i y_i
    subject to  cover[i]:  b_i y_i <= n_i,  y_i in {0, 1}
    b_i = the smallest b >= 1 with 1 - (rho_i / b)^b >= alpha
    """

    name = "malp2"
    summary = "The most weight covered with reliability alpha, with a busy fraction for each neighbourhood"
    source = "ReVelle and Hogan 1989, as in Marianov and ReVelle 1996, eqs. 5-13"
    options_type = AlphaOptions
    uses_neighbourhoods = True

    def needed(self) -> Ints:
        return binomial_needed(self.problem.neighbourhood_load(self.vehicle), self.options.alpha)[None]


class QueueingMalpOptions(AlphaOptions):
    max_all_busy: float | None = Field(None, gt=0, lt=1)
    """At every point, the highest chance that all vehicles in reach are busy: the paper's workload constraint."""
    min_alpha: float | None = Field(None, ge=0, lt=1)
    """The reliability that every point must have: the paper's equity floor. 0 asks for one vehicle in reach."""


class QueueingMalp(Malp[QueueingMalpOptions]):
    """Each neighbourhood is a loss system. `beta` brings in random travel times, `per_site` and `capacity` the room.

        maximise    sum_i w_i y_i
        subject to  cover[i]:  b_i y_i <= n_i,  y_i in {0, 1}
                    floor[i]:  n_i >= g_i,  if max_all_busy or min_alpha is given
        b_i = the smallest b >= 1 with B(rho_i, b) <= 1 - alpha
        g_i = the smallest g >= 1 with B(rho_i, g) <= max_all_busy and <= 1 - min_alpha

    For the paper's two tiers of ambulance, use `multi_vehicle` with `availability: erlang` and `serves_as`.
    """

    name = "q_malp"
    summary = "The most weight covered with reliability alpha, by Erlang's loss formula"
    source = "Marianov and ReVelle 1996, section 3"
    options_type = QueueingMalpOptions
    uses_neighbourhoods = True

    @cached_property
    def rho(self) -> Floats:
        return self.problem.neighbourhood_load(self.vehicle)

    def needed(self) -> Ints:
        return erlang_needed(self.rho, self.options.alpha)[None]

    @cached_property
    def floor(self) -> Floor | None:
        workload, equity = self.options.max_all_busy, self.options.min_alpha
        if workload is None and equity is None:
            return None
        return Floor(self.reach, erlang_needed(self.rho, max(1 - (workload or 1), equity or 0)))

    @property
    def extended(self) -> bool:
        return self.floor is not None

    def shortfall(self, counts: Ints) -> float:
        return self.floor.shortfall(counts) if self.floor else 0.0

    def formulate(self, milp: Any) -> Any:
        if self.floor:
            self.floor.require(milp, "floor")
        return super().formulate(milp)

    def guides(self) -> list[Guide]:
        return [in_turn(self.floor.guide(), *super().guides())] if self.floor else super().guides()

    def most(self) -> Ints:
        return self.at_most(max(self.b.max(), int(np.max(self.floor.needed)))) if self.floor else super().most()

    def why_infeasible(self) -> str | None:
        return uncovered_reason(self.problem, self.vehicle, self.limits, self.floor.needed) if self.floor else None
