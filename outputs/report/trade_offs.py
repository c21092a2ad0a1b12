"""The trade-off curves of change: what each further move, station or sum a year gains."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from outputs.report.answer import PlanView
from outputs.report.charts import Chart, Series, axis
from outputs.report.sweeps import varied_keys
from outputs.results import StudyResults
from outputs.summary import Summary
from outputs.words import heading

_LIMITS = {
    "max_moves": "vehicles moved",
    "max_new_sites": "new stations",
    "max_closed_sites": "stations closed",
    "yearly_budget": "yearly budget",
}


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
        self.of_cost = self.whole and keys[0] == "yearly_budget"
        self.chart = _chart(self.steps, keys[0], self.recommended) if drawn and not self.of_cost else None
        if drawn and self.of_cost:
            self.chart = _cost_chart(self.steps, results.summary)
        self.refused = [each for each in points if each.plan.status == "infeasible"]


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


def _cost_chart(steps: list[PlanView], summary: Summary) -> Chart:
    """Each step stands at what it really costs, which may be less than its budget."""
    found = sorted((step.figures.yearly_cost or 0, 100 * (step.figures.in_time or 0)) for step in steps)
    costs, shares = (list(values) for values in zip(*found, strict=True))
    series = [Series("best found for the budget", "s0", costs, shares, [True] * len(found))]
    today, rule = summary.plans.get(summary.today or ""), None
    if today and today.yearly_cost is not None and today.in_time is not None:
        series.append(Series("today", "today", [today.yearly_cost], [100 * today.in_time], [True]))
        costs, shares, rule = [*costs, today.yearly_cost], [*shares, 100 * today.in_time], (today.yearly_cost, "today")
    x = axis(f"Cost a year{f', {summary.currency}' if summary.currency else ''}", costs)
    # At least a point high, so that a gain of next to nothing looks so.
    return Chart(x, axis("In time, percent", [*shares, max(0, max(shares) - 1)]), series, rule)
