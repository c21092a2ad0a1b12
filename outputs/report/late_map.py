"""Where the recorded calls were late. Many share an address, so they are counted in squares and not drawn singly."""

import numpy as np

from outputs.layer import lon_lat_of
from outputs.report.dot_maps import Atlas, PlanMap, in_squares, share_dots
from outputs.report.map_frame import WIDTH

CALLS_A_SQUARE, FEW_CALLS = 12, 5
_STEPS = (50, 64, 80, 100, 125, 160, 200)


def late_map(atlas: Atlas, vehicle: str) -> PlanMap | None:
    """None where no timed call of the type has a place on the map."""
    calls = atlas.results.recorded_calls.get(vehicle)
    if calls is None:
        return None
    # A call without coordinates of its own lies at its demand point.
    own = np.column_stack([calls["lon"], calls["lat"]])
    places = atlas.frame.place(np.where(np.isfinite(own), own, lon_lat_of(atlas.results.demand)[calls["point"]]))
    shown = atlas.frame.holds(places)
    if not shown.any():
        return None
    for step in _STEPS:
        centres, square = in_squares(places[shown], step)
        count = np.bincount(square)
        if np.median(count) >= CALLS_A_SQUARE:
            break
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
