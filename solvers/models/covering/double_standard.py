"""Two standards: everyone within the outer one, most within the inner one, and as many as possible twice."""

from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np
from pydantic import Field

from solvers.arrays import Bools, Floats, Ints
from solvers.errors import ProblemError
from solvers.models.covering.backup import DoubleCover
from solvers.models.parts.cover_layers import Layer
from solvers.models.parts.decay_curves import outer_time
from solvers.models.parts.one_type import Floor, within
from solvers.planning.explain import uncovered_reason
from solvers.planning.model import OneTypeOptions
from solvers.problem.precision import ROUNDING
from solvers.problem.settings import Settings
from solvers.results import Plan
from solvers.search.guides import Guide, in_turn

PENALTY_TIMES = 10
WIDEST_RANGE = 1e9


class DsmOptions(OneTypeOptions):
    outer_min: float | None = Field(None, gt=0)
    """The outer standard. Left out, it is twice the type's standard, which is the inner one."""
    share: float = Field(0.9, ge=0, le=1)
    """The share of the weight that must be covered within the inner standard."""


DsmT = TypeVar("DsmT", bound=DsmOptions)


class DoubleStandard(DoubleCover[DsmT]):
    checked: ClassVar[tuple[str, ...]] = ("outer_min",)

    @property
    def outer_min(self) -> float:
        return outer_time(self.options.outer_min, self.kind.standard_min, self.kind.standard_min)

    @cached_property
    def outer(self) -> Bools:
        return self.problem.covers(self.vehicle, self.outer_min)

    def missing_share(self, counts: Ints) -> float:
        """How far the share covered once within the inner standard is below `share`."""
        covered = self.weight[within(self.reach, counts[0]) > 0].sum()
        missing = self.options.share - (covered / self.weight.sum() if self.weight.any() else 1)
        return float(missing) if missing > ROUNDING else 0.0

    def guides(self) -> list[Guide]:
        """The two conditions in either order, and then the second cover."""
        once, outer = Layer(self.reach, self.weight, np.array([0.0, 1.0])).guide(), Floor(self.outer).guide()
        (twice,) = super().guides()

        def share(counts: Ints) -> Floats:
            return once(counts) if self.missing_share(counts) else np.zeros(counts.shape)

        return [in_turn(share, outer, twice), in_turn(outer, share, twice)]

    def weight_once(self, milp: Any) -> Any:
        return milp.dot(self.weight, milp.reaches(self.reach, name="y", constraint="cover"))


class HardStandards(DoubleStandard[DsmT]):
    def shortfall(self, counts: Ints) -> float:
        return Floor(self.outer).shortfall(counts) + len(self.weight) * self.missing_share(counts)

    def formulate(self, milp: Any) -> Any:
        Floor(self.outer).require(milp, "outer")
        milp.require(self.weight_once(milp) >= (self.options.share - ROUNDING) * float(self.weight.sum()), "share")
        return super().formulate(milp)

    def why_infeasible(self) -> str | None:
        if beyond := uncovered_reason(self.problem, self.vehicle, self.limits, standard_min=self.outer_min):
            return beyond
        if not (missing := self.missing_share(self.limits.most)):
            return None
        return (
            f"all sites together cover {self.options.share - missing:.4g} of the weight within "
            f"{self.kind.standard_min:g} min, and share is {self.options.share:g}. Lower it, add sites, or use soft_dsm"
        )


class Dsm(HardStandards[DsmOptions]):
    """N_i holds the sites within the type's standard, and N'_i those within `outer_min`.

    maximise    sum_i w_i u_i
    subject to  outer[i]:        sum_{j in N'_i} x_j >= 1
                share:           sum_i w_i y_i >= share * sum_i w_i
                cover[i]:        y_i <= n_i,  y_i in {0, 1}
                cover_twice[i]:  2 u_i <= n_i,  u_i in {0, 1}
    """

    name = "dsm"
    summary = "The most weight covered twice, with all within an outer standard and a share within the inner"
    source = "Gendreau, Laporte and Semet 1997, as in Li et al. 2011, eqs. 12-20"
    options_type = DsmOptions


class Penalties(Settings):
    outer: float | None = Field(None, ge=0)
    """For each point beyond `outer_min`. Left out, it is ten times the mean weight of a point."""
    share: float | None = Field(None, ge=0)
    """Times the missing share, a number from 0 to 1. Left out, it is ten times the total weight."""
    workload: float = Field(1, ge=0)
    """For each unit of a point's weight per vehicle within `outer_min` that is above `weight_per_vehicle`."""
    weight_per_vehicle: float | None = Field(None, ge=0)
    """Where the workload penalty starts. Left out, there is none."""


class SoftDsmOptions(DsmOptions):
    penalties: Penalties = Penalties()
    """What a missed condition costs, in units of weight."""


class SoftDsm(DoubleStandard[SoftDsmOptions]):
    """`dsm` with penalties in place of its conditions, so that it always has a plan. n'_i counts within `outer_min`.

        maximise  sum_i w_i u_i - outer * f1 - share * f2 - workload * f3
        f1 = the number of points with n'_i = 0
        f2 = how far the share of the weight with n_i >= 1 falls short of the option `share`
        f3 = sum_i max(0, w_i / n'_i - weight_per_vehicle)

    In the linear form, y_i, u_i, cover[i] and cover_twice[i] are those of `dsm`, and f2 is z over the total weight.
    v_ik is 1 with k vehicles within `outer_min`, and earns what the k-th saves in f1 and f3:

        share:        sum_i w_i y_i + z >= share * sum_i w_i
        outer[i]:     sum_k v_ik <= n'_i,  0 <= v_ik <= 1
        order[i, k]:  v_ik <= v_i,k-1,  where a later vehicle saves more than an earlier one

    f3 is undefined at a point with no vehicle; it is counted there as with one. The objective can be negative, and
    `weight_covered_twice` in the summary is its first term. A penalty that could add up to more than 1e9 times the
    lightest weight, and 1,000 times the total, is refused: the optimum could not be told from its neighbours.
    """

    name = "soft_dsm"
    summary = "The double standard model, with penalties in place of its conditions"
    source = "Doerner et al. 2005, as in Li et al. 2011, eqs. 21-24"
    unit = "weight covered twice, less penalties"
    options_type = SoftDsmOptions

    @cached_property
    def outer_penalties(self) -> Layer:
        given, ones = self.options.penalties, np.ones(len(self.weight))
        beyond = PENALTY_TIMES * self.weight.mean() if given.outer is None else given.outer
        if given.weight_per_vehicle is None:
            return Layer(self.outer, ones, np.array([-beyond, 0.0]))
        enough = np.ceil(self.weight.max() / given.weight_per_vehicle) if given.weight_per_vehicle else np.inf
        near = np.arange(int(max(1, min(self.limits.fleet[0], enough))) + 1)
        excess = np.maximum(0, self.weight[:, None] / near.clip(1) - given.weight_per_vehicle)
        return Layer(self.outer, ones, -beyond * (near == 0) - given.workload * excess)

    @property
    def share_penalty(self) -> float:
        given = self.options.penalties.share
        return PENALTY_TIMES * float(self.weight.sum()) if given is None else given

    def check(self) -> None:
        super().check()
        given, total = self.options.penalties, float(self.weight.sum())
        # Past this, a solver and a sum of floats both lose the lightest point beside the penalties.
        most = max(WIDEST_RANGE * self.weight[self.weight > 0].min(initial=total or 1), 100 * PENALTY_TIMES * total)
        times = {"outer": len(self.weight), "share": 1, "workload": total * (given.weight_per_vehicle is not None)}
        for key, count in times.items():
            if (getattr(given, key) or 0) * count > most:
                raise ProblemError(
                    f"penalties.{key} is {getattr(given, key):g}, so large that the weights are lost in rounding. "
                    f"Keep it to {most / count:.3g} or less, or use dsm, whose conditions always hold"
                )

    def why_infeasible(self) -> None:
        self.check()

    def guides(self) -> list[Guide]:
        return [*super().guides(), *DoubleCover.guides(self)]

    def score(self, counts: Ints) -> float:
        penalties = self.share_penalty * self.missing_share(counts) - self.outer_penalties.score(counts)
        return super().score(counts) - penalties

    def formulate(self, milp: Any) -> Any:
        total = float(self.weight.sum())
        missing = milp.scalar("z", total)
        milp.require(self.weight_once(milp) + missing >= self.options.share * total, "share")
        twice = super().formulate(milp)
        return twice + self.outer_penalties.formulate(milp, "v", "outer") - self.share_penalty / (total or 1) * missing

    def most(self) -> Ints:
        return self.at_most(max(2, self.outer_penalties.depth))

    def annotate(self, plan: Plan) -> Plan:
        assert plan.counts is not None
        beyond = int(Floor(self.outer).shortfall(plan.counts))
        details = {"points_beyond_outer": beyond, "missing_share": self.missing_share(plan.counts)}
        return super().annotate(replace(plan, details=details))
