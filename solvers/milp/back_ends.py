"""Hands a program to the solver that the settings name. Each is imported only when it is used."""

from dataclasses import replace

import numpy as np

from solvers.milp.program import NONZEROS_A_SECOND, Effort, Goal, Program, Solved
from solvers.problem.attempt import Attempt

NEAR_THE_LIMIT = 0.25
"""A solver that stops unfinished with less than this share of its time left was stopped by the clock."""


def solve_program(program: Program, goal: Goal, attempt: Attempt, effort: Effort | None = None) -> Solved:
    """The bound is valid however the search ends."""
    effort = effort or Effort()
    if too_large := program.nonzeros >= NONZEROS_A_SECOND / 2 * attempt.seconds_left:
        solved = Solved(None, goal.from_solver(-np.inf), finished=False)
    elif attempt.settings.name == "highs":
        from solvers.milp.highs import run_highs

        solved = run_highs(program, goal, attempt, effort)
    else:
        from solvers.milp.other_solver import run_other

        solved = run_other(program, goal, attempt, effort)
    if not (too_large or solved.finished) and attempt.seconds_left < NEAR_THE_LIMIT * attempt.settings.time_limit_s:
        attempt.cut_short.add(attempt.started)
    tighter = min if goal.maximise else max
    return replace(solved, bound=goal.rounded(tighter(solved.bound, program.loosest_bound(goal))))
