"""The Pyomo model that a formulation adds to."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo
from numpy.typing import ArrayLike
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression

from solvers.arrays import Bools, Floats, Ints
from solvers.milp.indicators import indicators
from solvers.milp.placement import Placement
from solvers.milp.program import NONZEROS_A_SECOND, Goal
from solvers.milp.pyomo_translation import Translation
from solvers.problem.attempt import Attempt, OutOfTime
from solvers.problem.need import Need

MOST_TERMS = 10_000_000
"""A Pyomo model past this size takes gigabytes."""
VARIABLES_AT_ONCE = 5_000
"""Between two looks at the clock."""


class Milp(pyo.ConcreteModel):  # type: ignore[misc]
    """Has `x[type, site]`, `open[site]` and the limits. Any linear Pyomo component may be added."""

    def __init__(self, placement: Placement, attempt: Attempt) -> None:
        super().__init__()
        self._placement, self._attempt = placement, attempt
        self._translation = Translation(self, placement, attempt)
        self._terms = 0
        self._bound: list[tuple[int, Any]] = []
        types, sites = placement.x.shape
        self.x = pyo.Var(range(types), range(sites), domain=pyo.Integers)
        self.open = pyo.Var(range(sites), domain=pyo.Binary)
        self.added_variables = pyo.VarList()
        self.added_constraints = pyo.ConstraintList()
        self._bind(self.x.values(), placement.x.ravel())
        self._bind(self.open.values(), placement.open)

    def variables(self, count: int, upper: ArrayLike = 1, integer: bool = True) -> list[Any]:
        """New variables from zero to `upper`."""
        return self._wrap(self._placement.variables(count, upper=upper, integer=integer))

    def require(self, constraints: Any) -> None:
        """Add a constraint, or each of several. One that has come out as plain true or false is allowed."""
        for constraint in constraints if isinstance(constraints, Iterable) else [constraints]:
            self._spend(1)
            if not isinstance(constraint, bool | np.bool_):
                self.added_constraints.add(constraint)
            elif not constraint:
                self._placement.rows(1, lower=1)

    def dot(self, coefficients: ArrayLike, variables: Iterable[Any]) -> Any:
        """The sum of coefficient times variable (or expression)."""
        values = np.asarray(coefficients, dtype=float).ravel().tolist()
        self._spend(len(values))
        return pyo.quicksum(value * term for value, term in zip(values, variables, strict=True) if value)

    def vehicles(self, kind: int | None = None) -> Any:
        """The number placed, of one type or of all."""
        placement = self._placement
        rows = range(len(placement.x)) if kind is None else [kind]
        same = placement.held == placement.x
        placed = pyo.quicksum(variable for at, variable in self.x.items() if at[0] in rows and same[at])
        return placed + pyo.quicksum(self._wrap(placement.held[rows][~same[rows]]))

    def sites(self) -> Any:
        """The number in use."""
        return pyo.quicksum(self.open.values())

    def within(self, reach: Bools | Floats, kind: int = 0) -> list[Any]:
        """[point]: the sum over sites of reach[site, point] * x[kind, site]."""
        self._spend(int(np.count_nonzero(reach)))
        x = [self.x[kind, site] for site in range(len(reach))]
        sums = []
        for column in reach.T:
            self._spend(1)
            sites = np.flatnonzero(column)
            terms = zip(column[sites].astype(float).tolist(), sites.tolist(), strict=True)
            sums.append(LinearExpression([MonomialTermExpression((value, x[site])) for value, site in terms]))
        return sums

    def reaches(self, reach: Bools, needed: ArrayLike = 1, kind: int = 0) -> list[Any]:
        """[point]: a binary that can be 1 only with `needed` vehicles in reach. Like points share theirs."""
        return self.meets(Need({kind: reach}, np.full(reach.shape[1], needed, dtype=np.int64)))

    def meets(self, need: Need) -> list[Any]:
        """As `reaches`, where several types may count."""
        self._spend(need.nonzeros)
        columns, group = np.unique(indicators(self._placement, need), return_inverse=True)
        binaries = self._wrap(columns)
        return [binaries[at] for at in group]

    def meets_all(self, needs: Sequence[Need]) -> list[Any]:
        """[point]: a binary that can be 1 only where every need is met."""
        met = [self.meets(need) for need in needs]
        if len(met) == 1:
            return met[0]
        covered = self.variables(len(met[0]))
        self.require(y <= z for binaries in met for y, z in zip(covered, binaries, strict=True))
        return covered

    def goal(self, expression: Any, maximise: bool) -> Goal:
        return self._translation.goal(expression, maximise)

    def columns(self) -> list[tuple[int, Any]]:
        """The variables that stand for columns of the program."""
        return self._bound

    def expect(self, terms: int) -> None:
        """Give up at once on so many more terms, if there is not the time or the memory for them."""
        left = self._attempt.seconds_left
        if not left or self._terms + terms > MOST_TERMS or terms > NONZEROS_A_SECOND * left:
            raise OutOfTime

    def _spend(self, terms: int) -> None:
        self.expect(terms)
        self._terms += terms

    def _wrap(self, columns: Ints) -> list[Any]:
        self._spend(10 * len(columns))
        variables: list[Any] = []
        for part in np.array_split(columns, 1 + len(columns) // VARIABLES_AT_ONCE):
            self.expect(0)
            variables += [self.added_variables.add() for _ in part]
            self._bind(variables[len(variables) - len(part) :], part)
        return variables

    def _bind(self, variables: Iterable[Any], columns: Ints) -> None:
        program = self._placement
        for variable, column in zip(variables, columns.tolist(), strict=True):
            self._translation.column[id(variable)] = column
            self._bound.append((column, variable))
            variable.domain = pyo.Integers if program.integer[column] else pyo.Reals
            variable.bounds = (float(program.lower[column]), float(program.upper[column]))
