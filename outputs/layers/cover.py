"""`<plan>_demand`: how each demand point fares under a plan, and against today."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from outputs.layer import Field, Fields, Layer, geometry_of
from outputs.layers.deployment import Deployment, today_beside
from outputs.layers.places import identity
from outputs.results import StudyResults
from outputs.styling import legends
from outputs.styling.style import Stack, Style
from solvers.results import ROUNDING_MIN, Cover


def cover_layer(plan: Deployment, cover: Cover, results: StudyResults) -> Layer:
    point_id, label = identity(results.demand)
    fields = Fields()
    fields.add_all([point_id, Field("covered", "Covered, by the model's rule", cover.covered), *_promised(plan, cover)])
    fields.add_all([label, Field("weight", "Weight", results.demand["weight"])])
    site_ids = np.append(results.sites["id"].to_numpy(dtype=object), [None])
    for row, kind in enumerate(plan.counts):
        response = cover.travel_min[row] + results.vehicles[kind].delay_min
        fields.add(f"{kind}_site", f"{kind}: nearest staffed site", site_ids[cover.nearest[row]])
        fields.add(f"{kind}_response_min", f"{kind}: response from that site (min)", response)
        if kind in plan.judged:
            fields.add(f"{kind}_in_time", f"{kind}: chance of a response in time", plan.judged[kind].in_time)
    ratios = _response_ratio(cover.travel_min, plan, results)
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
    today = today_beside(plan, results)
    if today and today.cover:
        change = _add_changes(fields, plan, cover, today, today.cover, results)
        style = legends.comparison_style("Demand in time, against today", change, rows=len(results.demand))
        styles.append(replace(style, shown=False, plan=plan.name))
    return Layer(f"{plan.name}_demand", fields, tuple(styles), geometry_of(results.demand))


def _promised(plan: Deployment, cover: Cover) -> list[Field]:
    unknown = pd.Series(index=range(len(cover.covered)), dtype="Int64")
    fields = []
    for row, kind in enumerate(plan.counts):
        needed = unknown if cover.needed is None else cover.needed[row]
        fields += [
            Field(f"{kind}_min", f"{kind}: travel from the nearest staffed site (min)", cover.travel_min[row]),
            Field(f"{kind}_within", f"{kind}: vehicles within the standard", cover.within[row]),
            Field(f"{kind}_needed", f"{kind}: vehicles needed within the standard", needed),
        ]
    return fields


def _response_ratio(travel_min: NDArray[np.float64], plan: Deployment, results: StudyResults) -> NDArray[np.float64]:
    kinds = [results.vehicles[kind] for kind in plan.counts]
    ratios = [(travel + kind.delay_min) / kind.standard_min for travel, kind in zip(travel_min, kinds, strict=True)]
    return np.asarray(np.max(ratios, axis=0))


def _in_time(ratio: NDArray[np.float64]) -> NDArray[np.bool_]:
    return ratio <= 1 + ROUNDING_MIN


def _add_changes(
    fields: Fields, plan: Deployment, cover: Cover, today: Deployment, before: Cover, results: StudyResults
) -> str:
    """Gains and losses go by the mean response, since each model has its own rule for `covered`."""
    travel_today = before.travel_min[[today.row(kind) for kind in plan.counts]]
    with np.errstate(invalid="ignore"):
        slower = cover.travel_min - travel_today
    for kind, minutes in zip(plan.counts, slower, strict=True):
        fields.add(f"{kind}_change_min", f"{kind}: change in response from today (min)", minutes)
        if kind in plan.judged and kind in today.judged:
            better = plan.judged[kind].in_time - today.judged[kind].in_time
            fields.add(f"{kind}_in_time_change", f"{kind}: change in that chance from today", better)
    now, then = (_in_time(_response_ratio(travel, plan, results)) for travel in (cover.travel_min, travel_today))
    return fields.add("change", "Against today", np.where(now == then, "same", np.where(now, "gained", "lost")))
