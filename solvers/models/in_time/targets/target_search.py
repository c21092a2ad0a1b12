"""The best deployment for a target, and its figure on calls that the search has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Ints
from solvers.errors import ProblemError
from solvers.evaluation.aims_objective import AimsSurrogate, SimulatedAims, Unsmoothed
from solvers.models.in_time.search.share_search import ShareSearch
from solvers.problem.aims import Aim
from solvers.problem.attempt import Attempt
from solvers.problem.limits import Limits
from solvers.search.local_search import LocalSearch
from solvers.search.needless_changes import without_needless_changes
from solvers.search.surrogate_search import Search

NOISE = 5e-4
"""Changes that gain less than this together owe it to the calls that were drawn."""
NEVER_MIN = 1e6
"""Stands for the mean time where no call is answered."""


@dataclass(frozen=True)
class Reported:
    value: float
    """The share, or the mean minutes."""
    met: bool


class TargetSearch:
    def __init__(self, shares: ShareSearch, aims: Sequence[Aim], together: bool) -> None:
        self.shares, self.problem, self.today, self.aims = shares, shares.problem, shares.today, aims
        self.truth = SimulatedAims(self.problem, shares.figures.types, aims, together)
        self.surrogate = AimsSurrogate(self.truth)
        self.engine = Search(self.truth, self.surrogate, self.surrogate)

    def reported(self, counts: Ints) -> list[Reported]:
        """[aim]"""
        evaluated, found = self.shares.figures.evaluated(counts), []
        for aim in self.aims:
            if aim.class_name is None:
                share = evaluated.types[aim.name].expected_coverage
                found.append(Reported(share, share >= (aim.target.share or 0)))
                continue
            if (own := evaluated.classes.get(aim.class_name, {}).get(aim.name)) is None:
                raise ProblemError(f"target: {aim} counts a type that neither this plan nor today's sites place")
            mean_min = NEVER_MIN if own.figures["mean_min"] is None else own.figures["mean_min"]
            value = mean_min if aim.target.mean_min else own.figures["share"] or 0.0
            found.append(Reported(value, bool(own.figures["met"])))
        return found

    def best(self, limits: Limits, attempt: Attempt, earlier: Sequence[Ints], use_all: bool) -> Ints:
        """On the reported figure too, it is no worse than today's or an `earlier` one that the limits allow."""
        given = [counts for counts in (self.today, *earlier) if counts.any() and limits.allow(counts)]
        searching = attempt.quiet().share(0.8)
        first = self.engine.first(limits, searching, sorted(given, key=self.truth.value)[-2:])
        found = self.tidied(self.engine.improved(first, limits, searching, np.inf), limits, attempt.share(0.5))
        best = max([*given, found], key=self._merit)
        return max([self._with_the_rest(best, limits, attempt) if use_all else best, best], key=self._merit)

    def tidied(self, counts: Ints, limits: Limits, attempt: Attempt) -> Ints:
        plain = Unsmoothed(self.truth)
        floor = plain.value(counts) - NOISE
        return without_needless_changes(plain, self.surrogate, limits, counts, self.today, floor, attempt)

    def _merit(self, counts: Ints) -> float:
        figures = zip(self.aims, self.reported(counts), strict=True)
        return sum(aim.weight * (-own.value if aim.target.mean_min else own.value) for aim, own in figures)

    def _with_the_rest(self, counts: Ints, limits: Limits, attempt: Attempt) -> Ints:
        """The vehicles that the target has no use for go where they reach most calls in time."""
        if limits.budget < np.inf or not limits.room(counts).any():
            return counts
        self.shares.rough.expect(limits.fleet)
        return LocalSearch(self.shares.rough, limits, attempt).filled(counts)
