"""Good plans for a worst case that is too large to solve outright, from covering problems on a blend of scenarios.

No plan's worst margin is above its weighted mean margin, so the bound of each blend holds for the worst case too.
"""

import numpy as np

from solvers.models.covering.cover_solver import CoverSolver
from solvers.models.covering.program.cover_problem import CoverProblem
from solvers.models.robust.worst_case_solver import WorstCase
from solvers.problem.attempt import Attempt

MOST_SCENARIOS = 12
MOST_PAIRS = 30_000_000
"""Of type, site and point, over the scenarios in one blend."""


def improve_by_blends(worst: WorstCase, attempt: Attempt, rounds: int) -> None:
    """Each round shifts weight to the scenarios in which the last plan did worst."""
    size = int(np.clip(MOST_PAIRS // (worst.limits.most.size * worst.covers.weight.shape[1]), 1, MOST_SCENARIOS))
    margins = worst.margins(worst.best if worst.started else worst.limits.most)
    favour = np.zeros(len(margins))
    for left in range(rounds, 0, -1):
        if worst.done(attempt) or not attempt.seconds_left:
            return
        favour -= (margins - margins.min()) / (np.ptp(margins) or 1.0)
        chosen = np.argsort(-favour, kind="stable")[:size]
        share = np.exp(favour[chosen] - favour.max())
        share /= share.sum()
        needs, weights = worst.covers.side_by_side(chosen.tolist())
        solver = CoverSolver(CoverProblem(needs, share @ weights, worst.limits))
        found = solver.solve(attempt.share(2 / (left + 1)).quiet(), worst.best if worst.started else None)
        if found.bound is not None:
            worst.lower_bound(found.bound - float(share @ worst.offset[chosen]))
        if found.counts is not None:
            margins = worst.offer(found.counts)
        attempt.progress(worst.sign * worst.value, worst.sign * worst.bound)
