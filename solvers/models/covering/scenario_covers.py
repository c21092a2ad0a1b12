"""A covering problem in each scenario of a set, at one bit for each site, point and scenario."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Floats, Ints
from solvers.models.covering.program.cover_problem import CoverProblem
from solvers.problem.limits import Limits
from solvers.problem.need import Need

Bits = NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class ScenarioNeed:
    reach: dict[int, Bits]
    """By type: [site, scenario, point / 8]."""
    needed: Ints
    """[scenario, point]"""


@dataclass(frozen=True, eq=False)
class ScenarioCovers:
    names: tuple[str, ...]
    needs: tuple[ScenarioNeed, ...]
    weight: Floats
    """[scenario, point]"""

    def coverage(self, counts: Ints) -> Floats:
        """[scenario]: the covered weight."""
        covered = np.ones(self.weight.shape, dtype=bool)
        for need in self.needs:
            within = np.zeros(self.weight.shape, dtype=np.min_scalar_type(counts.sum()))
            for kind, reach in need.reach.items():
                for site in np.flatnonzero(counts[kind]):
                    within += self._unpacked(reach[site]) * within.dtype.type(counts[kind, site])
            covered &= within >= need.needed
        return np.asarray((self.weight * covered).sum(axis=1))

    def cover(self, scenario: int, limits: Limits) -> CoverProblem:
        return CoverProblem(self.side_by_side([scenario])[0], self.weight[scenario], limits)

    def side_by_side(self, scenarios: Sequence[int]) -> tuple[tuple[Need, ...], Floats]:
        """The points of some scenarios as those of one problem, and their weights as [scenario, point]."""
        chosen, points = list(scenarios), self.weight.shape[1]
        needs = tuple(
            Need(
                {k: self._unpacked(on[:, chosen]).reshape(len(on), -1).view(bool) for k, on in need.reach.items()},
                need.needed[chosen].ravel(),
            )
            for need in self.needs
        )
        weights = np.zeros((len(chosen), len(chosen), points))
        weights[np.arange(len(chosen)), np.arange(len(chosen))] = self.weight[chosen]
        return needs, weights.reshape(len(chosen), -1)

    def _unpacked(self, bits: Bits) -> Bits:
        return np.unpackbits(bits, axis=-1, count=self.weight.shape[1])
