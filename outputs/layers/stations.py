"""Where the vehicles stand: in a plan, in each of its periods, and at each point of a sweep."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from outputs import palette
from outputs.layer import Field, Fields, Layer, geometry_of, readable
from outputs.layers.places import add_and_list_renamed, identity
from outputs.results import StudyResults
from outputs.styling import legends
from outputs.styling.style import Label, Stack, Style, column, equals
from solvers.results import Plan, ScoredPlan

Counts = Mapping[str, NDArray[np.int64]]


def renamed_types(results: StudyResults) -> list[str]:
    """The vehicle types whose count cannot stand under their own name."""
    return add_and_list_renamed(Fields(), [Field(name, "", []) for name in ("id", *results.vehicles)])


def station_layers(name: str, results: StudyResults) -> Iterator[Layer]:
    """`<plan>_stations`, and `<plan>_closed` where the plan leaves one of today's sites empty."""
    plan, comparison = results.plans[name].plan, results.plans[name].comparison
    if comparison and results.today not in (None, name):
        change = comparison.change
        before = {kind: change.before[change.types.index(kind)] for kind in plan.start | plan.placed}
        was_used, used = change.was_open, change.is_open
    else:
        before, used = {}, plan.used
        was_used = used if name == results.today else (results.sites["status"] != "candidate").to_numpy()
    yield _stations(name, before, was_used, results)
    if (was_used & ~used).any():
        yield _closed(name, before, np.flatnonzero(was_used & ~used), results)


def _stations(name: str, before: Counts, was_used: NDArray[np.bool_], results: StudyResults) -> Layer:
    scored = results.plans[name]
    # A later step of a programme shows the whole service, since earlier steps may have moved any type.
    counts = scored.plan.start | scored.plan.placed
    rows = np.flatnonzero(np.any([scored.plan.used, *counts.values()], axis=0))
    fields, sites = Fields(), results.sites.iloc[rows]
    label, total, fleet = _add_vehicles(fields, sites, {kind: row[rows] for kind, row in counts.items()})
    fields.add("status", "Status", sites["status"])
    states = np.where(sites["status"] == "fixed", "fixed", np.where(was_used[rows], "kept", "new"))
    change = fields.add("change", "Against today", states)
    for kind, today in before.items():
        fields.add(f"{kind}_change", f"{kind}: change from today", (counts[kind] - today)[rows])
    for kind, row in counts.items():
        if evaluated := scored.evaluation and scored.evaluation.types.get(kind):
            workload = np.where((row > 0) | (evaluated.workload > 0), evaluated.workload, np.nan)[rows]
            fields.add(f"{kind}_workload", f"{kind}: busy share of one vehicle", workload)
    rules = legends.stations_by_change(change, total, set(states), is_today=not before)
    names = _label(label, fleet, len(counts), len(rows))
    style = Style("Stations, with their vehicles", rules, names, Stack.STATIONS, plan=name)
    return Layer(f"{name}_stations", fields, (style,), geometry_of(sites))


def _closed(plan: str, before: Counts, rows: NDArray[np.int64], results: StudyResults) -> Layer:
    sites = results.sites.iloc[rows]
    fields = Fields(identity(sites))
    fields.add_all([Field(f"{kind}_today", f"{kind}: today", today[rows]) for kind, today in before.items()])
    meaning, colour = ("Closed", palette.CLOSED) if before else ("Existing, not used", palette.MUTED)
    rules = legends.closed_stations(meaning, colour)
    label = Label(legends.uncrowded(column("label"), len(rows)), colour, points=7.5, distance_mm=2.6, priority=4)
    style = Style("Stations left empty", rules, label, Stack.CLOSED, plan=plan)
    return Layer(f"{plan}_closed", fields, (style,), geometry_of(sites))


def period_layers(name: str, plan: Plan, results: StudyResults) -> Iterator[Layer]:
    """`<plan>_periods` and `<plan>_posts`, for the models that have them."""
    if plan.periods:
        steps = [({"period": p.name, "hours_per_week": float(p.hours)}, p.counts) for p in plan.periods]
        yield _series(name, "periods", "Stations by period", plan.types, steps, results)
    if plan.compliance is not None and len(plan.compliance):
        table = [({"free_vehicles": n + 1}, counts[None]) for n, counts in enumerate(plan.compliance)]
        yield _series(name, "posts", "Stations by number of free vehicles", plan.types, table, results)


def sweep_layers(name: str, points: Sequence[ScoredPlan], results: StudyResults) -> Iterator[Layer]:
    """`<plan>_deployments`. `point` counts from 1, as in the table `sweeps`."""
    solved = [(number, point) for number, point in enumerate(points, start=1) if point.plan.counts is not None]
    if not solved:
        return
    types = list(dict.fromkeys(kind for _, point in solved for kind in point.plan.types))
    none = np.zeros(len(results.sites), dtype=np.int64)
    steps = [
        ({"point": number} | point.swept, np.array([point.plan.placed.get(kind, none) for kind in types]))
        for number, point in solved
    ]
    yield _series(name, "deployments", "Stations along the sweep", types, steps, results, shown=True)


def _series(
    plan: str,
    suffix: str,
    title: str,
    types: Sequence[str],
    steps: Sequence[tuple[Mapping[str, Any], NDArray[np.int64]]],
    results: StudyResults,
    *,
    shown: bool = False,
) -> Layer:
    """Several deployments in one layer, each with the values that describe it. The first value tells them apart."""
    used = [np.flatnonzero(counts.any(axis=0)) for _, counts in steps]
    rows, step = np.concatenate(used), np.repeat(np.arange(len(steps)), [len(sites) for sites in used])
    stacked = np.hstack([counts[:, sites] for (_, counts), sites in zip(steps, used, strict=True)])
    fields, counts = Fields(), dict(zip(types, stacked, strict=True))
    label, total, fleet = _add_vehicles(fields, results.sites.iloc[rows], counts)
    keys = list(steps[0][0])
    names = fields.add_all([Field(key, readable(key), [steps[n][0].get(key) for n in step.tolist()]) for key in keys])
    choices = {equals(names[0], str(about[keys[0]])): _described(about) for about, _ in steps}
    rules = legends.one_at_a_time(choices, legends.station_marks(total), len(choices) - 1)
    style = Style(title, rules, _label(label, fleet, len(counts), max(map(len, used))), Stack.STATIONS, shown, plan)
    return Layer(f"{plan}_{suffix}", fields, (style,), geometry_of(results.sites.iloc[rows]))


def _described(about: Mapping[str, Any]) -> str:
    texts = {key: f"{value:,.10g}" if isinstance(value, int | float) else value for key, value in about.items()}
    return ", ".join(f"{key.replace('_', ' ')} {text}" for key, text in texts.items())


def _add_vehicles(fields: Fields, sites: pd.DataFrame, counts: Counts) -> list[str]:
    """Returns the names of the label, the total and the fleet in words."""
    site_id, label = identity(sites)
    fields.add_all([site_id, *(Field(kind, f"{kind}: vehicles", row) for kind, row in counts.items())])
    words = [", ".join(f"{row[n]} {kind}" for kind, row in counts.items() if row[n]) for n in range(len(sites))]
    total = Field("vehicles", "Vehicles of all types", np.sum(list(counts.values()), axis=0))
    return fields.add_all([label, total, Field("fleet", "Vehicles", [text or "at other times" for text in words])])


def _label(label: str, fleet: str, types: int, stations: int) -> Label:
    """Close up, a fleet of several types is spelled out under the name."""
    name = legends.uncrowded(column(label), stations)
    if types == 1:
        return Label(name)
    unbroken = f"regexp_replace({column(fleet)}, '([0-9]) ', '\\\\1' || char(160))"
    return Label(f"{name} || if(@map_scale < {legends.CLOSE_UP}, char(10) || {unbroken}, '')")
