"""Objectives in which each point is worth what its best staffed site makes it: p-medians on the worth that is lost."""

from solvers.arrays import Floats, Ints
from solvers.models.distance.median_solver import MedianSolver
from solvers.models.distance.site_choice import as_counts
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.limits import Limits
from solvers.problem.precision import no_worse


def solve_best_site(worth: Floats, weight: Floats, limits: Limits, attempt: Attempt, today: Ints) -> Outcome:
    """Maximise the weighted sum of each point's best `worth` [site, point], which is finite and not negative."""
    top = worth.max(axis=0, where=limits.most[0, :, None] > 0, initial=0)
    counted = (weight > 0) & (top > 0)
    if not counted.any():
        return Outcome(limits.least(), 0.0)
    lost, ideal = top[counted] - worth.compress(counted, axis=1), float(weight @ top)
    solver = MedianSolver(lost, weight[counted], limits, attempt, lambda total: ideal - total)
    solver.relax()
    solver.prove()

    def value(counts: Ints) -> float:
        return float(weight @ worth[counts[0] > 0].max(axis=0, initial=0))

    best = as_counts(solver.best)
    reached = value(best)

    def accept(counts: Ints) -> bool:
        return limits.allow(counts) and no_worse(value(counts), reached)

    bound = reached + (solver.total - solver.proven_bound)
    return Outcome(best, bound, break_ties=lambda counts, attempt: solver.break_ties(counts, attempt, today, accept))
