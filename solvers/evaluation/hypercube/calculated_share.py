"""One type's share of calls in time by the hypercube model, remembered for each deployment."""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.evaluation.hypercube.doubts import in_doubt
from solvers.evaluation.hypercube.fleet import Fleet
from solvers.evaluation.hypercube.moments import MOST_LISTS
from solvers.evaluation.hypercube.steady_state import SMALL_STATES
from solvers.problem.problem import Problem
from solvers.search.objective import key_of


class CalculatedShare:
    """One type's `expected_coverage`. Its deployments run [site]."""

    def __init__(self, problem: Problem, vehicle: str) -> None:
        self.problem, self.vehicle = problem, vehicle
        self.work = 0.0
        self._states = self._shifts = 1
        self._known: dict[bytes, float] = {}
        self._doubted: set[bytes] = set()

    def value(self, counts: Ints) -> float:
        if (key := key_of(counts)) not in self._known:
            self.fleet(counts)
        return self._known[key]

    def in_time(self, counts: Ints) -> Floats:
        """[point]"""
        return self.fleet(counts).in_time

    def in_doubt(self, counts: Ints) -> bool:
        """Whether the simulation has to bear the figure out."""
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

    def fleet(self, counts: Ints) -> Fleet:
        """The solved model, which is too large to keep."""
        fleet = Fleet(self.problem, self.vehicle, counts)
        self._states, self._shifts = len({id(shift.dispatch) for shift in fleet.shifts}), len(fleet.shifts)
        self.work += self.work_of(counts)
        self._known[key_of(counts)] = fleet.expected_coverage
        if in_doubt(fleet):
            self._doubted.add(key_of(counts))
        return fleet
