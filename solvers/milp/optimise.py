"""Solves for a deployment, and believes the solver only as far as a plain score bears it out."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solvers.arrays import Ints
from solvers.milp.back_ends import solve_program
from solvers.milp.fleet_split import solve_by_mix
from solvers.milp.placement import Placement
from solvers.milp.program import Effort, Goal
from solvers.problem.attempt import Attempt, Outcome


def optimise(
    placement: Placement,
    goal: Goal,
    value: Callable[[Ints], float | None],
    attempt: Attempt,
    effort: Effort,
    start: Ints | None = None,
) -> Outcome:
    """The best deployment by `value`, which is the goal worked out without a solver, or None where a constraint fails.

    A solver takes 0.999999 for 1. Where that has won it anything, it runs again with strict tolerances.
    """
    sign = 1 if goal.maximise else -1
    best, reached = start, None if start is None else value(start)
    bound = sign * np.inf
    solve = solve_by_mix if effort.lean and placement.limits.budgets else solve_program
    for strict in (False, True):
        solved = solve(placement, goal, attempt, replace(effort, start=placement.start(best), strict=strict))
        counts = None if solved.values is None else placement.counts(solved.values)
        if (
            counts is not None
            and (new := value(counts)) is not None
            and (reached is None or sign * (new - reached) > 0)
        ):
            best, reached = counts, new
        if reached is None and sign * solved.bound == -np.inf:
            return Outcome(None, infeasible=True)
        if reached is not None and abs(solved.bound - reached) <= goal.noise:
            return Outcome(best, reached)
        refuted = reached is not None and sign * (reached - solved.bound) > 0
        if not refuted and sign * solved.bound < sign * bound:
            bound = solved.bound
        if not solved.finished or (not refuted and attempt.close_enough(reached, bound)):
            break
    return Outcome(None if reached is None else best, bound if np.isfinite(bound) else None)
