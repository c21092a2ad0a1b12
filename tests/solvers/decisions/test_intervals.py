from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks import intervals as known_truth
from solvers.decisions import site_intervals
from solvers.decisions import site_values as values_module
from solvers.decisions.intervals import Intervals
from solvers.evaluation.evaluator import Evaluator
from solvers.problem.call_classes import CallClass
from solvers.problem.class_streams import with_classes
from solvers.problem.demand import CallStream, Demand
from solvers.problem.deployment import Deployment
from solvers.problem.draws import DRAWS
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.problem.problem import Problem
from solvers.problem.sites import Sites
from solvers.problem.travel import TravelTimes
from solvers.problem.vehicle import Vehicle
from tests.solvers.evaluation.oracle import town

T_95 = stats.t.ppf(0.975, DRAWS)


def islands(logged, today, calls_per_day=1e-6, **vehicle):
    """Each site reaches its own point alone. One site more has no point near it."""
    logged, sites = np.array(logged, dtype=float), len(logged) + 1
    return Problem(
        Demand(tuple(map(str, range(sites - 1))), logged, logged * calls_per_day / logged.sum(), logged=logged),
        Sites(tuple("ABCD"[:sites]), ("existing",) * sites, np.full(sites, np.inf), {"engine": np.array(today)}),
        {"engine": Vehicle(**{"standard_min": 8, "service_min": 60} | vehicle)},
        TravelTimes(np.where(np.eye(sites, sites - 1), 1.0, np.inf)),
        yardstick=EvaluationSettings(simulation=False),
    )


def after(problem, site, more):
    """The gain and its interval."""
    evaluator, today = Evaluator(problem), Deployment.of(problem)
    changed = today.changed(("engine", site, more))
    gain = evaluator.gain(today, changed)
    return gain, Intervals(evaluator).of(today, changed, gain)


def test_a_closure_has_the_binomial_interval_of_its_calls():
    gain, ends = after(islands([3000, 7000], [1, 1, 0]), 0, -1)
    half = T_95 * np.sqrt(0.3 * 0.7 / 10_000)
    assert gain == pytest.approx(-0.3, abs=1e-5) and ends == pytest.approx((-0.3 - half, -0.3 + half), abs=0.03 * half)


def test_only_the_emergencies_are_the_sample_of_a_share_of_emergencies():
    problem = islands([3000, 7000], [1, 1, 0])
    problem = replace(problem, demand=replace(problem.demand, emergency_share=np.full(2, 0.25)))
    assert np.ptp(after(problem, 0, -1)[1]) == pytest.approx(2 * T_95 * np.sqrt(0.3 * 0.7 / 2500), rel=0.03)


def test_a_place_without_a_call_may_yet_have_some():
    most = 1 - 0.05 ** (1 / 40)
    assert after(islands([15, 25], [1, 1, 1]), 2, -1) == (0, pytest.approx((-most, 0), abs=0.004))
    assert after(islands([15, 25], [1, 1, 0]), 2, 1) == (0, pytest.approx((0, most), abs=0.004))


@pytest.mark.parametrize("duration_is_logged", [False, True])
def test_the_number_of_calls_and_their_duration_err_through_erlangs_formula(duration_is_logged):
    def gain(load):
        return load / (1 + load) - load**2 / 2 / (1 + load + load**2 / 2)

    problem = islands([10_000], [1, 0], calls_per_day=7.2, service_min=None if duration_is_logged else 60)
    problem = replace(problem, demand=replace(problem.demand, by_type={"engine": CallStream(np.ones(1), None, 60)}))
    slope = (gain(0.3 * 1.001) - gain(0.3)) / 0.001
    found, (low, _) = after(problem, 0, 1)
    assert found == pytest.approx(gain(0.3), abs=1e-4)
    assert found - low == pytest.approx(T_95 * slope * np.sqrt((1 + duration_is_logged) / 10_000), rel=0.12)


def test_the_error_of_a_fitted_key_carries_over():
    """The drive is normal, with a mean of 1 and an sd of 0.5, so that the share in time is Phi(2 (7 - delay))."""
    problem = islands([1e9], [1, 0], delay_min=7, travel={"spread_min": 0.5, "cv": 0})
    delays = 7 + 0.02 * np.resize([-1, 1], DRAWS)
    gain, ends = after(replace(problem, key_draws={"engine": [{"delay_min": each} for each in delays]}), 0, -1)
    assert gain == pytest.approx(-0.5, abs=1e-4)
    assert np.ptp(ends) / 2 == pytest.approx(T_95 * (stats.norm.cdf(0.04) - 0.5), rel=0.05)


def test_no_change_has_no_width_and_no_sample_has_no_interval():
    problem = islands([15, 25], [1, 1, 0])
    assert after(problem, 0, 0) == (0, (0, 0))
    assert after(replace(problem, demand=replace(problem.demand, logged=None)), 0, -1)[1] is None


def test_without_a_log_it_is_students_interval_of_the_paired_runs():
    problem = islands([15, 25], [1, 1, 0], calls_per_day=20)
    yardstick = EvaluationSettings(calls=500, replications=8)
    problem = replace(problem, demand=replace(problem.demand, logged=None), yardstick=yardstick)
    problem = with_classes(problem, {"slow": CallClass(needs={"engine": 1}, delay_factor=2)})
    evaluator, today = Evaluator(problem), Deployment.of(problem)
    runs = [evaluator.share(each, "engine").replications for each in (today.changed(("engine", 0, 1)), today)]
    paired = stats.ttest_rel(*(in_time / calls for in_time, calls in map(np.transpose, runs)))
    assert after(problem, 0, 1)[1] == pytest.approx(tuple(paired.confidence_interval()), abs=1e-3)


def values_of(problem, counts=None):
    deployment = Deployment.of(problem, ["engine"], counts)
    return values_module.site_values(Evaluator(problem), deployment, ("engine",))


def test_closures_are_told_apart_as_by_a_sign_test_of_their_calls():
    assert stats.binomtest(100, 210).pvalue > 0.05 > stats.binomtest(110, 290).pvalue
    problem = islands([100, 110, 180], [1, 1, 1, 0])
    ci = values_of(problem).ci
    assert ci.like_least.tolist() == [True, True, False, False] and ci.like_most.tolist() == [False, False, True, False]
    assert -ci.close[0, ::-1] == pytest.approx(after(problem, 0, -1)[1])
    assert ci.open[3] == pytest.approx(after(problem, 3, 1)[1])


def test_the_interval_of_an_estimate_holds_the_exact_value(monkeypatch):
    problem, counts = town(2, 60, 80, 9, 0.3)
    endless = replace(problem.demand, logged=problem.demand.calls_per_day * 1e9)
    problem = replace(problem, demand=endless, yardstick=EvaluationSettings(simulation=False))
    true = values_of(problem, counts[None])
    for work in ("WORK", "LOSS_WORK"):
        monkeypatch.setattr(values_module, work, 0)
    monkeypatch.setattr(site_intervals, "MOST_DRAWN", 10)
    rough = values_of(problem, counts[None])
    assert rough.exact.mean() < 0.1
    for name in ("add", "remove", "close", "open"):
        value, ends = getattr(true, name), getattr(rough.ci, name)
        holds = (ends[..., 0] <= value) & (value <= ends[..., 1])
        assert holds[np.isfinite(value)].mean() >= 0.9, name


def test_the_intervals_of_short_fitted_logs_hold_the_truth():
    assert known_truth.row(60, fitted=True, simulated=False, fits=3, true_calls=100_000).met
