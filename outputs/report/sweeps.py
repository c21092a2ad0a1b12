"""A sweep over one key as curves, and over two as a table of the evaluation."""

import numpy as np

from outputs.findings.sweeps import shares
from outputs.report.answer import PlanView
from outputs.report.charts import Chart, Series, axis, share_axis
from outputs.results import StudyResults
from outputs.words import cell, goal_unit, heading
from solvers.results import Plan

MOST_GRID_CELLS = 900


class SweepView:
    def __init__(self, results: StudyResults, name: str) -> None:
        self.name, self.figures = name, results.summary.plans[name]
        self.points = points = [PlanView(results, name, at, None) for at in range(len(self.figures.sweep))]
        self.evaluated = [vehicle for vehicle in results.vehicles if shares(self.figures, vehicle)]
        """The vehicle types that have a share in time."""
        varied, spent = varied_keys(points), _spent_today(results, points[0].plan)
        self.charts = _charts(points, varied[0], self.evaluated, spent) if len(varied) == 1 else []
        self.columns, self.grid = _grid(points, varied)
        self.keys = varied if self.grid else list(points[0].swept)

    def best(self, vehicle: str) -> PlanView:
        """The first point that reaches the most calls in time."""
        return max(self.points, key=lambda point: -1 if (share := point.figures.share(vehicle)) is None else share)


def varied_keys(points: list[PlanView]) -> list[str]:
    return [key for key in points[0].swept if len({repr(point.swept[key]) for point in points}) > 1]


def _spent_today(results: StudyResults, plan: Plan) -> float | None:
    """On the plan's types; None where one of them has no price."""
    fleets = results.summary.plans[results.today].fleets if results.today else {}
    priced = [(results.vehicles[name].cost, fleets[name]) for name in plan.types if name in fleets]
    return None if any(price is None for price, _ in priced) else sum((price or 0) * count for price, count in priced)


def _charts(points: list[PlanView], key: str, evaluated: list[str], spent: float | None) -> list[Chart]:
    if not all(type(point.swept[key]) in (int, float) for point in points):
        return []
    ordered = sorted(points, key=lambda point: point.swept[key])
    values = [point.swept[key] for point in ordered]
    objectives = np.array([point.plan.objective for point in ordered], dtype=float)
    if np.isnan(objectives).all():
        return []
    x = axis(heading(key), values)
    rule = (spent, "today's fleet") if key == "budget" and spent and x.low <= spent <= x.high else None
    proven = [point.plan.status != "feasible" for point in ordered]
    y = axis(f"The model's goal: {goal_unit(ordered[0].plan.unit)}", [0, *objectives])
    charts = [Chart(x, y, [Series("", "s0", values, objectives, proven)], rule)]
    if evaluated:
        series = [
            Series(vehicle, f"s{n % 6}", values, np.array([p.figures.share(vehicle) for p in ordered], float), proven)
            for n, vehicle in enumerate(evaluated)
        ]
        charts.append(Chart(x, share_axis("Share of calls reached in time"), series, rule))
    return charts


def _grid(points: list[PlanView], keys: list[str]) -> tuple[list[str], dict[str, list[PlanView | None]]]:
    """The headings of the second key, and a row for each value of the first; empty unless just two keys vary."""
    if len(keys) != 2 or len(points) > MOST_GRID_CELLS:
        return [], {}
    down, across = ({repr(point.swept[key]): cell(point.swept[key]) for point in points} for key in keys)
    if len(set(down.values())) < len(down):
        return [], {}  # values that read alike cannot head rows; the list of points still shows them
    found = {(repr(point.swept[keys[0]]), repr(point.swept[keys[1]])): point for point in points}
    rows = {label: [found.get((row, column)) for column in across] for row, label in down.items()}
    return list(across.values()), rows
