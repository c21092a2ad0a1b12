"""Solves a program in which money trades one type against another, one mix of the fleet at a time.

The relaxation spends on fractions of a dear vehicle, and branching on single sites takes long to stop it. With the
number of each type fixed the relaxation is nearly exact, and only the few mixes whose bound is good need solving.
"""

import heapq
import itertools
import math
from dataclasses import dataclass, field, replace

import numpy as np

from solvers.arrays import Floats
from solvers.milp.back_ends import solve_program
from solvers.milp.placement import Placement
from solvers.milp.program import Effort, Goal, Solved
from solvers.problem.attempt import Attempt
from solvers.problem.precision import ROUNDING

MOST_TYPES = 3
MOST_MIXES_FOR_A_TIE = 100


def solve_by_mix(placement: Placement, goal: Goal, attempt: Attempt, effort: Effort) -> Solved:
    """As `solve_program`, which it falls back on where there is nothing to split."""
    price = placement.limits.price
    if not 2 <= len(price) <= MOST_TYPES or not price.all() or attempt.settings.name != "highs" or effort.strict:
        return solve_program(placement, goal, attempt, effort)
    return _Split(placement, goal, attempt, effort).solve()


@dataclass(order=True)
class _Mix:
    """Between `fewest` and `most` vehicles of each type. Values are signed so that less is better."""

    bound: float
    fewest: Floats = field(compare=False)
    most: Floats = field(compare=False)
    relaxed: Floats = field(compare=False)
    """The vehicles of each type in the relaxation."""


class _Split:
    def __init__(self, placement: Placement, goal: Goal, attempt: Attempt, effort: Effort) -> None:
        self.placement, self.goal, self.attempt, self.effort = placement, goal, attempt, effort
        self.sign = -1 if goal.maximise else 1
        *self.dear, self.cheapest = np.argsort(-placement.limits.price, kind="stable").tolist()
        self.waiting: list[_Mix] = []
        self.best: Floats | None = None
        self.reached = np.inf
        self.settled = np.inf
        """The bound over the mixes that are no longer waiting."""

    def solve(self) -> Solved:
        fleet = self.placement.row_upper[self.placement.limit_rows["count"]]
        self._add(np.zeros(len(fleet)), fleet, -np.inf)
        for _ in itertools.count() if self.effort.nodes is None else range(MOST_MIXES_FOR_A_TIE):
            if not self.waiting or not self.attempt.seconds_left or self._good_enough(self.waiting[0].bound):
                break
            mix = heapq.heappop(self.waiting)
            if loose := [kind for kind in self.dear if mix.fewest[kind] < mix.most[kind]]:
                self._split(mix, loose[0])
            else:
                self._solve(mix)
        bound = min(self.reached, self.settled, *(mix.bound for mix in self.waiting))
        return Solved(self.best, self.sign * bound, finished=bound == np.inf or self._good_enough(bound))

    def _good_enough(self, bound: float) -> bool:
        near = bound >= self.reached - self.goal.noise or self.attempt.close_enough(self.reached, bound)
        return self.best is not None and near

    def _split(self, mix: _Mix, kind: int) -> None:
        """Exactly as many of one type as in the relaxation, fewer, and more."""
        count = np.clip(np.rint(mix.relaxed[kind]), mix.fewest[kind], mix.most[kind])
        for low, high in ((count, count), (mix.fewest[kind], count - 1), (count + 1, mix.most[kind])):
            if low <= high:
                fewest, most = mix.fewest.copy(), mix.most.copy()
                fewest[kind], most[kind] = low, high
                self._add(fewest, most, mix.bound)

    def _add(self, fewest: Floats, most: Floats, bound: float) -> None:
        part = self._part(fewest, most)
        solved = solve_program(part, self.goal, self.attempt, Effort(relaxed=True))
        bound = max(bound, self.sign * solved.bound)
        if solved.values is None:
            self.settled = min(self.settled, bound)
        else:
            heapq.heappush(self.waiting, _Mix(bound, fewest, most, solved.values[part.held].sum(axis=1)))

    def _solve(self, mix: _Mix) -> None:
        goal, part = self.goal, self._part(mix.fewest, mix.most)
        if self.best is not None:
            part.hold(goal, self.sign * (self.reached - (goal.step or 0.0)))
        solved = solve_program(part, goal, self.attempt.quiet().exactly(), replace(self.effort, start=None))
        self.settled = min(self.settled, max(mix.bound, self.sign * solved.bound))
        if solved.values is not None and (value := self.sign * goal.at(solved.values)) < self.reached:
            self.best, self.reached = solved.values, value
            self.attempt.progress(self.sign * value, self.sign * min(value, mix.bound, self.settled))

    def _part(self, fewest: Floats, most: Floats) -> Placement:
        part, price = self.placement.copy(), self.placement.limits.price
        rows = part.limit_rows["count"]
        part.row_lower[rows], part.row_upper[rows] = fewest, most
        if np.isfinite(part.budget):
            free = price @ part.limits.fixed.sum(axis=1)
            left = (part.budget + free) * (1 + ROUNDING) - price[self.dear] @ fewest[self.dear]
            part.row_upper[rows[self.cheapest]] = min(
                most[self.cheapest], max(0, math.floor(left / price[self.cheapest]))
            )
        return part
