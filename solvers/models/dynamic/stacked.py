"""Several deployments of one vehicle type that draw on the same sites: periods, or the rows of a compliance table."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from solvers.arrays import Ints
from solvers.models.parts.cover_layers import Layer, LayeredModel
from solvers.models.parts.one_type import Floor, OneTypeModel
from solvers.planning.model import OneTypeOptions
from solvers.problem.limits import Limits
from solvers.search.construction import grown


class Stacked(LayeredModel[OneTypeOptions]):
    """Each row of `counts` is a whole deployment. `max_sites` holds for all together, the other limits for each."""

    def __init__(self, parent: OneTypeModel[Any], fleets: Sequence[int], layers: list[Layer], full: range) -> None:
        """The rows in `full` must staff the required sites."""
        super().__init__(parent.problem, parent.options)
        self.name = parent.name  # type: ignore[misc]
        self.types = parent.types * len(fleets)
        self._parent, self._fleets, self._layers = parent, fleets, layers
        required = np.eye(len(parent.limits.required), dtype=bool)[:, parent.limits.required]
        fewest = np.maximum(1, parent.limits.fixed[0, parent.limits.required])
        self._floors = [Floor(required, fewest, row) for row in full if required.size]

    @cached_property
    def limits(self) -> Limits:
        one, rows = self._parent.limits, len(self._fleets)
        return Limits(
            fleet=np.array(self._fleets, dtype=float),
            per_site=np.repeat(np.maximum(one.per_site, one.fixed.max()), rows),
            capacity=np.where(one.capacity >= 1, np.inf, 0),
            required=one.required,
            max_sites=one.max_sites,
        )

    def make_layers(self) -> list[Layer]:
        return self._layers

    def most(self) -> Ints:
        return np.minimum(self.limits.most, self._parent.limits.most)

    def shortfall(self, counts: Ints) -> float:
        crowded = np.maximum(0, counts - self._parent.limits.most).sum()
        return float(crowded) + sum(floor.shortfall(counts) for floor in self._floors)

    def starts(self) -> list[Ints]:
        counts = np.zeros_like(self.limits.most)
        for floor in self._floors:
            counts[floor.row, self.limits.required] = floor.needed
        return [grown(counts, self.guiding[0], self.limits, self.most())]

    def formulate(self, milp: Any) -> Any:
        required = self.limits.required
        for floor in self._floors:
            floor.require(milp, "required", np.where(required, required.cumsum() - 1, -1), (floor.row,))
        return sum(layer.formulate(milp, at=(layer.row,)) for layer in self.layers)
