"""Among equally good deployments: the cheapest, then the one that differs from today's by the fewest vehicles.

The work is limited by counts of nodes and trials, which stop every run at the same place. The clock is a last resort.
"""

from collections.abc import Callable
from itertools import count

import numpy as np

from solvers.arrays import Ints
from solvers.milp.fleet_split import solve_by_mix
from solvers.milp.placement import Placement
from solvers.milp.program import Effort, Goal
from solvers.problem.attempt import Attempt
from solvers.problem.limits import Limits
from solvers.problem.precision import no_worse, same
from solvers.search.candidate_moves import Move, homeward
from solvers.search.needless_changes import simplified

Accept = Callable[[Ints], bool]

MOST_NONZEROS = 400_000
NODES_TIMES_NONZEROS = 10_000_000
MOST_TRIALS = 3_000


def preferred(new: Ints, old: Ints, limits: Limits, today: Ints) -> bool:
    if not same(limits.spent(new), limits.spent(old)):
        return limits.spent(new) < limits.spent(old)
    return bool(np.abs(new - today).sum() < np.abs(old - today).sum())


def break_ties_exactly(
    placement: Placement, counts: Ints, limits: Limits, today: Ints, accept: Accept, attempt: Attempt
) -> Ints:
    """The program must already hold the model's goals at their values."""
    if placement.nonzeros > MOST_NONZEROS:
        return counts

    def improved(goal: Goal, value: float) -> Ints:
        better = placement.copy()
        better.hold(goal, value - (goal.step or 0.0))
        for strict in (False, True):
            effort = Effort(nodes=NODES_TIMES_NONZEROS // better.nonzeros, strict=strict, lean=True)
            if (values := solve_by_mix(better, goal, attempt, effort).values) is None:
                break
            if accept(new := better.counts(values)):
                return new if preferred(new, counts, limits, today) else counts
        return counts

    cost = placement.cost()
    if limits.spent(counts) > 0:
        counts = improved(cost, limits.spent(counts))
    if (today.any() or not limits.price.all()) and (counts != today).any():
        placement.hold(cost, limits.spent(counts))
        counts = improved(placement.difference(today), float(np.abs(counts - today).sum()))
    return counts


def break_ties_locally(counts: Ints, limits: Limits, today: Ints, accept: Accept, attempt: Attempt) -> Ints:
    """Take away each vehicle that is not needed, and move back each that can stand where one stands today."""
    if today.any() and no_worse(limits.spent(today), limits.spent(counts), maximise=False) and accept(today):
        counts = today

    def moves(counts: Ints) -> list[Move]:
        """Removals first, and of those the dearest and the newest."""
        kinds, sites = np.nonzero(counts)
        order = np.lexsort((-sites, counts[kinds, sites] <= today[kinds, sites], -limits.price[kinds]))
        return [*((int(kinds[at]), int(sites[at]), None) for at in order), *homeward(counts, today)]

    trials = count()
    return simplified(
        counts,
        moves,
        lambda new, old: preferred(new, old, limits, today) and accept(new),
        lambda: next(trials) >= MOST_TRIALS or not attempt.seconds_left,
    )
