"""The maximal covering problem with several vehicle types, as arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.problem.limits import Limits
from solvers.problem.need import Need


@dataclass(frozen=True, eq=False)
class CoverProblem:
    """Maximise the weight of the points at which every need is met, within the limits."""

    needs: tuple[Need, ...]
    weight: Floats
    limits: Limits

    @cached_property
    def nonzeros(self) -> int:
        return sum(need.nonzeros for need in self.needs)

    def covered(self, counts: Ints) -> Bools:
        return np.asarray(np.all([need.within(counts) >= need.needed for need in self.needs], axis=0))

    def score(self, counts: Ints) -> float:
        return float(self.weight[self.covered(counts)].sum())

    def value(self, counts: Ints) -> float | None:
        """The score of a deployment that keeps the limits."""
        return self.score(counts) if self.limits.allow(counts) else None
