"""The same search under constraints that only an evaluation can check, such as a floor on each district's share.

A deployment that breaks one is worth less than any that keeps them all, and the less the more it breaks it. So the
search finds its way from any start, and where nothing keeps the constraints it ends at the deployment that comes
nearest. The constraints fall into parts, one for each type, and a margin is at least zero where one is kept.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Protocol

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.problem.attempt import Attempt
from solvers.search.objective import EstimatedGains, Objective, Surrogate
from solvers.search.proof import Bound, Part, SumOverTypes
from solvers.search.surrogate_search import Search

PENALTY = 1e3
"""For any breach. It is far more than the range of any objective."""
STEEPNESS = 100.0
OTHER_BREACHES = 1e-3
"""The worst breach counts in full, and each other so much, which gives the search a slope."""
LEAST_WEIGHT = 1e-6
"""In a proof, so that a type without calls still has its constraints."""


class Constraints(Protocol):
    @property
    def work(self) -> float:
        """Done so far, beyond the objective's own."""

    @property
    def surrogate(self) -> Surrogate:
        """Its value is minus the sum of the breaches."""

    def margins(self, counts: Ints) -> Sequence[Floats]:
        """For each part."""


class TypeConstraints(Protocol):
    """Those that depend on one type's deployment [site] alone."""

    def margins(self, counts: Ints) -> Floats: ...
    def margins_at_most(self, counts: Ints) -> Floats: ...


def penalty(margins: Floats) -> float:
    breaches = -margins[margins < 0]
    return PENALTY + STEEPNESS * float(breaches.max() + OTHER_BREACHES * breaches.sum()) if len(breaches) else 0.0


def penalised(search: Search, constraints: Constraints, by_type: Sequence[TypeConstraints] = ()) -> Search:
    """A proof needs the constraints `by_type` too."""
    objective = _Penalised(search.objective, constraints)
    rough = _Sum(search.rough, constraints.surrogate)
    return replace(
        search,
        objective=objective,
        rough=rough,
        fine=rough if search.fine is search.rough else _Sum(search.fine, constraints.surrogate),
        plain=partial(objective.less_penalty, search.plain),
        by_type=_PenalisedSum(search.by_type, constraints, by_type) if search.by_type and by_type else None,
        from_today=True,
    )


def without_penalties(attempt: Attempt) -> Attempt:
    """Its progress shows no figure until a deployment keeps the constraints."""

    def progress(objective: float | None, bound: float | None) -> None:
        attempt.progress(None if objective is None or objective < -PENALTY / 2 else objective, bound)

    return replace(attempt, progress=progress)


class _Penalised:
    def __init__(self, objective: Objective, constraints: Constraints) -> None:
        self.objective, self.constraints = objective, constraints

    @property
    def work(self) -> float:
        return self.objective.work + self.constraints.work

    def value(self, counts: Ints) -> float:
        return self.less_penalty(self.objective.value, counts)

    def less_penalty(self, value: Callable[[Ints], float], counts: Ints) -> float:
        # The margins first: working them out gives the value too.
        return -sum(map(penalty, self.constraints.margins(counts))) + value(counts)


class _PenalisedSum(_Penalised):
    def __init__(self, whole: SumOverTypes, constraints: Constraints, by_type: Sequence[TypeConstraints]) -> None:
        super().__init__(whole, constraints)
        self.whole, self.by_type, self.problem = whole, by_type, whole.problem
        self.weights = np.maximum(whole.weights, LEAST_WEIGHT)

    @cached_property
    def parts(self) -> list["_PenalisedPart"]:
        return [_PenalisedPart(self.whole, kind, own) for kind, own in enumerate(self.by_type)]

    @property
    def bounds(self) -> Sequence[Bound]:
        return self.parts

    def affords_bounds(self, attempt: Attempt) -> bool:
        return self.whole.affords_bounds(attempt)


class _PenalisedPart:
    def __init__(self, whole: SumOverTypes, kind: int, constraints: TypeConstraints) -> None:
        self.whole, self.kind, self.constraints = whole, kind, constraints
        self.part: Part = whole.parts[kind]
        self.work_of, self.work_left = self.part.work_of, self.part.work_left

    def value(self, counts: Ints) -> float:
        return self._less(penalty(self.constraints.margins(counts)), self.part.value(counts))

    def of_deployment(self, counts: Ints) -> float:
        most = self.whole.bounds[self.kind].of_deployment(counts)
        return self._less(penalty(self.constraints.margins_at_most(counts)), most)

    def _less(self, penalty: float, value: float) -> float:
        weight = float(self.whole.weights[self.kind])
        return (weight * value - penalty) / max(weight, LEAST_WEIGHT)


@dataclass(frozen=True)
class _Sum:
    """Of two surrogates."""

    first: Surrogate
    second: Surrogate

    @property
    def work(self) -> float:
        return self.first.work + self.second.work

    def value(self, counts: Ints) -> float:
        return self.first.value(counts) + self.second.value(counts)

    def gains(self, counts: Ints) -> Floats:
        return self.first.gains(counts) + self.second.gains(counts)

    def estimated_gains(self, counts: Ints) -> list[EstimatedGains]:
        pairs = zip(self.first.estimated_gains(counts), self.second.estimated_gains(counts), strict=True)
        return [
            EstimatedGains(a.stations, a.add + b.add, a.lose + b.lose, a.move + b.move, a.move_all + b.move_all)
            for a, b in pairs
        ]

    def expect(self, fleet: Floats) -> None:
        self.first.expect(fleet)
        self.second.expect(fleet)

    def learn(self, counts: Ints, trust: float = 1.0) -> None:
        self.first.learn(counts, trust)
        self.second.learn(counts, trust)
