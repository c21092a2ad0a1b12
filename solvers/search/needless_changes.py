"""Undoes each change from today that gains nothing."""

from collections.abc import Callable, Iterable

import numpy as np

from solvers.arrays import Ints
from solvers.search.candidate_moves import Move, homeward, moved
from solvers.search.objective import Surrogate

PLAIN_LOSS = 0.002
"""A move is not tried if the surrogate expects a larger loss than this."""


def simplified(
    counts: Ints,
    moves: Callable[[Ints], Iterable[Move]],
    better: Callable[[Ints, Ints], bool],
    over: Callable[[], bool],
) -> Ints:
    """Make each move as often as the new deployment is `better` than the old, and go round again until none is."""
    before = None
    while counts is not before:
        before = counts
        for move in moves(before):
            while (trial := moved(counts, *move)).min() >= 0:
                if over():
                    return counts
                if not better(trial, counts):
                    break
                counts = trial
    return counts


def without_needless_changes(
    counts: Ints, today: Ints, surrogate: Surrogate, accept: Callable[[Ints], bool], over: Callable[[], bool]
) -> Ints:
    """As near today as `accept` lets it get. An added vehicle that gains nothing is taken away."""
    if today.any() and accept(today):
        return today

    def distance(counts: Ints) -> tuple[int, int, int]:
        """The vehicles that are stood down, those that differ from today's, and the new sites."""
        stood_down = (today - counts).sum(axis=1).clip(0).sum()
        return stood_down, np.abs(counts - today).sum(), (counts.any(axis=0) & ~today.any(axis=0)).sum()

    return simplified(
        counts,
        lambda counts: _towards_today(counts, today, surrogate),
        lambda new, old: distance(new) < distance(old) and accept(new),
        over,
    )


def _towards_today(counts: Ints, today: Ints, surrogate: Surrogate) -> list[Move]:
    """Vehicles that were stood down come back, then new stations move to closed ones, then single vehicles move."""
    at_site, was_in_use, more = counts.sum(axis=0), today.any(axis=0), (counts - today).sum(axis=1)
    moves: list[Move] = [(kind, None, home) for kind, home in np.argwhere(counts < today).tolist() if more[kind] < 0]
    of_stations: dict[Move, float] = {
        (None, leave, join): surrogate.value(moved(counts, None, leave, join)) - surrogate.value(counts)
        for leave in np.flatnonzero((at_site > 1) & ~was_in_use).tolist()
        for join in np.flatnonzero((at_site == 0) & was_in_use).tolist()
    }
    single: list[tuple[int, int, int | None]] = [*homeward(counts, today)]
    single += [(kind, leave, None) for kind, leave in np.argwhere(counts > today).tolist() if more[kind] > 0]
    # A site that is in use anyway serves better than one that is opened for one vehicle alone.
    for kind, leave in np.argwhere(counts * (at_site == 1) * ~was_in_use).tolist():
        single += [(kind, leave, join) for join in np.flatnonzero(at_site).tolist() if join != leave]
    gains = surrogate.estimated_gains(counts)
    of_vehicles: dict[Move, float] = {move: gains[move[0]].of(*move[1:]) for move in single}
    for estimates in (of_stations, of_vehicles):
        moves += sorted((move for move in estimates if estimates[move] > -PLAIN_LOSS), key=lambda at: -estimates[at])
    return moves
