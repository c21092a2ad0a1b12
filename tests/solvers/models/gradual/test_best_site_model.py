import itertools
from dataclasses import replace

import numpy as np
import pytest

from solvers.models.gradual.best_site_model import SMALL_PAIRS
from solvers.models.gradual.gradual_cover import Mslp
from solvers.problem.attempt import Attempt
from tests.solvers.cases import deployments, made, plain_problem, random_problem
from tests.solvers.models.paper import City, plan_of


@pytest.mark.parametrize("seed", range(12))
def test_the_p_median_form_equals_enumeration(seed):
    rng = np.random.default_rng(seed)
    worth, weight = rng.uniform(-2, 2, (10, 30)).clip(0, 1), rng.integers(0, 5, 30).astype(float)
    problem = plain_problem(worth, capacity=[0] + [1] * 9, count=seed % 5)
    model = made(Mslp, replace(problem, demand=replace(problem.demand, weight=weight)))
    model.worth, limits = worth, model.limits

    def value(counts):
        return weight @ worth[counts[0] > 0].max(axis=0, initial=0)

    outcome = model.solve_as_p_median(Attempt())
    assert limits.allow(outcome.counts)
    assert value(outcome.counts) == outcome.bound == pytest.approx(max(map(value, deployments(limits))))


@pytest.mark.parametrize("seed", range(6))
def test_finds_the_optimum_of_a_problem_too_large_for_the_formulation(seed):
    problem = random_problem(seed, sites=12, points=90, count=4, beta=0.5, delay_min=0.0)
    times = problem.times.mean_min + np.random.default_rng(seed).random((12, 90))
    problem, max_sites = replace(problem, times=replace(problem.times, mean_min=times)), 3 + seed % 2
    assert times.size > SMALL_PAIRS
    survivors = problem.demand.weight / (1 + np.exp(0.679 + 0.262 * times))
    choices = [np.isin(range(12), sites) for sites in itertools.combinations(range(12), max_sites)]
    best = max(survivors[x].max(axis=0).sum() for x in choices if City(problem).sited(x))
    plan = plan_of("mslp", problem, max_sites=max_sites)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(best, rel=1e-10))

    rough = plan_of("mslp", problem, {"gap": 0.2}, max_sites=max_sites)
    assert rough.objective <= best * (1 + 1e-10) <= rough.bound * (1 + 2e-10) <= 1.21 * rough.objective
