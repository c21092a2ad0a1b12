"""The table that ends a run."""

import json
from collections.abc import Iterator
from pathlib import Path

from rich.box import SIMPLE_HEAD
from rich.console import Console
from rich.table import Table

from outputs.findings.advice import in_figures
from outputs.findings.harm import worst_losers
from outputs.findings.plans import is_grave
from outputs.findings.survivors import survivors
from outputs.findings.trust import TOO_HOPEFUL
from outputs.summary import PlanFigures, Summary

MOST_WARNINGS = 12
MOST_LOSERS = 8


def console() -> Console:
    """Prints users' text as it is, and leaves long lines whole where the output is not a terminal."""
    plain = Console(markup=False, emoji=False, highlight=False)
    if not plain.is_terminal:
        plain.width = 200
    return plain


def figure(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _share(value: float | None) -> str:
    return "-" if value is None else f"{value:.1%}"


def _row(name: str, plan: PlanFigures, types: list[str]) -> list[str]:
    if plan.sweep:
        found = [point.objective for point in plan.sweep if point.objective is not None]
        span = f"{figure(min(found))} to {figure(max(found))}" if found else "-"
        return [name, plan.model, plan.status, span, f"sweep of {len(plan.sweep)}"]
    gap = f" (gap {plan.gap:.1%})" if plan.status == "feasible" and plan.gap is not None else ""
    return [
        name,
        plan.model,
        plan.status + gap,
        figure(plan.objective),
        _share(plan.covered_weight_share),
        _share(plan.covered_points_share),
        figure(plan.cost),
        *(_share(plan.share(kind)) for kind in types),
    ]


def _verdict(summary: Summary) -> Iterator[str]:
    """What to do, and how far the figures behind it can be trusted."""
    if place := summary.place:
        yield f"roads.place: Nominatim found {''.join(filter(str.isprintable, place))}."
    if recommended := in_figures(summary):
        yield recommended
    losers = list(worst_losers(summary))
    yield from losers[:MOST_LOSERS]
    if losers[MOST_LOSERS:]:
        yield "The report names the worst losers of the other plans."
    yield from survivors(summary)
    for kind, check in summary.validation.items():
        yield f"{kind} today: {_share(check.recorded)} recorded, {_share(check.modelled)} modelled."
    if not summary.calibrated:
        yield f"Not calibrated: {TOO_HOPEFUL}. See `stationplan calibrate`."


def show_results(folder: Path) -> None:
    summary = Summary.model_validate(json.loads((folder / "summary.json").read_text(encoding="utf-8")))
    plans = summary.plans
    types = list(dict.fromkeys(kind for plan in plans.values() for kind in plan.types))
    table = Table(box=SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for heading in ("plan", "model", "status"):
        table.add_column(heading, overflow="fold")
    for heading in ("objective", "weight\ncovered", "points\ncovered", "cost", *(f"{kind}\nin time" for kind in types)):
        table.add_column(heading, justify="right", overflow="fold")
    for name, plan in plans.items():
        table.add_row(*_row(name, plan, types))
    console().print(table)
    for line in _verdict(summary):
        print(line)
    for name, plan in plans.items():
        if plan.reason:
            print(f"{name} has no plan: {plan.reason}")
    # What is wrong with a plan is never cut: it is what the reader is about to act on.
    warnings = summary.warnings
    shown = [text for at, text in enumerate(warnings) if at < MOST_WARNINGS or is_grave(text)]
    for warning in shown:
        print(f"Warning: {warning}")
    if len(warnings) > len(shown):
        print(f"{len(warnings) - len(shown)} more warnings are in the report and in summary.json.")
    name = summary.study
    print(f"\nResults are in {folder}")
    print(f"  Read report.html, or open {name}.qgz or {name}.gpkg in QGIS. The figures are in summary.json.")
