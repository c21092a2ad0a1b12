"""Where only a few sites may open, tries every choice of them, to rule out the sites that are in no good one."""

import itertools
import math

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.problem.limits import Limits
from solvers.problem.need import Need
from solvers.problem.precision import ROUNDING

MOST_CHOICES = 200_000
MOST_SUMS = 500_000_000
"""Choices times sites in each times points times needs: about a quarter of a second."""
SUMS_AT_ONCE = 1_000_000


def worth_opening(needs: tuple[Need, ...], weights: Floats, limits: Limits, most: Ints, at_least: Floats) -> Bools:
    """[site]: false where no deployment that uses the site covers `at_least` in every scenario.

    A choice of sites covers no more than it does with `most` vehicles at each.
    """
    free = np.flatnonzero(most.any(axis=0) & ~limits.required)
    size = limits.max_sites - limits.required.sum()
    if not 0 < size < len(free):
        return np.ones(len(limits.required), dtype=bool)
    size, points = int(size), max(1, weights.shape[1])
    if math.comb(len(free), size) > min(MOST_CHOICES, MOST_SUMS / (size * points * len(needs))):
        return np.ones(len(limits.required), dtype=bool)

    choices = np.array(list(itertools.combinations(free, size)))
    supplies = []
    for need in needs:
        supply = np.sum([most[kind, :, None] * reach for kind, reach in need.reach.items()], axis=0)
        short = np.maximum(0, need.needed - supply[limits.required].sum(axis=0))
        small = np.min_scalar_type(size * int(short.max(initial=0)))
        supplies.append((np.minimum(supply, short).astype(small), short.astype(small)))
    worth, floor = limits.required.copy(), at_least - 10 * ROUNDING * weights.sum(axis=1)
    for batch in np.array_split(choices, 1 + len(choices) * points // SUMS_AT_ONCE):
        covered = np.ones((len(batch), weights.shape[1]), dtype=bool)
        for supply, short in supplies:
            covered &= supply[batch].sum(axis=1, dtype=supply.dtype) >= short
        worth[batch[(covered @ weights.T >= floor).all(axis=1)]] = True
    return worth
