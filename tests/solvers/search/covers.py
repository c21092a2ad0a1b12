"""Seeded covering problems, and their optima by enumeration or by the plain model."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from solvers.models.covering.program.cover_problem import CoverProblem
from solvers.problem.attempt import Attempt
from solvers.problem.limits import Limits
from solvers.problem.need import Need
from solvers.problem.settings import SolverSettings


def attempt(**settings):
    return Attempt(SolverSettings(**settings))


def random_limits(rng, types, sites, fleet):
    """Any mix of budget, per_site, capacity, required sites and max_sites."""
    budget = rng.random() < 0.3
    required = (rng.random(sites) < 1.5 / sites) & (rng.random() < 0.5)
    return Limits(
        fleet=np.full(types, np.inf) if budget else rng.integers(fleet // 2, fleet + 1, types).astype(float),
        per_site=rng.choice([1, 2, 3, np.inf], types),
        capacity=rng.choice([0, 1, 2, 3, np.inf], sites) if rng.random() < 0.3 else np.full(sites, np.inf),
        required=required,
        cost=rng.choice([2.0, 3.0, 5.0], types),
        budget=float(rng.integers(2 * fleet, 3 * fleet + 2)) if budget else np.inf,
        max_sites=max(required.sum(), rng.integers(1, fleet + 1)) if rng.random() < 0.5 else np.inf,
    )


def tiny_cover(seed):
    """Few enough deployments to enumerate. Some have a type that serves as another, b = 0, or odd weights."""
    rng = np.random.default_rng(seed)
    types, points = int(rng.integers(1, 3)), 14
    sites = 7 - types
    needs = []
    for kind in range(types):
        kinds = (0, 1) if kind == 1 and rng.random() < 0.4 else (kind,)
        reach = {each: rng.random((sites, points)) < 0.5 for each in kinds}
        needs.append(Need(reach, rng.choice([0, 1, 2, 3], points, p=[0.05, 0.5, 0.3, 0.15])))
    weight = rng.integers(0, 9, points).astype(float) if seed % 2 else rng.random(points) * 10.0 ** rng.integers(-6, 7)
    return CoverProblem(tuple(needs), weight, random_limits(rng, types, sites, 5 - types))


def town(seed, sites=30, points=80, types=2, fleet=8, limits=None):
    """Places in a square, with b rising towards its centre."""
    rng = np.random.default_rng(seed)
    where = rng.random((points, 2))
    apart = np.linalg.norm(rng.random((sites, 1, 2)) - where, axis=2)
    central = 1 - np.linalg.norm(where - 0.5, axis=1) / 0.72
    needs = tuple(
        Need({kind: apart < 0.25 + 0.07 * kind}, 1 + (central * (2.5 + kind)).astype(int)) for kind in range(types)
    )
    weight = rng.integers(1, 20, points).astype(float)
    return CoverProblem(needs, weight, limits or random_limits(rng, types, sites, fleet))


def free_limits(fleet, sites):
    none = np.full(len(fleet), np.inf)
    return Limits(np.array(fleet, float), none, np.full(sites, np.inf), np.zeros(sites, bool))


def plain_optimum(cover, whole=True):
    """By the textbook model in SciPy; None if the limits allow nothing. Without `whole`, its linear relaxation."""
    limits, points = cover.limits, len(cover.weight)
    types, sites = len(limits.fleet), len(limits.capacity)
    at_site, of_type = np.tile(np.eye(sites), types), np.kron(np.eye(types), np.ones(sites))

    def rows(x, opened=0, y=0, lower=-np.inf, upper=np.inf):
        blocks = [x, np.broadcast_to(opened, (len(x), sites)), np.broadcast_to(y, (len(x), points))]
        return LinearConstraint(np.hstack(blocks), lower, upper)

    constraints = [
        rows(of_type, upper=limits.fleet),
        rows(limits.price[None] @ of_type, upper=limits.budget),
        rows(at_site, lower=limits.required, upper=limits.capacity),
        rows(at_site, opened=-50 * np.eye(sites), upper=0),
        rows(np.zeros((1, types * sites)), opened=1, upper=limits.max_sites),
    ]
    for need in cover.needs:
        within = np.hstack([need.reach.get(kind, np.zeros((sites, points))).T for kind in range(types)])
        constraints.append(rows(within.astype(float), y=-np.diag(need.needed), lower=0))
    upper = np.concatenate([np.repeat(limits.per_site, sites), np.ones(sites + points)])
    cost = np.concatenate([np.zeros((types + 1) * sites), -cover.weight])
    result = milp(cost, integrality=int(whole), bounds=Bounds(0, upper), constraints=constraints)
    return None if result.status == 2 else round(-result.fun, 4)
