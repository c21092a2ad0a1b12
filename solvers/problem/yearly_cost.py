"""What a service costs each year: its vehicles' hours on duty, and its sites in use. A neighbour's cost nothing."""

from collections.abc import Sequence

import numpy as np

from solvers.arrays import Floats
from solvers.problem.deployment import Deployment
from solvers.problem.problem import Problem
from solvers.problem.sites import WEEK_HOURS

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


def yearly_cost(problem: Problem, deployment: Deployment) -> float | None:
    """None where a vehicle has no price, or where the deployment's periods leave hours of the week unplanned."""
    hours = np.array([period.hours for period in deployment.periods] or [WEEK_HOURS])
    if hours.sum() < WEEK_HOURS or all(kind.cost_per_hour is None for kind in problem.vehicles.values()):
        return None
    vehicles = np.average(deployment.by_period, axis=0, weights=hours)
    crews = (yearly_per_vehicle(problem, deployment.types) * vehicles)[vehicles > 0].sum()
    return None if np.isnan(crews) else round(float(crews + yearly_per_site(problem)[deployment.used].sum()), 6)
