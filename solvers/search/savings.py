"""The greedy drop: from a deployment over its budget or fleet, withdraw what is missed least for what it saves."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solvers.arrays import Ints
from solvers.problem.attempt import Attempt
from solvers.problem.limits import Limits
from solvers.search.candidate_moves import moved
from solvers.search.objective import Surrogate


def savings(surrogate: Surrogate, limits: Limits, counts: Ints, attempt: Attempt) -> Iterator[Ints]:
    """Allowed deployments made by withdrawals alone.

    The best next withdrawal may be a small one that leaves a large one still to make. So at each step, the least
    harmful withdrawal that would be enough by itself is offered too.
    """
    unbudgeted = replace(limits, budget=np.inf, yearly=None, fleet=np.full(len(counts), np.inf))
    while (excess := _excess(limits, counts)) > 0 and attempt.seconds_left:
        value, options = surrogate.value(counts), []
        for trial in filter(unbudgeted.allow, _withdrawals(counts)):
            if (saved := excess - _excess(limits, trial)) > 0:
                options.append((value - surrogate.value(trial), saved, trial))
        if enough := [option for option in options if limits.allow(option[2])]:
            yield min(enough, key=lambda option: option[0])[2]
        if not options:
            return
        counts = min(options, key=lambda option: option[0] / option[1])[2]


def _excess(limits: Limits, counts: Ints) -> float:
    """How far the deployment is over its budgets and its fleet, each as a share of itself."""
    vehicles = float((counts.sum(axis=1) - limits.fleet).clip(0).sum()) / max(
        float(limits.fleet.clip(max=1e4).sum()), 1
    )
    return vehicles + sum(max(0.0, -each.left(counts)) / (each.budget or 1.0) for each in limits.budgets.values())


def _withdrawals(counts: Ints) -> Iterator[Ints]:
    """Each vehicle, and each station whole, since closing one saves its upkeep too."""
    for kind, site in np.argwhere(counts).tolist():
        yield moved(counts, kind, site, None)
    for site in np.flatnonzero(counts.sum(axis=0) > 1).tolist():
        yield moved(counts, None, site, None)
