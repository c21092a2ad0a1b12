"""Among equally good deployments: the cheapest, then the one that differs from today's by the fewest vehicles.

The work is limited by counts of nodes and trials, which stop every run at the same place. The clock is a last resort.
"""

from collections.abc import Callable, Iterator

import numpy as np

from solvers.arrays import Ints
from solvers.milp.fleet_split import solve_by_mix
from solvers.milp.placement import Placement
from solvers.milp.program import Effort, Goal
from solvers.problem.attempt import Attempt
from solvers.problem.limits import Limits
from solvers.problem.precision import no_worse, same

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
    trials = 0
    if today.any() and no_worse(limits.spent(today), limits.spent(counts), maximise=False) and accept(today):
        counts = today
    changed = True
    while changed:
        changed = False
        counts = counts.copy()
        for kind, leave, join in _changes(counts, limits, today):
            while counts[kind, leave] > (0 if join is None else today[kind, leave]):
                trials += 1
                if trials > MOST_TRIALS or not attempt.seconds_left:
                    return counts
                trial = counts.copy()
                trial[kind, leave] -= 1
                if join is not None:
                    trial[kind, join] += 1
                if not (preferred(trial, counts, limits, today) and accept(trial)):
                    break
                counts, changed = trial, True
    return counts


def _changes(counts: Ints, limits: Limits, today: Ints) -> Iterator[tuple[int, int, int | None]]:
    """(type, site to leave, site to join): removals first, and of those the dearest and the newest."""
    kinds, sites = np.nonzero(counts)
    for at in np.lexsort((-sites, counts[kinds, sites] <= today[kinds, sites], -limits.price[kinds])):
        yield int(kinds[at]), int(sites[at]), None
    for kind, leave in np.argwhere(counts > today).tolist():
        for join in np.flatnonzero(counts[kind] < today[kind]).tolist():
            yield kind, leave, join
