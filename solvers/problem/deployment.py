"""The whole service: every vehicle's type, site and hours, and the rules by which vehicles move and are sent."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.arrays import Bools, Ints
from solvers.problem.problem import Problem
from solvers.results import Period, Plan


@dataclass(frozen=True, eq=False)
class Deployment:
    """Arrays run [type, site], over all of a problem's types. A change makes another.

    A vehicle is on duty during its period, or all week without periods, within the hours that its site is crewed.
    """

    types: tuple[str, ...]
    counts: Ints
    """With periods, the busiest period's."""
    periods: tuple[Period, ...] = ()
    compliance: tuple[str, Ints] | None = None
    """A type, and the table [free vehicles - 1, site] by which it moves. Without one, each vehicle keeps its site."""
    serves_as: tuple[tuple[str, str], ...] = ()
    """Pairs of a type and another whose calls it answers, beyond those of the study."""
    unknown: tuple[str, ...] = ()
    """The types that neither a plan nor today's sites place. They have no vehicles."""

    @staticmethod
    def of(
        problem: Problem,
        types: Sequence[str] = (),
        counts: Ints | None = None,
        serves_as: Mapping[str, Sequence[str]] | None = None,
    ) -> "Deployment":
        """These types at `counts`, and the others as they are today. `serves_as` counts only with classes of call."""
        names = tuple(problem.vehicles)
        whole = problem.today(names)
        if counts is not None:
            whole[[names.index(name) for name in types]] = counts
        pairs = {(name, other) for name, others in (serves_as or {}).items() for other in others if problem.classes}
        unknown = tuple(name for name in names if name not in (*types, *problem.sites.today))
        return Deployment(names, whole, serves_as=tuple(sorted(pairs)), unknown=unknown)

    @staticmethod
    def of_plan(problem: Problem, plan: Plan) -> "Deployment":
        assert plan.counts is not None, "a plan that was not found has no deployment"
        if plan.start:
            problem = replace(problem, sites=replace(problem.sites, today=plan.start))
        return replace(
            Deployment.of(problem, plan.types, plan.counts, plan.serves_as),
            periods=tuple(
                replace(at, counts=Deployment.of(problem, plan.types, at.counts).counts) for at in plan.periods
            ),
            compliance=None if plan.compliance is None else (plan.types[0], plan.compliance),
        )

    def __getitem__(self, name: str) -> Ints:
        """[site]: the vehicles of one type."""
        return np.asarray(self.counts[self.types.index(name)])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Deployment) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @cached_property
    def _key(self) -> Hashable:
        """Short, since few sites hold a vehicle, and the same however many empty sites there are."""
        rule = self.compliance and (self.compliance[0], _held(self.compliance[1]))
        periods = [(at.hours, at.speed_factor, np.asarray(at.call_factor, float).tobytes()) for at in self.periods]
        return tuple(map(_held, self.by_period)), tuple(periods), rule, self.serves_as

    @property
    def by_period(self) -> list[Ints]:
        """Without periods, the week is the only one."""
        return [period.counts for period in self.periods] or [self.counts]

    @property
    def stations(self) -> list[int]:
        return list(np.flatnonzero(self.used).tolist())

    def at(self, site: int) -> tuple[int, ...]:
        """[type]. A site past the last is a new one, and empty."""
        return tuple(self.counts[:, site].tolist()) if site < self.counts.shape[1] else (0,) * len(self.types)

    @property
    def used(self) -> Bools:
        """[site]: where a vehicle stands at any time."""
        rows = [*self.by_period, *(self.compliance or ())[1:]]
        return np.asarray(np.vstack(rows).any(axis=0))

    def stationary(self) -> "Deployment":
        return replace(self, compliance=None)

    def of_type(self, *names: str) -> "Deployment":
        """With the vehicles of these types alone, each at its site."""
        rows = np.isin(self.types, names)[:, None]
        periods = tuple(replace(period, counts=period.counts * rows) for period in self.periods)
        serves_as = tuple(pair for pair in self.serves_as if not set(names).isdisjoint(pair))
        return Deployment(self.types, self.counts * rows, periods, None, serves_as)

    def of_sites(self, sites: Sequence[int]) -> "Deployment":
        """For a problem with these sites alone, all week."""
        counts = np.array([self.at(site) for site in sites], dtype=np.int64).reshape(-1, len(self.types)).T.copy()
        return Deployment(self.types, counts, serves_as=self.serves_as, unknown=self.unknown)

    def during(self, periods: Sequence[Period]) -> "Deployment":
        """These vehicles in each of another deployment's periods, so that both meet the same calls and speeds."""
        return replace(self, periods=tuple(replace(period, counts=self.counts) for period in periods))

    def changed(self, *changes: tuple[str, int, int]) -> "Deployment":
        """With so many more vehicles of a type at a site, for each (type, site, number), all week."""
        last = max((site for _, site, _ in changes), default=0)
        counts = np.pad(self.counts, ((0, 0), (0, max(0, last + 1 - self.counts.shape[1]))))
        for name, site, more in changes:
            counts[self.types.index(name), site] += more
        unknown = tuple(name for name in self.unknown if not counts[self.types.index(name)].any())
        return Deployment(self.types, counts, serves_as=self.serves_as, unknown=unknown)

    def closed(self, site: int, moved_to: int | None = None) -> "Deployment":
        """Without the vehicles of a site, or with them at another."""
        held = list(zip(self.types, self.at(site), strict=True))
        arriving = [] if moved_to is None else [(name, moved_to, count) for name, count in held]
        return self.changed(*((name, site, -count) for name, count in held), *arriving)


def _held(counts: Ints) -> bytes:
    return np.append(np.argwhere(counts), counts[counts != 0]).tobytes()
