"""Groups of demand points: each station's first-due area, the districts, and the fifths of a ranking."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.problem.problem import Problem
from solvers.results import GROUP_KINDS, ROUNDING_MIN, GroupKind

FIFTHS = ("1", "2", "3", "4", "5")


class FirstDue(NamedTuple):
    site: Ints
    """[point]: the site that is asked first, or -1 where none can get there."""
    minutes: Floats
    """[point]: its delay and its typical drive; infinite where there is none."""


def first_due(problem: Problem, vehicle: str, counts: Ints | None = None) -> FirstDue:
    """For one type at `counts` [site], or as it stands today. Of two sites that are as near, the earlier is asked."""
    staffed = (problem.today([vehicle])[0] if counts is None else counts) > 0
    points = len(problem.demand.ids)
    if not staffed.any():
        return FirstDue(np.full(points, -1), np.full(points, np.inf))
    held = problem.of_sites(staffed)
    arrival = held.mean_min(vehicle) + held.delays(vehicle)[:, None]
    first = np.rint(arrival / ROUNDING_MIN).argmin(axis=0)
    minutes = arrival[first, np.arange(points)]
    return FirstDue(np.where(np.isfinite(minutes), np.flatnonzero(staffed)[first], -1), minutes)


class Groups(NamedTuple):
    """Only those that hold a point."""

    names: list[str]
    number: Ints
    """[point]: into `names`, or one past them for a point that is in none."""

    @staticmethod
    def of(names: Sequence[str], number: Ints) -> "Groups":
        """`number` is -1 for a point that is in none."""
        held = np.unique(number[number >= 0])
        return Groups([names[at] for at in held], np.where(number < 0, len(held), np.searchsorted(held, number)))

    def total(self, values: Floats) -> Floats:
        """[group], from [point]."""
        return np.bincount(self.number, values, len(self.names) + 1)[:-1].astype(np.float64)

    def inside(self, calls: Floats, weight: Floats | float = 1.0) -> Floats:
        """[point]: its share of its group's calls. In a group without calls, the points count by `weight`."""
        counted = np.where(np.bincount(self.number, calls)[self.number] > 0, calls, weight)
        return np.asarray(counted / np.maximum(np.bincount(self.number, counted), 1e-300)[self.number])

    def members(self, points: Ints | None = None) -> list[Ints]:
        """For each group, its points; or the places in `points` at which they come."""
        number = self.number if points is None else self.number[points]
        ends = np.cumsum(np.bincount(number, minlength=len(self.names) + 1))[:-1]
        return np.split(np.argsort(number, kind="stable"), ends)[:-1]


def groupings(problem: Problem, vehicle: str, kinds: Sequence[GroupKind] = GROUP_KINDS) -> dict[GroupKind, Groups]:
    """Those that the study has. The areas are today's, of one type."""
    demand, found = problem.demand, dict[GroupKind, Groups]()
    if "area" in kinds:
        found["area"] = Groups.of(problem.sites.ids, first_due(problem, vehicle).site)
    if "district" in kinds:
        found["district"] = Groups(*demand.districts)
    if "fifth" in kinds and demand.rank is not None:
        found["fifth"] = Groups.of(FIFTHS, fifths(demand.rank, demand.weight))
    return {kind: groups for kind, groups in found.items() if groups.names}


def areas_for(problem: Problem, types: Iterable[str]) -> str:
    """The type whose areas are used for a target that counts these: the first that has vehicles today."""
    return max(types, key=lambda name: bool(problem.today([name]).any()))


def fifths(rank: Floats, weight: Floats) -> Ints:
    """[point]: 0 for the fifth of the weight with the lowest values, up to 4; -1 without a value.

    Points with one value stay together, in the fifth that holds the middle of their weight.
    """
    known, number = np.isfinite(rank), np.full(len(rank), -1)
    value = np.unique(rank[known], return_inverse=True)[1]
    held = np.bincount(value, weight[known] if weight[known].any() else None)
    number[known] = np.minimum(5 * (np.cumsum(held) - held / 2) // held.sum(), 4)[value]
    return number
