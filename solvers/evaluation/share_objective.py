"""The calculated share in time of several types, as an objective for the search."""

from collections.abc import Sequence
from functools import cached_property

from solvers.arrays import Ints
from solvers.evaluation.hypercube.calculated_share import CalculatedShare
from solvers.evaluation.surrogate.bounds import Bounds
from solvers.evaluation.surrogate.expected_cover import ShareSurrogate
from solvers.evaluation.surrogate.type_calls import TypeCalls
from solvers.problem.problem import Problem
from solvers.problem.type_weights import type_weights


class ShareInTime:
    """The mean over the types, weighted by their calls."""

    def __init__(self, problem: Problem, types: Sequence[str]) -> None:
        self.problem = problem
        self.parts = [CalculatedShare(problem, name) for name in types]
        self.calls = [TypeCalls.of(problem, name) for name in types]
        self.weights = type_weights(problem, types)

    @property
    def work(self) -> float:
        return sum(part.work for part in self.parts)

    @cached_property
    def bounds(self) -> list[Bounds]:
        return [Bounds(calls.for_bounds()) for calls in self.calls]

    def surrogate(self, most_pairs: int) -> ShareSurrogate:
        return ShareSurrogate(self.parts, self.calls, self.weights, most_pairs)

    def value(self, counts: Ints) -> float:
        return float(self.weights @ [part.value(row) for part, row in zip(self.parts, counts, strict=True)])
