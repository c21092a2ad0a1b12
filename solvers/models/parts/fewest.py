"""The base of the models that look for the fewest sites, or vehicles, that are enough for every point."""

from abc import abstractmethod
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.models.parts.one_type import OneT, OneTypeModel
from solvers.planning.method_choice import LARGE_PAIRS, by_shared_method, good_enough
from solvers.problem.attempt import Attempt, Outcome
from solvers.search.construction import grown
from solvers.search.guides import Guide, PointSums, cover_all


class FewestModel(OneTypeModel[OneT]):
    """A neighbour's sites and vehicles help, and are not counted."""

    maximise = False
    ignores_fleet = True
    start_up: ClassVar[tuple[str, ...]] = (
        "solvers.models.parts.cover_bound",
        "solvers.milp.pyomo_model",
        "solvers.search.goal_search",
    )
    unit = "vehicles"
    by_site: ClassVar[bool] = False
    """True where sites are counted, and a second vehicle at one adds nothing."""

    @abstractmethod
    def sums(self) -> tuple[Bools | Floats, Floats]:
        """A matrix [site, point] and a need [point], with `supplied` @ matrix >= need in every plan."""

    def linear_sums(self) -> tuple[Bools | Floats, Floats]:
        """As `sums`, with x @ matrix >= need in every plan."""
        return self.sums()

    def supplied(self, at_site: Ints) -> Floats | Ints:
        """[site]: what multiplies its row of the matrix."""
        return np.minimum(at_site, 1) if self.by_site else at_site

    def score(self, counts: Ints) -> float:
        own = counts - self.limits.fixed
        return float(np.count_nonzero(own) if self.by_site else own.sum())

    def counted(self, milp: Any) -> Any:
        """`score`, for a formulation."""
        fixed = self.limits.fixed
        return milp.sites() - np.count_nonzero(fixed) if self.by_site else milp.vehicles() - int(fixed.sum())

    def guides(self) -> list[Guide]:
        return [cover_all(*self.sums(), once=self.by_site)]

    def starts(self) -> list[Ints]:
        limits = self.limits
        return [self.thinned(grown(limits.start(), guide, limits, self.most())) for guide in self.guiding]

    def thinned(self, counts: Ints) -> Ints:
        """Without the vehicles that later ones have made needless."""
        matrix, needed = self.sums()
        received, counts = PointSums(matrix), counts.copy()
        for site in np.flatnonzero(counts[0]):
            while True:
                counts[0, site] -= 1
                if not (self.limits.allow(counts) and (received(self.supplied(counts[0])) >= needed).all()):
                    counts[0, site] += 1
                    break
        return counts

    def improved(self, counts: Ints, bound: float, attempt: Attempt) -> Ints:
        """By a search of the model's own, before the solver has it."""
        return counts

    def solve(self, attempt: Attempt) -> Outcome:
        large, start = self.pairs >= LARGE_PAIRS, self.constructed
        bound = self.bound(attempt.share(0.25)) if large else None
        if bound is not None and attempt.settings.method == "auto" and self.allows(start):
            start = self.improved(start, bound, attempt.share(0.7))
        if self.second_score(start) is None and good_enough(self, Outcome(start, bound), attempt):
            return Outcome(start, bound)
        outcome = by_shared_method(self, attempt, start)
        if outcome.infeasible or good_enough(self, outcome, attempt):
            return outcome
        bound = self.bound(attempt) if bound is None else bound
        if bound > min(self.limits.fleet[0], self.limits.max_sites if self.by_site else np.inf):
            return Outcome(None, infeasible=True)
        return replace(outcome, bound=max(bound, outcome.bound or 0.0))

    def bound(self, attempt: Attempt) -> float:
        from solvers.models.parts.cover_bound import fewest_bound

        most = np.maximum(self.most()[0], self.limits.required)
        fixed = np.minimum(self.limits.fixed[0], most)
        known = self.score(self.constructed) + fixed.sum() + (not self.allows(self.constructed)) * len(most)
        fewest = np.maximum(fixed, self.limits.required)
        return float(fewest_bound(*self.linear_sums(), fewest, most, known, attempt) - fixed.sum())
