"""The calculated share in time of several types, as an objective for the search."""

from collections.abc import Sequence
from functools import cached_property

from solvers.arrays import Ints
from solvers.evaluation.evaluator import Evaluator
from solvers.evaluation.surrogate.bounds import Bounds
from solvers.evaluation.surrogate.expected_cover import ShareSurrogate, TypeSurrogate
from solvers.evaluation.surrogate.type_calls import TypeCalls
from solvers.problem.attempt import Attempt
from solvers.problem.limits import Limits
from solvers.search.surrogate_search import Search

ROUGH_PAIRS = 3_000_000
FINE_PAIRS = 50_000_000
PAIRS_A_SECOND = 8_000_000
"""The chances of all pairs are worked out only where the time left holds that at this pace."""


class ShareInTime:
    """The mean over the types that have call data, weighted by their calls. Deployments run over all `types`."""

    def __init__(self, evaluator: Evaluator, types: Sequence[str]) -> None:
        self.problem, self.types = evaluator.problem, types
        names = [name for name in types if name in evaluator.calculated]
        self.rows = [types.index(name) for name in names]
        self.parts = [evaluator.calculated[name] for name in names]
        self.calls = [TypeCalls.of(self.problem, name) for name in names]
        self.weights = self.problem.type_weights(names)
        self._has_all_chances = False

    @property
    def work(self) -> float:
        return sum(part.work for part in self.parts)

    def value(self, counts: Ints) -> float:
        return float(self.weights @ self.by_type(counts))

    def by_type(self, counts: Ints) -> list[float]:
        return [part.value(counts[row]) for part, row in zip(self.parts, self.rows, strict=True)]

    def search(self, attempt: Attempt) -> Search:
        sampled = any(
            self.rough.parts[row].calls is not calls for row, calls in zip(self.rows, self.calls, strict=True)
        )
        fine = self._fine if sampled and self.affords_bounds(attempt) else self.rough
        return Search(self, self.rough, fine, self.problem.today(self.types), self.value, by_type=self)

    def affords_bounds(self, attempt: Attempt) -> bool:
        """They need the chance to be in time for every pair of site and point."""
        pairs = [calls.pairs for calls in self.calls]
        self._has_all_chances |= max(pairs) <= ROUGH_PAIRS or sum(pairs) <= PAIRS_A_SECOND * attempt.seconds_left
        return self._has_all_chances

    def bound(self, limits: Limits, attempt: Attempt) -> float:
        """No deployment within the limits reaches more."""
        if not self.affords_bounds(attempt):
            return 1.0
        within = attempt.share(0.2)
        tops = [bounds.of_fleet(limits, row, within) for row, bounds in zip(self.rows, self.bounds, strict=True)]
        return min(float(self.weights @ tops), 1.0)

    def surrogate(self, most_pairs: int) -> ShareSurrogate:
        parts = zip(self.rows, self.parts, self.calls, self.weights.tolist(), strict=True)
        return ShareSurrogate(
            {row: TypeSurrogate(part, calls, weight, most_pairs) for row, part, calls, weight in parts}
        )

    @cached_property
    def bounds(self) -> list[Bounds]:
        return [Bounds(calls.for_bounds()) for calls in self.calls]

    @cached_property
    def rough(self) -> ShareSurrogate:
        return self.surrogate(ROUGH_PAIRS)

    @cached_property
    def _fine(self) -> ShareSurrogate:
        return self.surrogate(FINE_PAIRS)
