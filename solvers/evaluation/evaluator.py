"""The one evaluator: every figure of a deployment, and every difference between two, comes from here."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property, lru_cache

import numpy as np

from solvers.evaluation.deployment_figures import DeploymentFigures
from solvers.evaluation.hypercube.calculated_share import CalculatedShare
from solvers.evaluation.hypercube.doubts import has_no_formula
from solvers.evaluation.resampling.type_draws import TypeDraws, type_draws
from solvers.evaluation.simulation.pool import pools
from solvers.evaluation.simulation.stretch import stretches, with_substitutes
from solvers.evaluation.simulation.tally import Estimate, paired_difference
from solvers.problem.deployment import Deployment
from solvers.problem.problem import Problem
from solvers.results import Evaluation, Paired, Share, TypeEvaluation

WORK_A_JOB = 1e-3
"""Of simulating one unit that is sent, in the search's units of work."""
ROUNDS_IN_DOUBT = 3
"""About so many times its runs does the simulation take to check a hypercube model that is in doubt."""


class Evaluator:
    """It remembers what it has worked out, so keep it for as long as the problem is the same."""

    def __init__(self, problem: Problem) -> None:
        self.problem, names = problem, list(filter(problem.has_load, problem.vehicles))
        self.weights = dict(zip(names, problem.type_weights(names).tolist(), strict=True)) if names else {}
        """For the types with call data: how much each counts in the share of all calls in time."""
        self.calculated = {name: CalculatedShare(problem, name) for name in names}
        """The hypercube model alone. It is quick, and leads the search."""
        self._week = lru_cache(2)(lambda serves_as: stretches(problem, (), serves_as))
        self._pools = lru_cache(None)(lambda serves_as: pools(with_substitutes(problem, serves_as)))
        self._shares: dict[Hashable, Share] = {}
        self._simulated: dict[Hashable, TypeEvaluation] = {}

    def evaluate(self, deployment: Deployment, types: Sequence[str] | None = None, check: bool = True) -> Evaluation:
        """All figures of the types that `affected` gives, and of the classes' targets.

        Without `check`, the simulation runs only for what nothing else can tell.
        """
        if not (names := self.affected(deployment, deployment.types if types is None else types)):
            return Evaluation({})
        evaluation = self.figures(deployment, names, in_full=True).evaluation(names, check)
        self.remember(deployment, evaluation.shares)
        return evaluation

    def affected(self, deployment: Deployment, types: Sequence[str]) -> list[str]:
        """Of the types with call data: these, and the others that share their calls."""
        sharing = {name for each in types for name in self.pool(deployment, each) if name not in deployment.unknown}
        return [name for name in dict.fromkeys([*types, *self.weights]) if name in self.weights and name in sharing]

    def pool(self, deployment: Deployment, name: str) -> tuple[str, ...]:
        """The types whose vehicles bear on this one's figures."""
        return next(names for names in self._pools(deployment.serves_as) if name in names)

    def figures(self, deployment: Deployment, types: Sequence[str], in_full: bool = False) -> DeploymentFigures:
        """Only `in_full` are there response curves, districts' times and the classes' targets."""
        whole = dict.fromkeys(name for each in types for name in self.pool(deployment, each))
        periods, serves_as = deployment.periods, deployment.serves_as
        calls = stretches(self.problem, periods, serves_as) if periods else self._week(serves_as)
        return DeploymentFigures(calls, deployment, list(whole), in_full)

    def share(self, deployment: Deployment, name: str, runs: int = 0) -> Share:
        """A type's `expected_coverage`, as `evaluate` gives it; or its figure from so many runs of the simulation."""
        key = self._key(deployment, name)
        if (known := self._shares.get((key, 0))) and runs in (0, known.runs):
            return known
        if not (runs or deployment.periods or self.needs_simulation(deployment, name)):
            return Share(self.calculated[name].value(deployment[name]))
        if (key, runs) not in self._shares:
            figures = self.figures(deployment, [name])
            # One simulation serves the whole pool.
            for each in [name] if runs else self.weights.keys() & figures.types:
                self._shares[self._key(deployment, each), runs] = figures.share(each, runs)
        return self._shares[key, runs]

    def needs_simulation(self, deployment: Deployment, name: str) -> bool:
        """Whether a type's share for the week takes the simulation, in place of the hypercube model or to check it."""
        no_formula = len(self.pool(deployment, name)) > 1 or has_no_formula(self.problem, name)
        return self.problem.yardstick.simulation and (no_formula or self.calculated[name].in_doubt(deployment[name]))

    def shares(self, deployment: Deployment) -> dict[str, Share]:
        return {name: self.share(deployment, name) for name in self.weights}

    def in_time(self, deployment: Deployment) -> float:
        """The mean of the types' shares, weighted by their calls."""
        return self.weighted({name: share.value for name, share in self.shares(deployment).items()})

    def weighted(self, by_type: Mapping[str, float]) -> float:
        return float(np.dot([self.weights[name] for name in by_type], list(by_type.values())))

    def gains(self, before: Deployment, after: Deployment, types: Iterable[str] | None = None) -> dict[str, float]:
        found = self.differences(before, after, self.weights if types is None else types)
        return {name: each.value for name, each in found.items()}

    def differences(self, before: Deployment, after: Deployment, types: Iterable[str]) -> dict[str, Estimate]:
        """For each type. If either share is simulated, both are, on the same calls and for as many runs."""
        before, gains = before.during(after.periods), dict.fromkeys(types, Estimate(0.0, (0.0, 0.0)))
        for name in gains:
            if self._key(before, name) != self._key(after, name):
                runs = max(self.share(each, name).runs for each in (before, after))
                gains[name] = paired_difference(*(self.share(each, name, runs) for each in (before, after)))
        return gains

    def gain(self, before: Deployment, after: Deployment) -> float:
        """In the share of all calls in time."""
        return self.weighted(self.gains(before, after))

    def paired(
        self, name: str, before: Deployment, after: Deployment, was: TypeEvaluation, will_be: TypeEvaluation
    ) -> Paired:
        """One type's figures for two deployments, made alike as `gains` makes the shares."""
        if after.periods:
            before = before.during(after.periods)
            was = self.evaluate(before, [name], check=False).types[name]
        runs = max(was.share.runs, will_be.share.runs)

        def alike(deployment: Deployment, figures: TypeEvaluation) -> TypeEvaluation:
            return figures if figures.share.runs == runs else self.simulated(deployment, name, runs)

        return Paired(alike(before, was), alike(after, will_be))

    def simulated(self, deployment: Deployment, name: str, runs: int) -> TypeEvaluation:
        """One type's figures from so many runs."""
        if (key := (self._key(deployment, name), runs)) not in self._simulated:
            self._simulated[key] = self.figures(deployment, [name]).simulated(name, runs)
            self._shares[key] = self._simulated[key].share
        return self._simulated[key]

    @cached_property
    def draws(self) -> dict[str, TypeDraws]:
        """Of the log, for the types with call data; for all types where none has any."""
        return type_draws(self.problem, list(self.weights or self.problem.vehicles))

    def remember(self, deployment: Deployment, shares: Mapping[str, Share]) -> None:
        """Shares that an evaluator of the same problem has found, perhaps in another job."""
        self._shares |= {(self._key(deployment, name), 0): share for name, share in shares.items()}

    def work_of(self, deployment: Deployment, name: str) -> float:
        """About what a type's share takes for a deployment like this one, with one more station."""
        self.calculated[name].value(deployment[name])
        work = self.calculated[name].work_of(np.append(deployment[name], 1))
        if self.needs_simulation(deployment, name):
            pool, run = self.pool(deployment, name), self._week(deployment.serves_as)[0].replication(0)
            jobs = sum(len(batch.call) for batch in run.batches for unit in batch.units if unit.needed in pool)
            rounds = 1 if len(pool) > 1 or has_no_formula(self.problem, name) else ROUNDS_IN_DOUBT
            work += WORK_A_JOB * jobs * rounds * self.problem.yardstick.replications
        return work

    def _key(self, deployment: Deployment, name: str) -> Hashable:
        """All that a type's figures depend on."""
        return name, deployment.of_type(*self.pool(deployment, name))
