"""Solves a covering problem to proof, and again for a smaller budget without building it anew."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from solvers.arrays import Ints
from solvers.milp.optimise import optimise
from solvers.milp.program import NONZEROS_A_SECOND, Effort
from solvers.models.covering.program.cover_problem import CoverProblem
from solvers.models.covering.program.cover_program import CoverProgram
from solvers.models.covering.program.reduction import merge_points, reduce
from solvers.planning.ties import MOST_NONZEROS, break_ties_exactly
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.precision import no_worse, same

SMALL_CHOICES = 150
SMALL_NONZEROS = 30_000
"""With so few pairs of type and site, and of site and point in reach, the solver is done before a search starts."""


class CoverSolver:
    def __init__(self, cover: CoverProblem) -> None:
        self.cover = cover
        self._built_for = cover.limits
        self._ceiling = np.inf
        self._last: Ints | None = None
        self._tied: Ints | None = None
        self._programs: dict[bool, CoverProgram] = {}

    def lower_budget(self, budget: float) -> None:
        """The programs stay, and so does the last bound. The last plan is still the best if it is still affordable."""
        self.cover = replace(self.cover, limits=replace(self.cover.limits, budget=budget))

    def solve(self, attempt: Attempt, start: Ints | None = None) -> Outcome:
        """By the method that the settings ask for."""
        method = attempt.settings.method
        if self._last is not None and self.cover.limits.allow(self._last):
            start = self._last
        outcome = Outcome(start)
        if not self._settle(outcome, attempt) and (method == "exact" or (method == "auto" and self._is_small())):
            outcome = self.exactly(attempt if method == "exact" else attempt.share(0.9), start)
        if not self._settle(outcome, attempt) and method != "exact" and attempt.seconds_left:
            from solvers.models.covering.search.cover_search import search_cover

            outcome = search_cover(replace(self._merged, limits=self.cover.limits), attempt, outcome.counts)
            self._settle(outcome, attempt)
        return replace(outcome, bound=self._ceiling)

    def _settle(self, outcome: Outcome, attempt: Attempt) -> bool:
        """Note a plan and its bound, and say whether that is good enough."""
        self._ceiling = min(self._known_bound(), np.inf if outcome.bound is None else outcome.bound)
        self._last = outcome.counts
        return outcome.counts is not None and attempt.close_enough(self.cover.score(outcome.counts), self._ceiling)

    def exactly(self, attempt: Attempt, start: Ints | None = None) -> Outcome:
        cover = self.cover
        if self._merged.nonzeros > NONZEROS_A_SECOND * attempt.seconds_left:
            return Outcome(start, self._known_bound())
        program = self._program(0.0 if start is None else cover.score(start))
        return optimise(program, program.coverage[0], cover.value, attempt, Effort(lean=self._is_small()), start)

    def break_ties(self, today: Ints, counts: Ints, attempt: Attempt) -> Ints:
        cover, score = self.cover, self.cover.score(counts)
        if self._tied is not None and cover.limits.allow(self._tied) and same(cover.score(self._tied), score):
            return self._tied
        if self._merged.nonzeros > min(MOST_NONZEROS, NONZEROS_A_SECOND * attempt.seconds_left):
            return counts
        program = self._program(score, today).copy()
        program.hold(program.coverage[0], score)

        def accept(other: Ints) -> bool:
            return cover.limits.allow(other) and no_worse(cover.score(other), score)

        self._last = self._tied = break_ties_exactly(program, counts, cover.limits, today, accept, attempt)
        return self._tied

    @cached_property
    def _merged(self) -> CoverProblem:
        needs, weights = merge_points(self.cover.needs, self.cover.weight[None], self._built_for.most)
        return CoverProblem(needs, weights[0], self._built_for)

    def _program(self, at_least: float, today: Ints | None = None) -> CoverProgram:
        """One for the optimum and one for its ties, kept unless they are cut down to what can reach a given score."""
        merged, for_ties = self._merged, today is not None
        if merged.limits.max_sites < np.inf or for_ties not in self._programs:
            floor = np.array([at_least]) if at_least else None
            self._programs[for_ties] = CoverProgram(
                reduce(merged.needs, merged.weight[None], merged.limits, today, floor)
            )
        program = self._programs[for_ties]
        if np.isfinite(self.cover.limits.budget):
            program.set_budget(self.cover.limits.budget)
        return program

    def _known_bound(self) -> float:
        return min(self._ceiling, float(self._merged.weight.sum()))

    def _is_small(self) -> bool:
        return self._merged.nonzeros <= SMALL_NONZEROS * (10 if self._built_for.most.size <= SMALL_CHOICES else 1)
