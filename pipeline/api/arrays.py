"""A problem from a user's own arrays, checked as a study's files are."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pipeline.errors import StudyError
from pipeline.study.messages import checked
from pipeline.study.travel_keys import TravelSettings
from solvers.arrays import Floats
from solvers.problem.demand import Demand
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.problem.problem import Problem, Scenario
from solvers.problem.sites import Sites
from solvers.problem.travel import PointTimes, TravelTimes
from solvers.problem.vehicle import Vehicle


def _numbers(values: ArrayLike, name: str, shape: tuple[int | None, ...], infinite: bool = False) -> Floats:
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise StudyError(f"{name}: should be an array of numbers") from None
    if array.ndim != len(shape) or any(
        n == 0 or want not in (None, n) for n, want in zip(array.shape, shape, strict=True)
    ):
        wanted = " x ".join("any" if size is None else str(size) for size in shape)
        raise StudyError(f"{name}: should be {wanted} numbers, not of shape {array.shape}")
    if not (array >= 0).all() or not (infinite or np.isfinite(array).all()):
        raise StudyError(f"{name}: should be zero or more{', or inf' if infinite else ' and finite'}, with no NaN")
    return array


def _ids(given: Sequence[object] | None, name: str, count: int) -> tuple[str, ...]:
    ids = tuple(map(str, range(1, count + 1) if given is None else given))
    if len(ids) != count or len(set(ids)) != count:
        raise StudyError(f"{name}: should be {count} ids that all differ")
    return ids


def make_problem(
    minutes: ArrayLike,
    vehicles: Mapping[str, Mapping[str, Any]],
    *,
    site_ids: Sequence[object] | None = None,
    demand_ids: Sequence[object] | None = None,
    weight: ArrayLike | None = None,
    calls_per_day: ArrayLike | None = None,
    sd_minutes: ArrayLike | None = None,
    demand_minutes: ArrayLike | None = None,
    required: Sequence[object] = (),
    capacity: ArrayLike | None = None,
    today: Mapping[str, Mapping[str, int]] | None = None,
    scenarios: Mapping[str, ArrayLike] | None = None,
    travel: Mapping[str, Any] | None = None,
    yardstick: Mapping[str, Any] | None = None,
    cost_per_year: ArrayLike | None = None,
    districts: Sequence[object] | None = None,
) -> Problem:
    """`minutes` is [site, demand point], with inf where there is no way. docs/python.md has the other arguments."""
    mean = _numbers(minutes, "minutes", (None, None), infinite=True)
    site_count, point_count = mean.shape
    sites = _ids(site_ids, "site_ids", site_count)
    kinds = {name: checked(Vehicle, kind, "vehicles", name) for name, kind in vehicles.items()}
    if not kinds:
        raise StudyError("vehicles: give at least one type, such as {'engine': {'count': 2, 'standard_min': 8}}")
    placed = {name: {str(site): count for site, count in at.items()} for name, at in (today or {}).items()}
    required_ids = set(map(str, required))
    if unknown := required_ids.union(*placed.values()) - set(sites):
        raise StudyError(f"required or today: {', '.join(sorted(unknown))} is not among the site ids")
    if unknown := set(placed) - set(kinds):
        raise StudyError(f"today: {', '.join(sorted(unknown))} is not among the vehicle types")
    counts = {name: _numbers([at.get(site, 0) for site in sites], "today", (None,)) for name, at in placed.items()}
    if any((row % 1).any() for row in counts.values()):
        raise StudyError("today: should be whole numbers of vehicles")
    if districts is not None and (isinstance(districts, str) or len(districts) != point_count):
        raise StudyError(f"districts: should be {point_count} names, one for each demand point")
    between = None
    if demand_minutes is not None:
        trips = _numbers(demand_minutes, "demand_minutes", (point_count, point_count), infinite=True)
        origin, destination = np.nonzero(np.isfinite(trips))
        between = PointTimes(origin, destination, trips[origin, destination])
    variation = checked(TravelSettings, travel, "travel")
    return Problem(
        Demand(
            _ids(demand_ids, "demand_ids", point_count),
            np.ones(point_count) if weight is None else _numbers(weight, "weight", (point_count,)),
            None if calls_per_day is None else _numbers(calls_per_day, "calls_per_day", (point_count,)),
            None if districts is None else tuple(map(str, districts)),
        ),
        Sites(
            sites,
            tuple("required" if site in required_ids else "existing" for site in sites),
            np.full(site_count, np.inf)
            if capacity is None
            else np.floor(_numbers(capacity, "capacity", (site_count,), infinite=True)),
            {name: row.astype(np.int64) for name, row in counts.items()},
            cost_per_year=None if cost_per_year is None else _numbers(cost_per_year, "cost_per_year", (site_count,)),
        ),
        kinds,
        TravelTimes(mean, None if sd_minutes is None else _numbers(sd_minutes, "sd_minutes", mean.shape)),
        variation.spread,
        variation.beta,
        between,
        scenarios={
            name: [
                Scenario(str(number), times)
                for number, times in enumerate(_numbers(each, f"scenarios.{name}", (None, *mean.shape), True), 1)
            ]
            for name, each in (scenarios or {}).items()
        },
        yardstick=checked(EvaluationSettings, yardstick, "yardstick"),
    )
