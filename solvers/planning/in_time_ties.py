"""Among deployments that are as good by the model's own goals, and no dearer: the most calls reached in time.

Where there are few deployments, all are tried. Otherwise vehicles move one at a time, for a set amount of work, so that
every run ends in the same place.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.planning.model import Model
from solvers.planning.spare import BUSY_RANGE
from solvers.problem.attempt import Attempt
from solvers.problem.precision import no_worse
from solvers.search.enumeration import deployments, deployments_at_most
from solvers.search.guides import Guide, added, by_vehicles_in_reach

LEAST_GAIN = 1e-6
"""Of the calls. No vehicle is moved for less."""
MOST_LISTED = 400
WORK_TIMES_SIZE, LEAST_WORK, MOST_WORK = 2e9, 200, 20_000
"""Checks against the model's goals. The size is points times staffed sites."""
EVALUATING = 20
"""The work of one figure from the yardstick."""
ALL_SITES, LIKELY_SITES, EVALUATED_SITES = 25, 12, 3
"""Among few sites a vehicle tries each. Else it tries some likely ones and some near ones, and a few are evaluated."""
MOST_PAIRS = 2_000_000
CHANCES = {0.1: 0.3, 0.5: 0.4, 0.9: 0.25, 0.99: 0.05}
"""The rough figure counts the vehicles that are in time with each of these chances, at these weights."""


def settle_by_share_in_time(model: Model[Any], counts: Ints, todays: Sequence[Ints], attempt: Attempt) -> Ints:
    """`todays` are today's deployment and its like. No type ends worse than in one of them that is as good."""
    if not any(map(model.problem.has_load, model.types)):
        return counts
    ties = _Ties(model, counts, attempt)
    for today in todays:
        if not np.array_equal(today, ties.best) and ties.accept(today):
            ties.floor = np.maximum(ties.floor, ties.figures(today) - 1e-12)
            if ties.merit(today) >= ties.merit(ties.best) - LEAST_GAIN / 2:
                ties.best = today
    if deployments_at_most(model.limits) <= MOST_LISTED:
        ties.try_all()
    else:
        ties.move_vehicles()
    return ties.best


class _Ties:
    def __init__(self, model: Model[Any], counts: Ints, attempt: Attempt) -> None:
        self.model, self.problem, self.limits, self.attempt = model, model.problem, model.limits, attempt
        self.best, self._as_good = counts, model.as_good_as(counts)
        self._spent, self._vehicles = model.limits.spent(counts), counts.sum(axis=1)
        self.kinds = [kind for kind, name in enumerate(model.types) if self.problem.has_load(name)]
        calls = np.array([self.problem.calls(model.types[kind]).sum() for kind in self.kinds])
        self.shares = calls / calls.sum() if calls.any() else np.full(len(calls), 1 / len(calls))
        self.floor = np.zeros(len(calls))
        size = len(self.problem.demand.ids) * max(1, int(np.count_nonzero(counts)))
        self.work = float(np.clip(WORK_TIMES_SIZE / size, LEAST_WORK, MOST_WORK))
        self._known: dict[tuple[int, bytes], float] = {}

    @property
    def over(self) -> bool:
        return self.work <= 0 or not self.attempt.seconds_left

    def accept(self, counts: Ints) -> bool:
        self.work -= 1
        return no_worse(self.limits.spent(counts), self._spent, maximise=False) and self._as_good(counts)

    def figures(self, counts: Ints) -> Floats:
        """[type with calls]: its expected coverage."""
        from solvers.evaluation.hypercube.fleet import Fleet

        for kind in self.kinds:
            if (key := (kind, counts[kind].tobytes())) not in self._known:
                fleet = Fleet(self.problem, self.model.types[kind], counts[kind], self.problem.yardstick)
                self._known[key], self.work = fleet.expected_coverage, self.work - EVALUATING
        return np.array([self._known[kind, counts[kind].tobytes()] for kind in self.kinds])

    def merit(self, counts: Ints) -> float:
        figures = self.figures(counts)
        return float(self.shares @ figures) if (figures >= self.floor).all() else -np.inf

    def offer(self, counts: Ints) -> None:
        if self.merit(counts) > self.merit(self.best) + LEAST_GAIN:
            self.best = counts

    def try_all(self) -> None:
        first, today = self.best, self.problem.today(self.model.types)
        fleets = (counts.copy() for counts in deployments(self.limits) if counts.sum() == self._vehicles.sum())
        for counts in sorted(fleets, key=lambda counts: int(np.abs(counts - today).sum())):
            if not self.over and not np.array_equal(counts, first) and self.accept(counts):
                self.offer(counts)

    def move_vehicles(self) -> None:
        before = None
        while self.best is not before:
            before = self.best
            for kinds, origin in self._movers():
                if self.over:
                    return
                trials = filter(self.accept, self._moves(kinds, origin))
                evaluated = ALL_SITES if self.best.shape[1] <= ALL_SITES else EVALUATED_SITES
                for _, counts in zip(range(evaluated), trials, strict=False):
                    self.offer(counts)

    def _movers(self) -> list[tuple[int | None, int]]:
        """(type, site) for one vehicle, the fullest sites first; then (None, site) for a whole station."""
        own = self.best - self.limits.fixed
        cells = [(kind, int(site)) for kind in self.kinds for site in np.flatnonzero(own[kind])]
        few_sites = self.limits.max_sites < np.inf or self.limits.change is not None or self.model.ignores_fleet
        stations = np.flatnonzero((own.sum(axis=0) > 1) & (few_sites or len(own) > 1)).tolist()
        return [*sorted(cells, key=lambda cell: -own[cell]), *((None, site) for site in stations)]

    def _moves(self, kind: int | None, origin: int) -> Iterator[Ints]:
        moved = (
            self.best[:, origin]
            if kind is None
            else (np.arange(len(self.best)) == kind) * self.best[:, origin].clip(0, 1)
        )
        rest = self.best.copy()
        rest[:, origin] -= moved
        if not moved.any():
            return
        allowed = np.asarray(~self.best.any(axis=0)) if kind is None else self.limits.completing(rest)[kind]
        allowed[origin] = False
        sites = np.flatnonzero(allowed)
        if len(allowed) > ALL_SITES:
            gains, times = moved @ self._rough(rest), self.problem.times.mean_min
            sites = sites[gains[sites] > 0.98 * gains[origin]]
            likely = sites[np.argsort(-gains[sites], kind="stable")[:LIKELY_SITES]]
            near = sites[np.argsort(times[sites, times[origin].argmin()], kind="stable")[:LIKELY_SITES]]
            sites = np.union1d(likely, near)
            sites = sites[np.argsort(-gains[sites], kind="stable")]
        for site in sites:
            if self.over:
                return
            trial = rest.copy()
            trial[:, site] += moved
            yield trial

    @cached_property
    def _rough(self) -> Guide:
        """Expected cover with vehicles that are busy independently, on a sample of the points."""
        times, guides = self.problem.times, []
        some = slice(None, None, 1 + times.mean_min.size // MOST_PAIRS)
        sampled = replace(self.problem, times=times.of_points(some))
        for kind in self.kinds:
            name, vehicles = self.model.types[kind], max(1, self._vehicles[kind])
            busy = np.clip(self.problem.load(name).sum() / vehicles, *BUSY_RANGE)
            chance, calls = sampled.chance_in_time(name), self.problem.calls(name)[some]
            worth = 1 - busy ** np.arange(min(vehicles, 20) + 1)
            top = chance.max(initial=0)
            guides += [
                by_vehicles_in_reach(chance > top * at, part * calls, worth, kind) for at, part in CHANCES.items()
            ]
        return added(*guides)
