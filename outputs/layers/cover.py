"""`<plan>_demand`: how each demand point fares under a plan, and against today."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from outputs.layer import Field, Fields, Layer, geometry_of
from outputs.layers.mapped_plan import MappedPlan, today_beside
from outputs.layers.places import identity
from outputs.results import StudyResults
from outputs.styling import legends, share_legends
from outputs.styling.style import Stack, Style
from solvers.results import ROUNDING_MIN, Cover


def cover_layer(plan: MappedPlan, cover: Cover, results: StudyResults) -> Layer:
    point_id, label = identity(results.demand)
    fields = Fields()
    fields.add_all([point_id, Field("covered", "Covered, by the model's rule", cover.covered), *_promised(plan, cover)])
    fields.add_all([label, Field("weight", "Weight", results.demand["weight"])])
    site_ids = np.append(results.sites["id"].to_numpy(dtype=object), [None])
    chances = {}
    for row, kind in enumerate(plan.counts):
        fields.add(f"{kind}_site", f"{kind}: staffed site that is there soonest", site_ids[cover.nearest[row]])
        fields.add(f"{kind}_response_min", f"{kind}: response from that site (min)", plan.response_min[kind])
        if kind in plan.evaluated:
            title = f"{kind}: chance of a response in time"
            chances[kind] = fields.add(f"{kind}_in_time", title, plan.evaluated[kind].in_time)
    ratios = _response_ratio(plan, plan.counts, results)
    ratio = fields.add("response_ratio", "Response over standard, for the slowest type", ratios)

    standards = {results.vehicles[kind].standard_min for kind in plan.counts}
    size = legends.dot_mm(len(results.demand))
    rules = legends.demand_by_response(
        "covered",
        ratio,
        standards.pop() if len(standards) == 1 else None,
        size,
        covered_late=bool((cover.covered & ~_in_time(ratios)).any()),
    )
    title = "Demand by response" + (", slowest type" if len(plan.counts) > 1 else "")
    styles = [Style(title, rules, stack=Stack.POINTS, plan=plan.name)]
    if chances:
        rules = legends.by_vehicle({kind: share_legends.by_chance(name, size) for kind, name in chances.items()})
        styles.append(Style("Chance of a response in time", rules, None, Stack.CHANGED_POINTS, False, plan.name))
    today = today_beside(plan, results)
    if today and today.cover:
        change = _add_changes(fields, plan, today, results)
        style = legends.comparison_style("Demand in time, against today", change, rows=len(results.demand))
        styles.append(replace(style, shown=False, plan=plan.name))
    return Layer(f"{plan.name}_demand", fields, tuple(styles), geometry_of(results.demand))


def _promised(plan: MappedPlan, cover: Cover) -> list[Field]:
    unknown = pd.Series(index=range(len(cover.covered)), dtype="Int64")
    fields = []
    for row, kind in enumerate(plan.counts):
        needed = unknown if cover.needed is None else cover.needed[row]
        fields += [
            Field(f"{kind}_min", f"{kind}: travel from the soonest staffed site (min)", cover.travel_min[row]),
            Field(f"{kind}_within", f"{kind}: vehicles within the standard", cover.within[row]),
            Field(f"{kind}_needed", f"{kind}: vehicles needed within the standard", needed),
        ]
    return fields


def _response_ratio(plan: MappedPlan, kinds: Iterable[str], results: StudyResults) -> NDArray[np.float64]:
    ratios = [plan.response_min[kind] / results.vehicles[kind].standard_min for kind in kinds]
    return np.asarray(np.max(ratios, axis=0))


def _in_time(ratio: NDArray[np.float64]) -> NDArray[np.bool_]:
    return ratio <= 1 + ROUNDING_MIN


def _add_changes(fields: Fields, plan: MappedPlan, today: MappedPlan, results: StudyResults) -> str:
    """Gains and losses go by the typical response, since each model has its own rule for `covered`."""
    comparison = results.plans[plan.name].comparison
    for kind in plan.counts:
        with np.errstate(invalid="ignore"):
            minutes = plan.response_min[kind] - today.response_min[kind]
        fields.add(f"{kind}_change_min", f"{kind}: change in response from today (min)", minutes)
        if comparison and (paired := comparison.types.get(kind)):
            better = paired.plan.in_time - paired.today.in_time
            fields.add(f"{kind}_in_time_change", f"{kind}: change in that chance from today", better)
    now, then = (_in_time(_response_ratio(each, plan.counts, results)) for each in (plan, today))
    return fields.add("change", "Against today", np.where(now == then, "same", np.where(now, "gained", "lost")))
