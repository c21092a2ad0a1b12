"""Sums over a steady state's trips, in one compiled pass. A city has a million of them, which are slow to list.

The arrays are a `Dispatch`'s shares and order [point, rank], the drives [station, point], and each station's
distribution.
"""

import numpy as np
from numba import njit

from solvers.arrays import Floats, Ints


@njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def chance_by_point(
    shares: Floats, order: Ints, drive_min: Floats, distribution: Ints, table: Floats, step_min: float
) -> Floats:
    """[point], where `table` [distribution, step] has the chances of drives from zero to past the longest."""
    total, per_min = np.zeros(len(shares)), 1 / step_min
    for point in range(len(shares)):
        for rank in range(shares.shape[1]):
            share, station = shares[point, rank], order[point, rank]
            if share > 0 and station >= 0:
                steps, own = drive_min[station, point] * per_min, distribution[station]
                cell = int(steps)
                total[point] += share * (table[own, cell] + (steps - cell) * (table[own, cell + 1] - table[own, cell]))
    return total


@njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def add_by_drive(
    shares: Floats,
    order: Ints,
    drive_min: Floats,
    distribution: Ints,
    group: Ints,
    weight: Floats,
    start_min: Floats,
    step_min: float,
    sums: Floats,
) -> None:
    """`sums` [group, distribution, step, 2]: the share, and the share times the drive. Steps begin at `start_min`."""
    for point in range(len(shares)):
        for rank in range(shares.shape[1]):
            share, station = shares[point, rank] * weight[point], order[point, rank]
            if share > 0 and station >= 0:
                drive, own = drive_min[station, point], distribution[station]
                step = int(np.ceil((drive - start_min[own]) / step_min))
                sums[group[point], own, step, 0] += share
                sums[group[point], own, step, 1] += share * drive
