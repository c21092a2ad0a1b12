"""`<plan>_demand`: how each demand point fares under a plan, and against today."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from outputs.layer import Field, Fields, Layer, geometry_of
from outputs.layers.places import identity
from outputs.results import StudyResults
from outputs.styling import legends, share_legends
from outputs.styling.style import Stack, Style
from solvers.results import ROUNDING_MIN, Cover, Plan

Responses = Mapping[str, NDArray[np.float64]]


def today_beside(name: str, results: StudyResults) -> str | None:
    """The name of today's plan, where this is another plan and today's has every type that it places."""
    if results.today is None or results.today == name:
        return None
    today, plan = results.plans[results.today].plan, results.plans[name].plan
    return results.today if today.placed.keys() >= plan.placed.keys() else None


def cover_layer(name: str, cover: Cover, results: StudyResults) -> Layer:
    plan, evaluation = results.plans[name].plan, results.plans[name].evaluation
    responses = results.response_min(plan)
    point_id, label = identity(results.demand)
    fields = Fields(
        [point_id, Field("covered", "Covered, by the model's rule", cover.covered), *_promised(plan, cover)]
    )
    fields.add_all([label, Field("weight", "Weight", results.demand["weight"])])
    site_ids = np.append(results.sites["id"].to_numpy(dtype=object), [None])
    chances = {}
    for row, kind in enumerate(plan.types):
        fields.add(f"{kind}_site", f"{kind}: staffed site that is there soonest", site_ids[cover.nearest[row]])
        fields.add(f"{kind}_response_min", f"{kind}: response from that site (min)", responses[kind])
        if evaluation and kind in evaluation.types:
            title = f"{kind}: chance of a response in time"
            chances[kind] = fields.add(f"{kind}_in_time", title, evaluation.types[kind].in_time)
    ratios = _response_ratio(responses, plan.types, results)
    ratio = fields.add("response_ratio", "Response over standard, for the slowest type", ratios)

    standards = {results.vehicles[kind].standard_min for kind in plan.types}
    size = legends.dot_mm(len(results.demand))
    rules = legends.demand_by_response(
        "covered",
        ratio,
        standards.pop() if len(standards) == 1 else None,
        size,
        covered_late=bool((cover.covered & ~_in_time(ratios)).any()),
    )
    title = "Demand by response" + (", slowest type" if len(plan.types) > 1 else "")
    styles = [Style(title, rules, stack=Stack.POINTS, plan=name)]
    if chances:
        rules = legends.by_vehicle({kind: share_legends.by_chance(field, size) for kind, field in chances.items()})
        styles.append(Style("Chance of a response in time", rules, None, Stack.CHANGED_POINTS, False, name))
    if (today := today_beside(name, results)) and (before := results.response_min(results.plans[today].plan)):
        rules = legends.demand_by_change(_add_changes(fields, name, responses, before, results), size)
        styles.append(Style("Demand in time, against today", rules, None, Stack.CHANGED_POINTS, False, name))
    return Layer(f"{name}_demand", fields, tuple(styles), geometry_of(results.demand))


def _promised(plan: Plan, cover: Cover) -> list[Field]:
    unknown = pd.Series(index=range(len(cover.covered)), dtype="Int64")
    fields = []
    for row, kind in enumerate(plan.types):
        needed = unknown if cover.needed is None else cover.needed[row]
        fields += [
            Field(f"{kind}_min", f"{kind}: travel from the soonest staffed site (min)", cover.travel_min[row]),
            Field(f"{kind}_within", f"{kind}: vehicles within the standard", cover.within[row]),
            Field(f"{kind}_needed", f"{kind}: vehicles needed within the standard", needed),
        ]
    return fields


def _response_ratio(responses: Responses, kinds: Iterable[str], results: StudyResults) -> NDArray[np.float64]:
    ratios = [responses[kind] / results.vehicles[kind].standard_min for kind in kinds]
    return np.asarray(np.max(ratios, axis=0))


def _in_time(ratio: NDArray[np.float64]) -> NDArray[np.bool_]:
    return ratio <= 1 + ROUNDING_MIN


def _add_changes(fields: Fields, name: str, responses: Responses, before: Responses, results: StudyResults) -> str:
    """Gains and losses go by the typical response, since each model has its own rule for `covered`."""
    comparison = results.plans[name].comparison
    for kind in responses:
        with np.errstate(invalid="ignore"):
            minutes = responses[kind] - before[kind]
        fields.add(f"{kind}_change_min", f"{kind}: change in response from today (min)", minutes)
        if comparison and (paired := comparison.types.get(kind)):
            better = paired.plan.in_time - paired.today.in_time
            fields.add(f"{kind}_in_time_change", f"{kind}: change in that chance from today", better)
    now, then = (_in_time(_response_ratio(each, responses, results)) for each in (responses, before))
    return fields.add("change", "Against today", np.where(now == then, "same", np.where(now, "gained", "lost")))
