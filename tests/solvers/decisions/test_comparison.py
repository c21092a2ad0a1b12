from dataclasses import replace

import numpy as np
import pytest

from pipeline.steps.scores import Scoring
from solvers.decisions.comparison import Baseline
from solvers.decisions.site_values import site_values
from solvers.evaluation import deployment_figures
from solvers.evaluation.evaluator import Evaluator
from solvers.problem.demand import CallStream
from solvers.problem.deployment import Deployment
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.results import Period
from tests.solvers.evaluation.oracle import erlang_b, plan_of
from tests.solvers.evaluation.services import log_of, service

FEW_RUNS = EvaluationSettings(replications=4, calls=4000)


def compared(problem, plan):
    """Each is evaluated apart, as in the jobs of a run."""
    today = plan_of(*problem.today(list(problem.vehicles)), types=tuple(problem.vehicles))
    before, after = (Scoring(problem).score(each) for each in (today, plan))
    return before.evaluation, after.evaluation, Baseline(Evaluator(problem), before).compare(after)


def test_a_type_whose_calls_the_plan_answers_does_not_keep_todays_figure():
    vehicles = {"bls": {"call_share": 0.9}, "als": {"call_share": 0.1, "serves_as": ["bls"]}}
    problem = service([[3, 20], [20, 3]], {"bls": [1, 0], "als": [0, 1]}, calls=1e-6, vehicles=vehicles)
    _, after, comparison = compared(replace(problem, yardstick=FEW_RUNS), plan_of([1, 0], types=("als",)))
    assert list(after.types) == ["als", "bls"]
    # Today every call for BLS is in time, and the ALS unit is left for the tenth of its near calls that need no BLS.
    assert (comparison.in_time, comparison.gain) == pytest.approx((0.5, 0.5 - 0.9 - 0.1 * 0.05), abs=0.02)
    assert (comparison.change.moved, comparison.change.closed) == (1, [1])


def test_a_gain_is_not_a_calculated_figure_less_a_simulated_one(monkeypatch):
    # The plan's hypercube model is in doubt, and with no tolerance it gives way to the simulation. Today's is not.
    monkeypatch.setattr(deployment_figures, "TOLERANCE", 0)
    problem = service([[3, 4], [4, 3], [3, np.inf]], {"engine": [2, 2, 0]}, calls=24)
    problem = replace(problem, yardstick=FEW_RUNS.model_copy(update={"queue": True}))
    before, after, comparison = compared(problem, plan_of([2, 1, 1]))
    assert (before.types["engine"].method, after.types["engine"].method) == ("exact", "simulation")
    runs = len(after.types["engine"].replications)
    longer = Evaluator(replace(problem, yardstick=problem.yardstick.model_copy(update={"replications": runs})))
    today = longer.evaluate(Deployment.of(problem)).types["engine"]
    paired = comparison.types["engine"]
    assert comparison.gain == pytest.approx(
        after.types["engine"].expected_coverage - today.simulated_coverage, abs=1e-12
    )
    assert comparison.gain == paired.change() != after.types["engine"].expected_coverage - today.expected_coverage
    assert paired.today.mean_response_min == pytest.approx(today.details["simulated_mean_response_min"])


def test_today_meets_the_calls_and_speeds_of_a_plans_periods():
    problem = service([[6]], {"engine": [1]})
    rush = Period("rush", 168, np.array([[1]]), None, np.array([3.0]))
    before, after, comparison = compared(replace(problem, yardstick=FEW_RUNS), plan_of([1], periods=(rush,)))
    shares = [each.types["engine"].expected_coverage for each in (before, after)]
    assert shares == pytest.approx([1 - erlang_b(1, 1), 1 - erlang_b(3, 1)])
    assert comparison.gain == comparison.types["engine"].change() == 0


def test_a_plans_own_substitutes_shift_no_other_draw():
    classes = {"fire": {"needs": {"engine": 1, "truck": 1}}}
    problem = service([[5], [50]], {"engine": [20, 0], "truck": [20, 0], "van": [0, 0]}, classes)
    problem = replace(problem, spread=replace(problem.spread, cv=0.5), yardstick=FEW_RUNS)
    plan = plan_of([0, 1], types=("van",), serves_as={"van": ("engine",)})
    evaluator = Evaluator(problem)
    own, today = Deployment.of_plan(problem, plan), Deployment.of(problem)
    assert 0.5 < evaluator.share(today, "truck", 4).value < 1
    for name in ("engine", "truck"):
        assert Evaluator(problem).share(own, name, 4).value == evaluator.share(today, name, 4).value


def test_a_closed_station_loses_the_vehicles_of_every_type():
    vehicles = {"engine": {"call_share": 0.25}, "truck": {"call_share": 0.75}}
    problem = service([[1, 40], [40, 1]], {"engine": [1, 1], "truck": [1, 1]}, calls=1e-6, vehicles=vehicles)
    values = site_values(Evaluator(problem), Deployment.of(problem), ("engine",))
    assert values.types == ("engine",) and values.close == pytest.approx([0.5, 0.5], abs=1e-5)


@pytest.mark.parametrize("factor", [0.4, 1, 3])
@pytest.mark.parametrize("with_classes", [False, True])
def test_a_replay_follows_the_call_rates(factor, with_classes):
    minutes = np.sort(np.random.default_rng(1).uniform(0, 280 * 1440, 280 * 24))
    log, half = (replace(log_of(each, [0] * len(each)), days=280) for each in (minutes, minutes[::2]))
    picked = CallStream(np.array([0.5]), half)
    classes = {"fire": {"where": {"kind": "fire"}, "needs": {"engine": 1}}, "ill": {"needs": {"medic": 1}}}
    demand = {"log": log} | ({"by_class": {"fire": picked}} if with_classes else {"by_type": {"engine": picked}})
    problem = service([[1]], {"engine": [1], "medic": [1]}, classes if with_classes else None, demand=demand)
    grown = problem.demand.with_rates(factor * problem.demand.calls_per_day)
    problem = replace(problem, demand=grown, yardstick=EvaluationSettings(replications=4, replay=True))
    run = Evaluator(problem).figures(Deployment.of(problem), ["engine"]).stretches[0].replication(0)
    assert len(run.calls.point) == pytest.approx(factor * len(minutes), rel=0.04)
    assert len(run.batches[0].call) == pytest.approx(factor * len(minutes) / 2, rel=0.06)
    assert np.isin(minutes[::2], run.batches[0].minute).mean() == pytest.approx(min(factor, 1), abs=0.03)
