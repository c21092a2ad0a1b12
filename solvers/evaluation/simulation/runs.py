"""Simulate a deployment, run after run, and count what each type's standard and each class's target ask for."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from solvers.arrays import Bools, Floats
from solvers.evaluation.simulation.batches import Run
from solvers.evaluation.simulation.clocks import Key, Sent, bearing, sent_units, stops_at
from solvers.evaluation.simulation.pool import Counts, Pool, Work, pools
from solvers.evaluation.simulation.relocation import following
from solvers.evaluation.simulation.state import Answers, Moves, Posts, home_posts
from solvers.evaluation.simulation.stretch import Stretch
from solvers.evaluation.simulation.tally import Ratio, Tally
from solvers.problem.call_classes import Target
from solvers.problem.deployment import Deployment
from solvers.results import ROUNDING_MIN

MOST_KEPT = 1_000_000


class Placed(NamedTuple):
    """One pool's vehicles during one stretch."""

    pool: Pool
    sites: dict[str, Bools]
    posts: Posts
    moves: Moves | None


class Simulation:
    """Of `types`, which are whole pools, and if asked of the classes' targets that count no other type."""

    def __init__(
        self, stretches: Sequence[Stretch], deployment: Deployment, types: Collection[str], with_classes: bool = True
    ) -> None:
        self.stretches, self.deployment = stretches, deployment
        self.problem = problem = stretches[0].problem
        self.counts = [dict(zip(deployment.types, counts, strict=True)) for counts in deployment.by_period]
        self.targets: dict[Key, Target] = {
            (None, name): Target(vehicle=name, within_min=problem.vehicles[name].standard_min)
            for name in types
            if problem.has_load(name)
        }
        self.targets |= {
            (name, label): target
            for name, kind in problem.classes.items()
            for label, target in kind.targets.items()
            if with_classes and all(each in types and each not in deployment.unknown for each in kind.counted(target))
        }
        self._inside = {key: problem.demand.inside(target.districts) for key, target in self.targets.items()}
        most_kept = max(MOST_KEPT // problem.yardstick.replications, 1)
        self.tallies = {key: Tally(target, most_kept, self._overloaded(key)) for key, target in self.targets.items()}
        self.by_period = {name: [Ratio() for _ in stretches] for name in types}
        self.all_types = Ratio()
        """Calls at which the first unit of every needed type is in time."""
        self.moves = Ratio(0, np.inf)
        """By the compliance table, for each call of its type."""
        self.runs = dict.fromkeys(types, 0)
        self._busy_h = {name: np.zeros(len(problem.sites.ids)) for name in problem.vehicles}
        self._placed = [
            [self._place(pool, counts) for pool in stretch.pools if set(types) & set(pool.names)]
            for stretch, counts in zip(stretches, self.counts, strict=True)
        ]
        self._run(range(problem.yardstick.replications), list(types), list(self.targets))

    def run_until(self, name: str, runs: int) -> None:
        """Further runs for one type, which shares no calls with another. No other figure changes."""
        if runs > self.runs[name]:
            self._run(range(self.runs[name], runs), [name], [(None, name)])

    def answered(
        self, period: int, run: Run, types: Collection[str] | None = None
    ) -> Iterator[tuple[Placed, Work, Answers]]:
        needed = {unit.needed for batch in run.batches for unit in batch.units}
        for placed in self._placed[period]:
            pool = placed.pool
            if needed & set(pool.names) and (types is None or set(types) & set(pool.names)):
                yield placed, (work := pool.work(run)), pool.answer(placed.posts, work.jobs, placed.moves)

    def calls_per_day(self, key: Key) -> Floats:
        """[point]: the calls that a target counts, over the week."""
        problem, (name, label) = self.problem, key
        rates = [stretch.rates for stretch in self.stretches]
        calls = np.average(rates, axis=0, weights=[stretch.hours for stretch in self.stretches])
        calls = problem.counted_calls(label, calls) if name is None else calls * self.stretches[0].streams[name].share
        return np.asarray(calls * self._inside[key])

    def workload(self, name: str) -> Floats:
        """[site]: the busy share of one vehicle, over its hours of duty."""
        crews = self.problem.sites.crews.get(name)
        on_duty_h = sum(part.hours * counts[name] for part, counts in zip(self.stretches, self.counts, strict=True))
        duty = 1.0 if crews is None else crews.on_duty.mean(axis=1)
        return np.asarray((self._busy_h[name] / self.runs[name] / np.maximum(on_duty_h * duty, 1e-300)).clip(0, 1))

    def _place(self, pool: Pool, counts: Counts) -> Placed:
        name, table = self.deployment.compliance or ("", np.zeros(0, np.int64))
        if name not in pool.names or not counts[name].any():
            return Placed(pool, sites := pool.sites(counts), pool.posts(counts, sites), None)
        sites = pool.sites(counts, {name: np.asarray(table.any(axis=0))})
        return Placed(pool, sites, *following(pool.posts(counts, sites), pool.names.index(name), table[:, sites[name]]))

    def _overloaded(self, key: Key) -> bool:
        """At full load the waits grow too slowly for the runs to show. With classes the load is not known so well."""
        problem = self.problem
        if problem.classes or not problem.yardstick.queue or problem.yardstick.replay:
            return False
        names = [name for names in pools(problem) if key[1] in names for name in names]
        return any(
            sum(problem.load(name, stretch.calls_per_day).sum() for name in names if problem.has_load(name))
            >= sum(counts[name].sum() for name in names) * (1 - 1e-9)
            > 0
            for stretch, counts in zip(self.stretches, self.counts, strict=True)
        )

    def _run(self, numbers: range, types: list[str], keys: list[Key]) -> None:
        for period, stretch in enumerate(self.stretches):
            for number in numbers if stretch.share > 0 else ():
                self._count(period, number, types, keys)
        self.runs |= dict.fromkeys(types, numbers.stop)

    def _count(self, period: int, number: int, types: list[str], keys: list[Key]) -> None:
        stretch, settings = self.stretches[period], self.problem.yardstick
        run, units = stretch.replication(number), dict[tuple[str, int], Sent]()
        weight = stretch.share / max(int(run.calls.counted.sum()), 1)
        for placed, work, answers in self.answered(period, run, types):
            units.update(sent_units(placed.pool, placed.posts, work, answers))
            self._count_busy(stretch, placed, work, answers)
            if placed.moves is not None:
                self.moves.add(number, weight, answers.moves[work.weight > 0].sum(), 0)
        needs_any, late = np.zeros((2, len(run.calls.point)), dtype=bool)
        for key in keys:
            target = self.targets[key]
            for batch, numbers in bearing(key[0], target, run):
                sent = [units[batch.name, unit] for unit in numbers]
                minutes = stops_at(target, sent)
                counted = batch.timed & self._inside[key][batch.point] if target.districts else batch.timed
                waits = settings.queue and target.clock == "call"
                wait_min = np.minimum.reduce([unit.wait_min for unit in sent])[counted] if waits else None
                self.tallies[key].add(
                    number, weight, minutes[counted], wait_min, batch.point[counted], batch.minute[counted]
                )
                if key[0] is None:
                    in_time = minutes <= target.limit_min + ROUNDING_MIN
                    sums = np.count_nonzero(in_time & counted), np.count_nonzero(counted)
                    self.by_period[key[1]][period].add(number, weight, *sums)
                    if self.deployment.compliance and self.deployment.compliance[0] == key[1]:
                        self.moves.add(number, weight, 0, sums[1])
                    if run.shared:
                        needs_any[batch.call[counted]], late[batch.call[counted & ~in_time]] = True, True
        if number < settings.replications:
            among = needs_any & run.calls.counted
            self.all_types.add(number, weight, np.count_nonzero(among & ~late), np.count_nonzero(among))

    def _count_busy(self, stretch: Stretch, placed: Placed, work: Work, answers: Answers) -> None:
        posts = placed.posts
        with np.errstate(invalid="ignore"):
            shares = (answers.free_at - answers.sent_at) * work.weight
        by_vehicle = np.bincount(answers.vehicle + 1, shares, posts.first_vehicle[-1] + 1)[1:]
        by_post = np.bincount(home_posts(posts), by_vehicle, len(posts.kind))
        for kind, (name, sites) in enumerate(placed.sites.items()):
            self._busy_h[name][sites] += stretch.hours * by_post[posts.kind == kind]
