"""The limits on one vehicle type, as they bear on a model that has no use for a second vehicle at a site."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solvers.arrays import Bools, Ints
from solvers.problem.attempt import Attempt
from solvers.problem.limits import Limits

PAIRS_A_SECOND = 8_000_000
"""Sorting the trips, and a first plan on them, cannot be cut short."""


def in_time_for(pairs: int, attempt: Attempt) -> bool:
    return pairs <= PAIRS_A_SECOND * (attempt.seconds_left + 0.2)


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
