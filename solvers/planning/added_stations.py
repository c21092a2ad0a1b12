"""A plan that only adds stations: each gets one more vehicle, and all else stays as it is today."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solvers.errors import ProblemError
from solvers.planning.options import Options
from solvers.planning.plan_limits import plan_limits
from solvers.problem.limits import Limits
from solvers.problem.problem import Problem


def added_station_limits(problem: Problem, types: Sequence[str], options: Options, vehicle: str) -> Limits:
    if vehicle not in types:
        raise ProblemError(f"staff_new_sites: {vehicle!r} is not among the study's types: {', '.join(types)}")
    if options.max_new_sites is None:
        raise ProblemError("staff_new_sites needs max_new_sites, the number of stations to add")
    for key in ("fleet", "max_moves", "budget", "yearly_budget"):
        if getattr(options, key, None) is not None:
            raise ProblemError(f"staff_new_sites sets the fleet and moves nothing, so leave out {key}")
    today = problem.today(types)
    fleet = today[:, ~problem.sites.fixed].sum(axis=1) + options.max_new_sites * (np.array(types) == vehicle)
    limits = plan_limits(problem, types, options.model_copy(update={"max_moves": 0}), fleet.tolist())
    assert limits.change is not None
    return replace(limits, capacity=np.where(limits.change.new, np.minimum(limits.capacity, 1), today.sum(axis=0)))
