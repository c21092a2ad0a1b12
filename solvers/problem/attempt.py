"""One attempt at a plan: its settings, its clock, and what it found."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from solvers.arrays import Ints
from solvers.problem.precision import same
from solvers.problem.settings import Method, SolverSettings
from solvers.results import Period, ScenarioOptima

Progress = Callable[[float | None, float | None], None]
"""Told the best objective and the bound so far."""


class OutOfTime(Exception):
    """A formulation cannot be built in the time, or the memory, that there is."""


@dataclass(frozen=True)
class Attempt:
    settings: SolverSettings = field(default_factory=SolverSettings)
    started: float = field(default_factory=time.monotonic)
    progress: Progress = lambda objective, bound: None
    optima: ScenarioOptima | None = None
    """The scenario optima of a regret model, where they are known already."""
    mishaps: list[str] = field(default_factory=list)
    """What went wrong on the way, for the plan's warnings. The parts of an attempt share one list."""
    cut_short: set[float] = field(default_factory=set)
    """Its parts that ran out of time, by when they started. They share this too."""

    @property
    def seconds_left(self) -> float:
        """Whoever is told that there are none stops early, so that is noted."""
        if (left := self.started + self.settings.time_limit_s - time.monotonic()) <= 0:
            self.cut_short.add(self.started)
        return max(0.0, left)

    def within(self, seconds: float) -> "Attempt":
        """The same attempt, to end in so many seconds at the latest."""
        now = time.monotonic()
        return replace(self._with(time_limit_s=min(seconds, self.seconds_left)), started=now)

    def share(self, share: float) -> "Attempt":
        """The same attempt, with a share of the time that is left."""
        return self.within(share * self.seconds_left)

    def using(self, method: Method) -> "Attempt":
        return self._with(method=method)

    def exactly(self) -> "Attempt":
        return self._with(gap=0.0)

    def quiet(self) -> "Attempt":
        """For a solve whose objective is not the plan's."""
        return replace(self, progress=lambda objective, bound: None)

    def close_enough(self, objective: float | None, bound: float | None) -> bool:
        if objective is None or bound is None:
            return False
        return same(objective, bound) or abs(bound - objective) <= self.settings.gap * abs(objective)

    def _with(self, **settings: object) -> "Attempt":
        return replace(self, settings=self.settings.model_copy(update=settings))


@dataclass(frozen=True)
class Outcome:
    """What a search found, before rescoring, tie-breaking and placing the spare vehicles."""

    counts: Ints | None
    bound: float | None = None
    """Valid for the model's own objective. The plan is optimal only if this meets the score."""
    infeasible: bool = False
    """Proven, not merely none found."""
    periods: tuple[Period, ...] = ()
    compliance: Ints | None = None
    reason: str | None = None
    """Why it is infeasible, or why nothing was found."""
    second_proven: bool = True
    """False where a second goal may not be at its best."""
    settled: bool = False
    """True where the model has made a sound start and has itself broken its ties by the share of calls in time."""
    break_ties: Callable[[Ints, Attempt], Ints] | None = None
    """From an optimal deployment to the cheapest of its equals, and of those the nearest to today's."""
