"""Places the vehicles that the optimum does not need, each where it adds most expected cover (Daskin 1983)."""

from collections.abc import Callable
from typing import Any

import numpy as np

from solvers.arrays import Ints
from solvers.planning.model import Model
from solvers.search.guides import Guide, by_vehicles_in_reach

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
    accept = model.as_good_as(counts)
    # To most models one more vehicle can do no harm, so that a single check at the end will do.
    placed = _place(model, counts, lambda trial: True)
    return placed if accept(placed) else _place(model, counts, accept)


def _place(model: Model[Any], counts: Ints, accept: Callable[[Ints], bool]) -> Ints:
    problem, counts = model.problem, counts.copy()
    today = problem.today(model.types)
    kinds = np.flatnonzero(spare_vehicles(model, counts)).tolist()
    guides = {kind: _expected_cover(model, kind) for kind in kinds}
    gain = np.zeros(counts.shape)
    for kind in kinds:
        gain[kind] = guides[kind](counts)[kind]
    untried = np.repeat(spare_vehicles(model, counts)[:, None] > 0, counts.shape[1], axis=1)
    untried &= counts.any(axis=0) | (model.limits.opening == 0)
    while (free := model.limits.room(counts) & untried).any():
        # Of equal gains, a place that today's plan fills comes first, then the emptier site, then the earlier.
        best = np.argwhere(free & (gain >= gain[free].max() * (1 - 1e-12))).tolist()
        kind, site = min(best, key=lambda at: (counts[*at] >= today[*at], counts[*at]))
        counts[kind, site] += 1
        if accept(counts):
            gain[kind] = guides[kind](counts)[kind]
        else:
            counts[kind, site] -= 1
            untried[kind, site] = False
    return counts


def _expected_cover(model: Model[Any], kind: int) -> Guide:
    """The weight that one more vehicle would reach while all others in reach are busy."""
    problem, name, fleet = model.problem, model.types[kind], int(model.limits.fleet[kind])
    busy = BUSY_WITHOUT_CALLS
    if problem.has_load(name):
        busy = float(np.clip(problem.load(name).sum() / fleet, *BUSY_RANGE))
    return by_vehicles_in_reach(
        problem.covers(name), problem.demand.weight, -np.power(busy, np.arange(fleet + 1.0)), kind
    )
