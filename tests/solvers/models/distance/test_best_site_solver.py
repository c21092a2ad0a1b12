import numpy as np
import pytest

from solvers.models.distance.best_site_solver import solve_best_site
from solvers.models.distance.p_median import PMedian
from solvers.problem.attempt import Attempt
from tests.solvers.cases import deployments, made, plain_problem


@pytest.mark.parametrize("seed", range(12))
def test_equals_enumeration(seed):
    rng = np.random.default_rng(seed)
    worth, weight = rng.uniform(-2, 2, (10, 30)).clip(0, 1), rng.integers(0, 5, 30).astype(float)
    limits = made(PMedian, plain_problem(worth, capacity=[0] + [1] * 9, count=seed % 5)).limits

    def value(counts):
        return weight @ worth[counts[0] > 0].max(axis=0, initial=0)

    outcome = solve_best_site(worth, weight, limits, Attempt(), limits.least())
    assert limits.allow(outcome.counts)
    assert value(outcome.counts) == outcome.bound == pytest.approx(max(map(value, deployments(limits))))
