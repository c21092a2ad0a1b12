"""A second station behind the first, within a longer standard."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from pydantic import Field

from solvers.arrays import Bools, Ints
from solvers.models.covering.covering_model import CoveringModel
from solvers.models.covering.program.cover_problem import CoverProblem
from solvers.models.parts.decay_curves import outer_time
from solvers.models.parts.one_type import OneTypeModel
from solvers.planning.model import OneTypeOptions
from solvers.problem.need import Need
from solvers.search.guides import Guide, meet_needs


class BdcmOptions(OneTypeOptions):
    outer_min: float | None = Field(None, gt=0)
    """The standard for the second station. Left out, it is twice the type's standard."""


class Bdcm(OneTypeModel[BdcmOptions], CoveringModel[BdcmOptions]):
    """N_i0 holds the sites within the type's standard, and N_i1 those within `outer_min`, which include them.

        maximise    sum_i w_i y_i
        subject to  cover[i, k]:    (k + 1) v_ik <= sum_{j in N_ik} x_j,  for k = 0 and 1
                    all_met[i, k]:  y_i <= v_ik,  x_j, y_i and v_ik in {0, 1}

    Two vehicles at one site count once. Built from the description in Li et al. 2011, section 2.2: the original's
    equations were not at hand.
    """

    name = "bdcm"
    summary = "The most weight with one station within the standard and a second within an outer one"
    source = "Basar, Catay and Unluyurt 2008, named in Li et al. 2011, section 2.2"
    options_type = BdcmOptions
    most_useful = 1
    checked = ("outer_min",)

    @property
    def outer_min(self) -> float:
        return outer_time(self.options.outer_min, self.kind.standard_min, self.kind.standard_min)

    @cached_property
    def cover(self) -> CoverProblem:
        outer = Need({0: self.problem.covers(self.vehicle, self.outer_min)}, 2 * self.b[0])
        return CoverProblem((*self.needs(), outer), self.weight, replace(self.limits, per_site=np.ones(1)))

    @property
    def extended(self) -> bool:
        """A limit on change can keep several vehicles at a site, and the covering solver would count each."""
        return self.limits.minds_today

    def covered(self, counts: Ints) -> Bools:
        return self.cover.covered(np.minimum(counts, 1))

    def score(self, counts: Ints) -> float:
        return float(self.weight[self.covered(counts)].sum())

    def guides(self) -> list[Guide]:
        return [meet_needs(self.cover.needs, self.weight, self.most(), self.limits.fleet, once=True)]
