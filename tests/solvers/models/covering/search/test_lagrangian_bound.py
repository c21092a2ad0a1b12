import numpy as np
import pytest

from solvers.models.covering.program.cover_problem import CoverProblem
from solvers.models.covering.search.cover_layout import lay_out
from solvers.models.covering.search.lagrangian_bound import Relaxation
from solvers.models.covering.search.reach_runs import pack, run_ends, running_sum
from solvers.problem.need import Need
from tests.solvers.cases import deployments
from tests.solvers.search.covers import attempt, free_limits, plain_optimum, tiny_cover, town


def converged(cover, rounds=4):
    relaxation = Relaxation(lay_out(cover))
    for _ in range(rounds):
        relaxation.strengthen()
        relaxation.improve(150, attempt())
    return relaxation


@pytest.mark.parametrize("seed", range(100, 140))
def test_any_prices_bound_every_deployment_and_every_site_in_it(seed):
    cover, rng = tiny_cover(seed), np.random.default_rng(seed)
    relaxation = converged(cover, rounds=3)
    dual = relaxation.saddle.dual
    stray = [dual * rng.random(len(dual)) * 2, rng.normal(size=len(dual)) * cover.weight.mean()]
    priced = [relaxation.best, *map(relaxation.price, stray)]
    bound, if_used = min(each.bound for each in priced), np.min([each.if_used for each in priced], axis=0)
    for counts in deployments(cover.limits):
        assert cover.score(counts) <= if_used[counts.any(axis=0)].min(initial=bound)


@pytest.mark.parametrize("seed", range(4))
def test_chains_keep_the_bound_valid_and_beat_the_plain_relaxation(seed):
    cover = town(seed, types=1, limits=free_limits([7], 30))
    relaxation = converged(cover, rounds=8)
    optimum, plain = plain_optimum(cover), plain_optimum(cover, whole=False)
    assert optimum <= relaxation.best.bound <= optimum + 0.6 * (plain - optimum)


def test_with_b_of_one_the_bound_is_that_of_the_linear_relaxation():
    cover = town(5, types=1, limits=free_limits([4], 30))
    cover.needs[0].needed[:] = 1
    assert converged(cover).best.bound == pytest.approx(plain_optimum(cover, whole=False), rel=1e-3)


def test_two_vehicles_get_no_credit_for_a_neighbour_that_needs_four():
    # Each of two towns has a point that needs two and one that needs four. The plain relaxation reaches 2 * (3 + 1).
    need = Need({0: np.array([[1, 1, 0, 0], [0, 0, 1, 1]], bool)}, np.array([2, 4, 2, 4]))
    cover = CoverProblem((need,), np.array([3.0, 2, 3, 2]), free_limits([4], 2))
    assert plain_optimum(cover, whole=False) == 8
    assert converged(cover).best.bound == pytest.approx(6, abs=0.01)


def test_runs_multiply_like_the_matrix():
    rng = np.random.default_rng(0)
    reach, values = rng.random((13, 70)) < 0.6, rng.random(70)
    assert run_ends(pack(reach), 13) @ running_sum(values) == pytest.approx(reach @ values)
