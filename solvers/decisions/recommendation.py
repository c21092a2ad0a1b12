"""Every plan and step of a trade-off curve beside today, and the least change that comes near the best of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.evaluation.hypercube.fleet import Fleet
from solvers.problem.change import Change
from solvers.problem.problem import Problem
from solvers.problem.type_weights import evaluated_types, type_weights
from solvers.results import ROUNDING_MIN, Losers, Option, ScoredPlan

MARGIN = 0.005
SLOWER_MIN = 0.5
DISTRICT_LOSS = 0.001


@dataclass(frozen=True)
class Comparison:
    problem: Problem
    today: ScoredPlan | None

    @cached_property
    def by_calls(self) -> bool:
        return bool(evaluated_types(self.problem))

    def option(self, name: str, point: int | None, scored: ScoredPlan) -> Option | None:
        """None for a plan without one deployment for all hours."""
        plan, names = scored.plan, list(self.problem.vehicles)
        if plan.counts is None or plan.periods or plan.compliance is not None:
            return None
        before, after = self._before, self._before.copy()
        after[[names.index(kind) for kind in plan.types]] = plan.counts
        none = np.zeros(after.shape[1], dtype=bool)
        moved = Change(before, none, none, np.zeros(len(none))).moves(after)
        growth = after.sum(axis=1) - before.sum(axis=1)
        in_time = self._in_time(scored, after)
        return Option(
            plan=name,
            point=point,
            in_time=in_time,
            gain=None if self.today is None else in_time - self._in_time(self.today, before),
            moved=moved,
            added=int(growth.clip(0).sum()),
            removed=int(-growth.clip(max=0).sum()),
            opened=tuple(np.flatnonzero(after.any(axis=0) & ~before.any(axis=0)).tolist()),
            closed=tuple(np.flatnonzero(before.any(axis=0) & ~after.any(axis=0)).tolist()),
            losers={} if self.today is None else {kind: self._losers(scored, kind, after) for kind in plan.types},
            larger_fleet=bool((after.sum(axis=1) > self._fleet).any()),
        )

    @cached_property
    def _before(self) -> Ints:
        """[type, site]: today, over all the study's types."""
        names = list(self.problem.vehicles)
        counts = self.problem.today(names)
        if self.today is not None and self.today.plan.counts is not None:
            counts[[names.index(kind) for kind in self.today.plan.types]] = self.today.plan.counts
        return counts

    @cached_property
    def _fleet(self) -> Floats:
        """[type]: the vehicles that the study has: its `count` and the neighbours', or today's where they are more."""
        fixed = self._before[:, self.problem.sites.fixed].sum(axis=1)
        stated = [kind.count or 0 for kind in self.problem.vehicles.values()]
        return np.asarray(np.maximum(stated + fixed, self._before.sum(axis=1)), dtype=float)

    def _in_time(self, scored: ScoredPlan, counts: Ints) -> float:
        problem, rows = self.problem, dict(zip(self.problem.vehicles, counts, strict=True))
        if self.by_calls:
            evaluated = evaluated_types(problem)
            return float(
                type_weights(problem, evaluated) @ [self._share(scored, name, rows[name]) for name in evaluated]
            )
        limits = {name: kind.standard_min + ROUNDING_MIN for name, kind in problem.vehicles.items()}
        near = [self._first_min(name, row) <= limits[name] for name, row in rows.items()]
        return float(np.mean(near, axis=0) @ self._people)

    def _share(self, scored: ScoredPlan, name: str, counts: Ints) -> float:
        """A type that the plan does not place has today's figure."""
        for source in (scored, self.today):
            if source is not None and source.evaluation is not None and name in source.evaluation.types:
                return source.evaluation.types[name].expected_coverage
        return Fleet(self.problem, name, counts, self.problem.yardstick).expected_coverage

    def _first_min(self, name: str, counts: Ints) -> Floats:
        """[point]: the delay and the typical drive from the station that is asked first."""
        staffed = self.problem.of_sites(counts > 0)
        return np.asarray((staffed.mean_min(name) + staffed.delays(name)[:, None]).min(axis=0, initial=np.inf))

    @cached_property
    def _people(self) -> Floats:
        weight = self.problem.demand.weight
        return weight / max(float(weight.sum()), 1e-300)

    def _losers(self, scored: ScoredPlan, name: str, after: Ints) -> Losers:
        kind = list(self.problem.vehicles).index(name)
        was, will_be = self._first_min(name, self._before[kind]), self._first_min(name, after[kind])
        slower, faster = will_be > was + SLOWER_MIN, was > will_be + SLOWER_MIN
        reached = slower & np.isfinite(will_be) & (self._people > 0)
        longer = np.average(will_be[reached] - was[reached], weights=self._people[reached]) if reached.any() else 0.0
        old, new = _districts(self.today, name), _districts(scored, name)
        changes = sorted((new[district] - old[district], district) for district in new if district in old)
        return Losers(
            slower_share=float(self._people[slower].sum()),
            faster_share=float(self._people[faster].sum()),
            slower_min=float(longer),
            districts={district: change for change, district in changes if change < -DISTRICT_LOSS},
        )


def _districts(scored: ScoredPlan | None, name: str) -> dict[str, float]:
    if scored is None or scored.evaluation is None or name not in scored.evaluation.types:
        return {}
    return {district: row["expected_coverage"] for district, row in scored.evaluation.types[name].districts.items()}


def choose(options: Sequence[Option], today: str | None) -> tuple[Option, Option]:
    """The least change within the margin of the best, and that best. Of equals, today's plan and then the earlier.

    More vehicles nearly always gain, so plans that need them are ranked only where the study has no other but today's.
    """
    ranked = [option for option in options if not option.larger_fleet]
    if all(option.plan == today for option in ranked):
        ranked = list(options)
    best = max(ranked, key=lambda option: round(option.in_time, 9))

    def effort(option: Option) -> tuple[float, ...]:
        vehicles = option.moved + option.added + option.removed
        return len(option.opened), vehicles, len(option.closed), option.plan != today, -round(option.in_time, 9)

    return min((option for option in ranked if option.in_time >= best.in_time - MARGIN), key=effort), best
