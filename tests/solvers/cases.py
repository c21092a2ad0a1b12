"""Seeded random problems that are small enough to enumerate."""

import itertools

import numpy as np

from solvers.planning.solve_plan import solve
from solvers.problem.attempt import Attempt
from solvers.problem.demand import Demand
from solvers.problem.problem import Problem
from solvers.problem.settings import SolverSettings
from solvers.problem.sites import Sites
from solvers.problem.travel import PointTimes, TravelTimes
from solvers.problem.vehicle import Vehicle

NAMES = ("engine", "truck", "ambulance")


def random_problem(seed, sites=4, points=7, types=1, *, beta=None, constrained=True, **vehicle):
    """Whole minutes, so that some equal the standard, and other times there than back.

    `constrained` draws required sites, capacities and per_site. Further keywords are set on every vehicle type.
    """
    rng = np.random.default_rng(seed)
    times = rng.integers(1, 14, (sites, points)).astype(float)
    times[rng.random(times.shape) < 0.05] = np.inf
    origin, destination = np.nonzero(~np.eye(points, dtype=bool))
    between = PointTimes(origin, destination, rng.integers(1, 16, len(origin)).astype(float))
    drawn = {
        name: {
            "count": int(rng.integers(2, 5 if types == 1 else 4)),
            "standard_min": float(rng.integers(6, 10)),
            "service_min": float(rng.choice([45, 60, 90])),
            "cost": float(rng.choice([2, 3, 5])),
            "per_site": [None, 1, 2][rng.integers(3)] if constrained else None,
            "delay_min": float(rng.choice([0, 0, 1])),
        }
        for name in NAMES[:types]
    }
    status = ["existing" if site < sites / 2 else "candidate" for site in range(sites)]
    capacity = np.full(sites, np.inf)
    if constrained and rng.random() < 0.3:
        status[rng.integers(sites)] = "required"
    if constrained and rng.random() < 0.3:
        capacity = rng.integers(1, 4, sites).astype(float)
    today = {name: rng.multinomial(kind["count"], np.ones(sites) / sites) for name, kind in drawn.items()}
    return Problem(
        Demand(_ids("p", points), rng.integers(1, 10, points).astype(float), rng.uniform(0.1, 1.5, points)),
        Sites(_ids("s", sites), tuple(status), capacity, today),
        {name: Vehicle(**kind | vehicle) for name, kind in drawn.items()},
        TravelTimes(times),
        beta=float(rng.choice([0.5, 0.5, 0.8, 0.3])) if beta is None else beta,
        neighbourhoods=between,
    )


def plain_problem(times, weight=None, *, status=None, capacity=None, today=None, calls=None, vehicles=None, **vehicle):
    """From a matrix [site][point]. One type, `engine`, unless `vehicles` gives others; each M_i is the point alone."""
    times = np.array(times, dtype=float)
    sites, points = times.shape
    kinds = vehicles or {"engine": {}}
    none = np.zeros(0, dtype=np.int64)
    return Problem(
        Demand(
            _ids("p", points),
            np.ones(points) if weight is None else np.array(weight, dtype=float),
            None if calls is None else np.full(points, calls, dtype=float),
        ),
        Sites(
            _ids("s", sites),
            tuple(status or ["existing"] * sites),
            np.full(sites, np.inf if capacity is None else capacity, dtype=float),
            {name: np.array(counts) for name, counts in (today or {}).items()},
        ),
        {name: Vehicle(**{"count": 1, "standard_min": 8, "service_min": 60} | vehicle | kinds[name]) for name in kinds},
        TravelTimes(times),
        neighbourhoods=PointTimes(none, none, np.zeros(0)),
    )


def deployments(limits, most=None):
    """Every counts[type, site] within the limits. `most` caps a type at a site: needed where nothing else does."""
    rows = []
    for kind, fleet in enumerate(limits.fleet):
        price = 0 if limits.cost is None else limits.cost[kind]
        total = min(fleet, limits.budget / price if price else np.inf)
        top = min(total, limits.per_site[kind], np.inf if most is None else most)
        choices = [range(int(min(top, room)) + 1) for room in limits.capacity]
        rows.append([row for row in itertools.product(*choices) if sum(row) <= total])
    for choice in itertools.product(*rows):
        counts = np.array(choice, dtype=np.int64)
        at_site = counts.sum(axis=0)
        if (
            (at_site <= limits.capacity).all()
            and at_site[limits.required].all()
            and np.count_nonzero(at_site) <= limits.max_sites
            and (limits.cost is None or limits.cost @ counts.sum(axis=1) <= limits.budget)
        ):
            yield counts


def made(model_class, problem, **options):
    return model_class(problem, model_class.options_type(**options))


def solved(model_class, problem, solver=None, **options):
    """The finished plan. `solver` is a dict of solver settings."""
    return solve(made(model_class, problem, **options), Attempt(SolverSettings(**solver or {})))


def _ids(prefix, count):
    return tuple(f"{prefix}{number}" for number in range(count))
