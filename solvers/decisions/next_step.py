"""The best next move, and the best next station, from any deployment."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from solvers.arrays import Ints
from solvers.decisions.site_values import LEAST_EXACT, NOTHING, SURROGATE_PAIRS
from solvers.evaluation.evaluator import Evaluator
from solvers.evaluation.share_objective import ShareInTime
from solvers.planning.options import Options
from solvers.planning.plan_limits import plan_limits
from solvers.problem.deployment import Deployment
from solvers.problem.limits import Limits
from solvers.problem.problem import Problem
from solvers.results import NEARLY_AS_GOOD
from solvers.search.candidate_moves import VARIETY, candidate_moves

WORK = 800
"""For each of three things: which vehicle to move, where to, and where to build."""


@dataclass(frozen=True)
class Step:
    vehicle: str
    origin: int | None
    """None for a vehicle that is added to the fleet."""
    site: int
    gain: float
    """In the share in time of all types' calls."""
    type_gain: float
    """In that of its own type's. Both are the evaluator's gains."""


@dataclass(frozen=True)
class Suggestions:
    """The best of each, and then the places that are nearly as good for that vehicle. Empty where nothing gains."""

    moves: tuple[Step, ...]
    stations: tuple[Step, ...]


class Adviser:
    """It remembers what it has worked out, so keep it for as long as the problem is the same."""

    def __init__(self, problem: Problem) -> None:
        self.names, self.evaluator = list(problem.vehicles), Evaluator(problem)
        self.limits = plan_limits(problem, self.names, Options(), [np.inf] * len(self.names))
        self.surrogates = {
            name: ShareInTime(self.evaluator, [name]).surrogate(SURROGATE_PAIRS) for name in self.evaluator.weights
        }

    def suggest(self, counts: Ints, vehicle: str | None = None) -> Suggestions:
        """`counts` [type, site] runs over all the problem's types. With `vehicle`, only that one is considered."""
        now = Deployment.of(self.evaluator.problem, self.names, counts)
        names = [name for name in self.surrogates if vehicle in (None, name)]
        moves, stations = list[Step](), list[Step]()
        for name in names:
            self.surrogates[name].learn(now[name][None])
            moves += self._steps(now, name, WORK / len(names), np.flatnonzero(now[name]).tolist())
            stations += self._steps(now, name, WORK / len(names), None)
        if moves and (best := max(moves, key=lambda step: step.gain)).origin is not None:
            moves += self._steps(now, best.vehicle, WORK, [best.origin])
        return Suggestions(_nearly_best(moves), _nearly_best(stations))

    def _steps(self, now: Deployment, name: str, work: float, origins: list[int] | None) -> list[Step]:
        """The search's best candidate moves of one vehicle from these sites, or without any, to a new station."""
        kind, row, adds = self.names.index(name), now[name][None], origins is None
        # A deployment that is made by hand may break a limit already, so only the site that is joined must have room.
        barred = ~self.limits.room(now.counts)[[kind]] | (adds & now.used)
        staying = self.limits.required & (now.counts.sum(axis=0) == row[0]) & now.used
        limits = Limits(row.sum(axis=1) + float(adds), np.full(1, np.inf), np.full(row.size, np.inf), staying)
        own = [site for site in origins or () if not self.limits.fixed[kind, site]]
        gains = self.surrogates[name].estimated_gains(row)[0].leaving(own)
        changes = (trial[0] - row[0] for trial in candidate_moves([gains], limits, row, barred=barred, variety=VARIETY))
        affordable = max(LEAST_EXACT, int(work / self.evaluator.work_of(now, name)))
        steps = []
        for change in islice((change for change in changes if change.max() == 1), affordable):
            after = now.changed(*((name, site, int(change[site])) for site in np.flatnonzero(change).tolist()))
            by_type, origin = self.evaluator.gains(now, after), None if adds else int(change.argmin())
            steps.append(Step(name, origin, int(change.argmax()), self.evaluator.weighted(by_type), by_type[name]))
        return steps


def _nearly_best(steps: list[Step]) -> tuple[Step, ...]:
    ranked = sorted(dict.fromkeys(steps), key=lambda step: -step.gain)
    return tuple(
        step
        for step in ranked
        if (step.vehicle, step.origin) == (ranked[0].vehicle, ranked[0].origin)
        and step.gain >= max(NEARLY_AS_GOOD * ranked[0].gain, NOTHING)
    )
