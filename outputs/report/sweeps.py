"""A sweep over one key as curves, and over two as a table of the evaluation."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from outputs.findings.sweeps import shares
from outputs.report.charts import Chart, Series, axis, chart, share_axis
from outputs.results import StudyResults
from outputs.summary import PlanFigures
from outputs.words import cell, heading
from solvers.results import Plan, ScoredPlan

MOST_GRID_CELLS = 900


@dataclass(frozen=True)
class Setting:
    swept: dict[str, Any]
    plan: Plan
    figures: PlanFigures


@dataclass(frozen=True)
class SweepView:
    name: str
    figures: PlanFigures
    keys: list[str]
    points: list[Setting]
    evaluated: list[str]
    """The vehicle types that have a share in time."""
    charts: list[Chart]
    columns: list[str]
    grid: dict[str, list[Setting | None]]
    """By the first key and then the second, which heads `columns`; empty unless just two keys vary."""

    def best(self, vehicle: str) -> Setting:
        """The first point that reaches the most calls in time."""
        return max(self.points, key=lambda point: -1 if (share := point.figures.share(vehicle)) is None else share)


def varied_keys(points: Sequence[ScoredPlan]) -> list[str]:
    return [key for key in points[0].swept if len({repr(point.swept[key]) for point in points}) > 1]


def sweep_view(results: StudyResults, name: str) -> SweepView:
    scored, figures = results.sweeps[name], results.summary.plans[name]
    points = [Setting(point.swept, point.plan, own) for point, own in zip(scored, figures.sweep, strict=True)]
    varied, evaluated = varied_keys(scored), [vehicle for vehicle in results.vehicles if shares(figures, vehicle)]
    charts = _charts(points, varied[0], evaluated, _spent_today(results, scored[0].plan)) if len(varied) == 1 else []
    columns, grid = _grid(points, varied) if len(varied) == 2 and len(points) <= MOST_GRID_CELLS else ([], {})
    return SweepView(name, figures, varied if grid else list(scored[0].swept), points, evaluated, charts, columns, grid)


def _spent_today(results: StudyResults, plan: Plan) -> float | None:
    """On the plan's types; None where one of them has no price."""
    fleets = results.summary.plans[results.today].fleets if results.today else {}
    priced = [(results.vehicles[name].cost, fleets[name]) for name in plan.types if name in fleets]
    return None if any(price is None for price, _ in priced) else sum((price or 0) * count for price, count in priced)


def _charts(points: list[Setting], key: str, evaluated: list[str], spent: float | None) -> list[Chart]:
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
            Series(vehicle, f"s{n % 6}", values, np.array([p.figures.share(vehicle) for p in ordered], float), proven)
            for n, vehicle in enumerate(evaluated)
        ]
        charts.append(chart(x, share_axis("Share of calls reached in time"), series, rule))
    return charts


def _grid(points: list[Setting], keys: list[str]) -> tuple[list[str], dict[str, list[Setting | None]]]:
    down, across = ({repr(point.swept[key]): cell(point.swept[key]) for point in points} for key in keys)
    if len(set(down.values())) < len(down):
        return [], {}  # values that read alike cannot head rows; the list of points still shows them
    found = {(repr(point.swept[keys[0]]), repr(point.swept[keys[1]])): point for point in points}
    rows = {label: [found.get((row, column)) for column in across] for row, label in down.items()}
    return list(across.values()), rows
