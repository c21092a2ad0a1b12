"""First-due areas: the demand that each station reaches first."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.problem.problem import Problem


class FirstDue(NamedTuple):
    site: Ints
    """[point]: the site that is asked first, or -1 where none can get there."""
    minutes: Floats
    """[point]: its delay and its typical drive; infinite where there is none."""


def first_due(problem: Problem, vehicle: str, counts: Ints | None = None) -> FirstDue:
    """For one type at `counts` [site], or as it stands today. Of two sites that are as near, the earlier is asked."""
    staffed = (problem.today([vehicle])[0] if counts is None else counts) > 0
    points = len(problem.demand.ids)
    if not staffed.any():
        return FirstDue(np.full(points, -1), np.full(points, np.inf))
    held = problem.of_sites(staffed)
    arrival = held.mean_min(vehicle) + held.delays(vehicle)[:, None]
    first = arrival.argmin(axis=0)
    minutes = arrival[first, np.arange(points)]
    return FirstDue(np.where(np.isfinite(minutes), np.flatnonzero(staffed)[first], -1), minutes)
