"""Sharing out the points' calls among sites in reach, each of which can take only so many."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

from solvers.arrays import Bools, Floats, Ints
from solvers.milp.back_ends import solve_program
from solvers.milp.program import Effort, Goal, Program
from solvers.problem.attempt import Attempt
from solvers.problem.precision import ROUNDING

FLOW_UNITS = 2**30
"""The whole numbers in which the flow counts all calls. Each site's room is rounded up, and each point's calls down."""


def unserved(reach: Bools, calls: Floats, room: Floats) -> Floats:
    """[point]: the calls that are left over by a maximum flow, where a point's calls may go to several sites."""
    staffed, unit = np.flatnonzero(room), calls.sum() / FLOW_UNITS or 1.0
    site, point = np.divmod(np.flatnonzero(reach[staffed]), len(calls))
    wanted, points, sites = np.floor(calls / unit), 2 + np.arange(len(calls)), 2 + len(calls) + np.arange(len(staffed))
    tails = np.concatenate([np.zeros_like(points), points[point], sites])
    heads = np.concatenate([points, sites[site], np.ones_like(sites)])
    most = np.concatenate([wanted, wanted[point], np.minimum(np.ceil(room[staffed] / unit), FLOW_UNITS)])
    size = 2 + len(points) + len(sites)
    graph = sparse.csr_array((most.astype(np.int32), (tails.astype(np.int32), heads.astype(np.int32))), (size, size))
    return np.asarray((wanted - maximum_flow(graph, 0, 1).flow[[0]].toarray()[0, points]) * unit)


def packed(reach: Bools, load: Floats, weight: Floats, room: float) -> Ints:
    """[point]: a site for each whole point, or -1, by a rule of thumb.

    Site by site, the one in least demand first, each takes the points that weigh most for their load, and of those the
    ones that fewest others could take.
    """
    chosen, others = np.full(len(load), -1), reach.sum(axis=0)
    dense = -weight / np.maximum(load, 1e-300)
    for site in np.argsort(np.einsum("ji,i->j", reach, load), kind="stable"):
        points = np.flatnonzero(reach[site] & (chosen < 0) & (weight > 0))
        points, left = points[np.lexsort((others[points], dense[points].astype(np.float32)))], room * (1 + ROUNDING)
        while len(points := points[load[points] <= left]):
            taken, points = np.split(points, [np.searchsorted(load[points].cumsum(), left, side="right")])
            chosen[taken], left = site, left - load[taken].sum()
        others = others - reach[site]
    return chosen


def best_packed(reach: Bools, load: Floats, weight: Floats, room: float, attempt: Attempt) -> Ints:
    """As `packed`, with the most weight that the solver finds in time."""
    chosen, fits = packed(reach, load, weight, room), reach & (load <= room * (1 + ROUNDING)) & (weight > 0)
    if (chosen[fits.any(axis=0)] >= 0).all():
        return chosen
    program, (site, point) = Program(), np.nonzero(fits)
    sent = program.variables(len(site))
    program.rows(len(load), (point, sent, 1), upper=1)
    program.rows(len(reach), (site, sent, load[point] / room), upper=1)
    effort = Effort(start=(sent, (chosen[point] == site).astype(float)), lean=True)
    if (values := solve_program(program, Goal(sent, weight[point], whole=True), attempt, effort).values) is None:
        return chosen
    best, used = np.full(len(load), -1), values > 0.5
    best[point[used]] = site[used]
    kept = np.bincount(site[used], load[point[used]]).max(initial=0) <= room * (1 + ROUNDING)
    return best if kept and weight[best >= 0].sum() > weight[chosen >= 0].sum() else chosen
