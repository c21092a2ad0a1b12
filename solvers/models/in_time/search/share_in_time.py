"""The figure that `judge` reports, for any deployment, with each type's remembered."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.models.in_time.search.coverage_bounds import Bounds
from solvers.models.in_time.search.measure import key_of
from solvers.models.in_time.search.type_calls import TypeCalls
from solvers.models.in_time.type_weights import type_weights
from solvers.problem.problem import Problem
from solvers.yardstick.doubts import in_doubt
from solvers.yardstick.fleet import Fleet
from solvers.yardstick.hypercube import SMALL_STATES
from solvers.yardstick.moments import MOST_LISTS


class TypeShare:
    """One type's `expected_coverage`. Its deployments run [site]."""

    def __init__(self, problem: Problem, vehicle: str) -> None:
        self.problem, self.vehicle = problem, vehicle
        self.work = 0.0
        self._states = self._shifts = 1
        self._known: dict[bytes, float] = {}
        self._doubted: set[bytes] = set()

    def value(self, counts: Ints) -> float:
        if (key := key_of(counts)) not in self._known:
            self._solved(counts)
        return self._known[key]

    def in_time(self, counts: Ints) -> Floats:
        """[point]"""
        return self._solved(counts).in_time

    def in_doubt(self, counts: Ints) -> bool:
        """Whether the yardstick asks the simulation to bear the figure out."""
        self.value(counts)
        return key_of(counts) in self._doubted

    def work_left(self, counts: Ints) -> float:
        return 0.0 if key_of(counts) in self._known else self.work_of(counts)

    def work_of(self, counts: Ints) -> float:
        points, held = len(self.problem.demand.ids), counts[counts > 0]
        states = float(np.exp(min(np.log1p(held).sum(), 50)))
        solving = 2e-4 * states if states <= SMALL_STATES else 1e-3 * min(points, MOST_LISTS) * (1 + len(held) / 30)
        return self._states * (0.6 + len(held) * (solving + 1e-4 * points)) + self._shifts * (
            0.2 + 1e-4 * len(held) * points
        )

    @cached_property
    def calls(self) -> TypeCalls:
        return TypeCalls.of(self.problem, self.vehicle)

    @cached_property
    def bounds(self) -> Bounds:
        return Bounds(self.calls.for_bounds())

    def _solved(self, counts: Ints) -> Fleet:
        fleet = Fleet(self.problem, self.vehicle, counts, self.problem.yardstick)
        self._states, self._shifts = len({id(shift.dispatch) for shift in fleet.shifts}), len(fleet.shifts)
        self.work += self.work_of(counts)
        self._known[key_of(counts)] = fleet.expected_coverage
        if in_doubt(fleet):
            self._doubted.add(key_of(counts))
        return fleet


class ShareInTime:
    """The mean over the types, weighted by their calls."""

    def __init__(self, problem: Problem, types: Sequence[str]) -> None:
        self.problem = problem
        self.parts = [TypeShare(problem, name) for name in types]
        self.weights = type_weights(problem, types)

    @property
    def work(self) -> float:
        return sum(part.work for part in self.parts)

    def value(self, counts: Ints) -> float:
        return float(self.weights @ [part.value(row) for part, row in zip(self.parts, counts, strict=True)])
