"""Places the vehicles that the optimum does not need, each where it adds most expected cover (Daskin 1983)."""

from typing import Any

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.planning.model import Model
from solvers.search.construction import additions, last
from solvers.search.guides import Guide, added, by_vehicles_in_reach

BUSY_WITHOUT_CALLS = 0.3
BUSY_RANGE = (0.001, 0.95)
"""At 0 a second vehicle near a point would add nothing, and at 1 no vehicle would."""


def spare_vehicles(model: Model[Any], counts: Ints) -> Ints:
    """[type]: what is left of the fleet. There is none under a budget, or where vehicles are minimised."""
    fleet = model.limits.fleet
    return np.where(np.isfinite(fleet) & model.has_fleet, fleet - counts.sum(axis=1), 0).astype(np.int64)


def place_spare(model: Model[Any], counts: Ints) -> Ints:
    """No placed vehicle breaks a limit or a constraint, worsens a goal, or opens a site that has a cost."""
    if not spare_vehicles(model, counts).any():
        return counts
    limits, today, accept = model.limits, model.problem.today(model.types), model.as_good_as(counts)
    left = spare_vehicles(model, counts) > 0
    guide = added(*(_expected_cover(model, kind) for kind in np.flatnonzero(left).tolist()))
    wanted = left[:, None] & (counts.any(axis=0) | (limits.opening == 0))

    def gains(counts: Ints) -> Floats:
        return np.where(wanted, guide(counts), -np.inf)

    def choose(counts: Ints, worth: Floats) -> int:
        """Of equal gains, a place that today's plan fills comes first, then the emptier site, then the earlier."""
        best: list[int] = np.flatnonzero(worth >= worth.max() * (1 - 1e-12)).tolist()
        return min(best, key=lambda at: (counts.flat[at] >= today.flat[at], counts.flat[at]))

    # To most models one more vehicle can do no harm, so that a single check at the end will do.
    placed = last(counts, additions(counts, limits, gains, choose=choose))
    return placed if accept(placed) else last(counts, additions(counts, limits, gains, choose=choose, accept=accept))


def _expected_cover(model: Model[Any], kind: int) -> Guide:
    """The weight that one more vehicle would reach while all others in reach are busy."""
    problem, name, fleet = model.problem, model.types[kind], int(model.limits.fleet[kind])
    busy = BUSY_WITHOUT_CALLS
    if problem.has_load(name):
        busy = float(np.clip(problem.load(name).sum() / fleet, *BUSY_RANGE))
    return by_vehicles_in_reach(
        problem.covers(name), problem.demand.weight, -np.power(busy, np.arange(fleet + 1.0)), kind
    )
