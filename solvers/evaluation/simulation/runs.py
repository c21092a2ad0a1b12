"""Simulate a plan, run after run, and count what each type's standard and each class's target ask for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.evaluation.simulation.batches import Draws, Run
from solvers.evaluation.simulation.clocks import (
    Key,
    Sent,
    bearing,
    inside,
    limit_min,
    sent_units,
    stops_at,
    type_target,
)
from solvers.evaluation.simulation.pool import Counts, Pool, Work, home_posts, pools
from solvers.evaluation.simulation.relocation import following
from solvers.evaluation.simulation.state import Answers, Moves, Posts
from solvers.evaluation.simulation.tally import Ratio, Tally
from solvers.problem.call_classes import Target
from solvers.problem.evaluation_settings import EvaluationSettings
from solvers.problem.problem import Problem
from solvers.results import ROUNDING_MIN

FEWEST_CALLS = 100
MOST_KEPT = 1_000_000

Units = dict[tuple[str, int], Sent]


@dataclass(frozen=True, eq=False)
class Stretch:
    """A deployment and the calls that it meets: the whole week, or one period of it."""

    problem: Problem
    settings: EvaluationSettings
    counts: Counts
    """Of the types to simulate; any others in their pools have no vehicles."""
    share: float = 1.0
    """Of all calls."""
    hours: float = 168.0
    calls_per_day: Floats | None = None
    speed_factor: float = 1.0

    @cached_property
    def draws(self) -> Draws:
        counted = max(FEWEST_CALLS, round(self.settings.calls * self.share))
        return Draws(self.problem, self.settings, counted, self.calls_per_day, self.speed_factor)

    @cached_property
    def all_counts(self) -> Counts:
        return dict.fromkeys(self.problem.vehicles, np.zeros(len(self.problem.sites.ids), np.int64)) | dict(self.counts)

    @cached_property
    def placed(self) -> list[tuple[Pool, Posts]]:
        groups = [names for names in pools(self.problem) if self.counts.keys() & names]
        made = [Pool(self.problem, self.settings, names, self.speed_factor) for names in groups]
        return [(pool, pool.posts(self.all_counts, pool.sites(self.all_counts))) for pool in made]

    def answered(self, run: Run) -> Iterator[tuple[Pool, Posts, Work, Answers]]:
        for pool, posts in self.placed:
            if any(unit.needed in pool.names for batch in run.batches for unit in batch.units):
                work = pool.work(run)
                yield pool, posts, work, pool.answer(posts, work.jobs)


def targets_of(problem: Problem, counts: Counts) -> dict[Key, Target]:
    """All that can be counted when these types are placed."""
    found: dict[Key, Target] = {(None, name): type_target(problem, name) for name in counts if problem.has_load(name)}
    for name, kind in problem.classes.items():
        found |= {
            (name, label): goal for label, goal in kind.targets.items() if kind.counted(goal).keys() <= counts.keys()
        }
    return found


class Simulation:
    """`compliance` is a type and its table [free vehicles - 1, site], which is followed in a second pass."""

    def __init__(self, stretches: Sequence[Stretch], compliance: tuple[str, Ints] | None = None) -> None:
        self.stretches, self.compliance = stretches, compliance
        self.problem, self.settings = stretches[0].problem, stretches[0].settings
        self.targets = targets_of(self.problem, stretches[0].counts)
        self._inside = {key: inside(self.problem, goal) for key, goal in self.targets.items() if goal.districts}
        most_kept = max(MOST_KEPT // self.settings.replications, 1)
        self.tallies = {
            key: Tally(limit_min(target), most_kept, self._overloaded(key)) for key, target in self.targets.items()
        }
        self.by_period = {name: [Ratio() for _ in stretches] for name in stretches[0].counts}
        self.all_types = Ratio()
        """Calls at which the first unit of every needed type is in time."""
        self.relocating, self.gain, self.moves = Ratio(), Ratio(-1, 1), Ratio(0, np.inf)
        self.runs = 0
        self._busy_h = {name: np.zeros(len(self.problem.sites.ids)) for name in self.problem.vehicles}
        self.run_more()

    def run_more(self) -> None:
        """As many runs again as the settings ask for."""
        numbers = range(self.runs, self.runs + self.settings.replications)
        for period, stretch in enumerate(self.stretches):
            if stretch.share > 0:
                moving = self._moving(stretch)
                for number in numbers:
                    self._count(period, number, moving)
        self.runs = numbers.stop

    def calls_per_day(self, key: Key) -> Floats:
        """[point]: the calls that a target counts, over the week."""
        problem, (name, label) = self.problem, key
        rates = [stretch.draws.rates for stretch in self.stretches]
        calls = np.average(rates, axis=0, weights=[stretch.hours for stretch in self.stretches])
        share = problem.call_share(label) if name is None else self.stretches[0].draws.streams[name].share
        return np.asarray(calls * share * self._inside.get(key, True))

    def workload(self, name: str) -> Floats:
        """[site]: the busy share of one vehicle, over its hours of duty."""
        crews = self.problem.sites.crews.get(name)
        on_duty_h = sum(stretch.hours * stretch.counts[name] for stretch in self.stretches)
        duty = 1.0 if crews is None else crews.on_duty.mean(axis=1)
        return np.asarray((self._busy_h[name] / self.runs / np.maximum(on_duty_h * duty, 1e-300)).clip(0, 1))

    def _overloaded(self, key: Key) -> bool:
        """At full load the waits grow too slowly for the runs to show. With classes the load is not known so well."""
        problem = self.problem
        if problem.classes or not self.settings.queue or self.settings.replay:
            return False
        names = [name for names in pools(problem) if key[1] in names for name in names]
        return any(
            sum(problem.load(name, stretch.calls_per_day).sum() for name in names if problem.has_load(name))
            >= sum(stretch.all_counts[name].sum() for name in names) * (1 - 1e-9)
            > 0
            for stretch in self.stretches
        )

    def _count(self, period: int, number: int, moving: tuple[Pool, Posts, Moves] | None) -> None:
        stretch = self.stretches[period]
        run = stretch.draws.run(period, number)
        weight, units = stretch.share / np.count_nonzero(run.calls.counted), Units()
        for pool, posts, work, answers in stretch.answered(run):
            units.update(sent_units(pool, posts, work, answers))
            self._count_busy(stretch, pool, posts, work, answers)
            if moving is not None and pool is moving[0]:
                self._count_moving(run, number, weight, units, work, *moving)
        needs_any, late = np.zeros((2, len(run.calls.point)), dtype=bool)
        for key, target in self.targets.items():
            for batch, numbers in bearing(key, target, run):
                sent = [units[batch.name, unit] for unit in numbers]
                minutes = stops_at(target, sent)
                counted = batch.counted & self._inside[key][batch.point] if target.districts else batch.counted
                waits = self.settings.queue and target.clock == "call"
                wait_min = np.minimum.reduce([unit.wait_min for unit in sent])[counted] if waits else None
                self.tallies[key].add(
                    number, weight, minutes[counted], wait_min, batch.point[counted], batch.minute[counted]
                )
                if key[0] is None:
                    in_time = minutes <= limit_min(target) + ROUNDING_MIN
                    sums = np.count_nonzero(in_time & counted), np.count_nonzero(counted)
                    self.by_period[key[1]][period].add(number, weight, *sums)
                    if run.shared:
                        needs_any[batch.call], late[batch.call[~in_time]] = True, True
        among = needs_any & run.calls.counted
        self.all_types.add(number, weight, np.count_nonzero(among & ~late), np.count_nonzero(among))

    def _count_busy(self, stretch: Stretch, pool: Pool, posts: Posts, work: Work, answers: Answers) -> None:
        with np.errstate(invalid="ignore"):
            shares = (answers.free_at - answers.sent_at) * work.weight
        by_vehicle = np.bincount(answers.vehicle + 1, shares, posts.first_vehicle[-1] + 1)[1:]
        by_post = np.bincount(home_posts(posts), by_vehicle, len(posts.kind))
        for kind, name in enumerate(pool.names):
            self._busy_h[name][stretch.all_counts[name] > 0] += stretch.hours * by_post[posts.kind == kind]

    def _moving(self, stretch: Stretch) -> tuple[Pool, Posts, Moves] | None:
        if self.compliance is None or not stretch.counts[self.compliance[0]].any():
            return None
        name, table = self.compliance
        pool = next(pool for pool, _ in stretch.placed if name in pool.names)
        sites = pool.sites(stretch.all_counts, {name: np.asarray(table.any(axis=0))})
        posts = pool.posts(stretch.all_counts, sites)
        return pool, posts, following(posts, pool.names.index(name), table[:, sites[name]])

    def _count_moving(
        self, run: Run, number: int, weight: float, still: Units, work: Work, pool: Pool, posts: Posts, moves: Moves
    ) -> None:
        answers = pool.answer(posts, work.jobs, moves)
        moved, key = dict(sent_units(pool, posts, work, answers)), (None, pool.names[moves.kind])
        self.moves.add(number, weight, answers.moves[work.weight > 0].sum(), 0)
        for batch, numbers in bearing(key, target := self.targets[key], run):
            before, after = (
                np.count_nonzero(
                    stops_at(target, [units[batch.name, unit] for unit in numbers])[batch.counted]
                    <= limit_min(target) + ROUNDING_MIN
                )
                for units in (still, moved)
            )
            for ratio, top in ((self.relocating, after), (self.gain, after - before), (self.moves, 0)):
                ratio.add(number, weight, top, np.count_nonzero(batch.counted))
