"""Why a model has no plan, in terms of the points and limits that a user can change."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from solvers.milp.back_ends import solve_program
from solvers.milp.placement import Placement
from solvers.milp.program import Effort, Goal
from solvers.planning.options import BUDGET_KEYS, CHANGE_KEYS
from solvers.planning.plan_limits import cheapest
from solvers.problem.attempt import Attempt
from solvers.problem.limits import Limits
from solvers.problem.problem import Problem
from solvers.results import with_currency

NAMED = 5


def listed(items: Sequence[str], total: int | None = None) -> str:
    more = (total or len(items)) - len(items[:NAMED])
    return ", ".join(items[:NAMED]) + (f" and {more:,} more" if more else "")


def _sum(value: float, currency: str | None) -> str:
    return with_currency(f"{value:,.12g}", currency)


def required_reason(problem: Problem, limits: Limits) -> str | None:
    """Why the required sites cannot each hold a vehicle."""
    ids, required = problem.sites.ids, np.flatnonzero(problem.sites.required)
    if limits.allow(limits.least()):
        return None
    if reason := _yearly_reason(problem, limits):
        return reason
    limits = replace(limits, yearly=None)
    if closed := [ids[site] for site in required if limits.capacity[site] < 1]:
        return f"required sites have a capacity of 0: {listed(closed)}. Raise it, or do not require them"
    need = f"each required site ({listed([ids[site] for site in required])}) needs a vehicle"
    if len(required) > (fleet := limits.fleet.sum() - limits.fixed.sum()):
        return f"{need}, but the fleet is {fleet:.0f}. Raise count, or require fewer sites"
    free = limits if limits.change is None else replace(limits, change=limits.change.unlimited(), allowed=None)
    if not free.allow(least := free.least()):
        cost, budget = _sum(limits.spent(least), problem.currency), _sum(limits.budget, problem.currency)
        return f"{need}, which costs {cost}, but the budget is {budget}. Raise the budget, or require fewer sites"
    in_force = _in_force(limits, (), problem.currency)
    return f"the limits on change cannot be kept with the others: {in_force}. Raise one of them"


def _yearly_reason(problem: Problem, limits: Limits) -> str | None:
    """None unless the yearly budget is all that stands in the way."""
    if (yearly := limits.yearly) is None or (least := cheapest(replace(limits, yearly=None), yearly)) is None:
        return None
    causes, ids = [], problem.sites.ids
    budget, cost, committed = (
        _sum(each, problem.currency) for each in (yearly.budget, yearly.of(least), yearly.committed)
    )
    if yearly.committed:
        causes.append(f"the types that this plan does not place cost {committed} with their sites")
    if len(staffed := np.flatnonzero((least - limits.fixed).any(axis=0))):
        keys = ["the required sites"] * bool(problem.sites.required.any())
        if limits.change is not None and limits.change.max_closed_sites < np.inf:
            keys.append(f"max_closed_sites {limits.change.max_closed_sites:g}")
        where = listed([ids[site] for site in staffed])
        causes.append(f"because of {' and '.join(keys)}, even the cheapest deployment staffs {where}")
    return (
        f"the yearly_budget is {budget}, but the service costs at least {cost} a year: "
        f"{', and '.join(causes)}. Raise the yearly_budget, or ease what forces that cost"
    )


def uncovered_reason(
    problem: Problem, vehicle: str, limits: Limits, needed: ArrayLike = 1, standard_min: float | None = None
) -> str | None:
    """For a model of one type that must cover every point: those that no deployment can."""
    reach = problem.covers(vehicle, standard_min)
    wanted = np.broadcast_to(needed, reach.shape[1])
    room = np.minimum(np.einsum("j,ji->i", limits.most[0], reach), limits.fleet[0])
    short = np.flatnonzero(room < wanted)
    if not len(short):
        return None
    settings = problem.vehicles[vehicle]
    mean = problem.mean_min(vehicle)

    def describe(point: int) -> str:
        name, nearest = problem.demand.ids[point], int(mean[:, point].argmin())
        if reach[:, point].any():
            limit = "count" if room[point] == limits.fleet[0] else "per_site or capacity"
            limit = "the room that the plan's limits leave" if limits.change is not None else limit
            return f"{name} needs {wanted[point]} in reach, and {limit} allows {room[point]:.0f}"
        if not np.isfinite(mean[nearest, point]):
            return f"{name} cannot be reached from any site"
        return f"{name} is {mean[nearest, point]:.4g} min from its nearest site ({problem.sites.ids[nearest]})"

    terms = f"{settings.standard_min if standard_min is None else standard_min:g} min"
    delays = problem.delays(vehicle)
    delay = f"{delays.min():g} to {delays.max():g}" if np.ptp(delays) else f"{delays.max():g}"
    terms += f", of which {delay} are delay" if delays.any() else ""
    terms += f", at beta {problem.beta:g}" if problem.beta != 0.5 else ""
    points = "1 demand point" if len(short) == 1 else f"{len(short):,} demand points"
    which = listed([describe(point) for point in short[:NAMED]], len(short))
    return (
        f"{vehicle} cannot cover {points} within {terms}: {which}. "
        "Add sites or vehicles, lengthen the standard, or choose a model that may leave points uncovered"
    )


def limits_in_force(limits: Limits, types: Sequence[str], currency: str | None) -> str:
    """The reason where nothing more is known than that there is no solution."""
    parts = _in_force(limits, types, currency)
    within = f"within these limits: {parts}" if parts else "from these sites"
    return f"no deployment meets the model's constraints {within}"


def _in_force(limits: Limits, types: Sequence[str], currency: str | None) -> str:
    own, fixed = limits.fleet - limits.fixed.sum(axis=1), limits.fixed.any(axis=0)
    by_type = [("count", own), ("per_site", limits.per_site)]
    limit = {f"{name} {key}": most[kind] for key, most in by_type for kind, name in enumerate(types)}
    limit |= {} if types else {"a fleet of": own.sum()}
    limit |= {key: each.budget for key, each in limits.budgets.items()} | {"max_sites": limits.max_sites - fixed.sum()}
    limit |= {key: getattr(limits.change, key, np.inf) for key in CHANGE_KEYS}
    parts = [
        f"{key} {_sum(most, currency if key in BUDGET_KEYS else None)}" for key, most in limit.items() if most < np.inf
    ]
    parts += ["the sites' capacity"] * bool(np.isfinite(limits.capacity[~fixed]).any())
    return ", ".join(parts + ["the required sites"] * bool(limits.required[~fixed].any()))


def limits_at_fault(placement: Placement, types: Sequence[str], attempt: Attempt, currency: str | None) -> str:
    """Lift one limit at a time, and say which would let the program be solved."""
    cures = []
    attempt = attempt.quiet().within(10)
    for key, rows in placement.limit_rows.items():
        upper = placement.row_upper[rows]
        if not np.isfinite(upper).any():
            continue
        placement.row_upper[rows] = np.inf
        columns = placement.open if key == "max_sites" else placement.held.ravel()
        spending = placement.limits.budgets.get(key)
        goal = placement.cost(spending) if spending else Goal(columns, np.ones(len(columns)), False, whole=True)
        values = solve_program(placement, goal, attempt, Effort(nodes=200)).values
        placement.row_upper[rows] = upper
        if values is not None:
            counts = placement.counts(values)
            own = counts - placement.limits.fixed
            fleet = " and ".join(f"{count} {name}" for name, count in zip(types, own.sum(axis=1), strict=True))
            cure = {
                "count": f"a count of {fleet}",
                "capacity": "more capacity at the sites",
                "max_sites": f"max_sites {own.any(axis=0).sum()}",
                **({key: f"a {key} of {_sum(spending.of(counts), currency)}"} if spending else {}),
            }
            cures.append(cure.get(key, f"a higher {key}"))
    cured = f". There is one with {', or with '.join(cures)}" if cures else ""
    return limits_in_force(placement.limits, types, currency) + cured
