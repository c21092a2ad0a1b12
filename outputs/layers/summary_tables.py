"""The figures of summary.json as tables, and the tables that belong to one plan."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from outputs.layer import Field, Fields, Layer, readable
from outputs.results import StudyResults
from outputs.styling.style import Style
from outputs.summary import plain
from outputs.words import goal_unit
from solvers.results import ScoredPlan

Key = tuple[str, ...]
Row = Mapping[Key, Any]

_FIGURES = ("objective", "bound", "seconds", "cost")
_IN_OTHER_LAYERS = ("sweep", "periods", "workload", "districts", "classes", "whole_service")
_SECTIONS = ("yardstick", "scenarios")
_MOST_COLUMNS = 1990


def study_tables(results: StudyResults, prefixes: Mapping[str, str]) -> Iterator[Layer]:
    entries = plain(results.summary.plans)
    plans = [{("plan",): name, ("layer_prefix",): prefixes[name]} | _flat(entry) for name, entry in entries.items()]
    yield table_of("plans", Style("Plans"), plans, ("plan", "model", "status", *_FIGURES, "reason"))
    points = [
        {("plan",): name, ("point",): number} | _flat(point)
        for name, entry in entries.items()
        for number, point in enumerate(entry.get("sweep", ()), start=1)
    ]
    swept = [key for sweep in results.sweeps.values() for point in sweep for key in point.swept]
    yield table_of("sweeps", Style("Sweeps"), points, ("plan", "point", *swept, "status", *_FIGURES))
    yield _regret(results)


def change_table(name: str, results: StudyResults) -> Iterator[Layer]:
    against, labels = results.summary.plans[name].against_today, results.sites.set_index("id")["label"]
    rows: list[Row] = [
        {("standard",): subject, ("vehicle",): vehicle, ("split",): kind, ("part",): part}
        | {("label",): labels[part] if kind == "area" else part}
        | _figures(plain(figures), ())
        for subject, vehicle, kind, groups in (against.tables() if against and name != results.today else ())
        for part, figures in groups.items()
    ]
    if rows:
        yield table_of(f"{name}_against_today", Style("Who gains and who loses", plan=name), rows)


def plan_tables(name: str, scored: ScoredPlan) -> Iterator[Layer]:
    types = scored.evaluation.types if scored.evaluation else {}
    districts = [
        {("district",): district, ("vehicle",): kind, ("worst",): district == evaluated.worst_district} | _flat(figures)
        for kind, evaluated in types.items()
        for district, figures in evaluated.districts.items()
    ]
    if districts:
        yield table_of(f"{name}_districts", Style("Districts", plan=name), districts)
    for title, rows in scored.plan.tables.items():
        if any(rows):
            keyed: list[Row] = [{(key,): value for key, value in row.items()} for row in rows]
            yield table_of(f"{name}_{title}", Style(readable(title), plan=name), keyed)


def _flat(entry: Mapping[str, Any]) -> dict[Key, Any]:
    """One row. A key is the path to the figure: users name the types and the sets, so joined names may collide."""
    row: dict[Key, Any] = {}
    for key, value in entry.items():
        if key == "vehicles" and isinstance(value, dict):
            row |= {(kind, key): sum(sites.values()) for kind, sites in value.items()}
        elif key == "spare" and isinstance(value, dict):
            row |= {(kind, key): count for kind, count in value.items()}
        elif key == "futures" and isinstance(value, dict):
            for future, types in value.items():
                own = [(kind, shares) for kind, shares in types.items() if "expected_coverage" in shares]
                row |= {(kind, future, name): share for kind, shares in own for name, share in shares.items()}
        elif key == "unit":
            row[(key,)] = goal_unit(value)
        elif key == "against_today":
            row[("gain",)] = value and value["gain"]
            row[("gain_low",)], row[("gain_high",)] = (value and value.get("gain_ci")) or (None, None)
        elif key in _SECTIONS and isinstance(value, dict):
            for owner, figures in value.items():
                row |= _figures(figures, (owner,)) if isinstance(figures, dict) else _figures({owner: figures}, ())
        else:
            row |= _figures({key: value}, ())
    return row


def _figures(figures: Mapping[str, Any], path: Key) -> dict[Key, Any]:
    row: dict[Key, Any] = {}
    for key, value in figures.items():
        if key in ("change", "regret", "optimum", "mean_s", "p90_s", "against_recommended") and isinstance(value, dict):
            row |= _figures(value, (*path, key))
        elif key.endswith("_ci"):
            row[(*path, key, "low")], row[(*path, key, "high")] = value or (None, None)
        elif key not in _IN_OTHER_LAYERS and not (value is None and key in (*_SECTIONS, "change")):
            row[(*path, key)] = value
    return row


def table_of(name: str, style: Style, rows: Sequence[Row], first: Sequence[str] = ()) -> Layer:
    keys = dict.fromkeys([*((key,) for key in first), *(key for row in rows for key in row)])
    fields = Fields()
    fields.add_all([_field(key, [row.get(key) for row in rows]) for key in list(keys)[:_MOST_COLUMNS]])
    return Layer(name, fields, (style,))


def _field(key: Key, values: list[Any]) -> Field:
    name = "_".join(key)
    alias = readable(name) if len(key) == 1 else f"{key[0]}: {' '.join(key[1:]).replace('_', ' ')}"
    return Field(name, alias, np.array(values, dtype=float) if name in _FIGURES and _numbers(values) else values)


def _numbers(values: list[Any]) -> bool:
    return all(value is None or isinstance(value, int | float) for value in values)


def _regret(results: StudyResults) -> Layer:
    sets = [(plan, name, scores) for plan, scored in results.plans.items() for name, scores in scored.scenarios.items()]
    coverage = np.concatenate([np.empty(0), *(scores.coverage for _, _, scores in sets)])
    optimum = np.concatenate([np.empty(0), *(scores.optimum for _, _, scores in sets)])
    fields = Fields()
    fields.add("plan", "Plan", [plan for plan, _, scores in sets for _ in scores.names])
    fields.add("scenario_set", "Scenario set", [name for _, name, scores in sets for _ in scores.names])
    fields.add("scenario", "Scenario", [scenario for _, _, scores in sets for scenario in scores.names])
    fields.add("coverage", "The plan's coverage", coverage)
    fields.add("optimum", "The scenario's own optimum", optimum)
    fields.add("regret", "Regret", optimum - coverage)
    fields.add("proven", "That optimum is proven", np.concatenate([np.empty(0, bool), *(s.proven for _, _, s in sets)]))
    return Layer("regret", fields, (Style("Regret by scenario"),))
