"""Solves a best-site objective with one variable per point, by adding its limits as they are broken (Benders).

For any level v, a point gets at most v + sum_j max(0, worth_j - v) x_j. The level that binds is that of the site at
which the x_j, taken from the best site down, add up to one. A few such cuts per point do for a row per pair.
"""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.milp.back_ends import solve_program
from solvers.milp.placement import Placement
from solvers.milp.program import Effort, Goal
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.limits import Limits

PAIRS_A_SECOND = 500_000
"""Of site and point. Setting up the cuts cannot be cut short."""
SLACK = 1e-10
PRECISION = 1e-9
"""Of the total weight: a solver cannot tell a smaller difference in worth from none."""


class BestSiteCuts:
    def __init__(self, worth: Floats, weight: Floats, limits: Limits) -> None:
        """`worth` [site, point] runs from 0 to 1."""
        columns, group = np.unique(worth[:, weight > 0], axis=1, return_inverse=True)
        self.worth, self.weight = columns, np.bincount(group.ravel(), weight[weight > 0]).astype(float)
        self.order = np.argsort(-columns, axis=0, kind="stable")
        self.levels = np.vstack([np.take_along_axis(columns, self.order, axis=0), np.zeros(len(self.weight))])
        self.has_cut = np.zeros(self.levels.shape, dtype=bool)
        self.program = Placement(limits, np.minimum(limits.most, 1))
        self.gets = self.program.variables(len(self.weight), upper=self.levels[0], integer=False)
        self.goal = Goal(self.gets, self.weight)
        self.noise = PRECISION * float(self.weight.sum())

    def value(self, counts: Ints) -> float:
        return float(self.weight @ self.worth[counts[0] > 0].max(axis=0, initial=0))

    def solve(self, attempt: Attempt, start: Ints) -> Outcome:
        """The relaxation gives the first cuts. Where the optimum is proven, the bound is its value.

        Beside `start`, only the solver's own deployments are tried, which keep limits on change and any added rows.
        """
        program, goal, best = self.program, self.goal, start
        bound, relaxed, strict = float(self.weight @ self.levels[0]), True, False
        self._cut(best[0].clip(0, 1).astype(float), self.levels[0])
        while attempt.seconds_left and not attempt.close_enough(
            self.value(best), max(self.value(best), bound - self.noise)
        ):
            effort = Effort(relaxed=True) if relaxed else Effort(program.start(best), strict=strict)
            solved = solve_program(program, goal, attempt.quiet(), effort)
            bound = min(bound, solved.bound)
            if solved.values is None:
                break
            x = solved.values[program.x[0]]
            if not relaxed:
                best = max(best, program.counts(solved.values), key=self.value)
            attempt.progress(self.value(best), bound)
            if not self._cut(x if relaxed else np.rint(x), solved.values[self.gets]):
                if strict:
                    break
                # A gap with no cut to show for it may lie in the solver's tolerances.
                relaxed, strict = False, not relaxed
        return Outcome(best, self.value(best) if bound - self.value(best) <= self.noise else bound)

    def equals(self, counts: Ints, most: int, attempt: Attempt) -> list[Ints] | None:
        """Every deployment as good as this one; None if that may be more than `most`. Rules them out for good."""
        program, least, found = self.program, self.value(counts) - self.noise, [counts]
        self.solve(attempt, counts)  # For its cuts, without which many worse deployments would be listed first.
        self._rule_out(counts)
        while (solved := solve_program(program, self.goal, attempt, Effort(strict=True))).bound >= least:
            if solved.values is None or len(found) > most:
                return None
            other = program.counts(solved.values)
            self._cut(other[0].astype(float), solved.values[self.gets])
            self._rule_out(other)
            if self.value(other) >= least:
                found.append(other)
        return found

    def _rule_out(self, counts: Ints) -> None:
        self.program.rows(1, (0, self.program.x[0], 2 * counts[0] - 1), upper=counts.sum() - 1)

    def _cut(self, x: Floats, claimed: Floats) -> int:
        """Cut off each point's claim that x does not bear out; the number of cuts."""
        points = np.arange(len(self.weight))
        rank = (np.cumsum(x[self.order], axis=0) < 1 - 1e-7).sum(axis=0)
        level = self.levels[rank, points]
        above = np.maximum(0, self.worth - level)
        cut = np.flatnonzero((claimed > level + x @ above + SLACK) & ~self.has_cut[rank, points])
        self.has_cut[rank[cut], cut] = True
        site, row = np.nonzero(above[:, cut])
        supply = (row, self.program.x[0, site], -above[site, cut[row]])
        self.program.rows(len(cut), (np.arange(len(cut)), self.gets[cut], 1), supply, upper=level[cut])
        return len(cut)
