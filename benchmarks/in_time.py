"""`most_in_time` on Milan beside the other models' plans, all evaluated in the same way."""

from typing import Any

import numpy as np

from benchmarks.covering import milan_problem
from benchmarks.evaluating import evaluate
from benchmarks.table import Row
from solvers.arrays import Floats
from solvers.models.registry import model_class
from solvers.planning.solve_plan import load_solver, solve
from solvers.problem.attempt import Attempt
from solvers.problem.problem import Problem
from solvers.problem.settings import SolverSettings
from solvers.results import Plan

CALLS_PER_YEAR = 116_000
ONE_TYPE_RIVALS = ("mexclp", "stochastic_gradual", "p_median")
TARGET_S = 120


def measure(quick: bool = False) -> list[Row]:
    points, sites, seconds = (300, 40, 1.0) if quick else (20_000, 2_000, 30.0)
    problem = milan_problem(points, sites, CALLS_PER_YEAR)
    types = list(problem.vehicles)
    weights = problem.type_weights(types)
    ours = _plan("most_in_time", problem, 3 if quick else TARGET_S)
    share = float(weights @ _shares(problem, ours))
    rivals = {"multi_vehicle": _shares(problem, _plan("multi_vehicle", problem, seconds))}
    for name in ONE_TYPE_RIVALS:
        plans = [_plan(name, problem, seconds / len(types), vehicle=vehicle) for vehicle in types]
        rivals[name] = np.concatenate([_shares(problem, plan) for plan in plans])
    # No limit ties the types together, so each may take its plan from whichever model serves it best.
    best = float(weights @ np.max(list(rivals.values()), axis=0))
    fleet = sum(kind.count or 0 for kind in problem.vehicles.values())
    return [
        Row(
            f"Calls in time, Milan, {len(types)} types, {fleet} vehicles, {points:,} demand points by {sites:,} sites",
            f"for each type, the best plan of {len(rivals)} other models, {seconds:g} s each",
            f"{best:.2%} ({', '.join(f'`{name}` {weights @ shares:.1%}' for name, shares in rivals.items())})",
            f"{share:.2%}, {ours.seconds:.0f} s",
            f"{100 * (share - best):+.2f} percentage points",
            f"at least as good, in {TARGET_S} s",
            share >= best and ours.seconds <= TARGET_S,
        )
    ]


def _plan(name: str, problem: Problem, seconds: float, **options: Any) -> Plan:
    model = model_class(name)
    load_solver(model)
    return solve(model(problem, model.options_type(**options)), Attempt(SolverSettings(time_limit_s=seconds)))


def _shares(problem: Problem, plan: Plan) -> Floats:
    evaluated = evaluate(problem, plan, problem.yardstick, check=False).types
    return np.array([evaluated[name].expected_coverage for name in plan.types])
