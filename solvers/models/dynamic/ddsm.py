"""The double standard model, started from where the vehicles stand today."""

from collections import Counter
from dataclasses import replace
from functools import cached_property
from itertools import zip_longest
from typing import Any

import numpy as np
from pydantic import Field

from solvers.arrays import Ints
from solvers.errors import ProblemError
from solvers.models.covering.double_standard import DsmOptions, HardStandards
from solvers.results import Plan, Row


class DdsmOptions(DsmOptions):
    move_penalty: float | None = Field(None, ge=0)
    """The cost of moving one vehicle, in units of weight. Left out, it is 1% of the total weight."""


class Ddsm(HardStandards[DdsmOptions]):
    """`dsm`, less a cost for each of today's vehicles that changes site. Of the t_j at site j today, z_j stay.

        maximise    sum_i w_i u_i - move_penalty * moves
        subject to  stay[j]:  z_j <= x_j,  z_j <= t_j
                    y_i, `share`, outer[i], cover[i] and cover_twice[i], as in dsm
        moves = min(fleet, sum_j t_j) - sum_j z_j

    The paper prices each vehicle's move to each site; here all moves cost the same. Vehicles that a larger fleet adds
    or a smaller one gives up are not moves. The table `moves` pairs the sites that lose a vehicle with nearby ones
    that gain one; an added vehicle has no `from_site`, and one given up no `to_site`.
    """

    name = "ddsm"
    summary = "The double standard model, less the cost of moving vehicles from today's sites"
    source = "Gendreau, Laporte and Semet 2001, as in Li et al. 2011, eqs. 51-59"
    unit = "weight covered twice, less the cost of moves"
    options_type = DdsmOptions
    checked = ("outer_min", "today")

    @cached_property
    def today(self) -> Ints:
        if self.vehicle not in self.problem.sites.today:
            raise ProblemError(
                f"this model starts from today's deployment. Give the sites a column {self.vehicle!r} with the counts"
            )
        return self.problem.sites.today[self.vehicle]

    @property
    def _movable(self) -> int:
        return int(min(self.limits.fleet[0], self.today.sum()))

    @property
    def _penalty(self) -> float:
        return 0.01 * float(self.weight.sum()) if self.options.move_penalty is None else self.options.move_penalty

    def _moves(self, counts: Ints) -> int:
        return self._movable - int(np.minimum(counts[0], self.today).sum())

    def score(self, counts: Ints) -> float:
        return super().score(counts) - self._penalty * self._moves(counts)

    def formulate(self, milp: Any) -> Any:
        held = np.flatnonzero(self.today)
        stay = milp.variables(len(held), upper=self.today[held], name="z", index=held)
        milp.require((z <= milp.x[0, j] for j, z in zip(held.tolist(), stay, strict=True)), "stay", index=held)
        return super().formulate(milp) - self._penalty * (self._movable - sum(stay))

    def most(self) -> Ints:
        return np.minimum(self.limits.most, np.maximum(2, self.today))

    def annotate(self, plan: Plan) -> Plan:
        assert plan.counts is not None
        moves = {"moves": self._move_rows(plan.counts[0])}
        return super().annotate(replace(plan, details=moves | {"moved": self._moves(plan.counts)}, tables=moves))

    def _move_rows(self, planned: Ints) -> list[Row]:
        from scipy.optimize import linear_sum_assignment

        ids, times = self.problem.sites.ids, self.mean_min
        change = planned - self.today
        leaving, joining = (np.repeat(np.arange(len(ids)), np.maximum(0, sign * change)) for sign in (-1, 1))
        # There are no times between sites, so two count as near when both are near one demand point.
        apart = np.array([(times[site] + times[joining]).min(axis=1) for site in leaving])
        left, joined = linear_sum_assignment(np.minimum(apart, 1e9).reshape(len(leaving), len(joining)))
        pairs = zip_longest(
            [ids[site] for site in (*leaving[left], *np.delete(leaving, left))],
            [ids[site] for site in (*joining[joined], *np.delete(joining, joined))],
        )
        return [{"from_site": old, "to_site": new, "vehicles": count} for (old, new), count in Counter(pairs).items()]
