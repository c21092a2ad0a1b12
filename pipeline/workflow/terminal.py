"""The table that ends a run."""

import json
from collections.abc import Iterator
from pathlib import Path

from rich.box import SIMPLE_HEAD
from rich.console import Console
from rich.table import Table

from outputs.findings.advice import in_figures, in_scenarios, reservations
from outputs.findings.doubt import gain_span, not_told_apart, out_of_time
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


def _objective(plan: PlanFigures) -> str:
    found = [each.objective for each in plan.sweep or [plan] if each.objective is not None]
    return f"{figure(min(found))} to {figure(max(found))}" if plan.sweep and found else figure(plan.objective)


def _status(plan: PlanFigures) -> str:
    if plan.sweep:
        return f"{plan.status}, sweep of {len(plan.sweep)}"
    return plan.status + (f" (gap {plan.gap:.1%})" if plan.status == "feasible" and plan.gap is not None else "")


def _table(summary: Summary) -> Table:
    """It leads with the figures that compare across models, and leaves out a column that no plan fills."""
    plans = summary.plans.values()
    types = list(dict.fromkeys(kind for plan in plans for kind in plan.types))
    currency = f"\n{summary.currency}" if summary.currency else ""
    columns = {
        "in time": [_share(plan.in_time) for plan in plans],
        "points\non today": ["-" if plan.gain is None else f"{round(100 * plan.gain, 1) + 0:+.1f}" for plan in plans],
        "95% interval": [gain_span(plan) or "-" for plan in plans],
        f"yearly cost{currency}": [figure(plan.yearly_cost) for plan in plans],
        f"cost{currency}": [figure(plan.cost) for plan in plans],
    }
    by_type = {f"{kind}\nin time": [_share(plan.share(kind)) for plan in plans] for kind in types}
    columns |= {heading: cells for heading, cells in by_type.items() if cells != columns["in time"]}
    columns |= {
        "title": [plan.title or "-" for plan in plans],
        "model": [plan.model for plan in plans],
        "status": [_status(plan) for plan in plans],
        "its own\nobjective": [_objective(plan) for plan in plans],
    }
    columns = {"plan": list(summary.plans)} | {head: cells for head, cells in columns.items() if set(cells) != {"-"}}
    table = Table(box=SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for heading in columns:
        table.add_column(
            heading, justify="left" if heading in ("plan", "title", "model", "status") else "right", overflow="fold"
        )
    for row in zip(*columns.values(), strict=True):
        table.add_row(*row)
    return table


def _verdict(summary: Summary) -> Iterator[str]:
    """What to do, and how far the figures behind it can be trusted."""
    if place := summary.place:
        yield f"roads.place: Nominatim found {''.join(filter(str.isprintable, place))}."
    if recommended := in_figures(summary):
        yield recommended
        if summary.today is None:
            yield "No plan is today's, so it was not checked who loses. To check, add `today: {model: given}`."
    yield from reservations(summary)
    yield from not_told_apart(summary)
    yield from out_of_time(summary)
    losers = list(worst_losers(summary))
    yield from losers[:MOST_LOSERS]
    if losers[MOST_LOSERS:]:
        yield "The report names the worst losers of the other plans."
    yield from survivors(summary)
    for name, why in summary.recommendation.passed_over.items() if summary.recommendation else ():
        yield f"Passed over: {summary.title(name)}. {why}"
    yield from in_scenarios(summary)
    for kind, check in summary.validation.items():
        yield f"{kind} today: {_share(check.recorded)} recorded, {_share(check.modelled)} modelled."
    if not summary.calibrated:
        yield f"Not calibrated: {TOO_HOPEFUL}. See `stationplan calibrate`."


def show_results(folder: Path) -> None:
    summary = Summary.model_validate(json.loads((folder / "summary.json").read_text(encoding="utf-8")))
    console().print(_table(summary))
    for line in _verdict(summary):
        print(line)
    for name, plan in summary.plans.items():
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
