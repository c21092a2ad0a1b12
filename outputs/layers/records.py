"""What a log recorded, and the model beside it: where calls were late, and the tables `records` and `validation`."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import shapely

from outputs.layer import Field, Fields, Layer, geometry_of
from outputs.layers.places import identity
from outputs.layers.summary_tables import Key, Row, table_of
from outputs.results import INTERVALS, Columns, StudyResults
from outputs.styling import legends, share_legends
from outputs.styling.style import Group, Label, Stack, Style, column
from outputs.summary import plain

MOST_CALLS = 500_000
"""A log of millions would make the GeoPackage too slow to draw, and `records_demand` counts them all."""
_OF_A_POINT = {
    "calls": "calls",
    "timed": "calls with a recorded time",
    "late": "late calls",
    "in_time": "share in time",
    "mean_min": "mean (min)",
    "p90_min": "nine in ten within (min)",
}
_SPLITS = (
    "by_distance",
    "by_district",
    "by_site",
    "by_hour",
    "by_day",
    "by_weekday",
    "by_priority",
    "by_call_type",
    "by_area",
)
_GAP = ("calls", "recorded", "modelled", "difference", "chance", "beyond_chance", "from_min", "to_min")


def record_layers(results: StudyResults, warnings: list[str]) -> Iterator[Layer]:
    types = results.summary.records.types if results.summary.records else {}
    if results.recorded_points:
        yield _by_point(results)
    if results.recorded_calls:
        yield _calls(results, warnings)
    if any(kind["by_site"] or kind["workload"] for kind in types.values()):
        yield _by_station(results, types)
    if types:
        rows = [about | _recorded(row) for about, row in _split(types)]
        yield table_of("records", _table_style("Recorded times"), rows, ("vehicle", "split", "part"))
    at_once: list[Row] = [
        {("vehicle",): name, ("calls_under_way",): calls, ("share_of_time",): share}
        for name, kind in types.items()
        for calls, share in enumerate(kind["at_once"])
    ]
    if at_once:
        yield table_of("records_at_once", _table_style("Calls at the same time"), at_once)
    units: list[Row] = [
        {("vehicle",): name, ("unit",): sign} | {(key,): value for key, value in row.items()}
        for name, kind in types.items()
        for sign, row in kind.get("units", {}).items()
    ]
    if units:
        yield table_of("records_units", _table_style("Units"), units)
    if checks := plain(results.summary.validation):
        rows = [about | {(key,): row.get(key) for key in _GAP} for about, row in _split(checks)]
        yield table_of("validation", _table_style("The model beside the records"), rows)


def _table_style(title: str) -> Style:
    return Style(title, plan=Group.RECORDS)


def _split(types: Mapping[str, Any]) -> Iterator[tuple[dict[Key, Any], Mapping[str, Any]]]:
    """Each type as a whole, and then each part of it: an hour from 0, a band of distance from 1, or a name."""
    for name, kind in types.items():
        yield {("vehicle",): name, ("split",): "all", ("part",): None}, kind
        for split in _SPLITS:
            parts = kind.get(split) or {}
            for part, row in parts.items() if isinstance(parts, dict) else enumerate(parts, split == "by_distance"):
                yield {("vehicle",): name, ("split",): split.removeprefix("by_"), ("part",): str(part)}, row


def _recorded(row: Mapping[str, Any]) -> dict[Key, Any]:
    figures: dict[Key, Any] = {("calls",): row["calls"], ("in_time",): row["in_time"]}
    for interval in INTERVALS:
        for key, value in row[interval].items():
            unit = () if key in ("count", "left_out") else ("min",)
            figures[(interval.removesuffix("_min"), key, *unit)] = value
    return figures | ({("reliability",): row["reliability"]} if "reliability" in row else {})


def _by_point(results: StudyResults) -> Layer:
    fields, rules = Fields(identity(results.demand)), {}
    for kind, columns in results.recorded_points.items():
        counts = {key: columns[key].astype(np.int64) for key in ("calls", "timed", "late")}
        own = [Field(f"{kind}_{key}", f"{kind}: {text}", (columns | counts)[key]) for key, text in _OF_A_POINT.items()]
        names = dict(zip(_OF_A_POINT, fields.add_all(own), strict=True))
        size = legends.dot_mm(int((columns["timed"] > 0).sum()))
        rules[kind] = share_legends.by_calls_in_time(names["in_time"], names["timed"], columns["timed"], size)
    style = Style("Where calls were late", legends.by_vehicle(rules), None, Stack.POINTS, True, Group.RECORDS)
    return Layer("records_demand", fields, (style,), geometry_of(results.demand))


def _calls(results: StudyResults, warnings: list[str]) -> Layer:
    types = results.recorded_calls
    calls: Columns = {key: np.concatenate([kind[key] for kind in types.values()]) for key in next(iter(types.values()))}
    calls["vehicle"] = np.repeat(np.array(list(types), dtype=object), [len(kind["late"]) for kind in types.values()])
    if (total := len(calls["late"])) > MOST_CALLS:
        warnings.append(f"layer records_calls holds only the latest {MOST_CALLS:,} of the {total:,} timed responses")
        latest = np.sort(np.argsort(np.nan_to_num(calls["day"]), kind="stable")[-MOST_CALLS:])
        calls = {key: values[latest] for key, values in calls.items()}
    days = {day: date.fromordinal(int(day)) for day in np.unique(calls["day"]) if np.isfinite(day)}
    fields = Fields()
    fields.add("vehicle", "Vehicle type", calls["vehicle"])
    fields.add("minutes", "Recorded time (min)", calls["minutes"])
    fields.add("late", "Late", calls["late"])
    fields.add(
        "site", "Station that arrived first", np.append(results.sites["id"].to_numpy(object), [None])[calls["site"]]
    )
    fields.add("point", "Demand point", results.demand["id"].to_numpy(object)[calls["point"]])
    fields.add("day", "Day", [days.get(day) for day in calls["day"].tolist()])
    fields.add("hour", "Hour", pd.array(calls["hour"], dtype="Int64"))
    if (geometry := geometry_of(results.demand)) is not None:
        own = shapely.points(calls["lon"], calls["lat"])
        geometry = np.where(np.isfinite(calls["lon"]), own, geometry[calls["point"]])
    rules = dict.fromkeys(types, share_legends.by_lateness("late", legends.dot_mm(len(calls["late"]))))
    style = Style("Each call", legends.by_vehicle(rules, "vehicle"), None, Stack.CHANGED_POINTS, False, Group.RECORDS)
    return Layer("records_calls", fields, (style,), geometry)


def _by_station(results: StudyResults, types: Mapping[str, Any]) -> Layer:
    named = {site for kind in types.values() for site in (*kind["by_site"], *kind["workload"])}
    sites = results.sites[results.sites["id"].isin(named)]
    ids = sites["id"].tolist()
    fields, rules = Fields(identity(sites)), {}
    for name, kind in types.items():
        answered = [kind["by_site"].get(site, {}) for site in ids]
        figures = {
            "in_time": ("share of them in time", [row.get("in_time") for row in answered]),
            "p90_min": ("nine in ten within (min)", [row.get(kind["measure"], {}).get("p90") for row in answered]),
            "workload": ("busy share of one vehicle", [kind["workload"].get(site) for site in ids]),
        }
        counts = [row.get("calls", 0) for row in answered]
        calls = fields.add(f"{name}_calls", f"{name}: calls that it reached first", counts)
        own = [Field(f"{name}_{key}", f"{name}: {text}", np.array(of, float)) for key, (text, of) in figures.items()]
        rules[name] = share_legends.stations_by_share(fields.add_all(own)[0], calls)
    names = Label(legends.uncrowded(column("label"), len(sites)))
    style = Style("Stations, by calls in time", legends.by_vehicle(rules), names, Stack.STATIONS, True, Group.RECORDS)
    return Layer("records_stations", fields, (style,), geometry_of(sites))
