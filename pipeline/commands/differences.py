"""The differences between two results, as tables. Places are matched by id."""

from typing import Any

import numpy as np
import pandas as pd

from outputs.summary import PlanFigures
from pipeline.api.studies import Results, typed_summary

SAME_MIN = 1 / 60
"""Times within a second count as the same: moving a node by a metre changes many by less."""
ROAD_FACTS = ["speed_kmh", "back_kmh", "oneway"]


class Differences:
    def __init__(self, old: Results, new: Results) -> None:
        demand, self.sites = (_either(old.layer(name), new.layer(name)) for name in ("demand", "sites"))
        before, after = typed_summary(old).plans, typed_summary(new).plans
        shared = [name for name in after if name in before]
        self.demand = _times(demand)
        """Every point of either result, with its times from the nearest site."""
        self.cover = _placed(_cover(old, new, shared), demand)
        """A row for each plan and point that gained or lost cover."""
        self.vehicles = _placed(_vehicles(before, after, shared), self.sites)
        """A row for each plan, type and site whose count changed."""
        has_roads = all("roads" in results.layers for results in (old, new))
        self.roads = _roads(old.layer("roads"), new.layer("roads")) if has_roads else None


def _either(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """The places of both, as the new result has them where it does."""
    places = pd.concat([new, old[~old["id"].isin(new["id"])]], ignore_index=True)
    table = places[[name for name in ("id", "label", "geometry") if name in places]].copy()
    table["change"] = np.select(
        [~table["id"].isin(old["id"]), ~table["id"].isin(new["id"])], ["added", "removed"], "same"
    )
    if "nearest_min" in new:
        for name, layer in (("old_min", old), ("new_min", new)):
            table[name] = table["id"].map(layer.set_index("id")["nearest_min"]).astype(float)
    return table


def _times(demand: pd.DataFrame) -> pd.DataFrame:
    longer, was, now = demand["new_min"] - demand["old_min"], demand["old_min"].notna(), demand["new_min"].notna()
    kinds = {
        "added": demand["change"] == "added",
        "removed": demand["change"] == "removed",
        "cut off": was & ~now,
        "connected": now & ~was,
        "slower": longer > SAME_MIN,
        "faster": longer < -SAME_MIN,
    }
    return demand.assign(change=np.select(list(kinds.values()), list(kinds), "same"), change_min=longer)


def _covered(results: Results, plan: str) -> "pd.Series[bool] | None":
    prefix = results.layer("plans").set_index("plan")["layer_prefix"][plan]
    if f"{prefix}_demand" not in results.layers:
        return None
    return results.layer(f"{prefix}_demand").set_index("id")["covered"].astype(bool)


def _cover(old: Results, new: Results, plans: list[str]) -> pd.DataFrame:
    rows = []
    for plan in plans:
        before, after = _covered(old, plan), _covered(new, plan)
        if before is not None and after is not None:
            both = after.index.intersection(before.index, sort=False)
            differ = both[before[both].to_numpy() != after[both].to_numpy()]
            rows += [(plan, point, "gained" if after[point] else "lost") for point in differ]
    return pd.DataFrame(rows, columns=["plan", "id", "change"], dtype="str")


def _vehicles(before: dict[str, PlanFigures], after: dict[str, PlanFigures], plans: list[str]) -> pd.DataFrame:
    rows = []
    for plan in plans:
        old, new = before[plan].vehicles, after[plan].vehicles
        for kind in old | new:
            for site in old.get(kind, {}) | new.get(kind, {}):
                was, now = old.get(kind, {}).get(site, 0), new.get(kind, {}).get(site, 0)
                if was != now:
                    rows.append((plan, kind, site, was, now, "more" if now > was else "fewer"))
    table = pd.DataFrame(rows, columns=["plan", "vehicle", "id", "old_count", "new_count", "change"])
    return table.astype(dict.fromkeys(table, "str") | {"old_count": int, "new_count": int})


def _placed(rows: pd.DataFrame, places: pd.DataFrame) -> pd.DataFrame:
    return rows.merge(places[[name for name in ("id", "label", "geometry") if name in places]], on="id", how="left")


def _roads(old: Any, new: Any) -> pd.DataFrame:
    """A road with the same line, speeds and direction is the same, whatever its id."""
    before, after = (
        pd.util.hash_pandas_object(pd.DataFrame(layer[ROAD_FACTS]).assign(line=layer.geometry.to_wkb(hex=True)), False)
        for layer in (old, new)
    )
    gone, come = old[~before.isin(after)], new[~after.isin(before)]
    come = come.assign(change=np.where(come["way_id"].isin(gone["way_id"]), "changed", "added"))
    gone = gone[~gone["way_id"].isin(come["way_id"])].assign(change="removed")
    return pd.concat([come, gone], ignore_index=True)
