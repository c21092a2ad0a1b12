"""`max_loss` and `min_share`: the limits on the share in time of each first-due area and district."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.problem.areas import groupings
from solvers.problem.problem import Problem
from solvers.results import GroupKind, TypeEvaluation

TOLERANCE = 1e-10
"""A share that is this near its limit keeps it."""


class Area(NamedTuple):
    """A first-due area or a district."""

    kind: GroupKind
    name: str
    points: Ints
    shares: Floats
    """Of its calls, at each of those points."""


@dataclass(frozen=True, eq=False)
class AreaLimits:
    """One type's. Arrays run over the `areas`, which are those that have demand and a limit."""

    vehicle: str
    areas: list[Area]
    max_loss: float
    min_share: Floats
    """Where there is no limit, the first is infinity and the second minus infinity."""

    @staticmethod
    def of(
        problem: Problem, vehicle: str, call_shares: Floats, max_loss: float | None, min_share: float | None
    ) -> "AreaLimits":
        """`problem` has today's vehicles, which make the areas."""
        grouped, areas = groupings(problem, vehicle, ("area", "district")), []
        floored = "district" if "district" in grouped else "area"
        has_demand = (problem.demand.weight > 0) | (problem.counted_calls(vehicle) > 0)
        for kind, groups in grouped.items():
            if max_loss is not None or (min_share is not None and kind == floored):
                inside = groups.inside(call_shares)
                for name, points in zip(groups.names, groups.members(), strict=True):
                    if has_demand[points].any():
                        counted = points[inside[points] > 0]
                        areas.append(Area(kind, name, counted, inside[counted]))
        floors = [min_share if min_share is not None and area.kind == floored else -np.inf for area in areas]
        return AreaLimits(vehicle, areas, np.inf if max_loss is None else max_loss, np.array(floors))

    def by_points(self, in_time: Floats) -> Floats:
        """Each area's share, from the chance to be in time at each point."""
        return np.array([area.shares @ in_time[area.points] for area in self.areas])

    def reported(self, figures: TypeEvaluation) -> Floats:
        return np.array([figures.groups[area.kind][area.name]["expected_coverage"] for area in self.areas])

    def margins(self, shares: Floats, today: Floats) -> Floats:
        """At least zero where the limits are kept."""
        return np.asarray(shares - np.maximum(today - self.max_loss, self.min_share) + TOLERANCE)
