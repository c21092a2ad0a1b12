import json
import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.evaluating import evaluate
from pipeline.steps.scores import Scoring
from solvers.evaluation.hypercube import moments, response
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.problem.response_distribution import ResponseDistribution
from solvers.problem.travel import TravelTimes
from solvers.results import Period, Plan
from tests.solvers.cases import plain_problem, random_problem
from tests.solvers.evaluation.oracle import chain, coverage, erlang_b, erlang_c, plan_of, town

CERTAIN = ResponseDistribution(0, 0)
APART = np.where(np.eye(2), 1, np.inf)


def evaluated(problem, plan, simulate=False, **settings):
    return evaluate(problem, plan, EvaluationSettings(**settings), simulate)


def engine(problem, counts, **settings):
    return evaluated(problem, plan_of(counts), **settings).types["engine"]


def with_demand(problem, **fields):
    return replace(problem, demand=replace(problem.demand, **fields))


@pytest.mark.parametrize("seed", range(8))
def test_figures_follow_the_definition(seed):
    problem = random_problem(seed, call_share=0.7, service_min=400)
    problem = replace(problem, spread=CERTAIN) if seed % 2 else problem
    counts, calls, kind = problem.sites.today["engine"], problem.demand.calls_per_day, problem.vehicles["engine"]
    sent, workload = chain(problem.times.mean_min, calls * 0.7 * 400 / 1440, counts)
    served = sent * calls / calls.sum()
    found = engine(problem, counts)
    assert found.expected_coverage == pytest.approx(coverage(problem, counts))
    assert found.in_time @ calls / calls.sum() == pytest.approx(found.expected_coverage)
    assert found.workload == pytest.approx(workload)
    assert found.lost_share == pytest.approx(1 - served.sum())
    drive = np.average(np.nan_to_num(problem.times.mean_min, posinf=0), weights=served)
    assert found.mean_response_min == pytest.approx(kind.delay_min + drive)
    assert coverage(problem, counts, found.p90_response_min + 1e-5) >= 0.9 * served.sum()
    assert coverage(problem, counts, found.p90_response_min - 1e-5) < 0.9 * served.sum()
    assert found.curve_share[30] == pytest.approx(coverage(problem, counts, found.curve_min[30]))


def test_the_critiques_two_nodes_have_89_5_calls_covered_but_10_with_reliability():
    # One vehicle at load a is free 1 / (1 + a) of the time: 0.8 at 100 calls, and 0.95 at 10 in a slower service.
    calls, free = np.array([100.0, 10.0]), np.array([0.8, 0.95])
    covered = []
    for node in range(2):
        problem = plain_problem([[1]], calls=calls[node], service_min=1440 * (1 / free[node] - 1) / calls[node])
        covered.append(engine(replace(problem, spread=CERTAIN), [1]).expected_coverage)
    assert calls @ covered == pytest.approx(89.5)
    assert calls @ (np.array(covered) >= 0.9) == 10


@pytest.mark.parametrize(("delay_min", "expected"), [(0.3, 1), (0.31, 0), (9, 0)])
def test_a_time_equal_to_the_standard_is_in_time(delay_min, expected):
    problem = replace(plain_problem([[7.7]], calls=1e-9, delay_min=delay_min), spread=CERTAIN)
    found = engine(problem, [1], simulate=True, calls=100)
    assert (found.expected_coverage, found.simulated_coverage) == pytest.approx((expected, expected))


def test_no_drive_is_quick_enough_to_make_up_for_a_delay_past_the_standard():
    problem = replace(
        plain_problem([[1]], calls=1, delay_min=8.5), times=TravelTimes(np.ones((1, 1)), np.full((1, 1), 5.0))
    )
    found = engine(problem, [1], simulate=True, calls=1000)
    assert found.expected_coverage == found.simulated_coverage == 0


def test_waiting_counts_in_the_response():
    problem = replace(plain_problem([[3]], calls=48, delay_min=1), spread=CERTAIN)
    found, waits, rate = engine(problem, [3], queue=True), erlang_c(2, 3), 1 / 60
    assert found.expected_coverage == pytest.approx(1 - waits * math.exp(-rate * 4))
    assert found.mean_response_min == pytest.approx(4 + waits / rate)
    assert found.p90_response_min == pytest.approx(4 + math.log(10 * waits) / rate)
    assert (found.lost_share, found.details["waiting_share"]) == pytest.approx((0, waits))


def test_districts():
    problem = replace(plain_problem([[1, 9, 2, 20]]), spread=CERTAIN)
    problem = with_demand(problem, calls_per_day=np.array([1.0, 3, 2, 0]), group=("<b>Ö", "<b>Ö", "b", "empty"))
    found, free = engine(problem, [1]), 1 - erlang_b(0.25, 1)
    figures = ("calls_share", "expected_coverage", "mean_response_min", "p90_response_min", "lost_share")
    assert [found.districts["<b>Ö"][key] for key in figures] == pytest.approx([4 / 6, free / 4, 7, 9, 1 - free])
    assert [found.districts["b"][key] for key in figures] == pytest.approx([2 / 6, free, 2, 2, 1 - free])
    assert found.districts["empty"]["mean_response_min"] == pytest.approx(20)
    assert found.worst_district == "<b>Ö"


@pytest.mark.parametrize("queue", [False, True])
@pytest.mark.parametrize("spread", [CERTAIN, ResponseDistribution()])
def test_pooling_many_trips_keeps_the_figures(monkeypatch, queue, spread):
    problem, counts = town(4, 10, 600, 14, 0.6)
    problem = replace(problem, spread=spread)
    pooled = engine(problem, counts, queue=queue)
    monkeypatch.setattr(response, "FEW_TRIPS", 10**9)
    whole = engine(problem, counts, queue=queue)
    assert pooled.mean_response_min == pytest.approx(whole.mean_response_min)
    assert pooled.p90_response_min == pytest.approx(whole.p90_response_min, abs=0.02)
    assert pooled.curve_share == pytest.approx(whole.curve_share, abs=1e-4)


def test_periods_are_weighted_by_calls_and_workloads_by_hours():
    problem = replace(plain_problem([[6]], calls=24), spread=CERTAIN)
    day = Period("day", 56, np.array([[3]]), None, np.array([2.0]), speed_factor=0.5)
    night = Period("night", 112, np.array([[1]]), None, np.array([0.5]))
    found = evaluated(problem, plan_of([3], periods=(day, night)), simulate=True).types["engine"]
    by_day, by_night = 1 - erlang_b(2, 3), 1 - erlang_b(0.5, 1)
    assert found.expected_coverage == pytest.approx(by_night / 3)
    assert found.simulated_coverage == pytest.approx(by_night / 3, abs=0.004)
    assert found.mean_response_min == pytest.approx(np.average([12, 6], weights=[2 * by_day, by_night]))
    assert found.workload[0] == pytest.approx((56 * 2 * by_day + 112 * 0.5 * by_night) / (56 * 3 + 112))
    assert found.details["periods"]["day"] == pytest.approx({"calls_share": 2 / 3, "expected_coverage": 0})


def test_a_type_without_call_data_has_no_evaluation():
    vehicles = {"engine": {}, "truck": {"service_min": None}}
    plan = plan_of([1], [1], types=("engine", "truck"))
    found = evaluated(plain_problem([[1]], calls=1, vehicles=vehicles), plan, simulate=True, calls=100)
    assert list(found.types) == ["engine"]
    assert found.all_types_coverage is None
    assert evaluated(plain_problem([[1]], vehicles=vehicles), plan).types == {}
    assert Scoring(plain_problem([[1]], calls=1)).score(Plan("mclp", "infeasible", ("engine",), "")).evaluation is None


@pytest.mark.parametrize("queue", [False, True])
def test_a_type_without_vehicles_reaches_nothing(queue):
    found = evaluated(plain_problem([[1]], calls=1), plan_of([0]), simulate=True, queue=queue, calls=100)
    figures = found.types["engine"]
    assert (figures.expected_coverage, figures.simulated_coverage, figures.lost_share) == (0, 0, 1)
    assert figures.mean_response_min is figures.p90_response_min is None
    assert "cannot carry the load" in found.warnings[0]


def test_with_no_calls_a_first_call_is_placed_by_weight():
    problem = replace(plain_problem([[1, 30]], [3, 1], calls=0), spread=CERTAIN)
    found = evaluated(problem, plan_of([1]), simulate=True)
    assert found.types["engine"].expected_coverage == pytest.approx(0.75)
    assert (found.types["engine"].simulated_coverage, found.warnings) == (None, ())


@pytest.mark.parametrize("queue", [False, True])
def test_an_overloaded_island_is_named(queue):
    problem = with_demand(plain_problem(APART), calls_per_day=np.array([1.0, 30]))
    found = evaluated(problem, plan_of([3, 1]), simulate=True, queue=queue, calls=500)
    assert "cannot carry the load" in found.warnings[0] and "p1" in found.warnings[0]
    assert found.types["engine"].in_time == pytest.approx([1, 0 if queue else 1 / 2.25], abs=1e-4)
    assert (found.types["engine"].mean_response_min is None) == queue
    json.dumps(found.types["engine"].details, allow_nan=False)


def test_failure_to_converge_is_said(monkeypatch):
    monkeypatch.setattr(moments, "MOST_STEPS", 2)
    problem, counts = town(1, 20, 50, 30, 0.6)
    found = evaluated(problem, plan_of(counts), simulation=False)
    assert not found.types["engine"].converged
    assert "did not converge" in found.warnings[0]
    assert evaluated(problem, plan_of(counts)).types["engine"].method == "simulation"
