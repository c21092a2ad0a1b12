"""The share reached within each number of minutes: a plan's curve over today's."""

import numpy as np
from numpy.typing import NDArray

from outputs.report.answer import PlanView, Service
from outputs.report.charts import Chart, Series, axis, share_axis
from outputs.results import StudyResults
from outputs.words import number
from solvers.results import ROUNDING_MIN


def response_curves(results: StudyResults, view: PlanView, today: PlanView | None) -> dict[str, Chart]:
    weight = results.demand["weight"].to_numpy(dtype=float)
    charts = {}
    for vehicle, service in view.services.items():
        standard = results.vehicles[vehicle].standard_min
        x = axis("Response time, minutes", [0, 2 * standard])
        by_calls = service.evaluation is not None
        series = []
        for other, style in [(view, "s0")] if today is None or today is view else [(today, "today"), (view, "s0")]:
            curve = _curve(other.services.get(vehicle), by_calls, weight, x.high)
            if curve is not None:
                series.append(Series(other.title, style, *curve))
        if series:
            y = share_axis("Share of calls reached" if by_calls else "Share of demand weight reached")
            charts[vehicle] = Chart(x, y, series, (standard, f"standard, {number(standard)} min"))
    return charts


def _curve(
    service: Service | None, by_calls: bool, weight: NDArray[np.float64], last_min: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]] | None:
    if by_calls and service and service.evaluation:
        shown = service.evaluation.curve_min <= last_min
        return service.evaluation.curve_min[shown], service.evaluation.curve_share[shown]
    if by_calls or service is None or service.response_min is None or not weight.any():
        return None
    steps = np.linspace(0, last_min, 121)
    first_step = np.searchsorted(steps + ROUNDING_MIN, service.response_min)
    return steps, np.bincount(first_step, weight, len(steps) + 1)[:-1].cumsum() / weight.sum()
