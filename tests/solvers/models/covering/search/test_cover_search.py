from functools import cache

import numpy as np
import pytest

from solvers.models.covering.program.cover_problem import CoverProblem
from solvers.models.covering.search import cover_search
from solvers.models.covering.search.cover_search import search_cover
from solvers.problem.attempt import Attempt
from solvers.problem.need import Need
from solvers.problem.settings import SolverSettings
from tests.solvers.cases import deployments
from tests.solvers.search.covers import attempt, free_limits, plain_optimum, tiny_cover, town

METHODS = ("auto", "greedy", "tabu", "annealing", "genetic", "lagrangian")


@cache
def enumerated(seed):
    cover = tiny_cover(seed)
    return max(map(cover.score, deployments(cover.limits)), default=None)


@pytest.mark.parametrize("method", METHODS)
def test_plans_keep_the_limits_and_bounds_hold(method):
    missed = 0
    for seed in range(24):
        cover, optimum = tiny_cover(seed), enumerated(seed)
        outcome = search_cover(cover, attempt(method=method))
        assert outcome.infeasible == (optimum is None), seed
        if optimum is not None:
            assert cover.limits.allow(outcome.counts), seed
            assert outcome.bound >= optimum * (1 - 1e-12), seed
            missed += cover.score(outcome.counts) < optimum * (1 - 1e-12)
            if method == "auto":
                assert outcome.bound == cover.score(outcome.counts), seed
    assert missed <= {"greedy": 3, "lagrangian": 1}.get(method, 0)


@pytest.mark.parametrize("seed", range(5))
def test_auto_proves_the_optimum_of_the_plain_model(seed):
    cover = town(seed, sites=20, points=50)
    outcome = search_cover(cover, attempt())
    assert (outcome.counts is not None and cover.score(outcome.counts), outcome.bound) == (plain_optimum(cover),) * 2


def test_the_exact_solver_mends_a_poor_search_on_the_sites_that_fixing_leaves(monkeypatch):
    monkeypatch.setattr(cover_search.heuristics, "cool", lambda *arguments: None)
    for seed in range(3):
        cover = town(seed, types=1, limits=free_limits([6], 30))
        outcome = search_cover(cover, attempt())
        assert cover.score(outcome.counts) == outcome.bound == plain_optimum(cover)


def test_a_problem_too_large_for_the_solver_gets_a_plan_and_an_honest_bound(monkeypatch):
    monkeypatch.setattr(cover_search, "EXACT_PAIRS", 0)
    cover = town(1, types=1, limits=free_limits([7], 30))
    outcome = search_cover(cover, attempt())
    assert cover.score(outcome.counts) == plain_optimum(cover) <= outcome.bound < plain_optimum(cover, whole=False)


@pytest.mark.parametrize("method", METHODS[1:])
def test_a_rerun_gives_the_same_plan_whatever_the_time_limit(method):
    cover = town(3, sites=60, limits=free_limits([5, 6], 60))
    first, second = (search_cover(cover, attempt(method=method, time_limit_s=limit)) for limit in (100, 5000))
    assert np.array_equal(first.counts, second.counts)
    assert first.bound == second.bound


def test_without_time_the_start_comes_back_with_a_valid_bound():
    cover = town(3, limits=free_limits([5, 6], 30))
    start = search_cover(cover, attempt(method="greedy")).counts
    outcome = search_cover(cover, Attempt(SolverSettings(time_limit_s=1), started=-1e9), start)
    assert np.array_equal(outcome.counts, start)
    assert cover.score(start) < outcome.bound <= cover.weight.sum()


def test_a_gap_stops_early_and_progress_closes_in():
    cover, seen = town(3, limits=free_limits([5, 6], 30)), []
    outcome = search_cover(cover, Attempt(SolverSettings(gap=0.5), progress=lambda *pair: seen.append(pair)))
    score = cover.score(outcome.counts)
    assert score < outcome.bound <= 1.5 * score
    objectives, bounds = map(list, zip(*seen, strict=True))
    assert objectives == sorted(objectives) and bounds == sorted(bounds, reverse=True)
    assert seen[-1] == (score, outcome.bound)


@pytest.mark.parametrize(
    ("reach", "needed", "weight", "fleet", "best"),
    [
        ([[1, 0]], [1, 1], [2, 3], 1, 2),
        ([[0, 0], [0, 0]], [1, 1], [2, 3], 2, 0),
        ([[1, 1], [1, 0]], [1, 1], [0, 0], 2, 0),
        ([[1, 1], [1, 0]], [1, 0], [2, 3], 0, 3),
        ([[1, 0], [1, 0], [0, 1]], [9, 1], [5, 1], 9, 5),
        (np.zeros((2, 0)), [], [], 1, 0),
    ],
)
def test_degenerate_problems(reach, needed, weight, fleet, best):
    need = Need({0: np.array(reach, bool)}, np.array(needed, np.int64))
    cover = CoverProblem((need,), np.array(weight, float), free_limits([fleet], len(reach)))
    outcome = search_cover(cover, attempt())
    assert cover.score(outcome.counts) == outcome.bound == best
