"""Each target's chance at every demand point, though few simulated calls, or none, come at any one of them.

Some of a run's calls are repeated at every demand point: with the same vehicles busy and the same random draws, how
soon would the units have come there? Such a call takes no vehicle from any other.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.evaluation.simulation.batches import Batch
from solvers.evaluation.simulation.choice import driven, nearest, note_ready, reaches, turns_out_at
from solvers.evaluation.simulation.clocks import Key, Sent, bearing_on, crews, stops_at
from solvers.evaluation.simulation.pool import Work, at_home
from solvers.evaluation.simulation.runs import Placed, Simulation
from solvers.evaluation.simulation.state import Answers, Jobs, Kinds, Posts, Vehicles, compiled, inlined
from solvers.evaluation.simulation.stretch import Stretch

RUNS = 8
UNITS_ASKED = 600_000
FEWEST_ASKED, MOST_ASKED = 200, 2000
"""Calls of each batch; between these, as many as ask for so many units over all the points. Where a call
needs several units, half the fewest will do."""
MOST_LOG_ODDS = 2.0


@dataclass(frozen=True)
class PointChances:
    chance: Floats
    minutes: Floats
    """[point]; NaN where the target does not hold, and the minutes also where the units never come."""


def point_chances(simulation: Simulation, keys: Collection[Key]) -> dict[Key, PointChances]:
    problem = simulation.problem
    sums: dict[Key, Floats] = defaultdict(lambda: np.zeros((4, len(problem.demand.ids))))
    for period, stretch in enumerate(simulation.stretches):
        runs = min(RUNS, simulation.problem.yardstick.replications) if stretch.share > 0 and keys else 0
        for number in range(runs):
            run = stretch.replication(number)
            answered = list(simulation.answered(period, run))
            for batch in run.batches:
                units = {key: bearing_on(key[0], simulation.targets[key], batch) for key in keys}
                if not (any(units.values()) and batch.counted.any()):
                    continue
                calls = _spread_by_draw(batch, len(problem.demand.ids), number, runs)
                sent = {
                    unit: one for state in answered for unit, one in _asked_everywhere(batch, calls, *state).items()
                }
                for key in (key for key in keys if units[key]):
                    minutes = stops_at(simulation.targets[key], [sent[unit] for unit in units[key]])
                    came, in_time = np.isfinite(minutes), simulation.targets[key].worth(minutes)
                    parts = (np.ones(minutes.shape), in_time, came, np.where(came, minutes, 0))
                    sums[key] += _weight(stretch, batch) * np.array([part.mean(axis=0) for part in parts])
    return {key: _chances(simulation, key, sums[key]) for key in keys}


def _weight(stretch: Stretch, batch: Batch) -> Floats | float:
    """A class counts by its share of each point's calls, and where none of them comes, by its share of all."""
    if not stretch.problem.classes:
        return stretch.share
    share = stretch.streams[batch.name].share
    return np.asarray(stretch.share * (share + 1e-9 * share.mean()))


def _chances(simulation: Simulation, key: Key, sums: Floats) -> PointChances:
    """All demand points share the random draws of a few calls, so the odds are scaled to match all the runs' share."""
    with np.errstate(invalid="ignore"):
        chance, minutes = (sums[1] / sums[0]).clip(0, 1), sums[3] / sums[2]
    holds = simulation.problem.demand.inside(simulation.targets[key].districts)
    share = simulation.tallies[key].in_time.estimate()
    calls, low, high = simulation.calls_per_day(key), -MOST_LOG_ODDS, MOST_LOG_ODDS
    moved = chance
    for _ in range(30 if share is not None and calls.any() else 0):
        middle = (low + high) / 2
        moved = chance / (chance + (1 - chance) * np.exp(-middle))
        low, high = (middle, high) if share and moved @ calls < share.value * calls.sum() else (low, middle)
    return PointChances(np.where(holds, moved, np.nan), np.where(holds, minutes, np.nan))


def _spread_by_draw(batch: Batch, points: int, number: int, runs: int) -> Ints:
    """Calls whose first drives, over all runs, range evenly from the quickest to the slowest."""
    fewest = FEWEST_ASKED // min(len(batch.units), 2)
    count = int(np.ceil(np.clip(UNITS_ASKED / points / len(batch.units), fewest, MOST_ASKED) / runs))
    counted, unit = np.flatnonzero(batch.counted), batch.units[0]
    ranked = counted[np.argsort(unit.random_draws[unit.needed][counted])]
    count = min(count, len(ranked))
    return np.sort(ranked[((np.arange(count) + (number + 0.5) / runs) / count * len(ranked)).astype(int)])


def _asked_everywhere(batch: Batch, calls: Ints, placed: Placed, work: Work, answers: Answers) -> dict[int, Sent]:
    """For each of the batch's units that the pool sends, arrays [call, point]."""
    pool, posts = placed.pool, placed.posts
    slots = {unit: jobs[calls] for (name, unit), jobs in work.slots.items() if name == batch.name}
    if not slots:
        return {}
    sent = np.flatnonzero(answers.vehicle >= 0)
    by_vehicle = sent[np.lexsort((answers.sent_at[sent], answers.vehicle[sent]))]
    first = np.searchsorted(answers.vehicle[by_vehicle], np.arange(posts.first_vehicle[-1] + 1))
    shape = (len(slots), len(calls), len(posts.drive_min))
    vehicle, times = np.full(shape, -1), np.full((3, *shape), np.inf)
    asked, past = np.array(list(slots.values())), (by_vehicle, first, first[:-1].copy())
    _ask(pool.kinds, posts, work.jobs, answers, *past, at_home(posts), at_home(posts), asked, vehicle, times)
    crew = crews(pool, posts)[vehicle]
    return {unit: Sent(times[0, row], times[1, row], times[2, row], crew[row]) for row, unit in enumerate(slots)}


@compiled
def _ask(
    kinds: Kinds,
    posts: Posts,
    jobs: Jobs,
    answers: Answers,
    by_vehicle: Ints,
    first: Ints,
    upto: Ints,
    found: Vehicles,
    vehicles: Vehicles,
    asked: Ints,
    chosen: Ints,
    times: Floats,
) -> None:
    """`asked` is [unit, call] jobs. Fills `chosen` [unit, call, point], and `times`: wait, response and drive."""
    for call in range(asked.shape[1]):
        called = jobs.minute[asked[0, call]]
        _as_found(jobs, answers, by_vehicle, first, upto, found, asked[0, call])
        for vehicle in range(len(found.post)):
            _put_back(vehicles, found, vehicle)
        for post in range(len(posts.kind)):
            note_ready(posts, vehicles, post)
        for point in range(len(posts.drive_min)):
            for unit in range(len(asked)):
                job, now = asked[unit, call], called
                for _ in range(2):
                    vehicle, post, typical = nearest(kinds, posts, vehicles, jobs, job, point, now, kinds.on_way_back)
                    if vehicle >= 0 or not kinds.queue:
                        break
                    now = _first_free_at(kinds, posts, vehicles, jobs, job, point)
                    if now == np.inf:
                        break
                if vehicle >= 0:
                    leader = job
                    for other in range(unit - 1, -1, -1):
                        together = times[0, other, call, point] == now - called
                        if together and vehicles.post[chosen[other, call, point]] == post:
                            leader = asked[other, call]
                    drive = driven(kinds, posts, jobs, leader, post, point, typical)
                    delay = posts.delay_min[post] * jobs.delay_factor[posts.kind[post], job]
                    chosen[unit, call, point], times[0, unit, call, point] = vehicle, now - called
                    times[1, unit, call, point], times[2, unit, call, point] = now - called + delay + drive, drive
                    vehicles.free_at[vehicle] = vehicles.home_at[vehicle] = np.inf
                    note_ready(posts, vehicles, post)
            for unit in range(len(asked)):
                vehicle = chosen[unit, call, point]
                if vehicle >= 0:
                    _put_back(vehicles, found, vehicle)
                    note_ready(posts, vehicles, vehicles.post[vehicle])


@inlined
def _as_found(
    jobs: Jobs, answers: Answers, by_vehicle: Ints, first: Ints, upto: Ints, found: Vehicles, job: int
) -> None:
    """Each vehicle as this job finds it: busy until it is through with the jobs that go before this one."""
    called, lane = jobs.minute[job], jobs.lane[job]
    for vehicle in range(len(found.post)):
        end = first[vehicle + 1]
        while upto[vehicle] < end and by_vehicle[upto[vehicle]] < job:
            if answers.sent_at[by_vehicle[upto[vehicle]]] > called:
                break
            upto[vehicle] += 1
        at = upto[vehicle]
        while first[vehicle] < at < end and answers.sent_at[by_vehicle[at]] <= answers.free_at[by_vehicle[at - 1]]:
            following = by_vehicle[at]
            if jobs.lane[following] > lane or (jobs.lane[following] == lane and following >= job):
                break
            at += 1
        if at > first[vehicle]:
            last = by_vehicle[at - 1]
            found.free_at[vehicle], found.home_at[vehicle] = answers.free_at[last], answers.home_at[last]
            found.coming_from[vehicle] = jobs.ends_at[last]


@inlined
def _put_back(vehicles: Vehicles, found: Vehicles, vehicle: int) -> None:
    vehicles.free_at[vehicle], vehicles.home_at[vehicle] = found.free_at[vehicle], found.home_at[vehicle]
    vehicles.coming_from[vehicle] = found.coming_from[vehicle]


@inlined
def _first_free_at(kinds: Kinds, posts: Posts, vehicles: Vehicles, jobs: Jobs, job: int, point: int) -> float:
    soonest = np.inf
    for vehicle in range(len(vehicles.post)):
        post, free_at = vehicles.post[vehicle], max(vehicles.free_at[vehicle], jobs.minute[job])
        if free_at < soonest and reaches(kinds, posts, jobs.needed[job], post, point):
            soonest = min(soonest, turns_out_at(kinds, posts, jobs, job, post, vehicle, free_at))
    return soonest
