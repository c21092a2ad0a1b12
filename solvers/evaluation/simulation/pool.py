"""The vehicle types that answer each other's calls, and so are simulated together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.evaluation.simulation.batches import Run, text_key
from solvers.evaluation.simulation.events import answer_jobs
from solvers.evaluation.simulation.relocation import standing_still
from solvers.evaluation.simulation.state import Answers, Jobs, Kinds, Moves, Posts, Vehicles, Waiting, home_posts
from solvers.problem.call_classes import able, needs_onward
from solvers.problem.problem import Problem
from solvers.problem.sites import WEEK_HOURS

SUBSTITUTE_MIN = 1e-6
NEAR_HOSPITAL = 20

Counts = Mapping[str, Ints]
"""Vehicles at each site, by type."""


def pools(problem: Problem) -> list[tuple[str, ...]]:
    """The study's types, in groups that `serves_as` joins. No group's figures depend on another's vehicles."""
    groups = [{name} for name in problem.vehicles]
    for name in problem.vehicles:
        joined = set(able(problem.vehicles, name))
        groups = [*(g for g in groups if not g & joined), set().union(*(g for g in groups if g & joined))]
    return [tuple(name for name in problem.vehicles if name in group) for group in groups]


@dataclass(frozen=True)
class Work:
    """A pool's jobs in one run."""

    jobs: Jobs
    slots: dict[tuple[str, int], Ints]
    """For a batch's name and the number of one of its units: the job of each call."""
    weight: Floats
    """[job]: one over the minutes in which calls are counted; zero in the warm-up."""


@dataclass(frozen=True, eq=False)
class Pool:
    problem: Problem
    names: tuple[str, ...]
    speed_factor: float = 1.0
    _work: WeakKeyDictionary[Run, Work] = field(default_factory=WeakKeyDictionary)

    @cached_property
    def kinds(self) -> Kinds:
        problem, rows, hours = self.problem, [], []
        reluctance = np.full((len(self.names),) * 2, np.inf)
        for kind, name in enumerate(self.names):
            own, speed, service_min = problem.distribution(name), self._speed(name), problem.service_min(name) or 0
            drive = [own.spread_min, own.cv, own.shape == "log_t", own.startup_min, speed]
            rows.append([*drive, service_min, own.unavailable_share])
            hours.append(own.drive_by_hour or [1.0] * 24)
            reluctance[kind, [self.names.index(other) for other in able(problem.vehicles, name)]] = SUBSTITUTE_MIN
            reluctance[kind, kind] = 0
        onward = np.zeros((0, 0)) if problem.onward is None else np.array(problem.onward.from_place_min, order="C")
        roams = problem.yardstick.sent_on_way_back and needs_onward(problem.classes)
        return Kinds(reluctance, np.array(rows, float), np.array(hours, float), onward, problem.yardstick.queue, roams)

    def sites(self, counts: Counts, also: Mapping[str, Bools] | None = None) -> dict[str, Bools]:
        """Where each type has a post: where it stands, and where it may `also` move to."""
        return {name: (counts[name] > 0) | (also or {}).get(name, False) for name in self.names}

    def posts(self, counts: Counts, sites: Mapping[str, Bools]) -> Posts:
        problem, own_sd = self.problem, self.problem.times.sd_min
        drives, sds, duties = [], [], []
        for name, used in sites.items():
            speed, crews = self._speed(name), problem.sites.crews.get(name)
            drives.append(problem.distribution(name).drive_min(problem.times.of_sites(used).at_speed(speed)))
            sds.append(np.zeros((0, 0)) if own_sd is None else np.nan_to_num(own_sd[used] / speed, posinf=0))
            duties.append(np.ones((used.sum(), WEEK_HOURS), dtype=bool) if crews is None else crews.on_duty[used])
        answers, on_duty = np.concatenate([problem.answers(name)[sites[name]] for name in sites]), np.vstack(duties)
        drive = np.array(np.vstack(drives).T, dtype=float, order="C")
        drive[:, (answers == 0) | ~on_duty.any(axis=1)] = np.inf
        per_kind = [np.count_nonzero(used) for used in sites.values()]
        kind = np.repeat(np.arange(len(sites)), per_kind)
        key = np.array([text_key(problem.sites.ids[at]) for used in sites.values() for at in np.flatnonzero(used)], int)
        held = np.concatenate([counts[name][sites[name]] for name in sites]).astype(np.int64)
        first_vehicle = np.append(0, np.cumsum(held))
        of_type = key ^ np.repeat([text_key(name) for name in sites], per_kind)
        number = np.arange(1, held.sum() + 1) - np.repeat(first_vehicle[:-1], held)
        return Posts(
            drive,
            np.array(np.vstack(sds).T, dtype=float, order="C"),
            self._from_hospitals(drive, kind),
            kind,
            np.concatenate([problem.delays(name)[sites[name]] for name in sites]),
            answers,
            key,
            np.zeros((len(kind), 0)) if on_duty.all() else _hours_until_duty(on_duty),
            np.cumsum([0, *per_kind]),
            first_vehicle,
            np.repeat(of_type, held) + (number << 32),
        )

    def work(self, run: Run) -> Work:
        """Remembered for as long as the run is kept."""
        if run in self._work:
            return self._work[run]
        problem, parts, places, incidents = self.problem, [], [], 0
        lanes = sorted({batch.priority for batch in run.batches})
        for batch in run.batches:
            count = len(batch.call)
            asked = [(number, unit) for number, unit in enumerate(batch.units) if unit.needed in self.names]
            # Needs that fewer types can fill go first, so that no substitute unit is spent on an easier need.
            for number, unit in sorted(asked, key=lambda pair: len(pair[1].random_draws)):
                nowhere, none = np.full(count, -1), np.zeros(count)
                hospital = nowhere if unit.hospital is None else unit.hospital
                scene = nowhere if problem.onward is None else problem.onward.place_of[batch.point]
                places.append((batch.name, number, count))
                parts.append(
                    (
                        batch.minute,
                        batch.point,
                        batch.call,
                        np.arange(incidents, incidents + count),
                        np.full(count, self.names.index(unit.needed)),
                        np.full(count, lanes.index(batch.priority)),
                        unit.work_min,
                        np.full(count, batch.on_scene),
                        hospital,
                        scene if unit.hospital is None else np.where(hospital >= 0, hospital, scene),
                        np.array([unit.random_draws.get(name, none) for name in self.names]),
                        np.array([unit.delay_factor.get(name, none) for name in self.names]),
                        batch.counted / max(batch.counted_min, 1e-9),
                    )
                )
            incidents += count * bool(asked)
        return self._work.setdefault(run, _merged(parts, places, run.key))

    def answer(self, posts: Posts, jobs: Jobs, moves: Moves | None = None) -> Answers:
        count, lanes, moves = len(jobs.minute), int(jobs.lane.max(initial=0)) + 1, moves or standing_still()
        never = np.full((5, count), np.inf)
        answers = Answers(
            np.full(count, -1), never[0], never[1], never[2], never[3], never[4], np.zeros(count, np.int64)
        )
        waiting = Waiting(
            np.empty((lanes, count), np.int64),
            np.zeros(lanes, np.int64),
            np.zeros(lanes, np.int64),
            np.zeros((lanes, len(posts.kind)), np.int64),
            np.full(count, np.inf),
            np.zeros(len(posts.kind), dtype=bool),
        )
        if count:
            answer_jobs(self.kinds, posts, moves, jobs, at_home(posts, moves.kind), waiting, answers)
        return answers

    def _speed(self, name: str) -> float:
        return self.problem.vehicles[name].speed_factor * self.speed_factor

    def _from_hospitals(self, drive: Floats, kind: Ints) -> Floats:
        """No times run to sites, so the way home leads past one of the demand points around the hospital."""
        speed = np.array([self._speed(name) for name in self.names])[kind]
        ways = [(minutes[:, None] / speed + drive[points]).min(axis=0) for points, minutes in self._around_hospitals]
        return np.array(ways).reshape(len(ways), len(kind))

    @cached_property
    def _around_hospitals(self) -> list[tuple[Ints, Floats]]:
        if (onward := self.problem.onward) is None:
            return []
        columns = onward.from_place_min[:, : len(onward.hospitals)].T
        return [(near := np.argsort(minutes)[:NEAR_HOSPITAL], minutes[near]) for minutes in columns]


def at_home(posts: Posts, moving_kind: int = -1) -> Vehicles:
    post = home_posts(posts)
    ready_at = np.where((posts.kind == moving_kind) | (np.diff(posts.first_vehicle) == 0), np.inf, 0.0)
    zeros, none = np.zeros(len(post)), np.full(len(post), -1)
    return Vehicles(post, zeros, zeros.copy(), none, none.copy(), post.copy(), zeros.copy(), ready_at)


def _hours_until_duty(on_duty: Bools) -> Floats:
    hour = np.arange(2 * WEEK_HOURS)
    starts = np.minimum.accumulate(np.where(np.tile(on_duty, 2), hour, np.inf)[:, ::-1], axis=1)[:, ::-1]
    return np.ascontiguousarray((starts - hour)[:, :WEEK_HOURS])


def _merged(parts: Sequence[tuple[np.ndarray, ...]], places: list[tuple[str, int, int]], key: int) -> Work:
    """The parts' columns as one list in order of time, with the units of a call side by side."""
    columns, slot = list(parts[0]), np.arange(sum(count for *_, count in places))
    if len(parts) > 1:
        columns = [np.concatenate(column, axis=-1) for column in zip(*parts, strict=True)]
        order = np.argsort(columns[0], kind="stable")
        if (np.diff(columns[3][order]) < 0)[np.diff(columns[0][order]) == 0].any():
            order = np.lexsort((columns[3], columns[0]))
        columns, slot[order] = [column.take(order, axis=-1) for column in columns], slot.copy()
    ends = np.cumsum([count for *_, count in places])
    slots = {(name, unit): slot[end - count : end] for (name, unit, count), end in zip(places, ends, strict=True)}
    return Work(Jobs._make([*columns[:-1], key]), slots, columns[-1])
