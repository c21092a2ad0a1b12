"""What one more vehicle, one fewer, or a whole station is worth at each site."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.evaluation.hypercube.calculated_share import CalculatedShare
from solvers.evaluation.surrogate.type_calls import TypeCalls
from solvers.problem.problem import Problem
from solvers.problem.type_weights import evaluated_types, type_weights
from solvers.results import NEARLY_AS_GOOD, Plan, SiteValues

if TYPE_CHECKING:
    from solvers.evaluation.surrogate.expected_cover import TypeSurrogate

WORK, LOSS_WORK = 4_000, 15_000
"""For a plan's exact gains, and for its exact losses, in the search's units."""
LEAST_EXACT = 4
SURROGATE_PAIRS = 8_000_000
NOTHING = 1e-6


class TypeValues:
    """Gains and losses in one type's share in time. Deployments run [site]."""

    def __init__(self, problem: Problem, vehicle: str) -> None:
        self.truth = CalculatedShare(problem, vehicle)

    def change(self, counts: Ints, *changes: tuple[int, int]) -> float:
        """On the yardstick, with so many vehicles more at each of some sites."""
        changed = counts.copy()
        for site, more in changes:
            changed[site] += more
        return self.truth.value(changed) - self.truth.value(counts)

    def affordable(self, counts: Ints, work: float) -> int:
        """How many deployments like this one can be evaluated with so much work."""
        self.truth.value(counts)
        return max(LEAST_EXACT, int(work / self.truth.work_of(np.append(counts, 1))))

    def gains(self, counts: Ints, work: float, open_to_one: Bools) -> tuple[Floats, Bools]:
        """[site]: from one more vehicle, and where that is exact. Sites not in use that are `open_to_one` go first."""
        gains, exact = np.zeros(len(counts)), np.ones(len(counts), dtype=bool)
        if (most := self.affordable(counts, work)) < len(counts):
            self.surrogate.learn(counts, 1.0)
            gains = self.surrogate.gains(counts).clip(0)
            exact = _worth_evaluating(gains, open_to_one, counts > 0, most)
        estimated, true = gains[exact], [self.change(counts, (site, 1)) for site in np.flatnonzero(exact).tolist()]
        if estimated.any():
            gains = gains * max(0.0, float(estimated @ true / (estimated @ estimated)))
        gains[exact] = true
        return gains, exact

    def losses(self, counts: Ints, work: float) -> tuple[Floats, Floats, Bools]:
        """[station]: from one vehicle fewer, from none, and where both are exact: the least and greatest first."""
        stations = np.flatnonzero(counts)
        taken = [[(site, -1), (site, -int(counts[site]))] for site in stations.tolist()]
        losses: Floats = np.zeros((len(stations), 2))
        exact = np.ones(len(stations), dtype=bool)
        if (most := self.affordable(counts, work)) < np.minimum(counts, 2).sum():
            self.surrogate.learn(counts, 1.0)
            losses[:] = self.surrogate.losses(counts).T
            rank = np.argsort(np.argsort(losses[:, 1], kind="stable"))
            from_the_ends = np.argsort(np.minimum(rank, len(rank) - 1 - rank), kind="stable")
            exact[from_the_ends] = np.cumsum(np.minimum(counts[stations[from_the_ends]], 2)) <= most
        true = [0.0 - self.change(counts, fewer) for at in np.flatnonzero(exact).tolist() for fewer in taken[at]]
        losses, known = losses.ravel(), np.repeat(exact, 2)
        if not exact.all():
            # The surrogate misses that the vehicles which are left get busier, by about as much for each that goes.
            vehicles = np.column_stack([np.ones(len(stations)), counts[stations]]).ravel()
            losses = losses + vehicles * max(0.0, float((true - losses[known]).sum() / vehicles[known].sum()))
        losses[known] = true
        return losses[::2], losses[1::2], exact

    @cached_property
    def surrogate(self) -> "TypeSurrogate":
        from solvers.evaluation.surrogate.expected_cover import TypeSurrogate

        return TypeSurrogate(self.truth, TypeCalls.of(self.truth.problem, self.truth.vehicle), 1.0, SURROGATE_PAIRS)


def _worth_evaluating(estimates: Floats, new: Bools, staffed: Bools, most: int) -> Bools:
    """Those that head the tables: the best new sites, the best stations, and then the best of all."""
    by_estimate, chosen = np.argsort(-estimates, kind="stable"), np.zeros(len(estimates), dtype=bool)
    chosen[by_estimate[new[by_estimate]][: most // 2]] = True
    chosen[by_estimate[staffed[by_estimate]][: most // 4]] = True
    chosen[by_estimate[~chosen[by_estimate]][: most - chosen.sum()]] = True
    return chosen


def site_values(problem: Problem, plan: Plan) -> SiteValues | None:
    """Of the plan's types that have call data. None without such a type, or without one deployment for all hours."""
    evaluated = evaluated_types(problem)
    types = tuple(name for name in plan.types if name in evaluated)
    if plan.counts is None or plan.periods or not types:
        return None
    counts = plan.counts[[plan.types.index(name) for name in types]]
    weights = type_weights(problem, evaluated)[[evaluated.index(name) for name in types]]
    others = [name for name in problem.vehicles if name not in plan.types]
    in_use = np.vstack([plan.counts, *problem.today(others)]).any(axis=0)
    new = ~in_use & ~problem.sites.fixed & (problem.sites.capacity >= 1)

    add, remove, close = np.zeros(counts.shape), np.full(counts.shape, np.nan), np.zeros(counts.shape)
    exact = np.zeros(counts.shape, dtype=bool)
    for kind, (name, row) in enumerate(zip(types, counts, strict=True)):
        values = TypeValues(problem, name)
        add[kind], exact[kind] = values.gains(row, WORK / len(types), new)
        remove[kind, row > 0], close[kind, row > 0], exact_losses = values.losses(row, LOSS_WORK / len(types))
        exact[kind, row > 0] &= exact_losses
    weighted = weights[:, None] * add
    opened = np.where(new, weighted.max(axis=0), np.nan)
    near_best = new & (opened >= max(NEARLY_AS_GOOD * opened[new].max(initial=0), NOTHING))
    closed = np.where(counts.any(axis=0), weights @ close, np.nan)
    return SiteValues(types, add, remove, exact, closed, opened, weighted.argmax(axis=0), near_best)
