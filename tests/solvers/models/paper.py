"""The symbols of the papers, worked out by plain loops from a problem's raw data, and brute force over them."""

import itertools
import math
from statistics import NormalDist

import numpy as np
import pytest

from solvers.models.registry import model_class
from tests.solvers.cases import solved


def plan_of(name, problem, solver=None, **options):
    return solved(model_class(name), problem, solver, **options)


def erlang_b(load, servers):
    return load**servers / math.factorial(servers) / sum(load**k / math.factorial(k) for k in range(servers + 1))


def smallest(enough):
    return next(number for number in itertools.count(1) if enough(number))


class City:
    """One vehicle type of a problem. A deployment `x` is a tuple of vehicles per site."""

    def __init__(self, problem, vehicle="engine", speed=1.0):
        self.problem, self.kind = problem, problem.vehicles[vehicle]
        self.mean = (problem.times.mean_min / speed).tolist()
        self.speed = speed
        self.sites, self.points = range(len(problem.sites.ids)), range(len(problem.demand.ids))
        self.w = problem.demand.weight.tolist()
        self.load = [calls * self.kind.service_min / 1440 for calls in problem.demand.calls_per_day]
        self.p, self.standard = self.kind.count, self.kind.standard_min
        self.today = problem.sites.today.get(vehicle)
        self.k_beta = NormalDist().inv_cdf(problem.beta)

    def sd(self, mean):
        return math.sqrt(self.problem.spread.spread_min**2 * mean + (self.problem.spread.cv * mean) ** 2)

    def response(self, mean):
        return mean if mean == math.inf else self.kind.delay_min + mean + self.k_beta * self.sd(mean)

    def t(self, j, i):
        return self.response(self.mean[j][i])

    def n(self, x, i, standard=None):
        return sum(x[j] for j in self.sites if x[j] and self.t(j, i) <= (standard or self.standard) + 1e-9)

    def rho(self, i):
        trips = self.problem.neighbourhoods
        pairs = zip(trips.origin, trips.destination, trips.mean_min, strict=True)
        near = {k for k, to, mean in pairs if to == i and self.response(mean) <= self.standard + 1e-9}
        return sum(self.load[k] for k in near | {i})

    def weight_where(self, holds):
        return sum(self.w[i] for i in self.points if holds(i))

    def spreads(self, fleet=math.inf, most=4):
        """Every x within the fleet and the room at each site."""
        top = min(fleet, most, self.kind.per_site or math.inf)
        ranges = [range(int(min(top, room)) + 1) for room in self.problem.sites.capacity]
        return [x for x in itertools.product(*ranges) if sum(x) <= fleet]

    def sited(self, x, max_sites=None):
        staffed = all(x[j] for j in self.sites if self.problem.sites.status[j] == "required")
        return staffed and np.count_nonzero(x) <= (max_sites or math.inf)

    def deployments(self, fleet=math.inf, max_sites=None, most=4):
        return [x for x in self.spreads(fleet, most) if self.sited(x, max_sites)]


def assert_optimum(plan, deployments, objective, best=max, rel=1e-9):
    """`objective` is None where a deployment breaks the model's constraints."""
    values = {x: value for x in deployments if (value := objective(x)) is not None}
    if not values:
        assert (plan.status, plan.counts) == ("infeasible", None)
        assert plan.reason
        return
    assert plan.status == "optimal"
    assert plan.objective == plan.bound == pytest.approx(best(values.values()), rel=rel)
    assert values[tuple(plan.counts.ravel())] == pytest.approx(plan.objective, rel=rel)
