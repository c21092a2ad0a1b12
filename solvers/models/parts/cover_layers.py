"""Objectives that depend on how many vehicles each point has in reach."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.milp.indicators import members
from solvers.models.parts.one_type import OneT, OneTypeModel, alike, within
from solvers.search.guides import Guide, added, by_vehicles_in_reach

NEGLIGIBLE = 1e-14
"""A gain below this share of the whole is lost in rounding."""


@dataclass(frozen=True, eq=False)
class Layer:
    """The sum over points of weight times the worth of its vehicles in reach."""

    reach: Bools
    weight: Floats
    worth: Floats
    """[vehicles in reach], or [point, vehicles in reach]. It never falls, and the last value holds for any more."""
    row: int = 0
    """Of the deployment."""
    by_level: bool = True
    """Whether the variables have k in their index. Where only the first vehicle gains, they need not."""

    @property
    def depth(self) -> int:
        return int(self.worth.shape[-1]) - 1

    def score(self, counts: Ints) -> float:
        near = np.minimum(within(self.reach, counts[self.row]), self.depth)
        return float(self.weight @ (self.worth[near] if self.worth.ndim == 1 else self.worth[range(len(near)), near]))

    def guide(self) -> Guide:
        return by_vehicles_in_reach(self.reach, self.weight, self.worth, self.row)

    def formulate(self, milp: Any, name: str = "y", constraint: str = "cover", at: tuple[int, ...] = ()) -> Any:
        """A variable for "at least k in reach" wherever the k-th vehicle gains something. Like points share theirs."""
        first, group = alike(self.reach)
        if self.worth.ndim == 1:
            worth = np.outer(np.bincount(group, self.weight), self.worth)
        else:
            worth = np.zeros((len(first), self.depth + 1))
            np.add.at(worth, group, self.weight[:, None] * self.worth)
        gains = np.diff(worth)
        room = np.array([milp.x[self.row, site].ub for site in range(len(self.reach))]) @ self.reach[:, first]
        gains[(np.arange(self.depth) >= room[:, None]) | (gains <= NEGLIGIBLE * gains.sum(axis=1, keepdims=True))] = 0

        # Falling gains fill from the first by themselves. Up to the last that rises, the steps must be whole.
        rises = np.diff(gains, prepend=np.inf) > 1e-9 * gains
        whole = np.logical_or.accumulate(rises[:, ::-1], axis=1)[:, ::-1]
        point, level = np.nonzero(gains)
        index = zip(point, level + 1, strict=True) if self.by_level else point
        indexing = {"shared": members(group), "at": at}
        steps = milp.variables(len(point), integer=whole[point, level], name=name, index=index, **indexing)
        totals = milp.within(self.reach[:, first], self.row)
        for i, part in enumerate(members(point)):
            if len(part):
                own = steps[part[0] : part[-1] + 1]
                claimed = milp.dot(np.diff(level[part], prepend=-1), own)
                milp.require(claimed <= totals[i], constraint, index=[i], **indexing)
                if whole[i, 0]:
                    milp.descending(own, "order", index=((i, k + 1) for k in level[part[1:]]), **indexing)
        return float(worth[:, 0].sum()) + milp.dot(gains[point, level], steps)


class LayeredModel(OneTypeModel[OneT]):
    """A subclass gives its layers, whose sum is the objective."""

    @abstractmethod
    def make_layers(self) -> list[Layer]: ...

    @cached_property
    def layers(self) -> list[Layer]:
        return self.make_layers()

    def score(self, counts: Ints) -> float:
        return sum(layer.score(counts) for layer in self.layers)

    def formulate(self, milp: Any) -> Any:
        return sum(layer.formulate(milp) for layer in self.layers)

    def guides(self) -> list[Guide]:
        return [added(*(layer.guide() for layer in self.layers))]

    def most(self) -> Ints:
        return self.at_most(max(layer.depth for layer in self.layers))
