"""Hands a program to the solver that the settings name. Each is imported only when it is used."""

from dataclasses import replace

import numpy as np

from solvers.milp.program import NONZEROS_A_SECOND, Effort, Goal, Program, Solved
from solvers.problem.attempt import Attempt


def solve_program(program: Program, goal: Goal, attempt: Attempt, effort: Effort | None = None) -> Solved:
    """The bound is valid however the search ends."""
    effort = effort or Effort()
    if program.nonzeros >= NONZEROS_A_SECOND / 2 * attempt.seconds_left:
        solved = Solved(None, goal.from_solver(-np.inf), finished=False)
    elif attempt.settings.name == "highs":
        from solvers.milp.highs import run_highs

        solved = run_highs(program, goal, attempt, effort)
    else:
        from solvers.milp.other_solver import run_other

        solved = run_other(program, goal, attempt, effort)
    tighter = min if goal.maximise else max
    return replace(solved, bound=goal.rounded(tighter(solved.bound, program.loosest_bound(goal))))
