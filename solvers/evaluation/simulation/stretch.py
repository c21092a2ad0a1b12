"""The calls of the whole week, or of one period of it. Every deployment meets the same ones."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from solvers.arrays import Floats
from solvers.evaluation.simulation.batches import Draws, Run
from solvers.evaluation.simulation.pool import Pool, pools
from solvers.problem.problem import Problem
from solvers.problem.sites import WEEK_HOURS
from solvers.results import Period

FEWEST_CALLS = 100
MOST_KEPT_CALLS = 500_000
"""So many drawn calls are kept for the next deployment. The rest are drawn again, and come out the same."""


@dataclass(frozen=True, eq=False)
class Stretch(Draws):
    number: int = 0
    share: float = 1.0
    """Of all calls."""
    hours: float = WEEK_HOURS
    _kept: dict[int, Run] = field(default_factory=dict)

    @cached_property
    def pools(self) -> list[Pool]:
        return [Pool(self.problem, names, self.speed_factor) for names in pools(self.problem)]

    def replication(self, number: int) -> Run:
        run = self._kept.get(number) or self.run(self.number, number)
        if (number + 1) * len(run.calls.point) <= MOST_KEPT_CALLS * self.share:
            self._kept[number] = run
        return run


def stretches(
    study: Problem, periods: Sequence[Period] = (), serves_as: Sequence[tuple[str, str]] = ()
) -> list[Stretch]:
    """One for each period, or one for the week. `serves_as` has a deployment's own substitute units."""
    problem, settings = with_substitutes(study, serves_as), study.yardstick
    if not periods:
        return [Stretch(problem, settings.calls, study=study)]
    rates = np.asarray(problem.demand.calls_per_day)
    calls: list[Floats] = [rates if period.call_factor is None else rates * period.call_factor for period in periods]
    hours = np.array([period.hours for period in periods], dtype=float)
    volume = hours * [own.sum() for own in calls]
    shares = volume / volume.sum() if volume.any() else hours / hours.sum()
    found = []
    for number, (period, own, share) in enumerate(zip(periods, calls, shares.tolist(), strict=True)):
        counted = max(FEWEST_CALLS, round(settings.calls * share))
        found.append(Stretch(problem, counted, own, period.speed_factor, study, number, share, period.hours))
    return found


def with_substitutes(problem: Problem, serves_as: Sequence[tuple[str, str]]) -> Problem:
    if not serves_as:
        return problem
    further = {name: [other for vehicle, other in serves_as if vehicle == name] for name in problem.vehicles}
    vehicles = {
        name: kind.model_copy(update={"serves_as": (*kind.serves_as, *further[name])})
        for name, kind in problem.vehicles.items()
    }
    return replace(problem, vehicles=vehicles)
