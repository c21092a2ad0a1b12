"""Everything that the writers of this package are given."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from outputs.summary import Summary
from solvers.results import Plan, ScoredPlan

Columns = dict[str, NDArray[Any]]
FEW_CALLS = 20
"""A recorded share of fewer calls than this is mostly chance, and is marked so."""
INTERVALS = {
    "handling_min": "Call handling",
    "turnout_min": "Turnout",
    "travel_min": "Travel",
    "response_min": "Whole response",
    "service_min": "Busy with the call",
}
"""What a log can record of a call, by its key under `records` in summary.json."""


@dataclass(frozen=True)
class VehicleFacts:
    standard_min: float
    delay_min: float
    cost: float | None
    crews_differ: bool = False
    """Some sites have a delay, hours of duty or a chance of a crew of their own."""


@dataclass(frozen=True)
class StudyResults:
    name: str
    vehicles: dict[str, VehicleFacts]
    demand: pd.DataFrame
    """id, label, weight, calls_per_day, snap_m, nearest_site, nearest_min, nearest_sd_min, group where the study has
    districts, and out_of_reach (why no plan can cover the point, or null). A GeoDataFrame in EPSG:4326, unless the
    study has no coordinates. Rows are in the order of the plans' arrays."""
    sites: pd.DataFrame
    """id, label, status, capacity, snap_m; like `demand`."""
    demand_columns: pd.DataFrame
    site_columns: pd.DataFrame
    """The user's own columns, row for row."""
    roads: pd.DataFrame | None
    """A GeoDataFrame with highway, speed_kmh and oneway; None with a matrix."""
    plans: dict[str, ScoredPlan]
    """The plans without a sweep, in the study's order."""
    sweeps: dict[str, tuple[ScoredPlan, ...]]
    today: str | None
    """The `given` plan that the others are set beside."""
    summary: Summary
    recorded_points: dict[str, Columns] = field(default_factory=dict)
    """For each type with recorded minutes: calls, timed, late, in_time, mean_min and p90_min, by demand point."""
    recorded_calls: dict[str, Columns] = field(default_factory=dict)
    """The same types: point, site, lon, lat, day (ordinal), hour, minutes and late, over the timed calls."""
    hospitals: pd.DataFrame | None = None
    """id and label; like `sites`."""

    def response_min(self, plan: Plan) -> dict[str, NDArray[np.float64]]:
        """For each type of a plan with a deployment, the typical response at each point, from the soonest site."""
        if plan.cover is None:
            return {}
        minutes = plan.cover.response_min
        if minutes is None:
            minutes = plan.cover.travel_min + [[self.vehicles[kind].delay_min] for kind in plan.types]
        return dict(zip(plan.types, minutes, strict=True))
