import numpy as np
import pytest

from solvers.errors import ProblemError
from solvers.records.calibration import Trips, fit_trips, typical_delay


def simulated(seed, count, speed=0.8, delay=1.5, spread=0.4, cv=0.2, outliers=0.0):
    random = np.random.default_rng(seed)
    road, access = random.gamma(3, 1.5, count), random.uniform(0, 0.4, count)
    mean = access + road / speed
    recorded = delay + random.normal(mean, np.sqrt(spread**2 * mean + (cv * mean) ** 2))
    # Crews that forgot to report their arrival, and some that reported it on leaving.
    wild = np.where(random.random(count) < 0.75, random.uniform(20, 600, count), random.uniform(0, 0.2, count))
    recorded = np.where(random.random(count) < outliers, wild, recorded)
    return Trips(road, access, recorded).take(recorded > 0)


@pytest.mark.parametrize("outliers", [0, 0.05, 0.2])
@pytest.mark.parametrize(("speed", "delay", "spread", "cv"), [(0.8, 1.5, 0.4, 0.2), (1.3, 0.8, 0.25, 0.1)])
def test_known_parameters_are_recovered(speed, delay, spread, cv, outliers):
    fit = fit_trips(simulated(1, 8000, speed, delay, spread, cv, outliers), with_delay=True)
    assert fit.speed_factor.value == pytest.approx(speed, rel=0.02)
    assert fit.delay_min.value == pytest.approx(delay, abs=0.08)
    assert fit.spread_min.value == pytest.approx(spread, abs=0.05)
    assert fit.cv.value == pytest.approx(cv, abs=0.025)
    assert fit.outlier_share == pytest.approx(outliers, abs=0.01 + outliers / 4)


def test_the_intervals_hold_the_truth_about_as_often_as_they_say():
    fits = [fit_trips(simulated(seed, 500, delay=0), with_delay=False) for seed in range(30)]
    assert all(fit.delay_min is None for fit in fits)
    for name, truth in (("speed_factor", 0.8), ("spread_min", 0.4), ("cv", 0.2)):
        estimates = [getattr(fit, name) for fit in fits]
        assert sum(estimate.low <= truth <= estimate.high for estimate in estimates) >= 25
        half_width = np.mean([estimate.high - estimate.low for estimate in estimates]) / 2
        assert half_width < 3 * np.std([estimate.value for estimate in estimates])


def test_whole_minutes_do_not_inflate_the_spread():
    trips = simulated(1, 8000, spread=0.15, cv=0.05)
    fit = fit_trips(Trips(trips.road_min, trips.access_min, trips.recorded_min.round()), with_delay=True)
    assert (fit.spread_min.value, fit.cv.value) == pytest.approx((0.15, 0.05), abs=0.02)


def test_records_without_scatter_give_no_spread():
    fit = fit_trips(simulated(1, 200, spread=0, cv=0), with_delay=True)
    found = (fit.speed_factor.value, fit.delay_min.value, fit.spread_min.value, fit.cv.value)
    assert found == pytest.approx((0.8, 1.5, 0, 0), abs=2e-3)


def test_a_log_that_cannot_show_the_speed_is_refused():
    trips = simulated(1, 500)
    with pytest.raises(ProblemError, match="needs 30 calls"):
        fit_trips(simulated(1, 10), with_delay=True)
    with pytest.raises(ProblemError, match="about as far"):
        fit_trips(Trips(np.full_like(trips.road_min, 3), trips.access_min, trips.recorded_min), with_delay=True)
    with pytest.raises(ProblemError, match="do not follow"):
        fit_trips(Trips(trips.road_min[::-1], trips.access_min, trips.recorded_min), with_delay=True)


def test_the_typical_delay_passes_over_outliers():
    assert typical_delay(np.array([1.0, 1.5, 2.0] * 10 + [300.0])).value == 1.5
