from dataclasses import replace

import numpy as np
import pytest

from benchmarks.evaluating import evaluate
from solvers.decisions import site_values as values_module
from solvers.decisions.next_step import Adviser
from solvers.evaluation.evaluator import Evaluator
from solvers.problem.deployment import Deployment
from solvers.problem.evaluation_settings import EvaluationSettings
from tests.solvers.cases import plain_problem
from tests.solvers.evaluation.oracle import coverage, plan_of, town
from tests.solvers.evaluation.services import service


def site_values(problem, plan):
    return values_module.site_values(Evaluator(problem), Deployment.of_plan(problem, plan), plan.types)


def test_values_are_the_differences_of_the_markov_chain():
    problem, _ = town(1, 5, 10, 3, 0.3)
    counts, one = np.array([2, 0, 1, 0, 0]), np.eye(5, dtype=int)
    values, base = site_values(problem, plan_of(counts)), coverage(problem, counts)
    gains = np.array([coverage(problem, counts + more) - base for more in one])
    assert values.exact.all() and values.add[0] == pytest.approx(gains)
    losses = [base - coverage(problem, counts - one[site]) if counts[site] else np.nan for site in range(5)]
    assert values.remove[0] == pytest.approx(losses, nan_ok=True)
    assert values.close[0] == pytest.approx(base - coverage(problem, one[2]))
    assert values.open == pytest.approx(np.where(counts, np.nan, gains), nan_ok=True)
    assert values.near_best.tolist() == ((counts == 0) & (gains >= 0.8 * gains[counts == 0].max())).tolist()


def test_a_station_counts_for_all_types_and_one_of_another_type_is_not_new():
    kinds = {"engine": {"call_share": 0.25}, "truck": {"call_share": 0.75}}
    times = [[1, 40], [40, 1], [40, 1]]
    problem = plain_problem(times, calls=1e-6, vehicles=kinds, today={"engine": [1, 0, 0], "truck": [0, 1, 0]})
    values = site_values(problem, plan_of([1, 0, 0]))
    assert values.open == pytest.approx([np.nan, np.nan, 0.25 * 0.5], nan_ok=True, abs=1e-5)
    assert values.close == pytest.approx([0.25 * 0.5, np.nan, np.nan], nan_ok=True, abs=1e-5)


def test_where_work_is_short_the_best_are_exact_and_the_rest_near(monkeypatch):
    problem, counts = town(2, 60, 80, 5, 0.3)
    true = site_values(problem, plan_of(counts))
    monkeypatch.setattr(values_module, "WORK", 0)
    rough = site_values(problem, plan_of(counts))
    assert rough.exact.sum() == values_module.LEAST_EXACT and rough.exact.flat[true.add.argmax()]
    assert rough.add[rough.exact] == pytest.approx(true.add[rough.exact])
    assert np.abs(rough.add - true.add).max() < 0.25 * true.add.max()


def test_where_work_is_short_the_losses_are_estimated_too(monkeypatch):
    problem, counts = town(2, 8, 80, 9, 0.3)
    true = site_values(problem, plan_of(counts))
    monkeypatch.setattr(values_module, "LOSS_WORK", 0)
    rough = site_values(problem, plan_of(counts))
    assert 0 < rough.exact[0, counts > 0].sum() < np.count_nonzero(counts)
    assert rough.remove[rough.exact] == pytest.approx(true.remove[rough.exact], nan_ok=True)
    assert rough.close == pytest.approx(true.close, abs=0.2 * np.nanmax(true.close), nan_ok=True)
    assert rough.remove == pytest.approx(true.remove, abs=0.2 * np.nanmax(true.remove), nan_ok=True)


def test_without_call_data_there_are_no_values():
    assert site_values(plain_problem([[1]]), plan_of([1])) is None


def test_the_suggested_move_and_station_are_the_best_of_all():
    problem, _ = town(3, 7, 12, 3, 0.3)
    counts, one = np.array([2, 1, 0, 0, 0, 0, 0]), np.eye(7, dtype=int)
    found, base = Adviser(problem).suggest(counts[None]), coverage(problem, counts)
    moves = {(a, b): coverage(problem, counts - one[a] + one[b]) - base for a in (0, 1) for b in range(7)}
    best = max(moves, key=moves.get)
    near = [pair for pair, gain in moves.items() if pair[0] == best[0] and gain >= 0.8 * moves[best]]
    assert [(step.origin, step.site) for step in found.moves] == sorted(near, key=moves.get, reverse=True)
    assert found.moves[0].gain == pytest.approx(moves[best])
    assert found.stations[0].gain == pytest.approx(max(coverage(problem, counts + more) for more in one[2:]) - base)


@pytest.mark.parametrize("status", ["fixed", "required"])
def test_no_move_empties_a_site_that_must_stay(status):
    problem = plain_problem([[40], [1]], calls=1, status=[status, "candidate"], today={"engine": [1, 0]})
    found = Adviser(problem).suggest(np.array([[1, 0]]))
    assert (found.moves, [step.site for step in found.stations]) == ((), [1])
    full = replace(problem, sites=replace(problem.sites, capacity=np.array([1, 0.0])))
    assert Adviser(full).suggest(np.array([[1, 0]])).stations == ()


def test_a_suggestion_states_the_difference_of_the_reported_shares():
    # The advanced vehicle gains by moving only because it answers the basic calls of the other village too.
    kinds = {"basic": {}, "advanced": {"serves_as": ["basic"]}}
    classes = {"mild": {"share": 0.9, "needs": {"basic": 1}}, "grave": {"share": 0.1, "needs": {"advanced": 1}}}
    problem = service([[2, 20], [20, 2]], {"basic": [1, 0], "advanced": [1, 0]}, classes, calls=0.01, vehicles=kinds)
    problem = replace(problem, yardstick=EvaluationSettings(replications=3, calls=1000))

    def reported(advanced):
        types = evaluate(problem, plan_of([1, 0], advanced, types=tuple(kinds)), problem.yardstick).types
        return 0.9 * types["basic"].expected_coverage + 0.1 * types["advanced"].expected_coverage

    found = Adviser(problem).suggest(np.array([[1, 0], [1, 0]]), "advanced")
    assert found.moves[0].gain == pytest.approx(reported([0, 1]) - reported([1, 0])) == pytest.approx(0.45, abs=0.03)
    assert found.stations[0].gain == pytest.approx(reported([1, 1]) - reported([1, 0]))


def test_a_deployment_that_breaks_a_limit_still_gets_suggestions_that_keep_it():
    times, status = [[40, 40], [1, 1], [1, 40], [40, 40]], ["existing", "existing", "candidate", "required"]
    problem = plain_problem(times, calls=1, status=status, capacity=[1, 0, 5, 5], per_site=2)
    found = Adviser(problem).suggest(np.array([[3, 0, 0, 0]]))
    assert [(step.origin, step.site) for step in (*found.moves, *found.stations)] == [(0, 2), (None, 2)]
