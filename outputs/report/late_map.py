"""Where the recorded calls were late. Many share an address, so they are counted in squares and not drawn singly."""

import numpy as np
from numpy.typing import NDArray

from outputs.report.dot_maps import Atlas, PlanMap, share_dots
from outputs.report.map_frame import WIDTH, lon_lat
from outputs.results import Columns

CALLS_A_SQUARE, FEW_CALLS = 12, 5
_STEPS = (50, 64, 80, 100, 125, 160, 200)


def late_map(atlas: Atlas, vehicle: str) -> PlanMap | None:
    """None where no timed call of the type has a place on the map."""
    calls = atlas.results.recorded_calls.get(vehicle)
    if calls is None:
        return None
    places = atlas.frame.place(_places(calls, lon_lat(atlas.results.demand)))
    shown = atlas.frame.holds(places)
    if not shown.any():
        return None
    for step in _STEPS:
        across = WIDTH // step + 1
        squares, square, count = np.unique(
            (places[shown] // step).astype(np.int64) @ [1, across], return_inverse=True, return_counts=True
        )
        if np.median(count) >= CALLS_A_SQUARE:
            break
    centres = (np.column_stack([squares % across, squares // across]) * step + step // 2).astype(np.int64)
    in_time = 1 - np.bincount(square, calls["late"][shown]) / count
    few = count < FEW_CALLS
    dots = share_dots(centres[~few], in_time[~few]) + share_dots(centres[few], in_time[few], small=True)
    side_m = atlas.metres_of(step)
    note = (
        f"Each square is about {side_m:,.0f} m wide. A small one has fewer than {FEW_CALLS} calls, so it says little."
    )
    if not shown.all():
        note += f" Not on the map, being far off: {int((~shown).sum()):,} of the calls."
    return PlanMap({"chance": dots}, atlas.todays_stations(vehicle), round(100 * step / WIDTH, 2), True, note)


def _places(calls: Columns, demand: NDArray[np.float64] | None) -> NDArray[np.float64]:
    """A call without coordinates of its own lies at its demand point."""
    own = np.column_stack([calls["lon"], calls["lat"]])
    return own if demand is None else np.where(np.isfinite(own), own, demand[calls["point"]])
