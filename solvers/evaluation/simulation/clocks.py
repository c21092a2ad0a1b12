"""From the units that were sent to the moment at which a target's clock stops."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats
from solvers.evaluation.simulation.batches import Batch, Run
from solvers.evaluation.simulation.pool import Pool, Work
from solvers.evaluation.simulation.state import Answers, Posts, home_posts
from solvers.problem.call_classes import Target
from solvers.results import ROUNDING_MIN

MOST_LOST = 0.05
"""A mean leaves out the calls that get no unit, so past this share of them it meets nothing."""

Key = tuple[str | None, str]
"""A class and one of its targets; or None and a vehicle type, for that type's standard."""


@dataclass(frozen=True)
class Sent:
    """One of a batch's units, at each call. The times are infinite where none came."""

    wait_min: Floats
    response_min: Floats
    drive_min: Floats
    crew: Floats


def sent_units(pool: Pool, posts: Posts, work: Work, answers: Answers) -> Iterator[tuple[tuple[str, int], Sent]]:
    wait_min = answers.sent_at - work.jobs.minute
    response_min = wait_min + answers.delay_min + answers.drive_min
    columns = wait_min, response_min, answers.drive_min, crews(pool, posts)[answers.vehicle]
    for place, jobs in work.slots.items():
        yield place, Sent(*(columns if len(work.slots) == 1 else (column[jobs] for column in columns)))


def crews(pool: Pool, posts: Posts) -> Floats:
    """[vehicle], and last nobody for no vehicle."""
    by_kind = np.array([pool.problem.vehicles[name].crew or 0 for name in pool.names], dtype=float)
    return np.append(by_kind[posts.kind[home_posts(posts)]], 0)


def is_met(target: Target, share: float, mean_min: float | None, lost_share: float) -> bool | None:
    """None where nothing is asked."""
    if target.mean_min is not None:
        return mean_min is not None and mean_min <= target.mean_min + ROUNDING_MIN and lost_share <= MOST_LOST
    return None if target.share is None else share >= target.share - 1e-12


def bearing_on(class_name: str | None, target: Target, batch: Batch) -> list[int]:
    """The batch's units that a target counts."""
    if class_name not in (None, batch.name):
        return []
    return [number for number, unit in enumerate(batch.units) if target.vehicle in (None, unit.needed)]


def bearing(class_name: str | None, target: Target, run: Run) -> list[tuple[Batch, list[int]]]:
    """The batches that a target counts, each with those units."""
    return [(batch, numbers) for batch in run.batches if (numbers := bearing_on(class_name, target, batch))]


def stops_at(target: Target, units: Sequence[Sent]) -> Floats:
    """The minutes until enough of these units are there; infinite where too few came."""
    clocks = [unit.drive_min if target.clock == "travel" else unit.response_min for unit in units]
    if target.crew is None and target.nth == 1:
        return clocks[0] if len(clocks) == 1 else np.asarray(np.minimum.reduce(clocks))
    stop = np.full(clocks[0].shape, np.inf)
    for clock in clocks:
        there = sum(
            (other <= clock) * (unit.crew if target.crew else 1) for other, unit in zip(clocks, units, strict=True)
        )
        stop = np.where(there >= (target.crew or target.nth), np.minimum(stop, clock), stop)
    return stop
