"""What a service costs each year: its vehicles' hours on duty, and its sites in use. A neighbour's cost nothing."""

from collections.abc import Sequence

import numpy as np

from solvers.arrays import Floats
from solvers.errors import ProblemError
from solvers.problem.deployment import Deployment
from solvers.problem.problem import Problem
from solvers.problem.sites import WEEK_HOURS
from solvers.problem.spending import Spending

YEAR_HOURS = 365 * 24


def yearly_per_vehicle(problem: Problem, types: Sequence[str]) -> Floats:
    """[type, site]: for the hours that the site is crewed. NaN where the type has no `cost_per_hour`."""
    sites = problem.sites
    on_duty = np.ones((len(types), len(sites.ids)))
    for row, name in enumerate(types):
        if name in sites.crews:
            on_duty[row] = sites.crews[name].on_duty.mean(axis=1)
    hourly = np.array([problem.vehicles[name].cost_per_hour for name in types], dtype=float)
    return np.where(sites.fixed, 0.0, hourly[:, None] * YEAR_HOURS * on_duty)


def yearly_per_site(problem: Problem) -> Floats:
    sites = problem.sites
    return np.where(sites.fixed, 0.0, 0.0 if sites.cost_per_year is None else sites.cost_per_year)


def yearly_spending(problem: Problem, types: Sequence[str], budget: float) -> Spending:
    """Of the whole service, where a plan places these types and the others stay as they are."""
    others = [name for name in problem.vehicles if name not in types]
    staying = problem.today(others).reshape(len(others), len(problem.sites.ids)) * ~problem.sites.fixed
    for name in (*types, *(name for name, row in zip(others, staying, strict=True) if row.any())):
        if problem.vehicles[name].cost_per_hour is None:
            raise ProblemError(
                f"a yearly_budget is for the whole service, and needs a cost for every type. "
                f"Give vehicles.{name}.cost_per_hour"
            )
    per_site, in_use = yearly_per_site(problem), staying.any(axis=0)
    committed = (yearly_per_vehicle(problem, others) * staying)[staying > 0].sum() + per_site[in_use].sum()
    return Spending(yearly_per_vehicle(problem, types), per_site * ~in_use, budget, float(committed))


def yearly_cost(problem: Problem, deployment: Deployment) -> float | None:
    """None where a vehicle has no price, or where the deployment's periods leave hours of the week unplanned."""
    hours = np.array([period.hours for period in deployment.periods] or [WEEK_HOURS])
    if hours.sum() < WEEK_HOURS or all(kind.cost_per_hour is None for kind in problem.vehicles.values()):
        return None
    vehicles = np.average(deployment.by_period, axis=0, weights=hours)
    crews = (yearly_per_vehicle(problem, deployment.types) * vehicles)[vehicles > 0].sum()
    return None if np.isnan(crews) else round(float(crews + yearly_per_site(problem)[deployment.used].sum()), 6)
