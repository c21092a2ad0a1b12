"""The best next move, and the best next station, from any deployment."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Bools, Ints
from solvers.decisions.site_values import LEAST_EXACT, NOTHING, SURROGATE_PAIRS
from solvers.evaluation.evaluator import Evaluator
from solvers.evaluation.surrogate.expected_cover import TypeSurrogate
from solvers.evaluation.surrogate.type_calls import TypeCalls
from solvers.planning.options import Options
from solvers.planning.plan_limits import plan_limits
from solvers.problem.deployment import Deployment
from solvers.problem.problem import Problem
from solvers.problem.type_weights import evaluated_types, type_weights
from solvers.results import NEARLY_AS_GOOD

WORK = 800
"""For each of three things: which vehicle to move, where to, and where to build."""
VARIETY = 0.02


@dataclass(frozen=True)
class Step:
    vehicle: str
    origin: int | None
    """None for a vehicle that is added to the fleet."""
    site: int
    gain: float
    """In the share in time of all types' calls."""
    type_gain: float
    """In that of its own type's. Both are the yardstick's figures."""


@dataclass(frozen=True)
class Suggestions:
    """The best of each, and then the places that are nearly as good for that vehicle. Empty where nothing gains."""

    moves: tuple[Step, ...]
    stations: tuple[Step, ...]


class Adviser:
    """It remembers what it has worked out, so keep it for as long as the problem is the same."""

    def __init__(self, problem: Problem) -> None:
        self.names, evaluated = list(problem.vehicles), evaluated_types(problem)
        self.limits = plan_limits(problem, self.names, Options(), [np.inf] * len(self.names))
        self.evaluator = Evaluator(problem)
        self.values = {
            name: TypeSurrogate(self.evaluator.calculated[name], TypeCalls.of(problem, name), 1.0, SURROGATE_PAIRS)
            for name in evaluated
        }
        self.weights = dict(zip(evaluated, type_weights(problem, evaluated).tolist(), strict=True)) if evaluated else {}

    def suggest(self, counts: Ints, vehicle: str | None = None) -> Suggestions:
        """`counts` [type, site] runs over all the problem's types. With `vehicle`, only that one is considered."""
        names = [name for name in self.values if vehicle in (None, name)]
        for name in names:
            self.values[name].learn(counts[self.names.index(name)], 1.0)
        moves = [step for name in names for step in self._moves(counts, name, WORK / len(names))]
        if moves:
            best = max(moves, key=lambda step: step.gain)
            moves += self._moves(counts, best.vehicle, WORK, best.origin)
        stations = [step for name in names for step in self._stations(counts, name, WORK / len(names))]
        return Suggestions(_nearly_best(moves), _nearly_best(stations))

    def _moves(self, counts: Ints, name: str, work: float, origin: int | None = None) -> list[Step]:
        kind, values = self.names.index(name), self.values[name]
        estimated_gains = values.estimated_gains(counts[kind])
        estimates = np.full(estimated_gains.move.shape, -np.inf)
        for station, leave in enumerate(estimated_gains.stations.tolist()):
            if origin in (None, leave):
                estimates[station] = np.where(self._may_go(counts, kind, leave), estimated_gains.move[station], -np.inf)
        if estimates.size:
            # Places side by side are alike, so each vehicle's later ones give way to the first of the others.
            estimates -= np.argsort(np.argsort(-estimates, axis=1), axis=1) * VARIETY * estimated_gains.lose.mean()
        chosen = np.argsort(-estimates, axis=None, kind="stable")[: self._affordable(counts, name, work)]
        pairs = [divmod(int(at), len(counts[kind])) for at in chosen if estimates.flat[at] > -np.inf]
        return [self._step(counts, name, int(estimated_gains.stations[station]), site) for station, site in pairs]

    def _may_go(self, counts: Ints, kind: int, leave: int) -> Bools:
        limits, without = self.limits, counts.copy()
        without[kind, leave] -= 1
        stays = without[kind, leave] < limits.fixed[kind, leave] or (
            limits.required[leave] and not without[:, leave].any()
        )
        return np.asarray(limits.room(without)[kind] & (np.arange(counts.shape[1]) != leave) & (not stays))

    def _stations(self, counts: Ints, name: str, work: float) -> list[Step]:
        kind, values = self.names.index(name), self.values[name]
        sites = np.flatnonzero(self.limits.room(counts)[kind] & ~counts.any(axis=0))
        by_estimate = sites[np.argsort(-values.gains(counts[kind])[sites], kind="stable")]
        return [
            self._step(counts, name, None, site)
            for site in by_estimate[: self._affordable(counts, name, work)].tolist()
        ]

    def _step(self, counts: Ints, name: str, origin: int | None, site: int) -> Step:
        before, leaving = self._deployment(counts), [] if origin is None else [(name, origin, -1)]
        gains = self.evaluator.gains(before, before.changed((name, site, 1), *leaving))
        return Step(name, origin, site, self.evaluator.weighted(gains), gains[name])

    def _deployment(self, counts: Ints) -> Deployment:
        return Deployment.of(self.evaluator.problem, self.names, counts)

    def _affordable(self, counts: Ints, name: str, work: float) -> int:
        return max(LEAST_EXACT, int(work / self.evaluator.work_of(self._deployment(counts), name)))


def _nearly_best(steps: list[Step]) -> tuple[Step, ...]:
    ranked = sorted(dict.fromkeys(steps), key=lambda step: -step.gain)
    return tuple(
        step
        for step in ranked
        if (step.vehicle, step.origin) == (ranked[0].vehicle, ranked[0].origin)
        and step.gain >= max(NEARLY_AS_GOOD * ranked[0].gain, NOTHING)
    )
