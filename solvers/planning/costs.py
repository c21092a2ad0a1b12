"""What a deployment costs."""

from collections.abc import Sequence

import numpy as np

from solvers.arrays import Bools, Ints
from solvers.planning.options import Options
from solvers.planning.plan_limits import change_from_today
from solvers.problem.problem import Problem


def costs(
    problem: Problem, types: Sequence[str], counts: Ints, used: Bools | None = None
) -> tuple[float | None, float]:
    """The whole cost, which is None unless every type has a price, and the part of it that opens sites.

    A neighbour's vehicles are free. `used` [site] stands in for the sites of `counts`, where a plan has further ones.
    """
    opening = change_from_today(problem, types, Options()).opening
    on_sites = float(opening[counts.any(axis=0) if used is None else used].sum())
    prices = [problem.vehicles[name].cost for name in types]
    own = counts[:, ~problem.sites.fixed].sum(axis=1)
    return None if None in prices else float(np.array(prices) @ own) + on_sites, on_sites
