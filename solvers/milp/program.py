"""A mixed-integer program as sparse arrays: the form in which every formulation reaches a solver."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Bools, Floats, Ints
from solvers.problem.precision import ROUNDING, common_step, solver_noise, solver_unit

NONZEROS_A_SECOND = 500_000
"""Building a program, and the solver's first look at it, cannot be cut short. None is begun that would overrun."""


@dataclass(frozen=True, eq=False)
class Goal:
    """A linear objective. No column may be listed twice."""

    columns: Ints
    values: Floats
    maximise: bool = True
    constant: float = 0.0
    whole: bool = False
    """True where the columns take whole values in a best solution, so that the objective moves in steps."""

    @cached_property
    def unit(self) -> float:
        return solver_unit(self.values)

    @cached_property
    def step(self) -> float | None:
        return common_step(self.values) if self.whole else None

    @cached_property
    def noise(self) -> float:
        return max(solver_noise(self.values), ROUNDING * abs(self.constant))

    def at(self, values: Floats) -> float:
        chosen = values[self.columns]
        return self.constant + float(self.values @ (np.rint(chosen) if self.whole else chosen))

    def to_solver(self, objective: float) -> float:
        """Solvers minimise, in units of their own."""
        return (self.constant - objective if self.maximise else objective - self.constant) / self.unit

    def from_solver(self, value: float) -> float:
        return self.constant + (-value if self.maximise else value) * self.unit

    def rounded(self, bound: float) -> float:
        """The nearest value within a bound that the objective can take."""
        if self.step is None or not math.isfinite(bound):
            return bound
        steps, slack = (bound - self.constant) / self.step, max(1e-4, self.noise / self.step)
        return self.constant + self.step * (math.floor(steps + slack) if self.maximise else math.ceil(steps - slack))


@dataclass(frozen=True)
class Effort:
    """How one call of a solver is to go."""

    start: tuple[Ints, Floats] | None = None
    """Columns, and their values in a known solution."""
    nodes: int | None = None
    """A limit that, unlike the clock, stops every run at the same place."""
    strict: bool = False
    """Tolerances near the precision of the arithmetic: slower, for when the usual ones have misled."""
    found: Callable[[Floats], object] | None = None
    """Shown each better solution on the way, where the solver can."""
    relaxed: bool = False
    """Let every variable take fractions."""
    lean: bool = False
    """Try plain branching first: on a small program, the solver's heuristics and cuts cost more than they save."""


@dataclass(frozen=True)
class Solved:
    values: Floats | None
    bound: float
    """Infinite where nothing is known, and the other infinity where there is no solution."""
    finished: bool
    """The search ran to its end, or to the gap."""


class Program:
    def __init__(self) -> None:
        self.lower: Floats = np.zeros(0)
        self.upper: Floats = np.zeros(0)
        self.integer: Bools = np.zeros(0, dtype=bool)
        self.row_lower: Floats = np.zeros(0)
        self.row_upper: Floats = np.zeros(0)
        self._entries: list[tuple[Ints, Ints, Floats]] = []

    def copy(self) -> Self:
        """The same program, whose rows can be added to or given other bounds without changing this one."""
        twin = copy.copy(self)
        twin.row_lower, twin.row_upper = self.row_lower.copy(), self.row_upper.copy()
        twin._entries = list(self._entries)
        return twin

    @property
    def nonzeros(self) -> int:
        return sum(len(rows) for rows, _, _ in self._entries)

    def variables(self, count: int, upper: ArrayLike = 1, lower: ArrayLike = 0, integer: ArrayLike = True) -> Ints:
        first = len(self.lower)
        self.lower = np.concatenate([self.lower, np.full(count, lower, dtype=float)])
        self.upper = np.concatenate([self.upper, np.full(count, upper, dtype=float)])
        self.integer = np.concatenate([self.integer, np.full(count, integer, dtype=bool)])
        return np.arange(first, first + count)

    def rows(
        self,
        count: int,
        *terms: tuple[ArrayLike, ArrayLike, ArrayLike],
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> Ints:
        """Add rows. A term is (row among the new ones, column, coefficient), as arrays that broadcast."""
        first = len(self.row_lower)
        for term in terms:
            rows, columns, values = (part.ravel() for part in np.broadcast_arrays(*term))
            self._entries.append((first + rows.astype(np.int64), columns.astype(np.int64), values.astype(float)))
        self.row_lower = np.concatenate([self.row_lower, np.full(count, lower, dtype=float)])
        self.row_upper = np.concatenate([self.row_upper, np.full(count, upper, dtype=float)])
        return np.arange(first, first + count)

    def cover(self, reach: Bools, x: Ints) -> None:
        """Add a row for each point of `reach` [site, point]: the columns `x` of its sites sum to one or more."""
        site, point = np.nonzero(reach)
        self.rows(reach.shape[1], (point, x[site], 1), lower=1)

    def hold(self, goal: Goal, value: float) -> int:
        """Add a row that keeps an objective at `value` or better."""
        slack = goal.noise if goal.step is None else max(goal.noise, 0.01 * goal.step)
        sign = -1 if goal.maximise else 1
        term = (0, goal.columns, sign * goal.values / goal.unit)
        return int(self.rows(1, term, upper=goal.to_solver(value) + slack / goal.unit)[0])

    def matrix(self) -> tuple[Ints, Ints, Floats]:
        """The rows in compressed form: where each starts, and the columns and values of the entries."""
        none = (np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0))
        rows, columns, values = (np.concatenate(part) for part in zip(none, *self._entries, strict=True))
        order = np.argsort(rows, kind="stable")
        order = order[values[order] != 0]
        starts = np.searchsorted(rows[order], np.arange(len(self.row_lower) + 1))
        return starts, columns[order], values[order]

    def costs(self, goal: Goal) -> Floats:
        """The objective as the solver minimises it."""
        costs = np.zeros(len(self.lower))
        costs[goal.columns] = (-goal.values if goal.maximise else goal.values) / goal.unit
        return costs

    def loosest_bound(self, goal: Goal) -> float:
        costs = self.costs(goal)
        best = np.where(costs > 0, self.lower, np.where(costs < 0, self.upper, 0))
        return goal.from_solver(float(costs @ best))
