"""A service with everything on, in a plane: as a problem of ours, and as a SimPy model that shares no code with ours.

The SimPy model knows where each returning vehicle really is, which ours works out from travel times alone.
"""

import math
import random
from bisect import insort
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import accumulate, count

import numpy as np

from solvers.problem.call_classes import CallClass
from solvers.problem.class_streams import with_classes
from solvers.problem.demand import Demand
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.problem.onward_times import OnwardTimes
from solvers.problem.problem import Problem
from solvers.problem.response_distribution import ResponseDistribution
from solvers.problem.sites import Crews, Sites
from solvers.problem.travel import TravelTimes
from solvers.problem.vehicle import Vehicle

TRAVEL = ResponseDistribution(
    0.4, 0.15, "log_t", 5, startup_min=0.3, delay_cv=0.5, drive_by_hour=(1.2,) * 7 + (1.0,) * 17
)
VEHICLES = {
    "engine": Vehicle(standard_min=6, delay_min=1.5, crew=4),
    "als": Vehicle(standard_min=9, delay_min=1, crew=2, serves_as=("bls",)),
    "bls": Vehicle(standard_min=15, delay_min=1, crew=2),
}
CLASSES = {
    "fire": CallClass(
        share=0.05,
        needs={"engine": 3, "bls": 1},
        scene_min=60,
        targets={
            "second": {"vehicle": "engine", "nth": 2, "within_min": 6, "clock": "travel", "share": 0.9},
            "force": {"crew": 14, "within_min": 13, "share": 0.9},
        },
    ),
    "grave": CallClass(
        share=0.35,
        needs={"als": 1, "engine": 1},
        scene_min=20,
        transport={"share": 0.8, "handover_min": 25},
        targets={"first": {"within_min": 6, "share": 0.9}, "paramedic": {"vehicle": "als", "within_min": 10}},
    ),
    "minor": CallClass(
        share=0.6,
        priority=2,
        needs={"bls": 1},
        scene_min=15,
        transport={"share": 0.5, "handover_min": 20},
        targets={"first": {"within_min": 12, "share": 0.9}},
    ),
}


@dataclass(frozen=True)
class City:
    """Places are complex numbers, in minutes of road. The first demand points are the hospitals."""

    problem: Problem
    sites: list[complex]
    points: list[complex]
    hospitals: list[complex]


def city(calls_per_day: float, stations: int, points: int, hospitals: int = 3, seed: int = 1) -> City:
    """Every fifth station is of volunteers, and every seventh has a crew on weekdays alone."""
    rng = np.random.default_rng(seed)
    at, calls_at = (rng.random((size, 2)) @ [1, 1j] * 3.5 * stations**0.5 for size in (stations, points))
    weight, number = rng.exponential(size=points), np.arange(stations)
    weekdays = (np.arange(168) < 120) & (np.arange(168) % 24 >= 7) & (np.arange(168) % 24 < 19)
    volunteers = number % 5 == 4
    crews = Crews(np.where(volunteers, 4, np.nan), (number % 7 != 6)[:, None] | weekdays, np.where(volunteers, 0.8, 1))
    today = {"engine": np.ones(stations, int), "als": (number % 3 != 2) * 1, "bls": (number % 2 == 0) * 1}
    ids = tuple(map(str, number))
    problem = Problem(
        Demand(tuple(map(str, range(points))), weight, calls_per_day * weight / weight.sum()),
        Sites(ids, ("existing",) * stations, np.full(stations, np.inf), today, crews=dict.fromkeys(VEHICLES, crews)),
        VEHICLES,
        TravelTimes(np.abs(at[:, None] - calls_at)),
        TRAVEL,
        yardstick=EvaluationSettings(queue=True),
    )
    between = np.abs(calls_at[:, None] - calls_at)
    from_places = np.hstack([between[:, :hospitals], between])
    onward = OnwardTimes(from_places, hospitals + np.arange(points), ids[:hospitals], between[:, :hospitals])
    return City(with_classes(problem, CLASSES, onward), at.tolist(), calls_at.tolist(), calls_at[:hospitals].tolist())


@dataclass(eq=False)
class Unit:
    kind: str
    site: int
    home: complex
    delay_min: float
    busy: bool = False
    way_back: tuple[complex, float, float] = (0j, 0.0, 0.0)
    """From where, since when, and until when."""


@dataclass(eq=False)
class Call:
    kind: str
    place: complex
    minute: float
    length: float
    delay_factor: float
    away_jobs: dict[int, float]
    """For the stations that do not answer it: the draw of how long they are away, in jobs."""
    arrivals: list[tuple[str, float, float, int]] = field(default_factory=list)
    over: set[str] = field(default_factory=set)
    """The needs that are no longer sent, since a unit that could fill them has finished there."""


class Service:
    """One run. A process for each unit that is sent, and a list of the requests that wait."""

    def __init__(self, town: City, calls: int, seed: int) -> None:
        import simpy

        self.env, self.draw, self.town = simpy.Environment(), random.Random(seed), town
        problem, crews = town.problem, town.problem.sites.crews["engine"]
        self.on_duty, self.crewed = crews.on_duty.tolist(), {at: p for at, p in enumerate(crews.crewed) if p < 1}
        self.units = [
            Unit(
                name, site, town.sites[site], kind.delay_min if math.isnan(own := crews.delay_min[site]) else float(own)
            )
            for name, kind in VEHICLES.items()
            for site in np.flatnonzero(problem.sites.today[name]).tolist()
        ]
        self.able = {
            name: [u for u in self.units if name in (u.kind, *VEHICLES[u.kind].serves_as)] for name in VEHICLES
        }
        self.job_min = {name: problem.service_min(name) for name in VEHICLES}
        self.waiting, self.ticket, self.calls, self.busy_min = [], count(), [], defaultdict(float)
        self.env.run(self.env.process(self._arrivals(calls)))
        self.minutes = self.env.now
        self.env.run()

    def clocks(self, name: str, label: str) -> list[float]:
        target, found = CLASSES[name].targets[label], []
        for call in (call for call in self.calls if call.kind == name):
            counted = [one for one in call.arrivals if target.vehicle in (None, one[0])]
            came = sorted((one[2 if target.clock == "travel" else 1], one[3] if target.crew else 1) for one in counted)
            there = zip(came, accumulate(heads for _, heads in came), strict=True)
            found.append(next((one[0] for one, heads in there if heads >= (target.crew or target.nth)), math.inf))
        return found

    def _arrivals(self, calls):
        draw, names, variance = self.draw, list(CLASSES), math.log(1 + TRAVEL.delay_cv**2)
        rates = list(accumulate(self.town.problem.demand.calls_per_day.tolist()))
        shares = list(accumulate(kind.share for kind in CLASSES.values()))
        for _ in range(calls):
            yield self.env.timeout(draw.expovariate(rates[-1] / 1440))
            [name], [place] = draw.choices(names, cum_weights=shares), draw.choices(self.town.points, cum_weights=rates)
            away = {site: draw.expovariate(1) for site, crewed in self.crewed.items() if draw.random() >= crewed}
            slow = draw.lognormvariate(-variance / 2, variance**0.5)
            self.calls.append(call := Call(name, place, self.env.now, draw.expovariate(1), slow, away))
            for needed, units in CLASSES[name].needs.items():
                for _ in range(units):
                    if not self._send(call, needed):
                        insort(self.waiting, (CLASSES[name].priority, next(self.ticket), call, needed))
                        for jobs in away.values():
                            self._look_again(jobs * self.job_min[needed] + 1e-6)
                        self._look_again(60 - self.env.now % 60 + 1e-6)

    def _look_again(self, minutes):
        self.env.timeout(minutes).callbacks.append(self._serve_queue)

    def _serve_queue(self, _=None):
        self.waiting = [entry for entry in self.waiting if not (entry[3] in entry[2].over or self._send(*entry[2:]))]

    def _send(self, call, needed):
        now, best = self.env.now, (math.inf, 0.0, None)
        for unit in self.able[needed]:
            if unit.busy or not self.on_duty[unit.site][int(now / 60) % 168]:
                continue
            if now < call.minute + call.away_jobs.get(unit.site, 0) * self.job_min[needed]:
                continue
            start, since, until = unit.way_back
            at = unit.home if now >= until else start + (unit.home - start) * (now - since) / (until - since)
            typical = _typical(at, call.place)
            if (arrives := unit.delay_min + typical + 1e-6 * (unit.kind != needed)) < best[0]:
                best = (arrives, typical, unit)
        if best[2] is not None:
            best[2].busy = True
            self.env.process(self._job(call, needed, *best[1:]))
        return best[2] is not None

    def _job(self, call, needed, typical, unit):
        env, draw, kind, sent_at, place = self.env, self.draw, CLASSES[call.kind], self.env.now, call.place
        drive = self._driven(typical, call)
        yield env.timeout(unit.delay_min * call.delay_factor + drive)
        call.arrivals.append((needed, env.now - call.minute, drive, VEHICLES[unit.kind].crew))
        yield env.timeout(kind.scene_min * call.length)
        if kind.transport and needed == next(iter(kind.needs)) and draw.random() < kind.transport.share:
            place = min(self.town.hospitals, key=lambda hospital: abs(hospital - call.place))
            yield env.timeout(self._driven(_typical(call.place, place), call))
            yield env.timeout(draw.expovariate(1 / kind.transport.handover_min))
        back_min = _typical(place, unit.home) * TRAVEL.drive_by_hour[int(env.now / 60) % 24]
        unit.busy, unit.way_back = False, (place, env.now, env.now + back_min)
        call.over.add(needed)
        self.busy_min[unit.kind] += env.now - sent_at
        self._serve_queue()

    def _driven(self, typical, call):
        if not typical:
            return 0.0
        student = self.draw.gauss(0, 1) / math.sqrt(self.draw.gammavariate(TRAVEL.tail_df / 2, 2) / TRAVEL.tail_df)
        scale = min(math.sqrt(TRAVEL.spread_min**2 / typical + TRAVEL.cv**2), 1)
        return (
            min(typical * math.exp(scale * student), 4 * typical + 30)
            * TRAVEL.drive_by_hour[int(call.minute / 60) % 24]
        )


def _typical(start: complex, end: complex) -> float:
    road = abs(end - start)
    return 2 * math.sqrt(TRAVEL.startup_min * road) if road < TRAVEL.startup_min else road + TRAVEL.startup_min
