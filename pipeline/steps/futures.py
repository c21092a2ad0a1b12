"""The problem of each future: its demand, and the keys that it changes."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from pipeline.errors import StudyError
from pipeline.steps.problem import with_least_counts
from pipeline.study.future_keys import FutureSettings
from pipeline.study.schema import Study
from pipeline.workdata import Points
from solvers.arrays import Floats
from solvers.errors import ProblemError
from solvers.planning.explain import listed
from solvers.problem.class_streams import class_warnings, with_classes
from solvers.problem.demand import Demand
from solvers.problem.problem import Problem
from solvers.problem.sites import Sites
from solvers.problem.vehicle import Vehicle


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
    travel, vehicles = future.travel_keys(name), dict(problem.vehicles)
    for label, kind in vehicles.items():
        if "min_count" in future.vehicles.get(label, {}) and kind.count == kind.min_count:
            vehicles[label] = kind.model_copy(update={"count": None})  # It came from the study's min_count.
    ahead = replace(
        problem,
        demand=future_demand(points, name, future),
        vehicles=with_least_counts(future.vehicles_from(name, vehicles), problem.sites),
        spread=travel.over(problem.spread),
        beta=travel.beta if "beta" in future.travel else problem.beta,
    )
    ahead = replace(ahead, sites=_with_scaled_delays(problem, ahead.vehicles))
    try:
        return with_classes(ahead, future.classes_from(name, problem.classes), problem.onward)
    except ProblemError as error:
        raise StudyError(f"futures.{name}: {error}") from None


def _with_scaled_delays(problem: Problem, vehicles: Mapping[str, Vehicle]) -> Sites:
    """A calibration gives stations delays of their own, which would otherwise hide a change in their type's."""
    crews = dict(problem.sites.crews)
    for name, kind in problem.vehicles.items():
        if name in crews and _scales(kind):
            crews[name] = replace(
                crews[name], delay_min=crews[name].delay_min * (vehicles[name].delay_min / kind.delay_min)
            )
    return replace(problem.sites, crews=crews)


def _scales(kind: Vehicle) -> bool:
    return bool(kind.fitted and kind.delay_min)


def future_warnings(study: Study, problem: Problem, futures: Mapping[str, Problem]) -> Iterator[str]:
    """The keys that change nothing, and what holds of a future's classes but not of the study's."""
    told, solved_for = set(class_warnings(problem)), {str(plan.get("future")) for plan in study.plans.values()}
    for name, ahead in futures.items():
        keys = study.futures[name]
        yield from keys.without_effect(name, problem.vehicles, name in solved_for)
        yield from (f"futures.{name}: {warning}" for warning in class_warnings(ahead) if warning not in told)
        for label, own in keys.vehicles.items():
            crews = None if _scales(problem.vehicles[label]) else problem.sites.crews.get(label)
            if "delay_min" in own and crews and (sites := np.count_nonzero(~np.isnan(crews.delay_min))):
                yield f"futures.{name}.vehicles.{label}.delay_min: {sites} of the sites keep their own delay_min"
            wanting = [kind for kind in ahead.classes.values() if label in kind.needs]
            if "service_min" in own and wanting and all(kind.scene_min is not None for kind in wanting):
                yield f"futures.{name}.vehicles.{label}.service_min: is not used. Change its classes' scene_min"
