"""Cover at several levels of quality, each with its own time and number of sites."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import Field

from solvers.arrays import Bools, Ints
from solvers.models.parts.one_type import OneTypeModel
from solvers.planning.model import OneTypeOptions
from solvers.problem.need import Need
from solvers.problem.settings import Settings
from solvers.results import Plan
from solvers.search.guides import Guide, added, meet_needs


class Level(Settings):
    standard_min: float | None = Field(None, gt=0)
    """The response time of this level. Left out, it is the type's standard."""
    sites: int = Field(1, ge=1, le=10_000)
    """Staffed sites that a point needs within that time."""
    weight_per_site: float | None = Field(None, gt=0)
    """A heavy point needs more: one site for each so much of its weight."""
    importance: float = Field(1, ge=0)
    """Multiplies the weight covered at this level."""


class MultiLevelOptions(OneTypeOptions):
    levels: tuple[Level, ...] | None = Field(None, min_length=1)
    """The levels. Left out: one site within the standard, and two within twice the standard at importance 0.5."""


class MultiLevel(OneTypeModel[MultiLevelOptions]):
    """Level k, counted from 0, has a time, which gives N_ik, a number of sites Q_ik and an importance c_k.

        maximise    sum_k sum_i c_k w_i y_ik
        subject to  cover[i, k]:  Q_ik y_ik <= sum_{j in N_ik} x_j,  x_j and y_ik in {0, 1}

    Two vehicles at one site count once. A point is marked as covered when it meets every level, and `levels` in the
    summary has the weight covered at each.
    """

    name = "multi_level"
    summary = "The most weight covered at several levels, each with its own time and number of sites"
    source = "Jia et al. 2007, as in Li et al. 2011, eqs. 8-11"
    unit = "weighted covered weight"
    options_type = MultiLevelOptions
    most_useful = 1

    @cached_property
    def levels(self) -> list[tuple[float, Need]]:
        default = (Level(), Level(standard_min=2 * self.kind.standard_min, sites=2, importance=0.5))
        return [(level.importance, self._need(level)) for level in self.options.levels or default]

    def _need(self, level: Level) -> Need:
        by_weight = np.ceil(self.weight / (level.weight_per_site or np.inf) - 1e-9)
        sites = np.maximum(level.sites, np.minimum(by_weight, len(self.problem.sites.ids) + 1)).astype(np.int64)
        return Need({0: self.problem.covers(self.vehicle, level.standard_min)}, sites)

    def _met(self, counts: Ints) -> Bools:
        """[level, point]"""
        return np.array([need.within(np.minimum(counts, 1)) >= need.needed for _, need in self.levels])

    def score(self, counts: Ints) -> float:
        return float(np.dot([importance for importance, _ in self.levels], self._met(counts) @ self.weight))

    def formulate(self, milp: Any) -> Any:
        levels = enumerate(self.levels)
        return sum(milp.dot(c * self.weight, milp.meets(need, "y", "cover", (k,))) for k, (c, need) in levels)

    def guides(self) -> list[Guide]:
        room = self.most(), self.limits.fleet
        return [added(*(meet_needs([need], part * self.weight, *room, once=True) for part, need in self.levels))]

    def covered(self, counts: Ints) -> Bools:
        return np.asarray(self._met(counts).all(axis=0))

    def annotate(self, plan: Plan) -> Plan:
        assert plan.counts is not None
        levels = [{"covered_weight": float(self.weight[met].sum())} for met in self._met(plan.counts)]
        return replace(plan, details={"levels": levels})
