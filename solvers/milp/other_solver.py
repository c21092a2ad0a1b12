"""Runs a program on the Pyomo solver that `solver.name` asks for."""

import logging
import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from solvers.errors import ProblemError
from solvers.milp.program import Effort, Goal, Program, Solved
from solvers.problem.attempt import Attempt

# Solvers stop within a gap of their own unless told otherwise, and each has its own word for it.
GAP_OPTION = {
    "cbc": "ratioGap",
    "cplex": "mip_tolerances_mipgap",
    "glpk": "mipgap",
    "gurobi": "MIPGap",
    "highs": "mip_rel_gap",
    "scip": "limits/gap",
    "xpress": "miprelstop",
}


def find_solver(name: str) -> Any:
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        solver = pyo.SolverFactory(name) if name in pyo.SolverFactory else None
        if solver is None or not solver.available(exception_flag=False):
            problem = "Pyomo knows no solver of that name" if solver is None else "it is not installed, or not licensed"
            raise ProblemError(f"solver.name is {name!r}, but {problem}. Leave solver.name out to use HiGHS")
    return solver


def run_other(program: Program, goal: Goal, attempt: Attempt, effort: Effort) -> Solved:
    name = attempt.settings.name
    solver, model = find_solver(name), _as_pyomo(program, goal)
    if model is None:
        return Solved(None, goal.from_solver(np.inf), finished=True)
    gap = 0.0 if goal.constant else attempt.settings.gap
    options = {option: gap for family, option in GAP_OPTION.items() if family in name}
    seconds = max(1, math.floor(attempt.seconds_left))
    results = solver.solve(model, load_solutions=False, timelimit=seconds, options=options)

    ending = results.solver.termination_condition
    if ending in (pyo.TerminationCondition.infeasible, pyo.TerminationCondition.infeasibleOrUnbounded):
        return Solved(None, goal.from_solver(np.inf), finished=True)
    finished = ending == pyo.TerminationCondition.optimal
    values = None
    if len(results.solution):
        with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
            model.solutions.load_from(results)
        unused = np.clip(0, program.lower, program.upper)
        values = np.array([unused[at] if v.value is None else v.value for at, v in model.column.items()])
    bound = results.problem.lower_bound
    if finished and values is not None and options and not gap:
        bound = float(program.costs(goal) @ values)
    return Solved(values, goal.from_solver(bound if isinstance(bound, int | float) else -np.inf), finished)


def _as_pyomo(program: Program, goal: Goal) -> Any:
    """None where a row without variables cannot hold."""

    def limit(value: Any) -> float | None:
        return float(value) if np.isfinite(value) else None

    model = pyo.ConcreteModel()
    model.column = pyo.Var(
        range(len(program.lower)),
        domain=lambda _, at: pyo.Integers if program.integer[at] else pyo.Reals,
        bounds=lambda _, at: (limit(program.lower[at]), limit(program.upper[at])),
    )
    model.rows = pyo.ConstraintList()
    matrix = program.matrix()
    for row, (lower, upper) in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
        span = slice(matrix.starts[row], matrix.starts[row + 1])
        terms = list(zip(matrix.values[span].tolist(), matrix.columns[span].tolist(), strict=True))
        if not terms and not lower <= 0 <= upper:
            return None
        if terms and (np.isfinite(lower) or np.isfinite(upper)):
            model.rows.add((limit(lower), pyo.quicksum(value * model.column[at] for value, at in terms), limit(upper)))
    costs = program.costs(goal).tolist()
    model.goal = pyo.Objective(expr=pyo.quicksum(cost * model.column[at] for at, cost in enumerate(costs)))
    return model
