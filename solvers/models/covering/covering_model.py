"""The base of the models that maximise the weight of the points where every type has b_i vehicles in N_i."""

from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from solvers.arrays import Bools, Ints
from solvers.models.covering.cover_solver import CoverSolver
from solvers.models.covering.program.cover_problem import CoverProblem
from solvers.planning.model import Model, OptionsT
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.need import Need
from solvers.search.guides import Guide, meet_needs

PAIRS_A_SECOND = 30_000_000
"""Of type, site and point. Laying a problem out for the search cannot be cut short."""


class CoveringModel(Model[OptionsT]):
    """A subclass gives `needed`, or `needs`. One with further constraints or goals extends `formulate`."""

    unit = "covered weight"

    @cached_property
    def b(self) -> Ints:
        """[type, point]: `needed`, worked out once; one where it is not known."""
        needed = self.needed()
        return np.ones((len(self.types), len(self.problem.demand.ids)), dtype=np.int64) if needed is None else needed

    def needs(self) -> tuple[Need, ...]:
        return tuple(Need({kind: self.problem.covers(name)}, self.b[kind]) for kind, name in enumerate(self.types))

    @cached_property
    def cover(self) -> CoverProblem:
        return CoverProblem(self.needs(), self.problem.demand.weight, self.limits)

    def score(self, counts: Ints) -> float:
        return self.cover.score(counts)

    def covered(self, counts: Ints) -> Bools:
        return self.cover.covered(counts)

    def formulate(self, milp: Any) -> Any:
        return milp.dot(self.cover.weight, milp.meets_all(self.cover.needs, "y"))

    def guides(self) -> list[Guide]:
        return [meet_needs(self.cover.needs, self.cover.weight, self.most(), self.limits.fleet)]

    @property
    def extended(self) -> bool:
        """Whether there are further constraints or goals, which the covering solver does not know."""
        methods = ("score", "second_score", "shortfall", "formulate")
        return any(getattr(type(self), name) is not getattr(CoveringModel, name) for name in methods)

    def solve(self, attempt: Attempt) -> Outcome | None:
        if self.extended:
            return None
        if not self.in_time_for_solver(attempt):
            return Outcome(None, float(self.cover.weight.sum()))
        outcome = self._solver.solve(attempt)
        return replace(outcome, break_ties=partial(self._solver.break_ties, self.problem.today(self.types)))

    def in_time_for_solver(self, attempt: Attempt) -> bool:
        return self.pairs * len(self.types) <= PAIRS_A_SECOND * (attempt.seconds_left + 0.2)

    def follow(self, previous: Self) -> None:
        budget = self.limits.budget
        if (
            "_solver" in vars(previous)
            and self.differs_only_in(previous, "budget")
            and budget <= previous.limits.budget < np.inf
        ):
            self._solver = previous._solver
            self._solver.lower_budget(budget)
            self.cover = self._solver.cover

    @cached_property
    def _solver(self) -> CoverSolver:
        return CoverSolver(self.cover)
