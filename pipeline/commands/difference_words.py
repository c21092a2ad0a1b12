"""The differences between two results, for the terminal."""

from collections.abc import Iterator

import pandas as pd
from pyproj import Geod

from outputs.summary import PlanFigures, Summary
from pipeline.commands.differences import Differences
from pipeline.workflow.terminal import figure
from solvers.results import moves_between

NAMED = 5


def describe(old: Summary, new: Summary, found: Differences) -> Iterator[str]:
    if old.osm_date or new.osm_date:
        yield f"OpenStreetMap: {old.osm_date or 'undated'} -> {new.osm_date or 'undated'}"
    if old.versions["stationplan"] != new.versions["stationplan"]:
        yield f"stationplan: {old.versions['stationplan']} -> {new.versions['stationplan']}"
    checksums = {each["key"]: each["sha256"] for each in old.inputs}
    changed = [each["file"] for each in new.inputs if checksums.get(each["key"]) != each["sha256"]]
    yield f"Input files that differ: {', '.join(changed) or 'none'}"
    if old.counted != new.counted:
        yield f"The shares in time are not alike: the old are of {old.counted}, and the new of {new.counted}"
    if found.roads is not None:
        yield f"Roads: {_roads(found.roads)}"
    yield f"Sites: {_kinds(found.sites, 'added', 'removed')}"
    yield f"Demand points: {_kinds(found.demand, 'added', 'removed')}"
    yield f"Travel times from the nearest site: {_kinds(found.demand, 'slower', 'faster', 'cut off', 'connected')}"
    shifted = found.demand[found.demand["change"].isin(["slower", "faster"])]
    if len(shifted):
        most = shifted.loc[shifted["change_min"].abs().idxmax()]
        yield f"  most at {most['label']}: {most['old_min']:.2f} -> {most['new_min']:.2f} min"
    for name in old.plans | new.plans:
        if name in old.plans and name in new.plans:
            yield from _plan(name, old.plans[name], new.plans[name], found)
            yield from _costs(name, old, new)
        else:
            yield f"Plan {name}: only in the {'old' if name in old.plans else 'new'} results"


def _costs(name: str, old: Summary, new: Summary) -> Iterator[str]:
    for key, label in (("cost", "cost"), ("yearly_cost", "cost a year")):
        before, after = (getattr(each.plans[name], key) for each in (old, new))
        if before is not None or after is not None:
            yield f"  {label}: {old.money(before)} -> {new.money(after)}"


def _roads(roads: pd.DataFrame) -> str:
    earth = Geod(ellps="WGS84")
    parts = [
        f"{rows['way_id'].nunique():,} {change} ({sum(map(earth.geometry_length, rows['geometry'])) / 1000:,.1f} km)"
        for change, rows in roads.groupby("change")
    ]
    return ", ".join(parts) or "no change"


def _kinds(table: pd.DataFrame, *kinds: str) -> str:
    parts = []
    for kind in kinds:
        if labels := list(table.loc[table["change"] == kind, "label"]):
            parts.append(f"{len(labels):,} {kind} ({', '.join(labels[:NAMED])}{', ...' * (len(labels) > NAMED)})")
    return "; ".join(parts) or "no change"


def _plan(name: str, old: PlanFigures, new: PlanFigures, found: Differences) -> Iterator[str]:
    shown = f"{name}, {new.title}" if new.title else name
    if old.sweep or new.sweep:
        before, after = ([point.objective for point in plan.sweep] for plan in (old, new))
        differ = sum(one != other for one, other in zip(before, after, strict=False))
        same_points = len(before) == len(after)
        yield f"Plan {shown}: " + (
            f"the objective differs at {differ} of {len(after)} points" if same_points else "another sweep"
        )
        return
    status = old.status if old.status == new.status else f"{old.status} -> {new.status}"
    yield f"Plan {shown} ({status}): objective {figure(old.objective)} -> {figure(new.objective)}"
    if (old.model, old.options) != (new.model, new.options):
        yield "  its model or options differ too"
    if old.vehicles and new.vehicles:
        yield f"  cover: {_kinds(found.cover[found.cover['plan'] == name], 'gained', 'lost')}"
    for kind, figures in new.types.items():
        if earlier := old.types.get(kind):
            yield f"  {kind} in time: {earlier.expected_coverage:.1%} -> {figures.expected_coverage:.1%}"
    moves = found.vehicles[found.vehicles["plan"] == name]
    if moves.empty:
        yield "  no vehicle moved"
    for kind, rows in moves.groupby("vehicle", sort=False):
        gains = rows["new_count"] - rows["old_count"]
        moved = moves_between(rows["old_count"].to_numpy(), rows["new_count"].to_numpy())
        at = ", ".join(f"{gain:+d} {label}" for gain, label in zip(gains, rows["label"], strict=True))
        yield f"  {kind}: {moved} moved ({at})"
