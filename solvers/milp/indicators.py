"""Binaries that can be 1 only where a need is met: one for each distinct N_i and b_i, with a tight relaxation."""

import numpy as np

from solvers.arrays import Bools, Ints
from solvers.milp.placement import Placement
from solvers.problem.need import Need, like_points

MOST_STEPS = 6
"""Past this many vehicles at a site, a binary for each costs more than it tightens."""
MOST_SITES_FOR_CUTS = 8
"""The cuts of one need grow with the square of its sites."""


def indicators(placement: Placement, need: Need) -> tuple[Ints, Ints, Ints]:
    """For each group of like points, the column of its binary and the row that bounds it; and each point's group."""
    usable = Need(
        {kind: reach & (placement.most[kind] > 0)[:, None] for kind, reach in need.reach.items()}, need.needed
    )
    first, group = like_points((usable,))
    distinct = usable.at(first)
    met = placement.variables(len(first), upper=distinct.within(placement.most) >= distinct.needed)
    claim = (np.arange(len(met)), met, distinct.needed)
    if any(placement.most[kind].max(initial=0) > MOST_STEPS for kind in need.reach):
        terms = []
        for kind, reach in distinct.reach.items():
            site, point = np.nonzero(reach)
            terms.append((point, placement.x[kind, site], -1))
        return met, placement.rows(len(met), claim, *terms, upper=0), group

    by_type = np.full((len(need.reach), placement.x.shape[1], MOST_STEPS), -1)
    for row, kind in enumerate(need.reach):
        by_type[row, :, : placement.steps(kind).shape[1]] = placement.steps(kind)
    steps = by_type.reshape(-1, MOST_STEPS)
    reach = np.concatenate(list(distinct.reach.values()))
    site, point = np.nonzero(reach)
    # Vehicles at one site past the b_i-th add nothing to a point.
    entry, k = np.nonzero((steps[site] >= 0) & (np.arange(MOST_STEPS) < distinct.needed[point, None]))
    supply = (point[entry], steps[site[entry], k], -1)
    rows = placement.rows(len(met), claim, supply, upper=0)
    few = (distinct.needed > 1) & (reach.sum(axis=0) <= MOST_SITES_FOR_CUTS)
    _add_cuts(placement, steps, reach[:, few], distinct.needed[few], met[few])
    return met, rows, group


def _add_cuts(placement: Placement, steps: Ints, reach: Bools, needed: Ints, met: Ints) -> None:
    """For each site of N_i: it holds all b_i vehicles, or another site of N_i holds one."""
    point, site = np.nonzero(reach.T)
    each = np.arange(len(point))
    sizes = reach.sum(axis=0)
    row, place = np.nonzero(np.arange(MOST_SITES_FOR_CUTS) < sizes[point, None])
    other = site[(np.cumsum(sizes) - sizes)[point[row]] + place]
    elsewhere = other != site[row]
    last = np.where(needed[point] <= MOST_STEPS, steps[site, np.minimum(needed[point], MOST_STEPS) - 1], -1)
    placement.rows(
        len(each),
        (each, met[point], 1),
        (row[elsewhere], steps[other[elsewhere], 0], -1),
        (each[last >= 0], last[last >= 0], -1),
        upper=0,
    )


def members(group: Ints) -> list[Ints]:
    """For each group, the positions that have its number. A position with -1 is in none."""
    return np.split(np.argsort(group, kind="stable"), np.bincount(group + 1).cumsum()[:-1])[1:]
