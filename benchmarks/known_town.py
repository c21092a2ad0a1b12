"""A town whose truth is known: its service is simulated call by call, with no code of the product's."""

from dataclasses import fields, replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numba import njit

from pipeline.workdata import Places, Points
from solvers.arrays import Bools, Floats, Ints
from solvers.problem.demand import CallStream, Demand
from solvers.problem.distribution_keys import DistributionKeys
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.problem.problem import Problem
from solvers.problem.responses import UNKNOWN, LoggedCalls, LoggedUnits, Responses
from solvers.problem.sites import Sites
from solvers.problem.travel import TravelTimes
from solvers.problem.vehicle import Vehicle

SITES = np.array(
    [
        [2.1, 2.9],
        [6.2, 2.2],
        [10.3, 3.4],
        [1.6, 9.1],
        [5.5, 6.3],
        [10.7, 10.9],
        [3.9, 4.4],
        [8.6, 6.8],
        [5.2, 10.6],
        [0.7, 5.8],
    ]
)
TODAY = np.array([1, 1, 1, 1, 2, 1, 0, 0, 0, 0])
PLACES = np.array([(x, y) for x in np.linspace(0, 12, 15) for y in np.linspace(0, 12, 15)])
DENSITY = 0.06 + np.exp(-np.square(PLACES - (4.5, 4.5)).sum(axis=1) / 22)
"""The far corner has so few calls that a short log often has none there."""
ROAD_MIN = np.abs(SITES[:, None] - PLACES).sum(axis=2)
CALLS_A_DAY, SERVICE_MIN, STANDARD_MIN = 50, 45.0, 7.0
SPEED, STARTUP_MIN, CV, TAIL_DF, DELAY_MIN, DELAY_CV, AWAY = 0.9, 0.7, 0.25, 5.0, 1.8, 0.5, 0.08
DELAY_FACTORS = (0.95, 1.05)
"""Of two classes, each with half of the calls."""
_MONDAY = 738_886


class Calls(NamedTuple):
    """All the chance in a stretch of time, so that every deployment meets the same."""

    moment: Floats
    place: Ints
    service_min: Floats
    delay_min: Floats
    slowness: Floats
    away: Bools

    @staticmethod
    def drawn(days: float, seed: int) -> "Calls":
        random, sigma = np.random.default_rng(seed), np.sqrt(np.log1p(DELAY_CV**2))
        count = random.poisson(days * CALLS_A_DAY)
        return Calls(
            np.sort(random.uniform(0, 1440 * days, count)),
            random.choice(len(PLACES), count, p=DENSITY / DENSITY.sum()),
            random.exponential(SERVICE_MIN, count),
            DELAY_MIN * random.lognormal(-(sigma**2) / 2, sigma, count) * random.choice(DELAY_FACTORS, count),
            np.exp(np.sqrt(np.log1p(CV**2)) * random.standard_t(TAIL_DF, count)),
            random.random((count, len(SITES)), dtype=np.float32) < AWAY,
        )

    def answered(self, counts: Ints) -> tuple[Ints, Floats]:
        """Each call's site and drive; -1 and NaN where no vehicle is free."""
        home = np.repeat(np.arange(len(counts)), counts)
        order = np.ascontiguousarray(np.argsort(ROAD_MIN[home], axis=0, kind="stable").T)
        site, cruise = _dispatch(self.moment, self.place, self.service_min, self.away, home, order), ROAD_MIN / SPEED
        median = np.where(cruise < STARTUP_MIN, 2 * np.sqrt(STARTUP_MIN * cruise), cruise + STARTUP_MIN)
        return site, np.where(site >= 0, median[site, self.place] * self.slowness, np.nan)


@njit(cache=True)  # type: ignore[untyped-decorator]
def _dispatch(moment: Floats, place: Ints, service_min: Floats, away: Bools, home: Ints, order: Ints) -> Ints:
    free, site = np.zeros(len(home)), np.full(len(moment), -1)
    for call in range(len(moment)):
        for vehicle in order[place[call]]:
            if free[vehicle] <= moment[call] and not away[call, home[vehicle]]:
                site[call], free[vehicle] = home[vehicle], moment[call] + service_min[call]
                break
    return site


@cache
def _many_calls(count: int) -> Calls:
    return Calls.drawn(count / CALLS_A_DAY, seed=0)


@cache
def true_share(counts: tuple[int, ...], calls: int) -> float:
    many = _many_calls(calls)
    return float(np.mean(many.delay_min + many.answered(np.array(counts))[1] <= STANDARD_MIN))


def logged_study(calls: float, seed: int, true_keys: bool, yardstick: EvaluationSettings) -> tuple[Problem, Points]:
    """From a log of about so many calls. As in any log, the places that had no call are missing."""
    days = calls / CALLS_A_DAY
    log = Calls.drawn(days, seed)
    (site, drive), count = log.answered(TODAY), len(log.place)
    places, point, logged = np.unique(log.place, return_inverse=True, return_counts=True)
    weight, stream = logged.astype(float), CallStream(np.ones(len(places)), None, log.service_min[site >= 0].mean())
    demand = Demand(tuple(map(str, places)), weight, weight / days, by_type={"engine": stream}, logged=weight)
    status = tuple("existing" if held else "candidate" for held in TODAY)
    sites = Sites(tuple("ABCDEFGHIJ"), status, np.full(len(SITES), np.inf), {"engine": TODAY})
    vehicle = Vehicle(standard_min=STANDARD_MIN)
    if true_keys:
        travel = DistributionKeys(
            shape="log_t",
            spread_min=0,
            cv=CV,
            tail_df=TAIL_DF,
            startup_min=STARTUP_MIN,
            delay_cv=DELAY_CV,
            away_share=AWAY,
        )
        vehicle = Vehicle(standard_min=STANDARD_MIN, speed_factor=SPEED, delay_min=DELAY_MIN, travel=travel)
    problem = Problem(demand, sites, {"engine": vehicle}, TravelTimes(ROAD_MIN[:, places]), yardstick=yardstick)

    nothing, unknown = np.full(count, np.nan), np.full(count, UNKNOWN)
    rows = LoggedCalls(point, nothing, nothing, unknown, _MONDAY + log.moment // 1440, log.moment % 1440, unknown)
    units = LoggedUnits(**dict.fromkeys((field.name for field in fields(LoggedUnits)), nothing))  # type: ignore[arg-type]
    units = replace(units, call=np.arange(count), vehicle=unknown, site=site, service_min=log.service_min)
    units = replace(units, travel_min=drive, response_min=log.delay_min + drive)
    responses = Responses(rows, units, days, left_out={name: {} for name in ("travel_min", "response_min")})
    named = Places((), None, None, pd.DataFrame(), (("calls.csv", len(places)),))
    return problem, Points(demand, sites, named, named, responses=responses)
