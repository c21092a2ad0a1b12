"""The Pyomo model that a formulation adds to."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.core as pyo
from numpy.typing import ArrayLike
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression

from solvers.arrays import Bools, Floats, Ints
from solvers.milp.indicators import indicators, members
from solvers.milp.placement import Placement
from solvers.milp.program import NONZEROS_A_SECOND, Goal
from solvers.milp.pyomo_names import ConstraintList, Names, VariableList
from solvers.milp.pyomo_translation import Translation
from solvers.problem.attempt import Attempt, OutOfTime
from solvers.problem.need import Need

MOST_TERMS = 10_000_000
"""A Pyomo model past this size takes gigabytes."""
Index = tuple[Any, ...]
VARIABLES_AT_ONCE = 5_000
"""Between two looks at the clock."""


class Milp(pyo.ConcreteModel):  # type: ignore[misc]
    """Has `x[type, site]`, `open[site]` and the limits. Any linear Pyomo component may be added.

    The helpers take the `name` that the model's page gives to what they add, and the keywords of `_record`.
    """

    def __init__(self, placement: Placement, attempt: Attempt, named: bool = False) -> None:
        """Names are recorded only if `named`: a solver has no use for them."""
        super().__init__()
        self._names: Names | None = {} if named else None
        self._placement, self._attempt = placement, attempt
        self._translation = Translation(self, placement, keep_time=lambda: self.expect(0))
        self._terms = 0
        self._bound: list[tuple[int, Any]] = []
        types, sites = placement.x.shape
        self.x = pyo.Var(range(types), range(sites), domain=pyo.Integers)
        self.open = pyo.Var(range(sites), domain=pyo.Binary)
        self.added_variables = VariableList()
        self.added_constraints = ConstraintList()
        self._bind(self.x.values(), placement.x.ravel())
        self._bind(self.open.values(), placement.open)

    def variables(
        self, count: int, upper: ArrayLike = 1, integer: bool = True, name: str | None = None, **indexing: Any
    ) -> list[Any]:
        """New variables from zero to `upper`."""
        variables = self._wrap(self._placement.variables(count, upper=upper, integer=integer))
        self._record(name, variables, **indexing)
        return variables

    def scalar(self, name: str, upper: float = 1) -> Any:
        """A new continuous variable that has no index."""
        return self.variables(1, upper, False, name, index=[()])[0]

    def require(self, constraints: Any, name: str | None = None, **indexing: Any) -> None:
        """Add a constraint, or each of several. One that has come out as plain true or false is allowed."""
        if not isinstance(constraints, Iterable):
            constraints, indexing = [constraints], {"index": [()]} | indexing
        added = []
        for constraint in constraints:
            self._spend(1)
            if not isinstance(constraint, bool | np.bool_):
                added.append(self.added_constraints.add(constraint))
            else:
                added.append(None if constraint else int(self._placement.rows(1, lower=1)[0]))
        self._record(name, added, **indexing)

    def descending(self, variables: Sequence[Any], name: str, **indexing: Any) -> None:
        """Require that none is above the one before it."""
        self.require((later <= earlier for earlier, later in pairwise(variables)), name, **indexing)

    def each_vehicle(self, site: int, most: int) -> list[Any]:
        """For k from 1 to `most`, the binary u_jk that says whether the site has a k-th vehicle."""
        steps = self.variables(most, name="u", index=((site, k + 1) for k in range(most)))
        self.require(sum(steps) == self.x[0, site], "vehicles", index=[site])
        return steps

    def total(self, variables: Iterable[Any]) -> Any:
        listed = list(variables)
        return self.dot(np.ones(len(listed)), listed)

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
        held = self._wrap(placement.held[rows][~same[rows]])
        self._record("held", held, (at for at in self.x if at[0] in rows and not same[at]))
        return placed + pyo.quicksum(held)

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

    def reaches(self, reach: Bools, needed: ArrayLike = 1, kind: int = 0, **naming: Any) -> list[Any]:
        """[point]: a binary that can be 1 only with `needed` vehicles in reach. Like points share theirs."""
        return self.meets(Need({kind: reach}, np.full(reach.shape[1], needed, dtype=np.int64)), **naming)

    def meets(self, need: Need, name: str | None = None, constraint: str | None = None, at: Index = ()) -> list[Any]:
        """As `reaches`, where several types may count. `constraint` names the rows that bound the binaries."""
        self._spend(need.nonzeros)
        columns, rows, group = indicators(self._placement, need)
        binaries = self._wrap(columns)
        if self._names is not None:
            self._record(name, binaries, shared=members(group), at=at)
            self._record(constraint, rows.tolist(), shared=members(group), at=at)
        return [binaries[each] for each in group]

    def meets_all(self, needs: Sequence[Need], name: str | None = None, at: Index = ()) -> list[Any]:
        """[point]: a binary that can be 1 only where every need is met."""
        if len(needs) == 1:
            return self.meets(needs[0], name, name and "cover", at)
        met = [self.meets(need, name and "v", name and "cover", (t, *at)) for t, need in enumerate(needs)]
        covered = self.variables(len(met[0]), name=name, at=at)
        for t, binaries in enumerate(met):
            self.require((y <= v for y, v in zip(covered, binaries, strict=True)), name and "all_met", at=(t, *at))
        return covered

    def goal(self, expression: Any, maximise: bool) -> Goal:
        return self._translation.goal(expression, maximise)

    def columns(self) -> list[tuple[int, Any]]:
        """The variables that stand for columns of the program."""
        return self._bound

    def recorded_names(self) -> Names:
        """An entry that is a number stands for that row of the program."""
        return self._names or {}

    def expect(self, terms: int) -> None:
        """Give up at once on so many more terms, if there is not the time or the memory for them."""
        left = self._attempt.seconds_left
        if not left or self._terms + terms > MOST_TERMS or terms > NONZEROS_A_SECOND * left:
            raise OutOfTime

    def _record(
        self, name: str | None, entries: list[Any], index: Any = None, shared: list[Ints] | None = None, at: Index = ()
    ) -> None:
        """`index` has an index for each entry, by default its position, and `at` is appended to each.

        `shared` has the points of each group of like points. An index then starts with a group's number.
        """
        if name is None or self._names is None:
            return
        for key, entry in zip(range(len(entries)) if index is None else index, entries, strict=True):
            parts = (*key, *at) if isinstance(key, tuple) else (key, *at)
            parts = tuple(part.item() if isinstance(part, np.generic) else part for part in parts)
            keys = [parts] if shared is None else [(point, *parts[1:]) for point in shared[parts[0]].tolist()]
            for each in keys if entry is not None else ():
                self._names.setdefault(name, {})[each if len(each) > 1 else next(iter(each), None)] = entry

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
