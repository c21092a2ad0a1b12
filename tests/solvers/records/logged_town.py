"""A square town and its log, simulated call by call with no code of the product's."""

from dataclasses import dataclass, fields, replace

import numpy as np

from pipeline.workdata import Places, Points
from solvers.problem.demand import CallLog, Demand
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.problem.problem import Problem
from solvers.problem.responses import INTERVALS, LoggedCalls, LoggedUnits, Responses
from solvers.problem.sites import Sites
from solvers.problem.travel import TravelTimes
from solvers.problem.vehicle import Vehicle

MONDAY = 738_886
SIDE = 15


@dataclass(frozen=True)
class Truth:
    speed: float = 0.8
    startup: float = 0.7
    scale: float = 0.25
    df: float = 4
    delay: float = 2.0
    delay_cv: float = 0.5
    night: float = 1.4
    away: float = 0.15
    service: float = 30
    queue: bool = False
    site_delay: tuple[float, ...] = (np.nan,) * 6


def road_minutes():
    """[site, point]: six stations, on a grid of streets that takes 12 minutes to cross."""
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.linspace(0, 12, SIDE)] * 2))
    stations = np.array([[2.1, 2.9], [6.2, 2.2], [10.3, 3.4], [1.6, 9.1], [5.5, 7.3], [9.7, 9.9]])
    return np.abs(stations[:, :1] - x) + np.abs(stations[:, 1:] - y)


def simulated(truth=Truth(), days=60, a_day=50, seed=1, counts=(1,) * 6):
    """A row for each call that a vehicle answered."""
    random, road, count = np.random.default_rng(seed), road_minutes(), days * a_day
    moments, points = np.sort(random.uniform(0, 1440 * days, count)), random.integers(0, SIDE**2, count)
    cruise = road / truth.speed
    median = np.where(cruise < truth.startup, 2 * np.sqrt(truth.startup * cruise), cruise + truth.startup)
    mean_delay = np.nan_to_num(np.array(truth.site_delay), nan=truth.delay)
    order = np.argsort(median + mean_delay[:, None], axis=0).T.tolist()
    passed, service = (random.random((count, 6)) < truth.away).tolist(), random.exponential(truth.service, count)
    free = [0.0 if vehicles else np.inf for vehicles in counts]
    site, wait = np.full(count, -1), np.zeros(count)
    for call, (moment, point) in enumerate(zip(moments.tolist(), points.tolist(), strict=True)):
        sent = next((at for at in order[point] if free[at] <= moment and not passed[call][at]), None)
        if sent is None and truth.queue:
            sent = int(np.argmin(free))
            wait[call] = max(free[sent] - moment, 0)
        if sent is not None:
            site[call], free[sent] = sent, moment + wait[call] + service[call]
    sigma = np.sqrt(np.log1p(truth.delay_cv**2))
    delay = mean_delay[site] * random.lognormal(-(sigma**2) / 2, sigma, count)
    delay *= np.where(moments % 1440 < 420, truth.night, 1)
    travel = median[site, points] * np.exp(truth.scale * random.standard_t(truth.df, count))
    log = {"moment": moments, "point": points, "site": site, "travel": travel, "response": wait + delay + travel}
    return {name: column[site >= 0] for name, column in (log | {"service": service}).items()}


def responses_of(log, without=()):
    """`without` names what the log lacks: site, travel, response, minute, day."""
    count = len(log["point"])
    nothing, unknown = np.full(count, np.nan), np.full(count, -1)
    log = log | {"day": MONDAY + log["moment"] // 1440, "minute": log["moment"] % 1440}
    days = float(np.ptp(log["day"]) + 1)
    log |= {name: unknown if name == "site" else nothing for name in without}
    calls = LoggedCalls(log["point"], nothing, nothing, log["point"] % 2, log["day"], log["minute"], unknown)
    units = LoggedUnits(**dict.fromkeys((field.name for field in fields(LoggedUnits)), nothing))
    units = replace(units, call=np.arange(count), vehicle=unknown, site=log["site"], service_min=log["service"])
    units = replace(units, travel_min=log["travel"], response_min=log["response"])
    recorded = {name: {} for name in INTERVALS if np.isfinite(getattr(units, name)).any()}
    return Responses(calls, units, days, districts=("even", "odd"), left_out=recorded)


def study_of(log, without=(), a_day=50, queue=False, **vehicle):
    """The problem and the points."""
    responses, road = responses_of(log, without), road_minutes()
    week = None if "minute" in without else CallLog(log["moment"], log["point"], responses.days, np.ones((7, 24)))
    demand = Demand(tuple(map(str, range(SIDE**2))), np.ones(SIDE**2), np.full(SIDE**2, a_day / SIDE**2), log=week)
    sites = Sites(tuple("ABCDEF"), ("existing",) * 6, np.full(6, np.inf), {"engine": np.ones(6, dtype=np.int64)})
    vehicles = {"engine": Vehicle(**{"standard_min": 8, "service_min": 30} | vehicle)}
    places = Places((), None, None, None, (("calls.csv", SIDE**2),))
    problem = Problem(demand, sites, vehicles, TravelTimes(road), yardstick=EvaluationSettings(queue=queue))
    return problem, Points(demand, sites, places, places, responses=responses)
