"""The highest reliability that a fleet can give every point."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.models.parts.one_type import Floor, FloorModel, within
from solvers.models.set_cover.lscp import QueueingPlscp
from solvers.planning.method_choice import better, find, good_enough
from solvers.planning.model import OneTypeOptions
from solvers.problem.attempt import Attempt, Outcome
from solvers.search.guides import Guide, PointSums, SiteSums, in_turn


class Mash(FloorModel[OneTypeOptions]):
    """The highest alpha at which `q_plscp` needs no more than the fleet.

        maximise    alpha
        subject to  cover[i]:        n_i >= 1
                    reliable[i, k]:  alpha <= r_ik + (r_i,k+1 - r_ik) (n_i - k),  where r_ik = 1 - B(rho_i, k)

    Each further vehicle adds less than the last, so that these chords together say 1 - B(rho_i, n_i) >= alpha. Alpha
    can take only so many values, and bisection among them solves `q_plscp` at each step. Built from the description
    in Alsalloum and Rand 2003, section 2: the original's equations were not at hand.
    """

    name = "mash"
    summary = "The highest reliability that the fleet can give every point, by Erlang's loss formula"
    source = "Marianov and ReVelle 1994, as described by Alsalloum and Rand 2003"
    unit = "least reliability"
    options_type = OneTypeOptions
    uses_neighbourhoods = True
    start_up = QueueingPlscp.start_up

    @cached_property
    def reliability(self) -> Floats:
        """[vehicles in reach, point], as far as the fleet goes or it still rises."""
        rho, loss = self.problem.neighbourhood_load(self.vehicle), [np.ones(len(self.weight))]
        while len(loss) <= max(1, self.limits.fleet[0]) and 1 - loss[-1].max() < 1:
            loss.append(rho * loss[-1] / (len(loss) + rho * loss[-1]))
        return 1 - np.array(loss)

    def _at(self, near: Ints) -> Floats:
        return self.reliability[np.minimum(near, len(self.reliability) - 1), np.arange(len(near))]

    def score(self, counts: Ints) -> float:
        return float(self._at(within(self.reach, counts[0])).min())

    def formulate(self, milp: Any) -> Any:
        self.floor.require(milp, "cover")
        alpha, levels = milp.scalar("alpha"), self.reliability
        gains = np.diff(levels, axis=0, append=levels[-1:])
        for i, near in enumerate(milp.within(self.reach)):
            chords = (alpha <= levels[k, i] + gains[k, i] * (near - k) for k in range(len(levels)))
            milp.require(chords, "reliable", index=((i, k) for k in range(len(levels))))
        return alpha

    def guides(self) -> list[Guide]:
        near, sums = PointSums(self.reach), SiteSums(self.reach, np.multiply)

        def the_worst_off(counts: Ints) -> Floats:
            loss = 1 - self._at(near(counts[0]).astype(np.int64))
            return sums((loss / (loss.max() or 1)) ** 8 * (loss > loss.max() / 2))[None]

        return [in_turn(self.floor.guide(), the_worst_off)]

    def solve(self, attempt: Attempt) -> Outcome:
        ceiling = self._at(np.minimum(within(self.reach, self.limits.most[0]), int(self.limits.fleet[0]))).min()
        levels = np.unique(self.reliability[1:])
        outcome, below = better(self, Outcome(None, float(ceiling)), self.constructed), np.inf
        while attempt.seconds_left and not good_enough(self, outcome, attempt):
            reached = 0.0 if outcome.counts is None else self.score(outcome.counts)
            if not len(untried := levels[(levels > reached) & (levels <= ceiling) & (levels < below)]):
                break
            alpha = untried[0 if outcome.counts is None else len(untried) // 2]
            found = find(_AtLevel(self, alpha), attempt.quiet().share(min(1, 2 / np.log2(1 + len(untried)))))
            if found.infeasible and outcome.counts is None:
                return found
            if found.infeasible:
                outcome = replace(outcome, bound=float(levels[levels < alpha][-1]))
            below = alpha if found.counts is None else below
            outcome = better(self, outcome, found.counts)
        return outcome


class _AtLevel(QueueingPlscp):
    """`q_plscp` within the fleet."""

    def __init__(self, mash: Mash, alpha: float) -> None:
        super().__init__(mash.problem, mash.options)  # type: ignore[arg-type]
        self.limits, self.reach = mash.limits, mash.reach
        self.floor = Floor(mash.reach, (mash.reliability < alpha).sum(axis=0))

    def solve(self, attempt: Attempt) -> Outcome:
        return Outcome(self.constructed, settled=True) if self.allows(self.constructed) else super().solve(attempt)
