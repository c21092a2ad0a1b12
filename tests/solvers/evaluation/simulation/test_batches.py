"""What is drawn: the distribution of response times, and each type's and class's own places and hours."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest

from benchmarks.evaluating import simulate
from solvers.evaluation.simulation.batches import Draws
from solvers.problem.demand import CallStream
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.problem.response_distribution import ResponseDistribution
from solvers.problem.travel import TravelTimes
from tests.solvers.evaluation.oracle import erlang_b, town
from tests.solvers.evaluation.services import figures, log_of, service, todays

NIGHTS = (1.4,) * 7 + (1.0,) * 17
MORNINGS = np.tile(4.0 * (np.arange(24) < 6), (7, 1))
DISTRIBUTIONS = [
    ResponseDistribution(1, 0.3, startup_min=1, drive_by_hour=NIGHTS),
    ResponseDistribution(0.6, 0.2, "log_t", 2.5, delay_cv=0.8, delay_by_hour=NIGHTS, away_share=0.2),
]


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
@pytest.mark.parametrize("own_sd", [False, True])
def test_the_loop_drives_as_the_distribution_does(distribution, own_sd):
    problem = service(
        [[0, 0.01, 0.5, 3, 20]], {"engine": [50]}, calls=1, distribution=replace(distribution, away_share=0)
    )
    sd = np.array([[0, 1, 0.2, 2, 9.0]]) if own_sd else None
    problem = replace(problem, times=TravelTimes(problem.times.mean_min, sd))
    simulation = simulate(problem, None, EvaluationSettings(replications=2))
    [(_, work, answers)] = simulation.answered(0, simulation.stretches[0].replication(0))
    jobs, hour = work.jobs, (work.jobs.minute // 60).astype(int)
    drives = distribution.driven(
        problem.mean_min("engine")[0, jobs.point], jobs.random_draws[0], sd[0, jobs.point] if own_sd else None, hour
    )
    assert answers.drive_min == pytest.approx(drives)


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_the_simulation_bears_out_the_exact_model_under_any_distribution(distribution):
    problem = replace(town(1, 5, 30, 7, 0.4, standard_min=10, delay_min=2)[0], spread=distribution)
    found = todays(problem, replications=20).types["engine"]
    assert found.method == "exact"
    assert found.simulated_coverage == pytest.approx(found.expected_coverage, abs=0.004)
    assert found.simulated_workload == pytest.approx(found.workload, abs=0.008)


def test_a_type_has_the_places_hours_and_busy_time_of_its_own_calls():
    by_type = {"truck": CallStream(np.array([0.5, 0]), log_of([0], [0], MORNINGS), service_min=2)}
    vehicles = {"engine": {"service_min": 2}, "truck": {"service_min": None}}
    demand = {"log": log_of([0], [0]), "by_type": by_type}
    problem = service([[1, 99]], {"engine": [1], "truck": [1]}, calls=180, vehicles=vehicles, demand=demand)
    found = todays(problem, replications=10).types
    assert found["truck"].simulated_coverage == pytest.approx(1 - erlang_b(4 * 90 * 2 / 1440, 1), abs=0.01)
    assert found["engine"].simulated_coverage == pytest.approx((1 - erlang_b(360 * 2 / 1440, 1)) / 2, abs=0.01)


def test_a_stated_share_may_exceed_the_logs():
    demand = {"by_type": {"engine": CallStream(np.array([1.0, 0]))}}
    found = todays(service([[1, 1]], {"engine": [2]}, demand=demand, call_share=0.9))
    assert found.types["engine"].simulated_coverage == pytest.approx(1 - erlang_b(0.9 * 2, 2), abs=0.01)


def logged_classes(log, fires):
    classes = {"fire": {"where": {"kind": "fire"}, "needs": {"engine": 1}}, "rest": {"needs": {"engine": 1}}}
    demand = {"log": log, "by_class": {"fire": CallStream(np.array([0.4, 0]), fires)}}
    return service([[1, 1]], {"engine": [1]}, classes, demand=demand)


def test_a_class_has_its_own_places_and_hours_and_leaves_the_rest():
    problem = logged_classes(log_of([0], [0]), log_of([0], [0], MORNINGS))
    fire, rest = Draws(problem, 40_000).run(0, 0).batches
    assert (set(fire.point), (fire.minute % 1440 < 360).all()) == ({0}, True)
    assert len(fire.point) / len(rest.point) == pytest.approx(0.2 / 0.8, abs=0.01)
    assert np.mean(rest.point) == pytest.approx(1 / 1.6, abs=0.01)
    assert np.mean(np.append(fire.minute, rest.minute) % 1440 < 360) == pytest.approx(0.25, abs=0.01)


def test_a_replayed_call_keeps_its_class_though_another_came_at_that_minute_and_place():
    problem = logged_classes(log_of([5, 5, 5, 9, 12], [0, 1, 0, 0, 0]), log_of([5, 12], [0, 0]))
    fire, rest = Draws(replace(problem, yardstick=EvaluationSettings(replay=True)), 100).run(0, 0).batches
    assert (fire.minute.tolist(), rest.minute.tolist(), rest.point.tolist()) == ([5, 12], [5, 5, 9], [1, 0, 0])


def test_sites_without_a_vehicle_change_nothing():
    problem, counts = town(4, 12, 30, 5, 0.4)
    problem = replace(problem, spread=DISTRIBUTIONS[1])
    whole, few = (todays(one, calls=500).types["engine"] for one in (problem, problem.of_sites(counts > 0)))
    assert whole.simulated_ci == few.simulated_ci


def test_the_units_of_a_call_share_its_delay():
    fire = {"needs": {"engine": 2, "truck": 1}, "targets": {"all": {"nth": 3, "within_min": 3}}}
    distribution = ResponseDistribution(0, 0, delay_cv=1)
    problem = service(
        [[1]], {"engine": [2], "truck": [1]}, {"fire": fire}, calls=1e-6, distribution=distribution, delay_min=2
    )
    below_mean = NormalDist().cdf(np.log(2) ** 0.5 / 2)
    assert figures(todays(problem), "fire/all")["share"] == pytest.approx(below_mean, abs=0.008)


def test_a_class_that_is_handled_faster():
    mean = {"needs": {"engine": 1}, "targets": {"mean": {"mean_min": 9}}}
    classes = {"fire": mean | {"share": 0.5, "delay_factor": 0.25}, "rest": mean}
    found = todays(service([[1]], {"engine": [1]}, classes, calls=1e-6, delay_min=4), calls=1000)
    assert [figures(found, f"{name}/mean")["mean_min"] for name in classes] == pytest.approx([2, 5])
    assert found.types["engine"].mean_response_min == pytest.approx(3.5, abs=0.1)
