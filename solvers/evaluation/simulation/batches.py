"""All the chance in one run, drawn before any vehicle is placed, so that plans differ by nothing but their vehicles."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from zlib import crc32

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.evaluation.simulation.call_times import Calls, among, logged_calls, poisson_calls
from solvers.problem.call_classes import able
from solvers.problem.class_streams import class_streams, to_hospital_min, unit_service_min
from solvers.problem.demand import CallLog, CallStream
from solvers.problem.problem import Problem

WARM_UP_SERVICES = 10


@dataclass(frozen=True)
class Unit:
    """One of the units that each call of a batch asks for. Arrays run over the calls."""

    needed: str
    work_min: Floats
    """From its arrival until it is free; in a batch that is not `on_scene`, the whole job."""
    random_draws: dict[str, Floats]
    delay_factor: dict[str, Floats]
    """These two are for each type that could be sent."""
    hospital: Ints | None = None
    """Where it takes a patient; -1 for nowhere."""


@dataclass(frozen=True)
class Batch:
    """Calls that ask for the same units: those of a class, or in a study without classes, those that need a type."""

    name: str
    call: Ints
    minute: Floats
    point: Ints
    counted: Bools
    counted_min: float
    units: tuple[Unit, ...]
    priority: int = 1
    on_scene: bool = False
    emergency: Bools | None = None
    """Where only some of the calls are held to the standard."""

    @property
    def timed(self) -> Bools:
        """The calls whose response times count. All that are `counted` count in the workloads."""
        return self.counted if self.emergency is None else self.counted & self.emergency


@dataclass(frozen=True, eq=False)
class Run:
    calls: Calls
    batches: tuple[Batch, ...]
    key: int
    """Seeds whether a crew answers a call."""
    shared: bool
    """Whether every batch is drawn from `calls`."""


def text_key(text: str) -> int:
    return crc32(text.encode(errors="replace"))


@dataclass(frozen=True, eq=False)
class Draws:
    """Draws runs of `counted` calls. The rate and the speed are a period's own, if given."""

    problem: Problem
    counted: int
    calls_per_day: Floats | None = None
    speed_factor: float = 1.0
    study: Problem | None = None
    """The problem without a deployment's own substitute units, whose draws must not shift any other."""

    def run(self, *number: int) -> Run:
        settings = self.problem.yardstick
        seed = [settings.seed, *number]
        if self._replays:
            calls = logged_calls(self.problem.demand, settings.warm_up_h or 0, np.random.default_rng(seed))
        else:
            calls = self._poisson(self.rates, np.random.default_rng(seed))
        key = int(np.random.SeedSequence([*seed, 4]).generate_state(1)[0])
        if self.problem.classes:
            return Run(calls, tuple(self._of_classes(calls, seed)), key, True)
        drawn = [self._of_type(name, calls, seed) for name in self.problem.vehicles if self.problem.has_load(name)]
        return Run(calls, tuple(batch for batch, _ in drawn), key, all(shared for _, shared in drawn))

    @cached_property
    def streams(self) -> dict[str, CallStream]:
        return class_streams(self.problem)

    @cached_property
    def follows_hours(self) -> bool:
        """Whether anything depends on the hour: the calls, a distribution, or who is on duty."""
        problem = self.problem
        return (
            self._replays
            or any(self._profile(problem.call_log(name)) is not None for name in problem.vehicles)
            or any(problem.distribution(name).has_hours for name in problem.vehicles)
            or any(not crews.on_duty.all() for crews in problem.sites.crews.values())
        )

    @property
    def _replays(self) -> bool:
        return self.problem.yardstick.replay and self.calls_per_day is None

    @property
    def rates(self) -> Floats:
        return np.asarray(self.problem.demand.calls_per_day if self.calls_per_day is None else self.calls_per_day)

    def _profile(self, log: CallLog | None) -> Floats | None:
        by_hour = self.problem.yardstick.by_hour and self.calls_per_day is None
        return log.week_profile if log is not None and by_hour else None

    def _poisson(self, rates: Floats, random: np.random.Generator) -> Calls:
        problem, settings = self.problem, self.problem.yardstick
        if settings.warm_up_h is None:
            longest = max(problem.service_min(name) or 0 for name in problem.vehicles)
            warm_up_min = min(WARM_UP_SERVICES * longest, 1440 * max(settings.calls, self.counted) / rates.sum())
        else:
            warm_up_min = 60 * settings.warm_up_h
        return poisson_calls(rates, self.follows_hours, self.counted, warm_up_min, random)

    def _of_type(self, name: str, calls: Calls, seed: list[int]) -> tuple[Batch, bool]:
        """And whether its calls are among the run's."""
        problem, random = self.problem, np.random.default_rng([*seed, 1, text_key(name)])
        share, logged = np.asarray(problem.call_share(name)), problem.demand.by_type.get(name)
        call, shared = np.arange(len(calls.point)), True
        if self._replays and logged is not None and logged.log is not None:
            added = call[~np.asarray(calls.logged)]
            added = added[random.random(len(added)) < np.broadcast_to(share, self.rates.shape)[calls.point[added]]]
            call = np.union1d(among(calls, call[calls.logged], logged.log), added)
        elif share.max() > 1 + 1e-9 and not self._replays:
            # A stated share can give the type more calls at a point than the log has there in all.
            calls, shared = self._poisson(self.rates * share, random), False
            call = np.arange(len(calls.point))
        elif share.min() < 1:
            call = call[random.random(len(call)) < (share[calls.point] if share.ndim else share)]
        minute = calls.minutes(call, self._profile(problem.call_log(name)))
        own = problem.distribution(name).random_draws(random, len(call))
        work_min = (problem.service_min(name) or 0) * self._lengths(len(call), random)
        random_draws = self._random_draws(name, own, random)
        delays = {other: self._delay_factors(other, minute, [*seed, 5, text_key(name)]) for other in random_draws}
        unit = Unit(name, work_min, random_draws, delays)
        batch = Batch(name, call, minute, calls.point[call], calls.counted[call], calls.counted_min, (unit,))
        if (urgent := problem.emergency_share(name)) is not None:
            # One draw for each of the run's calls, so that the types agree on its emergencies as far as they can.
            draws = np.random.default_rng([*seed, 6]).random(len(calls.point))
            batch = replace(batch, emergency=draws[call] < urgent[batch.point])
        return batch, shared

    def _of_classes(self, calls: Calls, seed: list[int]) -> Iterator[Batch]:
        for (name, kind), call in zip(self.problem.classes.items(), self._sorted(calls, seed), strict=True):
            random = np.random.default_rng([*seed, 2, text_key(name)])
            minute, point = calls.minutes(call, self._profile(self.streams[name].log)), calls.point[call]
            # A long incident is long for all its units, and most of a delay is the handling of the call.
            delays = {
                other: kind.delay_factor * self._delay_factors(other, minute, [*seed, 5, text_key(name)])
                for other in {other for needed in kind.needs for other in able(self.problem.vehicles, needed)}
            }
            length, units = self._lengths(len(call), random), []
            for needed, count in kind.needs.items():
                distribution = self.problem.distribution(needed)
                mean_min = unit_service_min(self.problem, needed) if kind.scene_min is None else kind.scene_min
                for number in range(count):
                    work_min, hospital = length * (mean_min or 0), None
                    if needed == kind.carrier and number == 0:
                        onward_min, hospital = self._transport(name, minute, point, random)
                        work_min = work_min + onward_min
                    random_draws = self._random_draws(needed, distribution.random_draws(random, len(call)), random)
                    units.append(Unit(needed, work_min, random_draws, delays, hospital))
            counted, on_scene = calls.counted[call], kind.scene_min is not None
            yield Batch(name, call, minute, point, counted, calls.counted_min, tuple(units), kind.priority, on_scene)

    def _sorted(self, calls: Calls, seed: list[int]) -> list[Ints]:
        """The calls of each class."""
        free, found = np.arange(len(calls.point)), dict[str, Ints]()
        logged = np.zeros(len(free), dtype=bool) if calls.logged is None else calls.logged
        left = np.ones(len(self.rates))
        for name, stream in self.streams.items():
            if self._replays and self.problem.classes[name].where is not None and stream.log is not None:
                found[name] = among(calls, free[logged[free]], stream.log)
                free, left = np.setdiff1d(free, found[name]), left - stream.share
        # A logged call that is still free is of none of those classes, while any other call may be of any class.
        point, logged = calls.point[free], logged[free]
        draw = np.random.default_rng([*seed, 3]).random(len(free)) * np.where(logged, left[point], 1)
        low = np.zeros(len(free))
        for name, stream in self.streams.items():
            high = low + stream.share[point] * ~(logged & (name in found))
            drawn, low = free[(low <= draw) & (draw < high)], high
            found[name] = np.union1d(found[name], drawn) if name in found else drawn
        return [found[name] for name in self.streams]

    def _random_draws(self, needed: str, own: Floats, random: np.random.Generator) -> dict[str, Floats]:
        usual = able((self.study or self.problem).vehicles, needed)
        return {needed: own} | {
            name: self.problem.distribution(name).random_draws(
                random if name in usual else random.spawn(1)[0], len(own)
            )
            for name in able(self.problem.vehicles, needed)[1:]
        }

    def _delay_factors(self, vehicle: str, minute: Floats, seed: list[int]) -> Floats:
        """With the same seed, all types have their long delays at the same calls."""
        hour = (minute / 60).astype(np.int64)
        return self.problem.distribution(vehicle).draw_delay_factors(np.random.default_rng(seed), hour)

    def _transport(self, name: str, minute: Floats, point: Ints, random: np.random.Generator) -> tuple[Floats, Ints]:
        """The minutes from leaving the scene until the handover is done, and the hospital."""
        kind = self.problem.classes[name]
        assert kind.transport is not None and kind.carrier is not None
        distribution = self.problem.distribution(kind.carrier)
        typical_min, hospital = self._hospital_trips[kind.carrier]
        goes, hour = random.random(len(point)) < kind.transport.share, (minute / 60).astype(np.int64)
        minutes = distribution.driven(typical_min[point], distribution.random_draws(random, len(point)), hour=hour)
        minutes += kind.transport.handover_min * self._lengths(len(point), random)
        return minutes * goes, np.where(goes, hospital[point], -1)

    @cached_property
    def _hospital_trips(self) -> dict[str, tuple[Floats, Ints]]:
        assert self.problem.onward is not None
        nearest = self.problem.onward.to_hospital_min.argmin(axis=1)
        carriers = {kind.carrier for kind in self.problem.classes.values() if kind.carrier is not None}
        return {name: (to_hospital_min(self.problem, name, self.speed_factor), nearest) for name in carriers}

    def _lengths(self, count: int, random: np.random.Generator) -> Floats:
        """Service times with a mean of one."""
        shape, variance = self.problem.yardstick.service_time, self.problem.yardstick.service_cv**2
        if shape == "lognormal":
            return random.lognormal(-np.log1p(variance) / 2, np.sqrt(np.log1p(variance)), count)
        if shape == "gamma":
            return random.gamma(1 / variance, variance, count)
        return np.ones(count) if shape == "fixed" else random.standard_exponential(count)
