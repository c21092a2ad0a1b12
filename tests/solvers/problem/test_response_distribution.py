"""The distribution of response times, against integrals and samples that are made here with SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import integrate, stats

from solvers.problem.distribution_keys import DistributionKeys
from solvers.problem.response_distribution import ResponseDistribution
from solvers.problem.travel import CoverTest

REAL = ResponseDistribution(0.4, 0.2, "log_t", 3.5, startup_min=0.6, delay_min=2.2, delay_cv=0.5)
NIGHT = (1.4,) * 7 + (1.0,) * 17
DISTRIBUTIONS = [
    ResponseDistribution(delay_min=1),
    ResponseDistribution(delay_min=1.5, delay_cv=0.8),
    ResponseDistribution(shape="log_t", delay_min=1),
    replace(REAL, delay_cv=0),
    REAL,
    replace(REAL, delay_by_hour=NIGHT, drive_by_hour=NIGHT[::-1], delay_cv_by_hour=(0.4,) * 7 + (1.0,) * 17),
]


def sample(distribution, drive, wait=0.0, count=400_000):
    random = np.random.default_rng(5)
    hour, sd = (
        random.integers(24, size=count),
        np.sqrt(distribution.spread_min**2 * drive + (distribution.cv * drive) ** 2),
    )
    if distribution.shape == "normal":
        minutes = np.maximum(random.normal(drive, sd, count), 0)
    else:
        random_draw = (stats.t(distribution.tail_df) if distribution.tail_df else stats.norm).rvs(
            size=count, random_state=random
        )
        minutes = np.minimum(drive * np.exp(random_draw * sd / drive), 4 * drive + 30)
    delay = distribution.delay_min * np.take(distribution.delay_by_hour or [1] * 24, hour)
    if distribution.delay_cv:
        cv = distribution.delay_cv * np.take(distribution.delay_cv_by_hour or [1] * 24, hour)
        spread = stats.lognorm(np.sqrt(np.log(1 + cv**2)))
        delay = delay * spread.rvs(count, random_state=random) / np.sqrt(1 + cv**2)
    return delay + minutes * np.take(distribution.drive_by_hour or [1] * 24, hour) + random.exponential(wait, count)


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
@pytest.mark.parametrize("drive", [1.5, 12.0])
def test_chance_quantile_mean_and_draws_are_those_of_a_sample(distribution, drive):
    minutes, one = sample(distribution, drive), np.array([drive])
    random = np.random.default_rng(1)
    hour = random.integers(24, size=len(minutes))
    drawn = distribution.driven(one, distribution.random_draws(random, len(hour)), hour=hour)
    drawn += distribution.delay_min * distribution.draw_delay_factors(random, hour)
    for level in (0.1, 0.5, 0.9):
        limit = np.quantile(minutes, level)
        assert distribution.chance(limit, one) == pytest.approx(level, abs=0.003)
        assert distribution.smooth_chance(np.array([limit]), one) == pytest.approx(level, abs=0.003)
        assert distribution.quantile(level, np.append(one, np.linspace(0, 50, 700)))[0] == pytest.approx(
            limit, rel=0.01
        )
        assert (drawn <= limit).mean() == pytest.approx(level, abs=0.004)
    assert distribution.mean(one) == pytest.approx(minutes.mean(), rel=0.006)


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_a_wait_adds_to_the_response(distribution):
    chance = distribution.chance(9, np.full(3, 3.0), wait_min=np.array([4.0, 0.0, np.inf]))
    assert chance == pytest.approx(
        [(sample(distribution, 3, 4) <= 9).mean(), (sample(distribution, 3) <= 9).mean(), 0], abs=0.004
    )


@pytest.mark.parametrize(("limit", "drive"), [(5, 0.4), (5, 3), (8, 3), (8, 9), (30, 20), (100, 80)])
def test_the_tables_agree_with_the_integral(limit, drive):
    delay = stats.lognorm(np.sqrt(np.log(1.25)), scale=2.2 / np.sqrt(1.25))
    scale = np.sqrt(0.16 / drive + 0.04)
    exact, _ = integrate.quad(
        lambda d: delay.pdf(d) * stats.t.cdf(np.log((limit - d) / drive) / scale, 3.5), 0, limit, epsabs=1e-5
    )
    assert REAL.chance(limit, np.array([drive])) == pytest.approx(exact, abs=5e-4)
    assert REAL.chance([limit], np.array([drive]), np.array([scale * drive])) == pytest.approx(exact, abs=3e-3)


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_no_way_is_never_in_time_and_no_distance_takes_the_delay(distribution):
    drives = np.array([np.inf, 0.0])
    assert distribution.chance(60, drives) == pytest.approx([0, 1], abs=1e-4)
    assert not distribution.chance(-1, drives).any()
    assert distribution.quantile(0.9, drives)[0] == distribution.mean(drives)[0] == np.inf
    assert distribution.mean(drives)[1] == pytest.approx(
        distribution.delay_min * np.mean(distribution.delay_by_hour or 1)
    )


def test_the_start_up_is_that_of_a_vehicle_that_speeds_up_and_brakes_evenly():
    speed, acceleration, km = 1.0, 0.8, np.array([0.2, 1.25, 5.0])
    by_physics = [2 * np.sqrt(0.2 / acceleration), 2 * speed / acceleration, speed / acceleration + 5 / speed]
    distribution = ResponseDistribution(startup_min=speed / acceleration)
    assert distribution.drive_min(km / speed) == pytest.approx(by_physics)
    assert [distribution.road_min(minutes) for minutes in by_physics] == pytest.approx(km / speed)


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_the_radius_of_cover_is_where_the_sampled_chance_is_beta(distribution):
    radius = CoverTest.of(distribution, 9, 0.8).radius_min()
    assert (sample(distribution, radius + distribution.startup_min) <= 9).mean() == pytest.approx(0.8, abs=0.003)


def test_spans_of_hours_run_past_midnight_and_may_not_overlap():
    assert DistributionKeys(delay_by_hour={"22-2": 2, 5: 3}).delay_by_hour == (2, 2, 1, 1, 1, 3, *[1] * 16, 2, 2)
    for factors, words in [({"0-7": 2, "6-8": 1}, "two spans"), ({"night": 2}, "not a span"), ([1, 2], "Give 24")]:
        with pytest.raises(ValidationError, match=words):
            DistributionKeys(drive_by_hour=factors)
