"""The limits on one vehicle type, as they bear on a model that has no use for a second vehicle at a site."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solvers.arrays import Bools, Ints
from solvers.problem.limits import Limits


@dataclass(frozen=True, eq=False)
class Choice:
    """Choose `count` of the usable sites, the required ones among them. One site more never does harm."""

    usable: Bools
    required: Bools
    count: int

    @classmethod
    def within(cls, limits: Limits) -> Self:
        usable = limits.most[0] > 0
        return cls(usable, limits.required, int(min(limits.fleet[0], limits.max_sites, usable.sum())))


def as_counts(staffed: Bools) -> Ints:
    return staffed[None].astype(np.int64)
