"""A sweep over one key as curves, and over two as a table of the evaluation."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from outputs.report.charts import Chart, Series, axis, chart, share_axis
from outputs.report.moves import cost_of, deployment
from outputs.report.words import cell, heading
from outputs.results import StudyResults
from solvers.results import ScoredPlan

MOST_GRID_CELLS = 900


@dataclass(frozen=True)
class Grid:
    vehicle: str | None
    """None without call data: the cells then show the objective."""
    columns: list[str]
    rows: dict[str, list[ScoredPlan | None]]
    best: float | None


@dataclass(frozen=True)
class SweepView:
    name: str
    entry: dict[str, Any]
    keys: list[str]
    points: tuple[ScoredPlan, ...]
    evaluated: list[str]
    """The vehicle types that have a evaluation."""
    charts: list[Chart]
    grids: list[Grid]

    def shares(self, vehicle: str) -> list[float]:
        return [share for point in self.points if (share := in_time(point, vehicle)) is not None]

    def count(self, status: str) -> int:
        return sum(point.plan.status == status for point in self.points)

    def best(self, vehicle: str) -> ScoredPlan:
        """The first point that reaches the most calls in time."""
        return max(self.points, key=lambda point: -1 if (share := in_time(point, vehicle)) is None else share)


def in_time(point: ScoredPlan | None, vehicle: str) -> float | None:
    if point is None or point.evaluation is None or vehicle not in point.evaluation.types:
        return None
    return point.evaluation.types[vehicle].expected_coverage


def sweep_views(results: StudyResults) -> list[SweepView]:
    views = []
    for name, points in results.sweeps.items():
        keys = list(points[0].swept)
        varied = [key for key in keys if len({repr(point.swept[key]) for point in points}) > 1]
        evaluated = [v for v in results.vehicles if any(in_time(point, v) is not None for point in points)]
        charts = (
            _charts(points, varied[0], evaluated, _spent_today(results, points[0].plan.types))
            if len(varied) == 1
            else []
        )
        grids = _grids(points, varied, evaluated) if len(varied) == 2 and len(points) <= MOST_GRID_CELLS else []
        entry = results.summary.get("plans", {}).get(name, {})
        views.append(SweepView(name, entry, varied if grids else keys, points, evaluated, charts, grids))
    return views


def _spent_today(results: StudyResults, types: tuple[str, ...]) -> float | None:
    today = {} if results.today is None else deployment(results.plans[results.today].plan)
    return cost_of(results, {vehicle: today[vehicle] for vehicle in types if vehicle in today})


def _charts(points: tuple[ScoredPlan, ...], key: str, evaluated: list[str], spent: float | None) -> list[Chart]:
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
    y = axis(f"The model's goal: {ordered[0].plan.unit}", [0, *objectives])
    charts = [chart(x, y, [Series("", "s0", values, objectives, proven)], rule)]
    if evaluated:
        series = [
            Series(vehicle, f"s{n % 6}", values, np.array([in_time(p, vehicle) for p in ordered], dtype=float), proven)
            for n, vehicle in enumerate(evaluated)
        ]
        charts.append(chart(x, share_axis("Share of calls reached in time"), series, rule))
    return charts


def _grids(points: tuple[ScoredPlan, ...], keys: list[str], evaluated: list[str]) -> list[Grid]:
    down, across = ({repr(point.swept[key]): cell(point.swept[key]) for point in points} for key in keys)
    if len(set(down.values())) < len(down):
        return []  # values that read alike cannot head rows; the list of points still shows them
    found = {(repr(point.swept[keys[0]]), repr(point.swept[keys[1]])): point for point in points}
    rows = {label: [found.get((row, column)) for column in across] for row, label in down.items()}
    columns = list(across.values())
    best = {vehicle: max(in_time(point, vehicle) or 0 for point in points) for vehicle in evaluated}
    return [Grid(vehicle, columns, rows, best[vehicle]) for vehicle in evaluated] or [Grid(None, columns, rows, None)]
