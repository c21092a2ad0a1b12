from dataclasses import replace

import numpy as np
import pytest

from solvers.errors import ProblemError
from solvers.evaluation.simulation.batches import Draws
from solvers.evaluation.simulation.call_times import poisson_calls
from solvers.problem.demand import CallLog
from tests.solvers.cases import plain_problem
from tests.solvers.evaluation.oracle import coverage, erlang_b, plan_of, town
from tests.solvers.evaluation.services import with_crews
from tests.solvers.evaluation.test_evaluator import CERTAIN, engine, evaluated, with_demand

FLAT = np.ones((7, 24))


def logged(problem, minutes, points, profile=FLAT):
    return with_demand(problem, log=CallLog(np.array(minutes, float), np.array(points), 7, profile))


def test_intervals_hold_the_true_value_about_95_times_in_100():
    problem, counts = town(1, 3, 10, 4, 0.5)
    true = coverage(problem, counts)
    runs = [engine(problem, counts, simulate=True, seed=seed, calls=400, replications=5) for seed in range(100)]
    assert 88 <= sum(run.simulated_ci[0] <= true <= run.simulated_ci[1] for run in runs) <= 99
    assert np.mean([run.simulated_coverage for run in runs]) == pytest.approx(true, abs=0.004)
    assert (
        engine(problem, counts, simulate=True, seed=0, calls=400, replications=5).simulated_ci == runs[0].simulated_ci
    )


@pytest.mark.parametrize("seed", range(14))
def test_approximation_is_within_a_point_of_the_simulation(seed):
    rng = np.random.default_rng(seed)
    busy, farthest_min = 0.1 + 0.1 * (seed % 7), np.inf if seed % 3 else 10
    problem, counts = town(seed, rng.integers(10, 60), 150, rng.integers(25, 61), busy, farthest_min)
    found = engine(problem, counts, simulate=True, calls=25_000)
    assert (found.method, found.converged) == ("approximate", True)
    assert found.expected_coverage == pytest.approx(found.simulated_coverage, abs=0.01)
    assert found.mean_response_min == pytest.approx(found.details["simulated_mean_response_min"], rel=0.02)


@pytest.mark.parametrize(("farthest_min", "tolerance"), [(np.inf, 0.005), (14, 0.02)])
def test_queue_agrees_with_the_hypercube(farthest_min, tolerance):
    problem, counts = town(2, 5, 30, 8, 0.55, farthest_min, standard_min=20)
    found = engine(problem, counts, simulate=True, queue=True, calls=30_000)
    assert found.details["waiting_share"] > 0.05
    assert found.expected_coverage == pytest.approx(found.simulated_coverage, abs=tolerance)


@pytest.mark.parametrize(("kind", "cv"), [("exponential", 1), ("lognormal", 0.5), ("gamma", 0.5), ("fixed", 0)])
def test_service_times_give_the_wait_of_pollaczek_and_khinchine(kind, cv):
    problem = replace(plain_problem([[0]], calls=12), spread=CERTAIN)
    found = engine(problem, [1], simulate=True, queue=True, service_time=kind)
    assert found.details["simulated_mean_response_min"] == pytest.approx(60 * (1 + cv**2) / 2, rel=0.04)


@pytest.mark.parametrize(("queue", "in_time", "mean_min"), [(False, 2 / 4, 14 / 3), (True, 2 / 4, 72 / 4)])
def test_replayed_log(queue, in_time, mean_min):
    # The first call's tie goes to s0, which leaves the second the far site. The third waits 57 minutes for s0.
    problem = replace(plain_problem([[4, 1], [4, 9]], calls=1), spread=CERTAIN)
    problem = logged(problem, [0, 1, 3, 500], [0, 1, 1, 1])
    found = engine(problem, [1, 1], simulate=True, replay=True, service_time="fixed", queue=queue)
    assert found.simulated_coverage == pytest.approx(in_time)
    assert found.details["simulated_mean_response_min"] == pytest.approx(mean_min)


def test_warm_up_calls_keep_vehicles_busy_but_are_not_counted():
    problem = logged(replace(plain_problem([[1]], calls=1), spread=CERTAIN), [0, 61, 120, 300], [0] * 4)
    settings = {"simulate": True, "replay": True, "service_time": "fixed"}
    assert engine(problem, [1], warm_up_h=1.5, **settings).simulated_coverage == pytest.approx(1 / 2)
    with pytest.raises(ProblemError, match="warm_up_h"):
        engine(problem, [1], warm_up_h=6, **settings)
    with pytest.raises(ProblemError, match=r"demand\.calls"):
        engine(plain_problem([[1]], calls=1), [1], **settings)


def test_calls_follow_places_and_hours():
    profile = np.zeros((7, 24))
    profile[0, 8], profile[6, 23] = 42, 126
    calls = poisson_calls(np.array([10.0, 0, 30]), True, 50_000, 0, np.random.default_rng(1))
    minute = calls.minutes(np.arange(len(calls.point)), profile)
    hour = (minute // 60 % 168).astype(int)
    assert np.bincount(hour) / len(hour) == pytest.approx(profile.ravel() / 168, abs=0.01)
    assert set(hour) == {8, 167}
    assert np.bincount(calls.point) / len(hour) == pytest.approx([0.25, 0, 0.75], abs=0.01)
    assert len(hour) / np.ptp(minute) * 1440 == pytest.approx(40, rel=0.02)


def test_busy_hours_lose_calls_as_erlang_says_of_their_load():
    profile = np.repeat([3.5, 3.5, 0, 0, 0, 0, 0], 24).reshape(7, 24)
    problem = logged(replace(plain_problem([[1]], calls=48, service_min=15), spread=CERTAIN), [0], [0], profile)
    found = evaluated(problem, plan_of([2]), simulate=True)
    assert found.types["engine"].simulated_coverage == pytest.approx(1 - erlang_b(1.75, 2), abs=0.01)
    even = engine(problem, [2], simulate=True, by_hour=False)
    assert even.simulated_coverage == pytest.approx(1 - erlang_b(0.5, 2), abs=0.01)


def test_every_needed_type_must_be_in_time():
    vehicles = {"engine": {"call_share": 0.5}, "truck": {"call_share": 0.2, "standard_min": 3}}
    problem = replace(plain_problem([[5]], calls=1e-6, vehicles=vehicles), spread=CERTAIN)
    found = evaluated(problem, plan_of([1], [1], types=("engine", "truck")), simulate=True)
    assert found.all_types_coverage == pytest.approx(0.5 * 0.8 / (1 - 0.5 * 0.8), abs=0.005)
    assert found.all_types_ci[0] < found.all_types_coverage < found.all_types_ci[1]
    assert evaluated(problem, plan_of([1]), simulate=True, calls=100).all_types_coverage is None


def test_types_draw_their_own_service_times():
    problem = plain_problem([[1]], calls=1, vehicles={"engine": {}, "消防": {}})
    one, other = (batch.units[0] for batch in Draws(problem, 1000).run(0, 0).batches)
    assert abs(np.corrcoef(one.work_min, other.work_min)[0, 1]) < 0.1


def two_ends_and_a_middle(service_min):
    """Each end covers its own point, and the middle both."""
    times = [[0, 10], [5, 5], [10, 0]]
    return replace(plain_problem(times, calls=720 / service_min, service_min=service_min), spread=CERTAIN)


def test_relocation_gains_what_a_chain_of_free_vehicles_says():
    table = np.array([[0, 1, 0], [1, 0, 1]])
    found = evaluated(two_ends_and_a_middle(1e5), plan_of([1, 0, 1], compliance=table), simulate=True).types["engine"]
    # At one erlang, 0, 1 and 2 vehicles are busy 0.4, 0.4 and 0.2 of the time. A lone vehicle at an end covers half.
    moving = found.details["relocation"]
    assert (found.simulated_coverage, moving["simulated_coverage"]) == pytest.approx((0.6, 0.8), abs=0.005)
    assert moving["gain_ci"][0] < 0.2 < moving["gain_ci"][1]
    # The lone vehicle moves in when the other leaves, and out when it is back.
    assert moving["moves_per_day"] == pytest.approx(0.8 * 1440 / 1e5, rel=0.02)


@pytest.mark.parametrize("queue", [False, True])
def test_a_crew_that_is_off_duty_is_not_free(queue):
    by_day = np.arange(168) % 24 // 12 == 0
    problem = replace(plain_problem([[0, 10], [5, 5], [10, 0]], calls=5, service_min=1e-3), spread=CERTAIN)
    problem = with_crews(problem, on_duty=[np.ones(168, bool), by_day, by_day])
    plan = plan_of([1, 0, 1], compliance=np.array([[0, 1, 0], [1, 0, 1]]))
    found = evaluated(problem, plan, simulate=True, queue=queue, calls=2000).types["engine"]
    # For half the day one vehicle is alone. It then stands in the middle, on its own hours, and reaches both ends.
    moving = found.details["relocation"]
    assert (found.simulated_coverage, moving["simulated_coverage"]) == pytest.approx((0.75, 1), abs=0.01)
    # One move at each change of crews, and two for each of the five calls by day.
    assert moving["moves_per_day"] == pytest.approx(12, rel=0.05)


def test_moves_take_time():
    table = np.array([[0, 1, 0], [1, 0, 1]])
    found = evaluated(two_ends_and_a_middle(10), plan_of([1, 0, 1], compliance=table), simulate=True).types["engine"]
    assert 0.05 < found.details["relocation"]["gain"] < 0.18


@pytest.mark.parametrize("queue", [False, True])
def test_a_table_that_moves_nothing_gains_nothing(queue):
    problem, _ = town(1, 2, 10, 3, 0.6, standard_min=15)
    plan = plan_of([0, 3], compliance=np.array([[0, 1], [0, 2], [0, 3]]))
    moving = evaluated(problem, plan, simulate=True, queue=queue, calls=2000).types["engine"].details["relocation"]
    assert (moving["gain"], moving["moves_per_day"]) == (0, 0)
