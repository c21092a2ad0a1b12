"""The demand of each future."""

from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from pipeline.errors import StudyError
from pipeline.study.future_keys import FutureSettings
from pipeline.workdata import Points
from solvers.arrays import Floats
from solvers.planning.explain import listed
from solvers.problem.class_streams import with_classes
from solvers.problem.demand import Demand
from solvers.problem.problem import Problem


def future_demand(points: Points, name: str, future: FutureSettings) -> Demand:
    demand, where = points.demand, f"futures.{name}"
    weight, calls = demand.weight, demand.calls_per_day
    if future.weight is not None:
        weight = points.other_weights[future.weight]
        calls = None if calls is None or not weight.any() else weight * (calls.sum() / weight.sum())
    growth = _growth(demand, future, where)
    weight, calls = weight * growth, None if calls is None else calls * growth
    if not weight.any():
        raise StudyError(f"{where}: every weight is zero in this future, which leaves nobody to reach")
    if future.calls_per_year is not None:
        calls = calls if calls is not None and calls.any() else weight
        calls = calls * (future.calls_per_year / 365 / calls.sum())
    return replace(demand.with_rates(calls), weight=weight)


def _growth(demand: Demand, future: FutureSettings, where: str) -> Floats:
    if not future.growth:
        return np.ones(len(demand.ids))
    if demand.group is None:
        raise StudyError(
            f"{where}.growth: needs districts. Name their column in demand.group, or their polygons in districts.file"
        )
    districts, faults = sorted(set(demand.group)), []
    for unknown in (district for district in future.growth if district not in districts):
        alike = [name for name in districts if name.casefold() == unknown.casefold()]
        nearest = alike or get_close_matches(unknown, districts, n=1)
        fix = f"Did you mean {nearest[0]!r}?" if nearest else f"The districts are {listed(districts)}"
        faults.append(f"{where}.growth: no demand point is in a district {unknown!r}. {fix}")
    if faults:
        raise StudyError(*faults)
    return np.array([future.growth.get(district, 1.0) for district in demand.group])


def future_problem(problem: Problem, points: Points, name: str, future: FutureSettings) -> Problem:
    """Any model that is given this solves for the future. Today's vehicles, and so the limits on change, stay."""
    return with_classes(replace(problem, demand=future_demand(points, name, future)), problem.classes, problem.onward)
