"""From a linear Pyomo model to a program."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.repn import generate_standard_repn

from solvers.arrays import Floats, Ints
from solvers.milp.program import Goal, Program


class Translation:
    def __init__(self, model: Any, program: Program, keep_time: Callable[[], None]) -> None:
        self._model, self._program, self._keep_time = model, program, keep_time
        self.column: dict[int, int] = {}
        """By the id of the variable."""
        self._done: set[int] = set()

    def goal(self, expression: Any, maximise: bool) -> Goal:
        """Translate an objective, and with it all that was added since the last one."""
        self._variables()
        self._constraints()
        columns, values, constant = self._linear(expression)
        return Goal(columns, values, maximise, constant, whole=bool(self._program.integer[columns].all()))

    def _variables(self) -> None:
        program = self._program
        variables = list(self._model.component_data_objects(pyo.Var))
        new = [id(variable) for variable in variables if id(variable) not in self.column]
        self.column.update(zip(new, program.variables(len(new), np.inf, -np.inf, False).tolist(), strict=True))
        for variable in variables:
            self._keep_time()
            column = self.column[id(variable)]
            lower, upper = (variable.value, variable.value) if variable.fixed else variable.bounds
            program.lower[column] = max(program.lower[column], -np.inf if lower is None else lower)
            program.upper[column] = min(program.upper[column], np.inf if upper is None else upper)
            program.integer[column] |= variable.is_integer()

    def _constraints(self) -> None:
        rows: list[tuple[Ints, Ints, Floats]] = []
        lowers, uppers = [], []
        for constraint in self._model.component_data_objects(pyo.Constraint, active=True):
            if id(constraint) in self._done:
                continue
            self._keep_time()
            self._done.add(id(constraint))
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            columns, values, constant = self._linear(body)
            # The solver's tolerance is absolute, so a row of tiny or huge weights is brought to a middling size.
            largest = float(np.abs(values).max(initial=0)) or 1.0
            scale = min(max(largest, 1.0), 1e6) / largest
            rows.append((np.full(len(columns), len(rows)), columns, values * scale))
            lowers.append(-np.inf if lower is None else (lower - constant) * scale)
            uppers.append(np.inf if upper is None else (upper - constant) * scale)
        if rows:
            row, column, value = (np.concatenate(part) for part in zip(*rows, strict=True))
            self._program.rows(len(rows), (row, column, value), lower=lowers, upper=uppers)

    def _linear(self, expression: Any) -> tuple[Ints, Floats, float]:
        if isinstance(expression, int | float | np.number):
            return np.zeros(0, dtype=np.int64), np.zeros(0), float(expression)
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise TypeError(f"a formulation must be linear, and this is not: {form.nonlinear_expr}")
        # Two variables can stand for one column, as `open` and `x` do where a site holds one vehicle at most.
        summed: dict[int, float] = {}
        for variable, value in zip(form.linear_vars, form.linear_coefs, strict=True):
            column = self.column[id(variable)]
            summed[column] = summed.get(column, 0.0) + value
        return np.array(list(summed), dtype=np.int64), np.array(list(summed.values()), float), float(form.constant)
