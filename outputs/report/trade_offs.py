"""The trade-off curves of change: what each further move or station gains."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from outputs.report.answer import PlanView
from outputs.report.charts import Chart, Series, axis
from outputs.report.sweeps import varied_keys
from outputs.results import StudyResults
from outputs.words import heading

_LIMITS = {"max_moves": "vehicles moved", "max_new_sites": "new stations", "max_closed_sites": "stations closed"}


class TradeOff:
    def __init__(self, results: StudyResults, points: list[PlanView], steps: list[PlanView]) -> None:
        """`steps` are those settings of the sweep that were weighed for the recommendation."""
        self.name, self.unplanned = points[0].name, len(points) - len(steps)
        self.keys = keys = varied_keys(points) or list(points[0].swept)
        self.limits = ", ".join(_LIMITS.get(key, heading(key)) for key in keys)
        self.whole = len(keys) == 1 and keys[0] in _LIMITS and all(each.swept[keys[0]] is not None for each in points)
        """It sweeps one limit on change and nothing else, so there is no more to say of the sweep."""
        self.steps = sorted(steps, key=lambda step: step.swept[keys[0]]) if self.whole else steps
        merits = [step.scored.comparison.merit for step in self.steps if step.scored.comparison]
        self.more = [None, *(after - before for before, after in pairwise(merits))]
        """Each step's gain over the step before."""
        chosen = (advice := results.summary.recommendation) and results.summary.figures_of(advice)
        self.recommended = next((step for step in steps if step.figures is chosen), None)
        drawn = self.whole and (steps[1:] or results.today)
        self.chart = _chart(self.steps, keys[0], self.recommended) if drawn else None


def trade_offs_of(results: StudyResults, site_places: NDArray[np.float64] | None) -> list[TradeOff]:
    trade_offs = []
    for name, sweep in results.sweeps.items():
        points = [PlanView(results, name, at, site_places) for at in range(len(sweep))]
        if steps := [point for point in points if {"in_time", "against_today"} <= point.figures.model_fields_set]:
            trade_offs.append(TradeOff(results, points, steps))
    return trade_offs


def _chart(steps: list[PlanView], key: str, recommended: PlanView | None) -> Chart:
    limits = [step.swept[key] for step in steps]
    against_today = steps[0].figures.gain is not None
    points = [100 * ((step.figures.gain if against_today else step.figures.in_time) or 0) for step in steps]
    # At least a point high, so that a gain of next to nothing looks so.
    y = axis("Points gained on today" if against_today else "In time, percent", [0, 0.999, *points])
    series = Series("", "s0", limits, points, [True] * len(steps))
    # A trade-off curve that starts at one change still rises from today.
    from_today = [Series("from today", "today", [0, limits[0]], [0, points[0]])] if against_today and limits[0] else []
    x = axis(f"{_LIMITS[key].capitalize()}, at most", [0, *limits])
    return Chart(x, y, [*from_today, series], (recommended.swept[key], "recommended") if recommended else None)
