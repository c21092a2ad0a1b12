"""The problem that the models are given."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pipeline.steps.times import Routes
from pipeline.study.travel_keys import TravelSettings
from pipeline.workdata import Points
from solvers.problem.call_classes import CallClass
from solvers.problem.class_streams import with_classes
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.problem.onward_times import OnwardTimes
from solvers.problem.problem import Problem, Scenario
from solvers.problem.travel import Neighbourhoods
from solvers.problem.vehicle import Vehicle


def make_problem(
    points: Points,
    routes: Routes,
    travel: TravelSettings,
    vehicles: Mapping[str, Vehicle],
    todays_vehicles: Mapping[str, Mapping[str, int]],
    near: Neighbourhoods | None,
    scenarios: Mapping[str, Sequence[Scenario]],
    yardstick: EvaluationSettings,
    classes: Mapping[str, CallClass] | None = None,
    onward: OnwardTimes | None = None,
) -> Problem:
    # A site that does not exist is passed over here: today's own plan reports it.
    listed = {
        name: np.array([counts.get(site, 0) for site in points.sites.ids], dtype=np.int64)
        for name, counts in todays_vehicles.items()
    }
    sites = replace(points.sites, today=listed | points.sites.today)
    vehicles = {
        name: kind.model_copy(update={"count": kind.min_count})
        if kind.count is None and kind.min_count > (sites.today.get(name, 0) * ~sites.fixed).sum()
        else kind
        for name, kind in vehicles.items()
    }
    problem = Problem(
        points.demand,
        sites,
        vehicles,
        routes.times,
        travel.spread,
        travel.beta,
        near,
        scenarios=scenarios,
        yardstick=yardstick,
    )
    return with_classes(problem, classes or {}, onward)
