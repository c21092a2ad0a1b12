"""The models that the papers describe in a sentence, each against enumeration of what its page states."""

import itertools
import math
from statistics import NormalDist

import numpy as np
import pytest
from scipy.stats import poisson

from tests.solvers.cases import plain_problem, random_problem
from tests.solvers.models.paper import City, assert_optimum, erlang_b, plan_of

SEEDS = pytest.mark.parametrize("seed", range(5))


def town(seed, **vehicle):
    return City(random_problem(seed, sites=4, points=6, **{"standard_min": 11.0} | vehicle))


def in_reach(city, i, standard=None):
    return [j for j in city.sites if city.t(j, i) <= (standard or city.standard) + 1e-9]


@SEEDS
def test_bdcm(seed):
    city = town(seed, standard_min=6.0)

    def weight(x):
        return city.weight_where(
            lambda i: any(x[j] and x[k] and j != k for j in in_reach(city, i) for k in in_reach(city, i, 9))
        )

    assert_optimum(plan_of("bdcm", city.problem, outer_min=9), city.deployments(city.p), weight)


@SEEDS
@pytest.mark.parametrize("method", ["auto", "pyomo"])
def test_mash(seed, method):
    city = town(seed)

    def alpha(x):
        near = [city.n(x, i) for i in city.points]
        return min(1 - erlang_b(city.rho(i), near[i]) for i in city.points) if all(near) else None

    plan = plan_of("mash", city.problem, {"method": method})
    assert_optimum(plan, city.deployments(city.p), alpha)
    if plan.counts is not None:
        assert plan_of("q_plscp", city.problem, alpha=plan.objective - 1e-9).objective <= city.p
        assert (plan_of("q_plscp", city.problem, alpha=plan.objective + 1e-9).objective or math.inf) > city.p


@SEEDS
def test_rel_p(seed):
    city = town(seed)
    calls = city.problem.demand.calls_per_day
    mean = [sum(calls[i] for i in city.points if j in in_reach(city, i)) * 200 / 1440 for j in city.sites]
    all_busy = poisson.sf(np.arange(5)[:, None] - 1, mean)

    def vehicles(x):
        met = all(math.prod(all_busy[x[j], j] for j in in_reach(city, i)) <= 0.1 for i in city.points)
        return sum(x) if met else None

    assert_optimum(plan_of("rel_p", city.problem, longest_service_min=200), city.deployments(), vehicles, min)


@SEEDS
def test_aacm(seed):
    city = town(seed)
    calls = city.problem.demand.calls_per_day
    groups = [points for size in range(1, 7) for points in itertools.combinations(city.points, size)]
    needs = [(calls[list(points)].sum(), {j for i in points for j in in_reach(city, i)}) for points in groups]

    def vehicles(x):
        """By Hall's theorem: every group of points has room for its calls at the sites that reach it."""
        return sum(x) if all(need <= 1.5 * sum(x[j] for j in sites) for need, sites in needs) else None

    assert_optimum(plan_of("aacm", city.problem, calls_per_vehicle=1.5), city.deployments(), vehicles, min)


def test_aacm_fills_a_vehicle_to_the_last_call():
    assert plan_of("aacm", plain_problem([[1, 1, 1]], calls=[0.1, 0.2, 0.3]), calls_per_vehicle=0.3).objective == 2


@SEEDS
@pytest.mark.parametrize("few_pairs", [150, 0])
def test_mclap(seed, few_pairs, monkeypatch):
    monkeypatch.setattr("solvers.models.expected_cover.mclap.FEW_PAIRS", few_pairs)
    city = town(seed, count=2)

    def starts_in_time(load):
        return load < 1 and 1 - load * math.exp(-(1 - load) * 10 / city.kind.service_min) >= 0.93

    def weight(x):
        choices = itertools.product(*([None, *(j for j in in_reach(city, i) if x[j])] for i in city.points))
        return max(
            city.weight_where(lambda i, sites=sites: sites[i] is not None)
            for sites in choices
            if all(starts_in_time(sum(city.load[i] for i in city.points if sites[i] == j)) for j in city.sites)
        )

    plan = plan_of("mclap", city.problem, alpha=0.93, max_wait_min=10)
    assert_optimum(plan, city.deployments(city.p), weight)
    assert sum(city.w[int(row["id"][1:])] for row in plan.tables["assignment"]) == plan.objective


@SEEDS
def test_shqlm(seed):
    problem = random_problem(seed, sites=4, points=6, count=2, standard_min=9.0, service_min=300.0)
    problem.times.mean_min[np.isinf(problem.times.mean_min)] = 15
    city = City(problem)

    def minutes(x):
        """Two vehicles at most, so that the four states of the hypercube can be balanced by hand."""
        units = [j for j in city.sites for _ in range(x[j])]
        if not units:
            return None
        a, order = (
            sum(city.load),
            [sorted(range(len(units)), key=lambda u: city.mean[units[u]][i]) for i in city.points],
        )
        idle = 1 / (1 + a + (len(units) - 1) * a**2 / 2)
        first = [sum(city.load[i] for i in city.points if order[i][0] == u) for u in range(len(units))]
        only_busy = [(len(units) - 1) * idle * (load + a**2 / 2) / (1 + a) for load in first]
        trips = [
            (city.load[i] / a * share, city.mean[units[u]][i])
            for i in city.points
            for u, share in zip(order[i], (idle + only_busy[order[i][-1]], only_busy[order[i][0]]), strict=False)
        ]
        limit = city.standard - city.kind.delay_min
        if sum(share * NormalDist(mean, city.sd(mean)).cdf(limit) for share, mean in trips) < 0.45:
            return None
        return city.kind.delay_min + sum(share * mean for share, mean in trips) / sum(share for share, _ in trips)

    assert_optimum(plan_of("shqlm", problem, min_share=0.45), city.deployments(2), minutes, min, rel=1e-7)
