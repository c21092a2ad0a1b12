"""The limits of one plan, from the study and the plan's options."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solvers.arrays import Ints
from solvers.errors import ProblemError
from solvers.milp.back_ends import solve_program
from solvers.milp.placement import Placement
from solvers.planning.options import CHANGE_KEYS, Options
from solvers.problem.attempt import Attempt
from solvers.problem.change import ChangeLimits
from solvers.problem.limits import Limits
from solvers.problem.problem import Problem
from solvers.problem.spending import Spending
from solvers.problem.yearly_cost import yearly_spending


def chosen_fleet(options: Options, types: Sequence[str]) -> dict[str, int]:
    """The plan's option `fleet`."""
    fleet: dict[str, int] = options.shared_limit("fleet") or {}
    for name, count in fleet.items():
        if name not in types:
            raise ProblemError(f"fleet: {name!r} is not among the types that this plan places: {', '.join(types)}")
        if getattr(options, "count", None) not in (None, count):
            raise ProblemError(f"count and fleet.{name} both give the fleet, and differ. Leave one of them out")
    return fleet


def change_from_today(problem: Problem, types: Sequence[str], options: Options) -> ChangeLimits:
    sites = problem.sites
    given = {key: value for key in CHANGE_KEYS if (value := options.shared_limit(key)) is not None}
    needing = sorted(given.keys() - {"max_new_sites"})
    if needing and not sites.today and "existing" in sites.status:
        raise ProblemError(f"{needing[0]} needs today's vehicles. Give the sites file a column `{types[0]}`")
    shared = np.zeros(len(sites.ids), dtype=bool)
    for name in sites.today.keys() - set(types):
        shared |= sites.today[name] > 0
    cost = np.zeros(len(shared)) if sites.cost is None else sites.cost
    return ChangeLimits(problem.today(types), shared, sites.fixed, cost, **given)


def plan_limits(problem: Problem, types: Sequence[str], options: Options, fleet: Sequence[float]) -> Limits:
    """`fleet` is the service's own."""
    kinds, sites = [problem.vehicles[name] for name in types], problem.sites
    budget = getattr(options, "budget", None)
    unpriced = [name for name, kind in zip(types, kinds, strict=True) if kind.cost is None]
    if budget is not None and unpriced:
        raise ProblemError(f"a budget needs a cost for every type. Give vehicles.{unpriced[0]}.cost")
    if options.max_sites is not None and sites.required.sum() > options.max_sites:
        raise ProblemError(
            f"max_sites is {options.max_sites}, but {sites.required.sum()} sites are required. "
            "Raise max_sites, or require fewer sites"
        )
    change = change_from_today(problem, types, options)
    fixed = change.today * change.fixed
    matters = change.holds_back or change.max_new_sites < np.inf or change.opening.any() or fixed.any()
    a_year = getattr(options, "yearly_budget", None)
    yearly = None if a_year is None else yearly_spending(problem, types, a_year)
    return with_a_start(
        Limits(
            fleet=np.array(fleet, dtype=float) + fixed.sum(axis=1),
            per_site=np.array([kind.per_site or np.inf for kind in kinds], dtype=float),
            capacity=np.where(change.fixed, fixed.sum(axis=0), sites.capacity),
            required=sites.required | fixed.any(axis=0),
            cost=None if unpriced else np.array([kind.cost for kind in kinds], dtype=float),
            budget=np.inf if budget is None else budget,
            max_sites=(options.max_sites or np.inf) + int(fixed.any(axis=0).sum()),
            change=change if matters or yearly else None,
            yearly=yearly,
        )
    )


def with_a_start(limits: Limits) -> Limits:
    """Limits whose `least` is allowed if anything is. Where they pull against each other, that takes the solver."""
    if limits.change is None or limits.allow(limits.least()):
        return limits
    return replace(limits, allowed=cheapest(limits, limits.spending))


def cheapest(limits: Limits, spending: Spending) -> Ints | None:
    """The allowed deployment that spends least; None where the limits allow none."""
    program = Placement(limits, np.minimum(limits.most, limits.required | limits.kept.any(axis=0)))
    values = solve_program(program, program.cost(spending), Attempt()).values
    return None if values is None else program.counts(values)
