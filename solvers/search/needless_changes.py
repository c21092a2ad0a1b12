"""Undoes each change from today that gains nothing."""

from collections.abc import Iterator

import numpy as np

from solvers.arrays import Ints
from solvers.problem.attempt import Attempt
from solvers.problem.limits import Limits
from solvers.search.candidate_moves import moved, relocated
from solvers.search.objective import Objective, Surrogate

WORK = 6_000
PLAIN_LOSS = 0.002
"""What the surrogate takes for a larger loss than this is not tried."""


def without_needless_changes(
    truth: Objective, surrogate: Surrogate, limits: Limits, counts: Ints, today: Ints, floor: float, attempt: Attempt
) -> Ints:
    """As near today as it gets without falling below `floor`. An added vehicle that gains nothing is taken away."""
    if today.any() and limits.allow(today) and truth.value(today) >= floor:
        return today
    until = truth.work + WORK
    while attempt.seconds_left:
        for _, trial in sorted(_nearer(surrogate, limits, counts, today), key=lambda pair: -pair[0]):
            if truth.work > until or not attempt.seconds_left:
                return counts
            if limits.allow(trial) and truth.value(trial) >= floor:
                counts = trial
                break
        else:
            break
    return counts


def _nearer(surrogate: Surrogate, limits: Limits, counts: Ints, today: Ints) -> Iterator[tuple[float, Ints]]:
    """With the hopes of each. Those that close a site that is new come first."""
    in_use, was_in_use = counts.sum(axis=0) > 0, today.sum(axis=0) > 0
    for leave in np.flatnonzero(in_use & ~was_in_use & (counts.sum(axis=0) > 1)).tolist():
        for join in np.flatnonzero(was_in_use & ~in_use).tolist():
            if (
                estimate := surrogate.value(trial := relocated(counts, leave, join)) - surrogate.value(counts)
            ) > -PLAIN_LOSS:
                yield 1 + estimate, trial
    for kind, own in enumerate(surrogate.estimated_gains(counts)):
        homes = np.flatnonzero(counts[kind] < today[kind]).tolist()
        if counts[kind].sum() < min(today[kind].sum(), limits.fleet[kind]):
            yield from ((2.0, moved(counts, kind, None, home)) for home in homes)
        for station, leave in enumerate(own.stations.tolist()):
            if counts[kind, leave] <= today[kind, leave]:
                continue
            if counts[kind].sum() > today[kind].sum() and own.lose[station] < PLAIN_LOSS:
                yield -float(own.lose[station]), moved(counts, kind, leave, None)
            # A site that is in use anyway serves better than one that is opened for this vehicle alone.
            lone = not was_in_use[leave] and counts[:, leave].sum() == 1
            others = np.flatnonzero(in_use).tolist() if lone else []
            for join in dict.fromkeys([*homes, *others]):
                if join != leave and own.move[station, join] > -PLAIN_LOSS:
                    yield float(own.move[station, join]), moved(counts, kind, leave, join)
