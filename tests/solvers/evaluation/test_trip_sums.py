"""The compiled sums of a large problem against the same trips, listed one by one."""

import numpy as np
import pytest

from solvers.evaluation.hypercube import shifts
from solvers.evaluation.hypercube.fleet import Fleet
from solvers.evaluation.hypercube.type_figures import type_figures
from solvers.problem.demand import Demand
from solvers.problem.problem import Problem
from solvers.problem.response_distribution import ResponseDistribution
from solvers.problem.sites import Crews, Sites
from solvers.problem.travel import TravelTimes
from solvers.problem.vehicle import Vehicle

SKEWED = ResponseDistribution(shape="log_t", tail_df=4, delay_cv=0.4, drive_by_hour=(1.3,) * 7 + (1.0,) * 17)


@pytest.mark.parametrize("distribution", [ResponseDistribution(), ResponseDistribution(spread_min=0, cv=0), SKEWED])
def test_summing_gives_the_figures_of_listing(monkeypatch, distribution):
    random, sites, points = np.random.default_rng(0), 6, 2000
    minutes = random.uniform(0, 14, (sites, points))
    minutes[:, :5], minutes[0, 5:50], minutes[1, 50:90], minutes[2, 90:99] = np.inf, np.inf, 5.0, 0.0
    crews = Crews(np.array([1, 1, 2.5, np.nan, 9, 1]), np.ones((sites, 168), dtype=bool), np.ones(sites))
    calls = random.random(points) * 0.05 * (np.arange(points) % 7 > 0)
    problem = Problem(
        Demand(tuple(map(str, range(points))), np.ones(points), calls, tuple("abc"[n % 3] for n in range(points))),
        Sites(tuple("uvwxyz"), ("existing",) * sites, np.full(sites, np.inf), crews={"engine": crews}),
        {"engine": Vehicle(standard_min=6, delay_min=1, service_min=60)},
        TravelTimes(minutes),
        distribution,
    )

    def figures():
        fleet = Fleet(problem, "engine", np.array([1, 2, 1, 1, 1, 0]))
        return type_figures([fleet], np.array([168.0]), np.ones(1)), "trips" in vars(fleet.shifts[0])

    listed, _ = figures()
    monkeypatch.setattr(shifts, "MANY_TRIPS", 1)
    summed, was_listed = figures()
    # A distribution without spread has a step, which no table can hold.
    assert was_listed == (not distribution.cv)
    assert summed.in_time == pytest.approx(listed.in_time, abs=2e-5)
    assert summed.curve_share == pytest.approx(listed.curve_share, abs=1e-9)
    assert summed.p90_response_min == pytest.approx(listed.p90_response_min, abs=1e-5)
    for name, row in listed.districts.items():
        assert summed.districts[name] == pytest.approx(row, abs=1e-5)
