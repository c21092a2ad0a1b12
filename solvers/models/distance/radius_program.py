"""The p-median as a program with one variable for each point and each distinct cost of its trips (Elloumi 2010)."""

import numpy as np

from solvers.milp.placement import Placement
from solvers.milp.program import Goal
from solvers.models.distance.distance_kernels import CLOSED, OPEN
from solvers.models.distance.sorted_trips import States, Trips
from solvers.problem.limits import Limits


def radius_program(trips: Trips, state: States, limits: Limits) -> tuple[Placement, Goal]:
    """beyond_k is 1 where no site within a point's k-th cost is staffed: beyond_k + x at that cost >= beyond_(k-1)."""
    program = Placement(limits, (state != CLOSED)[None].astype(np.int64))
    program.lower[program.x[0, state == OPEN]] = 1
    first = np.zeros(len(trips.cost), dtype=bool)
    first[trips.start[:-1]] = True
    new_level = first | (np.diff(trips.cost, prepend=0) > 0)
    cost, lowest = trips.cost[new_level], first[new_level]
    inner = np.flatnonzero(~lowest[1:])
    beyond = program.variables(len(inner), integer=False)
    staffed = (new_level.cumsum() - 1, program.x[0, trips.site], 1)
    program.rows(len(cost), staffed, (inner, beyond, 1), (inner + 1, beyond, -1), lower=lowest)
    return program, Goal(beyond, np.diff(cost)[inner], False, float(trips.cheapest.sum()), whole=True)
