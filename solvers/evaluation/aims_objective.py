"""Some aims as the search sees them: simulated on common random numbers, and by their surrogates."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import expit

from solvers.arrays import Floats, Ints
from solvers.errors import ProblemError
from solvers.evaluation.evaluator import Evaluator
from solvers.evaluation.simulation.trial import Score, Trial
from solvers.evaluation.surrogate.assembly import HORIZON, Assembly
from solvers.problem.aims import Aim
from solvers.problem.deployment import Deployment
from solvers.search.objective import EstimatedGains, key_of
from solvers.search.surrogate_search import Search

AIM_CALLS = 6_000
"""A trial has about so many calls that count for the rarest aim."""
CALLS_RANGE = (20_000, 100_000)
WORK_A_UNIT = 1e-3
SOFTNESS = 0.01
"""A target that is met by much more than this hardly counts among several."""
SMOOTHING = 0.2
"""So much of a share's value is for being sooner, in time or not, which gives the search a slope."""
NOISE = 5e-4
"""Changes that gain less than this together owe it to the calls that were drawn."""
NEVER_MIN = 1e6
"""The mean time that is reported where no call is answered."""


def short_of_all(margins: Floats) -> float:
    """Below zero, and the nearer to it the more safely every target is met."""
    return float(-SOFTNESS * np.logaddexp(0, -margins / SOFTNESS).sum())


class SimulatedAims:
    """The other types stand as today. With `together`, what counts is to meet all: the value is then above zero."""

    def __init__(self, evaluator: Evaluator, types: Sequence[str], aims: Sequence[Aim], together: bool) -> None:
        problem = evaluator.problem
        if not problem.yardstick.simulation:  # Nothing else can give a target's figure.
            settings = problem.yardstick.model_copy(update={"simulation": True})
            evaluator = Evaluator(replace(problem, yardstick=settings))
        self.evaluator, self.problem, self.types, self.aims, self.together = evaluator, problem, types, aims, together
        rarest = min(aim.calls.sum() for aim in aims) / np.asarray(problem.demand.calls_per_day).sum()
        self.trial = Trial(problem, calls=int(np.clip(AIM_CALLS / max(rarest, 1e-9), *CALLS_RANGE)))
        self._known: dict[bytes, list[Score]] = {}
        self._reported: dict[bytes, list[tuple[float, bool]]] = {}
        # To be sooner where one is in time anyway is no reason for a change, so the plain value is not smoothed.
        surrogate, plain = AimsSurrogate(self), partial(self.value, smoothing=0)
        self.search = Search(self, surrogate, surrogate, problem.today(types), plain, NOISE)

    @property
    def work(self) -> float:
        return WORK_A_UNIT * self.trial.work + 2 * len(self._known) * len(self.aims)

    def margins(self, counts: Ints) -> Floats:
        """[aim]: at least zero where it is met."""
        return np.array([score.margin for score in self._scores(counts)])

    def value(self, counts: Ints, smoothing: float = SMOOTHING) -> float:
        if self.together:
            margins = self.margins(counts)
            return short_of_all(margins) + len(margins) * bool((margins >= 0).all())
        return sum(
            aim.weight * (own.smooth if aim.target.mean_min else own.share + smoothing * (own.smooth - own.share))
            for aim, own in zip(self.aims, self._scores(counts), strict=True)
        )

    def reported(self, counts: Ints) -> list[tuple[float, bool]]:
        """[aim]: its share, mean minutes or survivors, and whether it is met, by the plan's reported figures."""
        if (key := key_of(counts)) not in self._reported:
            deployment = Deployment.of(self.problem, self.types, counts)
            of_classes = any(aim.class_name for aim in self.aims)
            classes = self.evaluator.evaluate(deployment, self.types, check=False).classes if of_classes else {}
            found = []
            for aim in self.aims:
                if aim.class_name is None:
                    share = self.evaluator.share(deployment, aim.name).value
                    found.append((share, share >= (aim.target.share or 0)))
                    continue
                if (own := classes.get(aim.class_name, {}).get(aim.name)) is None:
                    raise ProblemError(f"target: {aim} counts a type that neither this plan nor today's sites place")
                mean_min = NEVER_MIN if own.figures["mean_min"] is None else own.figures["mean_min"]
                more_is_better = own.figures.get("survivors_per_year", own.figures["share"]) or 0
                found.append((mean_min if aim.target.mean_min else more_is_better, bool(own.figures["met"])))
            self._reported[key] = found
        return self._reported[key]

    def reported_value(self, counts: Ints) -> float:
        """Of all aims, by their weights; more is better."""
        figures = zip(self.aims, self.reported(counts), strict=True)
        return sum(aim.weight * (-value if aim.target.mean_min else value) for aim, (value, _) in figures)

    def worst(self, counts: Ints) -> str:
        """Words for the aim that is missed by most, of those that the reported figures miss."""
        reported = self.reported(counts)
        at = int(np.lexsort((self.margins(counts), np.array([met for _, met in reported])))[0])
        aim, (value, _) = self.aims[at], reported[at]
        if aim.target.mean_min is not None:
            return f"{aim} has a mean of {value:.1f} min, where {aim.target.mean_min:g} is asked"
        return f"{aim} reaches {value:.1%} of its calls, where {aim.target.share:.1%} is asked"

    def _scores(self, counts: Ints) -> list[Score]:
        if (key := key_of(counts)) not in self._known:
            by_type = dict(zip(self.types, counts, strict=True))
            self._known[key] = [self.trial.score(by_type, aim) for aim in self.aims]
        return self._known[key]


class AimsSurrogate:
    def __init__(self, truth: SimulatedAims) -> None:
        self.truth, names = truth, list(truth.problem.vehicles)
        self.parts = [Assembly(truth.problem, aim) for aim in truth.aims]
        self.today, self.rows = truth.problem.today(names), [names.index(name) for name in truth.types]
        self.weights = np.array([aim.weight for aim in truth.aims])
        self.expect(np.zeros(0))

    @property
    def work(self) -> float:
        return sum(part.work for part in self.parts)

    def expect(self, fleet: Floats) -> None:
        # The value at which each target is met. A mean's is its horizon less one.
        targets = [aim.target for aim in self.truth.aims]
        self.needed = np.array([HORIZON - 1 if each.mean_min else each.share or 1.0 for each in targets])

    def learn(self, counts: Ints, trust: float = 1.0) -> None:
        if self.truth.together:
            self.needed += trust * (self._margins(counts) - self.truth.margins(counts).clip(min=-1))

    def value(self, counts: Ints) -> float:
        margins = self._margins(counts)
        return short_of_all(margins) if self.truth.together else float(self.weights @ margins)

    def gains(self, counts: Ints) -> Floats:
        gains = [part.gains(self._whole(counts))[self.rows] for part in self.parts]
        return np.asarray(np.tensordot(self._urgency(counts), gains, 1))

    def estimated_gains(self, counts: Ints) -> list[EstimatedGains]:
        urgency, found = self._urgency(counts), []
        for own in zip(*(part.estimated_gains(self._whole(counts)) for part in self.parts), strict=True):
            figures = zip(*((each.add, each.lose, each.move, each.move_all) for each in own), strict=True)
            found.append(EstimatedGains(own[0].stations, *(np.tensordot(urgency, each, 1) for each in figures)))
        return [found[row] for row in self.rows]

    def _whole(self, counts: Ints) -> Ints:
        whole = self.today.copy()
        whole[self.rows] = counts
        return whole

    def _margins(self, counts: Ints) -> Floats:
        return np.asarray([part.value(self._whole(counts)) for part in self.parts] - self.needed)

    def _urgency(self, counts: Ints) -> Floats:
        """[aim]: the slope of `value` in each."""
        return np.asarray(expit(-self._margins(counts) / SOFTNESS)) if self.truth.together else self.weights
