"""How a deployment stands at each demand point."""

from dataclasses import replace
from typing import Any

import numpy as np

from solvers.arrays import Ints
from solvers.planning.model import Model
from solvers.results import Cover


def standing(model: Model[Any], counts: Ints) -> Cover:
    shape = (len(model.types), len(model.problem.demand.ids))
    within, nearest, travel = np.zeros(shape, dtype=np.int64), np.full(shape, -1), np.full(shape, np.inf)
    for kind, name in enumerate(model.types):
        staffed = counts[kind] > 0
        if staffed.any():
            problem = replace(model.problem, times=model.problem.times.of_sites(staffed))
            mean = problem.mean_min(name)
            within[kind] = counts[kind, staffed] @ problem.covers(name)
            travel[kind] = mean.min(axis=0)
            nearest[kind] = np.where(np.isfinite(travel[kind]), np.flatnonzero(staffed)[mean.argmin(axis=0)], -1)
    needed, covered = model.needed(), model.covered(counts)
    if covered is None:
        covered = np.asarray((within >= (1 if needed is None else needed)).all(axis=0))
    return Cover(covered, within, needed, travel, nearest)
