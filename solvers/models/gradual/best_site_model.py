"""Objectives in which each point is worth what its best staffed site makes it."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.models.parts.one_type import OneT, OneTypeModel
from solvers.problem.attempt import Attempt, Outcome

SMALL_PAIRS = 1_000


class BestSiteModel(OneTypeModel[OneT]):
    """A subclass gives the worth of each site to each point."""

    start_up = ("solvers.models.distance.best_site_solver",)

    @abstractmethod
    def make_worth(self) -> Floats:
        """[site, point], from 0 to 1."""

    @cached_property
    def worth(self) -> Floats:
        return self.make_worth()

    def score(self, counts: Ints) -> float:
        return float(self.weight @ self.worth[counts[0] > 0].max(axis=0, initial=0))

    def most(self) -> Ints:
        return self.at_most(1)

    def solve(self, attempt: Attempt) -> Outcome | None:
        """The formulation has a variable for nearly every pair of site and point, so that only small ones are built."""
        if self.pairs <= SMALL_PAIRS or attempt.settings.method not in ("auto", "exact"):
            return None
        from solvers.models.distance.best_site_solver import solve_best_site

        return solve_best_site(self.worth, self.weight, self.limits, attempt, self.problem.today(self.types))

    def formulate(self, milp: Any) -> Any:
        """A variable for each point and each worth that a site has to it: whether a site that good is staffed."""
        columns, group = np.unique(self.worth.T, axis=0, return_inverse=True)
        weight = np.bincount(group.ravel(), self.weight)
        ladders = [(column, np.unique(column[column > 0])[::-1]) for column in columns]
        rungs = milp.variables(sum(len(levels) for _, levels in ladders), integer=False)
        gains, at = [], 0
        for (column, levels), share in zip(ladders, weight, strict=True):
            better = 0
            for level, below in zip(levels, [*levels[1:], 0.0], strict=False):
                milp.require(rungs[at] <= better + sum(milp.x[0, site] for site in np.flatnonzero(column == level)))
                gains.append(share * (level - below))
                better, at = rungs[at], at + 1
        return milp.dot(gains, rungs)
