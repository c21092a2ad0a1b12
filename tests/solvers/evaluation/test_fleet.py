"""The share of calls in time through the week, against Erlang's formula and the normal distribution."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.stats import norm

from solvers.evaluation.hypercube.fleet import Fleet
from solvers.evaluation.hypercube.shifts import load_by_hour
from solvers.problem.demand import CallLog, CallStream, Demand
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.problem.problem import Problem
from solvers.problem.response_distribution import ResponseDistribution
from solvers.problem.sites import Crews, Sites
from solvers.problem.travel import TravelTimes
from solvers.problem.vehicle import Vehicle

CERTAIN = ResponseDistribution(0, 0)
DAY = np.tile((np.arange(24) >= 8) & (np.arange(24) < 20), 7)


def town(minutes, calls, distribution=CERTAIN, profile=None, crews=None, **keys):
    minutes, calls = np.array(minutes, dtype=float), np.array(calls, dtype=float)
    log = None if profile is None else CallLog(np.zeros(1), np.zeros(1, int), 7, profile.reshape(7, 24))
    demand = Demand(tuple(map(str, range(len(calls)))), np.ones(len(calls)), calls, log=log)
    ids = tuple(map(str, range(len(minutes))))
    sites = Sites(ids, ("existing",) * len(ids), np.full(len(ids), np.inf), crews={"engine": crews} if crews else {})
    engine = Vehicle(**{"standard_min": 8, "service_min": 1} | keys)
    return Problem(demand, sites, {"engine": engine}, TravelTimes(minutes), distribution)


def fleet(problem, *counts, **settings):
    return Fleet(replace(problem, yardstick=EvaluationSettings(**settings)), "engine", np.array(counts))


def test_calls_in_busy_hours_find_the_vehicle_busy_more_often():
    problem = town([[1]], [720], profile=np.where(DAY, 1.8, 0.2))
    by_day, by_night = 1 / (1 + 0.9), 1 / (1 + 0.1)
    found = fleet(problem, 1)
    assert found.expected_coverage == pytest.approx(0.9 * by_day + 0.1 * by_night, abs=0.001)
    assert found.by_hour[[3, 12]] == pytest.approx([by_night, by_day], abs=0.002)
    assert found.workload == pytest.approx([1 - (by_day + by_night) / 2], abs=0.002)
    assert fleet(problem, 1, by_hour=False).expected_coverage == pytest.approx(1 / 1.5)


def test_the_load_trails_the_calls_as_its_differential_equation_says():
    rate = np.where(DAY, 1.8, 0.2)
    grid = np.arange(48, 72, 0.02) + 0.01
    load = solve_ivp(lambda t, x: (rate[int(t)] - x) / 1.5, (0, 72), [1.0], t_eval=grid, max_step=0.05).y[0]
    assert load_by_hour(rate, 90)[48:72] == pytest.approx(load.reshape(24, -1).mean(axis=1), abs=0.02)


def test_slow_nights_count_by_their_share_of_the_calls():
    night = {"delay_by_hour": {"20-8": 2}, "drive_by_hour": {"20-8": 1.1}}
    problem = town([[4]], [1e-6], ResponseDistribution(0.5, 0), np.where(DAY, 1.5, 0.5), delay_min=2, travel=night)
    by_day, by_night = norm.cdf(8, 2 + 4, 1), norm.cdf(8, 4 + 4.4, 1.1)
    assert fleet(problem, 1).by_hour[[12, 23]] == pytest.approx([by_day, by_night])
    assert fleet(problem, 1).expected_coverage == pytest.approx(0.75 * by_day + 0.25 * by_night)
    assert problem.chance_in_time("engine") == pytest.approx(0.75 * by_day + 0.25 * by_night)


def crews(delay=(np.nan, np.nan), first_on_duty=True, crewed=(1.0, 1.0)):
    return Crews(np.array(delay), np.array([np.full(168, first_on_duty), np.full(168, True)]), np.array(crewed))


def test_volunteers_are_passed_over_when_a_farther_crew_is_there_sooner():
    problem = town([[2], [5]], [1e-6], crews=crews(delay=(7, np.nan)), delay_min=1)
    assert fleet(problem, 1, 1).expected_coverage == pytest.approx(1)
    assert fleet(problem, 1, 0).expected_coverage == 0
    assert problem.covers("engine").ravel().tolist() == [False, True]
    assert problem.response_min("engine").ravel().tolist() == [9, 6]
    assert problem.reach_min("engine") == pytest.approx([1, 7])


def test_hours_of_duty_and_absent_crews_reach_the_evaluation_and_the_sets():
    problem = town([[2], [20]], [1e-6], profile=np.where(DAY, 1.5, 0.5), crews=crews((1, 1), DAY, (0.8, 1)))
    assert fleet(problem, 1, 1).expected_coverage == pytest.approx(0.75 * 0.8)
    assert fleet(problem, 1, 0).by_hour[[3, 12]] == pytest.approx([0, 0.8])
    assert [replace(problem, beta=beta).covers("engine")[0, 0] for beta in (0.59, 0.61)] == [True, False]


def test_a_type_has_the_places_and_busy_time_that_the_log_gives_it():
    problem = town([[1, 20]], [12, 36], service_min=None)
    logged = {"engine": CallStream(np.array([1, 1 / 3]), service_min=20, units_per_call=1.5)}
    problem = replace(problem, demand=replace(problem.demand, by_type=logged))
    assert fleet(problem, 1).expected_coverage == pytest.approx(0.5 / (1 + 24 * 30 / 1440))
    stated = replace(problem, vehicles={"engine": Vehicle(standard_min=8, service_min=60, call_share=0.25)})
    assert stated.load("engine") == pytest.approx([0.25, 0.25])
