"""A first deployment, built vehicle by vehicle along a guide. It does not look at the clock."""

from collections.abc import Callable

import numpy as np

from solvers.arrays import Ints
from solvers.problem.limits import Limits
from solvers.search.guides import Guide


def grown(
    counts: Ints, guide: Guide, limits: Limits, most: Ints, enough: Callable[[Ints], bool] = lambda counts: False
) -> Ints:
    """Add each vehicle where it gains most, for its cost under a budget, until none gains or fits."""
    counts = counts.copy()
    while (room := limits.room(counts) & (counts < most)).any() and not enough(counts):
        gains = guide(counts) * room
        if limits.budget < np.inf:
            cost = limits.price[:, None] + limits.opening * ~counts.any(axis=0)
            gains /= np.maximum(cost, 1e-6 * cost.max() or 1.0)
        if gains.max() <= 0:
            break
        counts.flat[gains.argmax()] += 1
    return counts
