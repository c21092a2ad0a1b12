"""The trade-off curves of change: what each further move or station gains."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from outputs.report.charts import Chart, Series, axis, chart
from outputs.report.moves import Routes, routes_of
from outputs.report.sweeps import varied_keys
from outputs.results import StudyResults
from outputs.summary import PlanFigures
from outputs.words import cell, heading
from solvers.results import ScoredPlan

_LIMITS = {"max_moves": "vehicles moved", "max_new_sites": "new stations", "max_closed_sites": "stations closed"}


@dataclass(frozen=True)
class Step:
    limits: str
    figures: PlanFigures
    scored: ScoredPlan
    routes: Routes
    more: float | None
    """The gain over the step before."""
    recommended: bool


@dataclass(frozen=True)
class TradeOff:
    name: str
    limits: str
    steps: list[Step]
    chart: Chart | None
    unplanned: int
    """Settings that gave no deployment."""
    whole: bool
    """It sweeps one limit on change and nothing else, so there is no more to say of the sweep."""


def trade_offs_of(results: StudyResults, site_places: NDArray[np.float64] | None) -> list[TradeOff]:
    if results.advice is None:
        return []
    today = results.today
    trade_offs = []
    for name, options in results.advice.trade_offs.items():
        points = results.sweeps[name]
        keys = varied_keys(points) or list(points[0].swept)
        single = len(keys) == 1 and keys[0] in _LIMITS and all(point.swept[keys[0]] is not None for point in points)
        ordered = sorted(options, key=lambda option: points[option.point or 0].swept[keys[0]]) if single else options
        steps: list[Step] = []
        for at, option in enumerate(ordered):
            point, figures = points[option.point or 0], results.summary.plans[name].sweep[option.point or 0]
            routes = routes_of(option.comparison.change, site_places) if today else {}
            more = option.comparison.merit - ordered[at - 1].comparison.merit if single and at else None
            limits = ", ".join(cell(point.swept[key]) for key in keys)
            steps.append(Step(limits, figures, point, routes, more, option is results.advice.step))
        if steps:
            title = ", ".join(_LIMITS.get(key, heading(key)) for key in keys)
            drawn = _chart(steps, keys[0]) if single and (steps[1:] or today) else None
            trade_offs.append(TradeOff(name, title, steps, drawn, len(points) - len(steps), single))
    return trade_offs


def _chart(steps: list[Step], key: str) -> Chart:
    limits = [step.scored.swept[key] for step in steps]
    against_today = steps[0].figures.gain is not None
    points = [100 * ((step.figures.gain if against_today else step.figures.in_time) or 0) for step in steps]
    # At least a point high, so that a gain of next to nothing looks so.
    y = axis("Points gained on today" if against_today else "In time, percent", [0, 0.999, *points])
    chosen = next((limit for limit, step in zip(limits, steps, strict=True) if step.recommended), None)
    series = Series("", "s0", limits, points, [True] * len(steps))
    # A trade-off curve that starts at one change still rises from today.
    from_today = [Series("from today", "today", [0, limits[0]], [0, points[0]])] if against_today and limits[0] else []
    x = axis(f"{_LIMITS[key].capitalize()}, at most", [0, *limits])
    return chart(x, y, [*from_today, series], None if chosen is None else (chosen, "recommended"))
