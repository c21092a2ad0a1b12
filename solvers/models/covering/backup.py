"""A second vehicle in reach, for when the first is out."""

from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field

from solvers.arrays import Ints
from solvers.milp.indicators import members
from solvers.models.covering.covering_model import CoveringModel
from solvers.models.parts.cover_layers import Layer, LayeredModel
from solvers.models.parts.one_type import FloorModel, OneT, OneTypeModel, alike, within
from solvers.planning.model import OneTypeOptions
from solvers.results import Plan
from solvers.search.guides import Guide, in_turn


class BackupModel(OneTypeModel[OneT]):
    """Reports the weight that is covered once, and twice."""

    def annotate(self, plan: Plan) -> Plan:
        assert plan.counts is not None
        near = within(self.reach, plan.counts[0])
        once, twice = (float(self.weight[near >= times].sum()) for times in (1, 2))
        return replace(plan, details=plan.details | {"weight_covered_once": once, "weight_covered_twice": twice})


class DoubleCover(BackupModel[OneT], CoveringModel[OneT]):
    """The base of the models that count the weight with two vehicles in N_i."""

    unit = "weight covered twice"
    most_useful = 2

    def needed(self) -> Ints:
        return np.full((1, len(self.weight)), 2)

    def formulate(self, milp: Any) -> Any:
        return milp.dot(self.weight, milp.meets(self.cover.needs[0], "u", "cover_twice"))


class Bacop1(FloorModel[OneTypeOptions], DoubleCover[OneTypeOptions]):
    """Every point must be covered once, and as much weight as possible twice. Both vehicles may stand at one site.

    maximise    sum_i w_i u_i
    subject to  cover[i]:  n_i >= 1 + u_i,  u_i in {0, 1}
    """

    name = "bacop1"
    summary = "The most weight covered twice, with every point covered once"
    source = "Hogan and ReVelle 1986, as described by Li et al. 2011 and Marianov and ReVelle 1996"
    options_type = OneTypeOptions

    def guides(self) -> list[Guide]:
        return [in_turn(self.floor.guide(), *super().guides())]

    def formulate(self, milp: Any) -> Any:
        first, group = alike(self.reach)
        sums = milp.within(self.reach[:, first])
        backups = milp.variables(len(sums), name="u", shared=members(group))
        milp.require((n >= 1 + u for n, u in zip(sums, backups, strict=True)), "cover", shared=members(group))
        return milp.dot(np.bincount(group, self.weight), backups)


class Bacop2Options(OneTypeOptions):
    backup_weight: float = Field(0.5, ge=0, le=1)
    """What the second cover counts for; the first counts for the rest."""


class Bacop2(BackupModel[Bacop2Options], LayeredModel[Bacop2Options]):
    """First cover (k = 1) and second cover (k = 2) are traded against each other, and no point has to be covered.

    maximise    (1 - backup_weight) sum_i w_i y_i1 + backup_weight sum_i w_i y_i2
    subject to  cover[i]:     sum_k y_ik <= n_i,  0 <= y_ik <= 1  (2 y_i2 <= n_i, if backup_weight is 1)
                order[i, k]:  y_i2 <= y_i1,  y_ik in {0, 1},  if backup_weight is above 0.5
    """

    name = "bacop2"
    summary = "The best blend of weight covered once and weight covered twice"
    source = Bacop1.source
    unit = "blend of weight covered once and twice"
    options_type = Bacop2Options

    def make_layers(self) -> list[Layer]:
        return [Layer(self.reach, self.weight, np.array([0, 1 - self.options.backup_weight, 1]))]
