"""The deployment with the largest share of calls in time: searched for, proven where it can be, and tidied."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from solvers.arrays import Ints
from solvers.evaluation.share_objective import ShareInTime
from solvers.evaluation.surrogate.expected_cover import ShareSurrogate
from solvers.models.in_time.search.every_deployment import TIE, listed, proven_best
from solvers.models.in_time.search.reported_figures import ReportedFigures
from solvers.problem.attempt import Attempt
from solvers.problem.limits import Limits
from solvers.problem.precision import same
from solvers.problem.problem import Problem
from solvers.search import goal_search
from solvers.search.local_search import GAIN
from solvers.search.needless_changes import without_needless_changes
from solvers.search.surrogate_search import DESCENT_WORK, Search

ROUGH_PAIRS = 3_000_000
FINE_PAIRS = 50_000_000
PAIRS_A_SECOND = 8_000_000
"""The chances of all pairs are worked out only where the time left holds that at this pace."""


class ShareSearch:
    """It remembers what it has worked out, so the points of a sweep share one."""

    def __init__(self, problem: Problem, types: Sequence[str]) -> None:
        self.problem, self.today = problem, problem.today(types)
        self.truth = ShareInTime(problem, types)
        self.figures = ReportedFigures(problem, types)
        self._has_all_chances = False

    def reported(self, counts: Ints) -> float:
        """The share in time by the plan's reported figures."""
        doubts = (part.in_doubt(row) for part, row in zip(self.truth.parts, counts, strict=True))
        if not (self.figures.never_by_formula or (self.problem.yardstick.simulation and any(doubts))):
            return self.truth.value(counts)
        evaluated = self.figures.evaluated(counts).types
        return float(self.truth.weights @ [evaluated[name].expected_coverage for name in self.figures.types])

    def by_formula(self, counts: Ints) -> bool:
        """Whether that is the figure on which the search, its proof and its bounds rest."""
        return same(self.reported(counts), self.truth.value(counts))

    def affords_all_chances(self, attempt: Attempt) -> bool:
        pairs = [calls.pairs for calls in self.truth.calls]
        self._has_all_chances |= max(pairs) <= ROUGH_PAIRS or sum(pairs) <= PAIRS_A_SECOND * attempt.seconds_left
        return self._has_all_chances

    def bound(self, limits: Limits, attempt: Attempt) -> float:
        if not self.affords_all_chances(attempt):
            return 1.0
        within = attempt.share(0.2)
        tops = [bounds.of_fleet(limits, kind, within) for kind, bounds in enumerate(self.truth.bounds)]
        return min(float(self.truth.weights @ tops), 1.0)

    def engine(self, attempt: Attempt) -> Search:
        sampled = any(rough.calls is not calls for rough, calls in zip(self.rough.parts, self.truth.calls, strict=True))
        return Search(
            self.truth, self.rough, self._fine if sampled and self.affords_all_chances(attempt) else self.rough
        )

    def best(
        self, limits: Limits, attempt: Attempt, enough: float, starts: Sequence[Ints] = (), floor: float = 0
    ) -> tuple[Ints, bool]:
        """The best found, and whether it is proven that no better one reaches `floor`. Reaching `enough` ends it."""
        value, engine = self.truth.value, self.engine(attempt)
        starts = [counts for counts in (self.today, *starts) if counts.any() and limits.allow(counts)]
        best, proven = engine.first(limits, attempt.share(0.5), starts), None
        if attempt.settings.method not in ("auto", "exact"):
            best = self._by_named_method(limits, attempt.share(0.9), best)
        elif value(best) < enough:
            every = listed(self.truth, limits, attempt) if self.affords_all_chances(attempt) else None
            if (
                every is None
                or (proven := proven_best(self.truth, limits, every, best, attempt.share(0.6), floor)) is None
            ):
                best = engine.improved(best, limits, attempt.share(0.9), enough)
            # A better deployment rules more of the others out.
            if every is not None and proven is None and value(best) < enough:
                proven = proven_best(self.truth, limits, every, best, attempt.share(0.8), floor)
        best = best if proven is None else proven
        # Tidying must not undo what has been reached: the target, a bound, today's figure or an earlier point's.
        least = value(best) - (GAIN if proven is None else TIE)
        least = max([least, *(mark for mark in (enough, *map(value, starts)) if mark <= value(best))])
        best = without_needless_changes(self.truth, engine.fine, limits, best, self.today, least, attempt)
        return best, proven is not None

    @cached_property
    def rough(self) -> ShareSurrogate:
        return self.truth.surrogate(ROUGH_PAIRS)

    @cached_property
    def _fine(self) -> ShareSurrogate:
        return self.truth.surrogate(FINE_PAIRS)

    def _by_named_method(self, limits: Limits, attempt: Attempt, start: Ints) -> Ints:
        goal = goal_search.Goal(self.truth.value, limits, times=self.problem.times.mean_min)
        work = max(part.work_of(row) for part, row in zip(self.truth.parts, start, strict=True))
        evaluations = int(np.clip(DESCENT_WORK / work, 100, 2000))
        found = goal_search.search_goal(goal, attempt.quiet(), start, evaluations=evaluations).counts
        return start if found is None else max(start, found, key=self.truth.value)
