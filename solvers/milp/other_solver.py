"""Runs a program on the Pyomo solver that `solver.name` asks for."""

import logging
import math
from subprocess import TimeoutExpired
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.opt.solver import SystemCallSolver
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from solvers.errors import ProblemError
from solvers.milp.program import Effort, Goal, Program, Solved
from solvers.milp.pyomo_export import constraints_for, variables_for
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
TIME_OPTION = {"cplex": "timelimit", "gurobi": "TimeLimit", "xpress": "timelimit"}
NO_SOLUTION = (pyo.TerminationCondition.intermediateNonInteger, pyo.TerminationCondition.noSolution)
TERMS_A_SECOND = 150_000
"""Building the Pyomo model and handing it over cannot be cut short."""


def find_solver(name: str) -> Any:
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        solver = pyo.SolverFactory(name) if name in pyo.SolverFactory else None
        if solver is None or not solver.available(exception_flag=False):
            problem = "Pyomo knows no solver of that name" if solver is None else "it is not installed, or not licensed"
            raise ProblemError(f"solver.name is {name!r}, but {problem}. Leave solver.name out to use HiGHS")
    return solver


def run_other(program: Program, goal: Goal, attempt: Attempt, effort: Effort) -> Solved:
    """A solver that is stopped from outside has found nothing, so that the caller keeps the plan that it has."""
    name, nothing = attempt.settings.name, Solved(None, goal.from_solver(-np.inf), finished=False)
    solver, began = find_solver(name), attempt.seconds_left
    if program.nonzeros + 10 * len(program.lower) > TERMS_A_SECOND * began:
        return nothing
    model = _as_pyomo(program, goal, effort.relaxed)
    gap = 0.0 if goal.constant else attempt.settings.gap
    options: dict[str, float] = {option: gap for family, option in GAP_OPTION.items() if family in name}
    closes_gap = bool(options) and not gap
    # Handing the model over and reading the answer take about twice as long as building it did.
    seconds = attempt.seconds_left - 2 * (began - attempt.seconds_left)
    if seconds <= 0:
        return nothing
    try:
        with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
            results = _solved(solver, name, model, options, seconds)
    except (TimeoutExpired, ApplicationError) as error:
        why = "was stopped at the time limit" if isinstance(error, TimeoutExpired) else f"failed ({error})"
        attempt.mishaps.append(f"the solver {name} {why}, so the plan is the best that was in hand without it")
        return nothing

    ending = results.solver.termination_condition
    if ending in (pyo.TerminationCondition.infeasible, pyo.TerminationCondition.infeasibleOrUnbounded):
        return Solved(None, goal.from_solver(np.inf), finished=True)
    finished = ending == pyo.TerminationCondition.optimal
    values = None
    if len(results.solution) and ending not in NO_SOLUTION:
        # A run that reaches its time limit counts as aborted, and its solution would be refused.
        results.solver.status = pyo.SolverStatus.ok
        with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
            model.solutions.load_from(results)
        unused = np.clip(0, program.lower, program.upper)
        values = np.array([unused[at] if v.value is None else v.value for at, v in model.column.items()])
    bound = results.problem.lower_bound
    if finished and values is not None and closes_gap:
        bound = float(program.costs(goal) @ values)
    return Solved(values, goal.from_solver(bound if isinstance(bound, int | float) else -np.inf), finished)


def _solved(solver: Any, name: str, model: Any, options: dict[str, float], seconds: float) -> Any:
    """Not every interface heeds Pyomo's `timelimit`, so the solver's own option is set as well."""
    if isinstance(solver, SystemCallSolver):
        # Pyomo kills it a second after its limit, and some take only whole seconds.
        seconds = max(1, math.floor(seconds - 0.2))
    if isinstance(solver, PersistentSolver):
        solver.set_instance(model)
        keywords: dict[str, Any] = {"save_results": True}
    else:
        keywords = {"timelimit": seconds}
    options = options | {option: seconds for family, option in TIME_OPTION.items() if family in name}
    return solver.solve(model, load_solutions=False, options=options, **keywords)


def _as_pyomo(program: Program, goal: Goal, relaxed: bool) -> Any:
    model = pyo.ConcreteModel()
    model.column = variables_for(program, list(range(len(program.lower))))
    if relaxed:
        model.column.domain = pyo.Reals
    model.rows = pyo.ConstraintList()
    for _, constraint in constraints_for(program, model.column):
        model.rows.add(constraint)
    costs = program.costs(goal).tolist()
    model.goal = pyo.Objective(expr=pyo.quicksum(cost * model.column[at] for at, cost in enumerate(costs)))
    return model
