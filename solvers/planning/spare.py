"""Places the vehicles that the optimum does not need, each where it adds most expected cover (Daskin 1983)."""

from collections.abc import Callable
from typing import Any

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.planning.model import Model

BUSY_WITHOUT_CALLS = 0.3
BUSY_RANGE = (0.001, 0.95)
"""At 0 a second vehicle near a point would add nothing, and at 1 no vehicle would."""


def spare_vehicles(model: Model[Any], counts: Ints) -> Ints:
    """[type]: what is left of the fleet. There is none under a budget, or where vehicles are minimised."""
    fleet = model.limits.fleet
    return np.where(np.isfinite(fleet) & model.has_fleet, fleet - counts.sum(axis=1), 0).astype(np.int64)


def place_spare(model: Model[Any], counts: Ints) -> Ints:
    """No placed vehicle breaks a limit or a constraint, or worsens a goal."""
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
    reach = {kind: problem.covers(model.types[kind]) for kind in kinds}
    gain = np.zeros(counts.shape)
    for kind in kinds:
        gain[kind] = _gain(model, kind, reach[kind], counts[kind])
    untried = np.repeat(spare_vehicles(model, counts)[:, None] > 0, counts.shape[1], axis=1)
    while (free := model.limits.room(counts) & untried).any():
        # Of equal gains, a place that today's plan fills comes first, then the emptier site, then the earlier.
        best = np.argwhere(free & (gain >= gain[free].max() * (1 - 1e-12))).tolist()
        kind, site = min(best, key=lambda at: (counts[*at] >= today[*at], counts[*at]))
        counts[kind, site] += 1
        if accept(counts):
            gain[kind] = _gain(model, kind, reach[kind], counts[kind])
        else:
            counts[kind, site] -= 1
            untried[kind, site] = False
    return counts


def _gain(model: Model[Any], kind: int, reach: Bools, counts: Ints) -> Floats:
    """[site]: the weight that one more vehicle there would reach while all others in reach are busy."""
    problem, name = model.problem, model.types[kind]
    busy = BUSY_WITHOUT_CALLS
    if problem.has_load(name):
        busy = float(np.clip(problem.load(name).sum() / model.limits.fleet[kind], *BUSY_RANGE))
    staffed = np.flatnonzero(counts)
    unserved = problem.demand.weight * (1 - busy) * busy ** (counts[staffed] @ reach[staffed])
    return np.asarray(np.einsum("ji,i->j", reach, unserved))
