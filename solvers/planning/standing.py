"""How a deployment stands at each demand point."""

from typing import Any

import numpy as np

from solvers.arrays import Ints
from solvers.planning.model import Model
from solvers.results import Cover


def standing(model: Model[Any], counts: Ints) -> Cover:
    shape = (len(model.types), len(model.problem.demand.ids))
    within, nearest, travel = np.zeros(shape, dtype=np.int64), np.full(shape, -1), np.full(shape, np.inf)
    response = np.full(shape, np.inf)
    for kind, name in enumerate(model.types):
        staffed = counts[kind] > 0
        if staffed.any():
            problem = model.problem.of_sites(staffed)
            drive, delays = problem.mean_min(name), problem.delays(name)
            within[kind] = np.einsum("j,ji->i", counts[kind, staffed], problem.covers(name))
            distribution = problem.distribution(name)
            typical = np.array(
                [distribution.with_delay(delay).typical_min(row) for delay, row in zip(delays, drive, strict=True)]
            )
            soonest = (typical if np.ptp(delays) else drive).argmin(axis=0)
            travel[kind], response[kind] = (minutes[soonest, np.arange(shape[1])] for minutes in (drive, typical))
            nearest[kind] = np.where(np.isfinite(travel[kind]), np.flatnonzero(staffed)[soonest], -1)
    needed, covered = model.needed(), model.covered(counts)
    if covered is None:
        covered = np.asarray((within >= (1 if needed is None else needed)).all(axis=0))
    return Cover(covered, within, needed, travel, nearest, response)
