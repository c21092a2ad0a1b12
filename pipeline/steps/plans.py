"""Solving a plan, the points of a sweep, or the optima of some scenarios."""

import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pipeline.study.plan_keys import Variant
from solvers.models.registry import model_class
from solvers.models.robust.regret import scenario_optima
from solvers.planning.model import Model
from solvers.planning.solve_plan import load_solver, solve, solve_sweep
from solvers.problem.attempt import Attempt, Progress
from solvers.problem.problem import Problem
from solvers.problem.settings import SolverSettings
from solvers.results import Plan, ScenarioOptima

PROGRESS_EVERY_S = 5


def _with_fleet(problem: Problem, count: int | None) -> Problem:
    if count is None:
        return problem
    return replace(
        problem, vehicles={name: kind.model_copy(update={"count": count}) for name, kind in problem.vehicles.items()}
    )


def make_model(problem: Problem, name: str, variant: Variant) -> Model[Any]:
    model = model_class(name)
    return model(_with_fleet(problem, variant.count), model.options_type.model_validate(variant.options))


def part_optima(
    problem: Problem, options: dict[str, Any], count: int | None, part: range, solver: SolverSettings
) -> ScenarioOptima:
    (scenarios,) = problem.scenarios.values()
    load_solver()
    return scenario_optima(_with_fleet(problem, count), options, scenarios[part.start : part.stop], solver)


def join_optima(parts: Sequence[ScenarioOptima]) -> ScenarioOptima:
    return ScenarioOptima(
        np.concatenate([part.objective for part in parts]),
        np.concatenate([part.bound for part in parts]),
        np.concatenate([part.counts for part in parts]),
        sum(part.seconds for part in parts),
    )


def solve_variants(
    problem: Problem,
    model: str,
    variants: Sequence[Variant],
    solver: SolverSettings,
    optima: Mapping[str, ScenarioOptima],
    sets_seconds: float,
    label: str,
    step_before: Plan | None = None,
    after: str | None = None,
) -> list[Plan]:
    """`optima` are by the number of the variant that needs them. `after` is the name of the `step_before`."""
    if step_before is not None and step_before.counts is None:
        return [_without_a_start(make_model(problem, model, variant), step_before, after) for variant in variants]
    load_solver(model_class(model))
    progress = _printer(label)
    if len(variants) > 1 and not optima:
        plans = solve_sweep([make_model(problem, model, variant) for variant in variants], solver, progress)
    else:
        plans = []
        for number, variant in enumerate(variants):
            known = optima.get(str(number))
            # Other jobs found the scenario optima, and their time counts against this plan's limit.
            left = solver.time_limit_s - min(known.seconds if known else 0.0, solver.time_limit_s / 2)
            attempt = Attempt(solver.model_copy(update={"time_limit_s": left}), progress=progress, optima=known)
            plans.append(solve(make_model(problem, model, variant), attempt))
    start = {} if step_before is None else problem.sites.today
    return [replace(plan, seconds=plan.seconds + sets_seconds, start=start) for plan in plans]


def _without_a_start(model: Model[Any], step_before: Plan, name: str | None) -> Plan:
    reason = f"it comes after {name}, which has no deployment to start from. Mend that plan first"
    return Plan(model.name, step_before.status, model.types, model.unit, reason=reason)


def _printer(label: str) -> Progress:
    started = last = time.monotonic()

    def show(objective: float | None, bound: float | None) -> None:
        nonlocal last
        if time.monotonic() - last < PROGRESS_EVERY_S:
            return
        last = time.monotonic()
        figures = ["no plan yet" if objective is None else f"best {objective:,.6g}"]
        if bound is not None:
            figures.append(f"bound {bound:,.6g}")
            if objective:
                figures.append(f"gap {abs(bound - objective) / abs(objective):.2%}")
        print(f"  {label}, {last - started:.0f} s: {', '.join(figures)}", file=sys.stderr, flush=True)

    return show
