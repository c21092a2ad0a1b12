"""Today's vehicles in the problem that the models are given."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from solvers.problem.problem import Problem
from solvers.problem.sites import Sites
from solvers.problem.vehicle import Vehicle
from solvers.results import Plan


def with_todays_vehicles(sites: Sites, listed: Mapping[str, Mapping[str, int]]) -> Sites:
    """`listed` are the vehicles of today's plan. They count for the types that the sites give no numbers for."""
    # A site that does not exist is passed over here: today's own plan reports it.
    counts = {name: np.array([at.get(site, 0) for site in sites.ids], dtype=np.int64) for name, at in listed.items()}
    return replace(sites, today=counts | sites.today)


def with_least_counts(vehicles: Mapping[str, Vehicle], sites: Sites) -> dict[str, Vehicle]:
    """A type without a `count` has today's number, or its `min_count` where that is more."""
    return {
        name: kind.model_copy(update={"count": kind.min_count})
        if kind.count is None and kind.min_count > (sites.today.get(name, 0) * ~sites.fixed).sum()
        else kind
        for name, kind in vehicles.items()
    }


def after_step(problem: Problem, earlier: Plan) -> Problem:
    """For the next step of a programme, to which the earlier plan's deployment is what stands already."""
    sites = problem.sites
    return replace(
        problem, sites=replace(sites, today=sites.today | earlier.start | earlier.placed, at_first=sites.today)
    )
