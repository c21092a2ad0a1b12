"""The greedy fill: vehicles are added one at a time, each where it gains most. It does not look at the clock."""

from collections.abc import Callable, Iterator
from functools import reduce

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.problem.limits import Limits
from solvers.search.guides import Guide


def additions(
    counts: Ints,
    limits: Limits,
    gains: Guide,
    *,
    thrift: float = 1.0,
    choose: Callable[[Ints, Floats], int] = lambda counts, worth: int(worth.argmax()),
    accept: Callable[[Ints], bool] = lambda counts: True,
) -> Iterator[Ints]:
    """The deployment after each added vehicle, until none fits or `gains` is -inf wherever one does.

    Under a budget, a gain is divided by its cost to the power `thrift`. `choose` gives the flat index of the best
    place, and so settles ties. A place that `accept` refuses is not tried again.
    """
    untried = np.ones(counts.shape, dtype=bool)
    while (room := limits.room(counts) & untried).any():
        worth = np.where(room, gains(counts), -np.inf)
        if worth.max() == -np.inf:
            return
        if limits.budgets:
            cost = limits.spending.of_one_more(counts)
            worth /= np.maximum(cost, 1e-6 * cost.max() or 1.0) ** thrift
        place, trial = choose(counts, worth), counts.copy()
        trial.flat[place] += 1
        if accept(trial):
            yield (counts := trial)
        else:
            untried.flat[place] = False


def last(start: Ints, steps: Iterator[Ints]) -> Ints:
    """Where the steps end."""
    return reduce(lambda _, counts: counts, steps, start.copy())


def grown(
    counts: Ints, guide: Guide, limits: Limits, most: Ints, enough: Callable[[Ints], bool] = lambda counts: False
) -> Ints:
    """Filled along a guide, up to `most` [type, site], until the deployment is `enough` or no vehicle gains."""

    def gains(counts: Ints) -> Floats:
        gain = np.zeros(counts.shape) if enough(counts) else guide(counts)
        return np.where((gain > 0) & (counts < most), gain, -np.inf)

    return last(counts, additions(counts, limits, gains))
