"""The 95% interval of a difference between two deployments, from the log's sampling and the simulation's.

Both deployments meet the same draws of the log and the same simulated calls, so what they share cancels.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import stdtrit

from solvers.arrays import Floats, Ints
from solvers.evaluation.evaluator import Evaluator
from solvers.evaluation.simulation.stretch import with_substitutes
from solvers.problem.call_classes import able
from solvers.problem.deployment import Deployment
from solvers.problem.draws import DRAWS

T_95 = float(stdtrit(DRAWS, 0.975))
UNSEEN_CALLS = 3
"""The rule of three: a place without a call in the log may have a rate of so many, at 95%."""
MOST_SCALED = 3


@dataclass(frozen=True)
class Margin:
    """The margin of error of a difference, in its independent parts."""

    drawn: Floats = field(default_factory=lambda: np.zeros(DRAWS))
    """[draw]: by how much each draw of the log changes it."""
    unpaired: float = 0.0
    """The half width from all else: the simulation's runs, or an estimate's own error."""
    below: float = 0.0
    above: float = 0.0
    """What calls at places that the log has too few of could take off, or add."""

    def __sub__(self, other: "Margin") -> "Margin":
        """Of one difference less another, both from the same deployment."""
        below, above = max(self.below, other.above), max(self.above, other.below)
        return Margin(self.drawn - other.drawn, float(np.hypot(self.unpaired, other.unpaired)), below, above)

    @property
    def from_log(self) -> float:
        return T_95 * float(np.sqrt(np.mean(self.drawn**2)))

    def widened(self, half_width: float) -> "Margin":
        return replace(self, unpaired=float(np.hypot(self.unpaired, half_width)))

    def around(self, value: float) -> tuple[float, float]:
        half = np.hypot(self.from_log, self.unpaired)
        low, high = value - np.hypot(half, self.below), value + np.hypot(half, self.above)
        return max(float(low), -1.0), min(float(high), 1.0)


class Intervals:
    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self.problem = evaluator, evaluator.problem
        vehicles = self.problem.vehicles
        self.weights = evaluator.weights or dict.fromkeys(vehicles, 1 / len(vehicles))
        self.has_log = self.problem.demand.logged is not None
        self.is_sampled = self.has_log or bool(evaluator.weights and self.problem.yardstick.simulation)

    def of(self, before: Deployment, after: Deployment, gain: float) -> tuple[float, float] | None:
        """Of the gain in the share of all calls in time. None where nothing is sampled."""
        return self.margin(before, after).around(gain) if self.is_sampled else None

    def margin(
        self,
        before: Deployment,
        after: Deployment,
        weights: Mapping[str, float] | None = None,
        estimate: float | None = None,
    ) -> Margin:
        """Of the types' gains, summed with these weights. With an `estimate` of that sum, nothing is simulated."""
        weights, gain, runs = weights or self.weights, estimate, 0.0
        if estimate is None and self.evaluator.weights:
            found = self.evaluator.differences(before, after, weights)
            gain = sum(weights[name] * each.value for name, each in found.items())
            # The types meet the same calls, and the sum is the most that their errors can then come to.
            runs = sum(weights[name] * each.half_width for name, each in found.items())
        if not self.has_log:
            return Margin(unpaired=runs)
        drawn, unseen = np.zeros(DRAWS + 1), np.zeros(2)
        for name, weight in weights.items():
            for hours, was, will_be in self._answering(name, before, after):
                if (more := will_be - was).any():
                    draws = self.evaluator.draws[name]
                    drawn += weight * hours * (draws.in_time(will_be) - draws.in_time(was))
                    ways = np.array([more.min() < 0, more.max() > 0])
                    unseen = np.maximum(unseen, ways * weight * UNSEEN_CALLS / draws.calls)
        # Where vehicles only join or only leave, a gain that the draws' rougher model puts too low varies more too.
        scale = np.clip(gain / drawn[0], 1, MOST_SCALED) if gain and drawn[0] and not unseen.all() else 1.0
        return Margin(scale * (drawn[1:] - drawn[0]), runs, *unseen.tolist())

    def _answering(self, name: str, before: Deployment, after: Deployment) -> list[tuple[float, Ints, Ints]]:
        """For each period: its share of the week, and the vehicles [site] that answer a type's calls in each."""

        def by_period(deployment: Deployment) -> list[Ints]:
            kinds = able(with_substitutes(self.problem, deployment.serves_as).vehicles, name)
            rows = np.isin(deployment.types, kinds if self.evaluator.weights else [name])
            return [counts[rows].sum(axis=0) for counts in deployment.by_period]

        hours = np.array([period.hours for period in after.periods] or [1.0])
        return list(zip(hours / hours.sum(), by_period(before.during(after.periods)), by_period(after), strict=True))
