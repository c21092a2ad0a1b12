"""Objectives in which each point is worth what its best staffed site makes it."""

from abc import abstractmethod
from functools import cached_property, partial
from typing import Any

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.milp.indicators import members
from solvers.models.distance.site_choice import as_counts, in_time_for
from solvers.models.parts.one_type import OneT, OneTypeModel
from solvers.problem.attempt import Attempt, Outcome
from solvers.search.guides import Guide, best_site

SMALL_PAIRS = 1_000


class BestSiteModel(OneTypeModel[OneT]):
    """A subclass gives the worth of each site to each point."""

    start_up = ("solvers.models.distance.median_solver", "solvers.models.distance.near_today")
    most_useful = 1

    @abstractmethod
    def make_worth(self) -> Floats:
        """[site, point], from 0 to 1."""

    @cached_property
    def worth(self) -> Floats:
        return self.make_worth()

    def score(self, counts: Ints) -> float:
        return float(self.weight @ self.worth[counts[0] > 0].max(axis=0, initial=0))

    def guides(self) -> list[Guide]:
        return [best_site(self.worth, self.weight)]

    def solve(self, attempt: Attempt) -> Outcome | None:
        """The formulation has a variable for nearly every pair of site and point, so that only small ones are built."""
        if self.pairs <= SMALL_PAIRS or not (self.weight.any() and self.limits.most.any()):
            return None
        if attempt.settings.method not in ("auto", "exact"):
            return None
        if not in_time_for(self.pairs, attempt):
            return Outcome(None, float(self.weight @ self.worth.max(axis=0)))
        from solvers.models.distance.near_today import most_worth, solve_near_today

        if self.limits.change is not None:
            return solve_near_today(self, attempt, partial(most_worth, self, self.worth, self.weight, None))
        return self.solve_as_p_median(attempt)

    def solve_as_p_median(self, attempt: Attempt) -> Outcome:
        """A trip costs the worth that it loses against the point's best site."""
        from solvers.models.distance.median_solver import MedianSolver

        top = self.worth.max(axis=0, where=self.limits.most[0, :, None] > 0, initial=0)
        counted = (self.weight > 0) & (top > 0)
        if not counted.any():
            return Outcome(self.limits.least(), 0.0)
        lost, ideal = top[counted] - self.worth.compress(counted, axis=1), float(self.weight @ top)
        solver = MedianSolver(lost, self.weight[counted], self.limits, attempt, lambda total: ideal - total)
        solver.relax()
        solver.prove()
        best = as_counts(solver.best)
        break_ties = partial(solver.break_ties, today=self.problem.today(self.types), accept=self.as_good_as(best))
        return Outcome(best, self.score(best) + (solver.total - solver.proven_bound), break_ties=break_ties)

    def formulate(self, milp: Any) -> Any:
        milp.expect(int(np.count_nonzero(self.worth)))
        columns, group = np.unique(self.worth.T, axis=0, return_inverse=True)
        weight, like = np.bincount(group.ravel(), self.weight), members(group.ravel())
        levels = [np.unique(column[column > 0])[::-1] for column in columns]
        index = [(i, k) for i, own in enumerate(levels) for k in range(1, len(own) + 1)]
        y, gains = milp.variables(len(index), integer=False, name="y", index=index, shared=like), []
        for at, (i, k) in enumerate(index):
            as_good = sum(milp.x[0, site] for site in np.flatnonzero(columns[i] == levels[i][k - 1]))
            milp.require(y[at] <= (y[at - 1] if k > 1 else 0) + as_good, "cover", index=[(i, k)], shared=like)
            gains.append(weight[i] * (levels[i][k - 1] - (levels[i][k] if k < len(levels[i]) else 0.0)))
        return milp.dot(gains, y)
