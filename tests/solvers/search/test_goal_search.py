from dataclasses import replace

import numpy as np
import pytest

from solvers.problem.attempt import Attempt
from solvers.problem.settings import SolverSettings
from solvers.search import goal_search
from solvers.search.goal_search import Goal, search_goal
from tests.solvers.cases import deployments
from tests.solvers.search.covers import attempt, free_limits, plain_optimum, tiny_cover, town

METHODS = ("greedy", "tabu", "annealing", "genetic")


@pytest.fixture
def no_enumeration(monkeypatch):
    monkeypatch.setattr(goal_search, "deployments_at_most", lambda limits: np.inf)


@pytest.mark.parametrize("seed", range(15))
def test_few_deployments_are_all_tried_which_proves_the_best(seed):
    cover = tiny_cover(seed)
    optimum = max(map(cover.score, deployments(cover.limits)), default=None)
    outcome = search_goal(Goal(cover.score, cover.limits), attempt(), evaluations=10**6)
    assert (outcome.bound, outcome.infeasible) == (optimum and pytest.approx(optimum, rel=1e-11), optimum is None)


@pytest.mark.parametrize("method", METHODS)
def test_methods_keep_the_limits_and_find_small_optima(method, no_enumeration):
    missed = 0
    for seed in range(15):
        cover = tiny_cover(seed)

        def score(counts, cover=cover):
            # Swaps look at a required site while it is empty for a moment.
            assert replace(cover.limits, required=np.zeros(counts.shape[1], bool)).allow(counts)
            return cover.score(counts)

        optimum = max(map(cover.score, deployments(cover.limits)), default=None)
        outcome = search_goal(Goal(score, cover.limits), attempt(method=method), evaluations=2000)
        assert outcome.bound is None and outcome.infeasible == (optimum is None)
        if optimum is not None:
            assert cover.limits.allow(outcome.counts)
            missed += cover.score(outcome.counts) < optimum * (1 - 1e-11)
    assert missed <= (3 if method == "greedy" else 0)


@pytest.mark.parametrize("method", METHODS)
def test_fewest_vehicles_that_cover_everything_with_no_fleet_limit(method):
    cover = town(2, sites=25, points=30, types=1, limits=free_limits([np.inf], 25))
    need = cover.needs[0]
    wanted = need.reach[0].any(axis=0)

    def shortfall(counts):
        return float(np.maximum(need.needed - need.within(counts), 0)[wanted].sum())

    goal = Goal(lambda counts: float(counts.sum()), cover.limits, maximise=False, shortfall=shortfall)
    counts = search_goal(goal, attempt(method=method), evaluations=10_000).counts
    assert shortfall(counts) == 0
    fewer = free_limits([counts.sum() - (3 if method == "greedy" else 1)], 25)
    assert plain_optimum(replace(cover, limits=fewer)) < cover.weight[wanted].sum()


def test_constraints_that_nothing_meets_give_no_plan_and_no_claim():
    goal = Goal(lambda counts: float(counts.sum()), free_limits([np.inf], 5), False, shortfall=lambda counts: 1.0)
    outcome = search_goal(goal, attempt(), evaluations=300)
    assert outcome.counts is None and not outcome.infeasible


def test_the_second_goal_decides_among_equals():
    rank = np.random.default_rng(0).permutation(40)
    goal = Goal(
        lambda counts: float(np.count_nonzero(counts[0, ::2])),
        free_limits([4], 40),
        second=lambda counts: float(counts[0] @ rank),
    )
    counts = search_goal(goal, attempt(), evaluations=8000).counts
    assert sorted(rank[counts[0] > 0]) == sorted(rank[::2])[-4:]


def test_infinite_scores_are_only_bad_ones():
    goal = Goal(lambda counts: np.inf if counts[0, 17] == 0 else -float(counts[0, 3]), free_limits([5], 30), False)
    counts = search_goal(goal, attempt(), evaluations=4000).counts
    assert (counts[0, 17], counts[0, 3]) == (1, 4)


@pytest.mark.parametrize("method", METHODS)
def test_the_work_is_capped_and_the_seed_fixes_the_plan(method):
    cover, calls = town(3, sites=60, limits=free_limits([5, 6], 60)), []

    def run(seed):
        calls.clear()
        goal = Goal(lambda counts: calls.append(counts.tobytes()) or cover.score(counts), cover.limits)
        search_goal(goal, attempt(method=method, seed=seed), evaluations=600)
        assert len(calls) <= 750
        return list(calls)

    assert run(1) == run(1) != run(2)


def test_a_start_is_never_lost_and_is_mended_if_it_breaks_a_limit():
    cover = town(3, limits=free_limits([5, 6], 30))
    goal, late = Goal(cover.score, cover.limits), Attempt(SolverSettings(time_limit_s=1), started=-1e9)
    start = search_goal(goal, attempt(), evaluations=500).counts
    assert np.array_equal(search_goal(goal, late, start).counts, start)
    assert search_goal(goal, late, 3 * start).counts.sum(axis=1).tolist() == [5, 6]
