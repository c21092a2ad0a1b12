"""By how much a deployment keeps the limits on areas: as the summary reports it, and as a search can afford to ask."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.evaluation.evaluator import Evaluator
from solvers.evaluation.hypercube.doubts import has_no_formula
from solvers.evaluation.hypercube.fleet import call_shares
from solvers.evaluation.simulation.trial import Trial
from solvers.evaluation.surrogate.area_breaches import AreaBreaches, area_calls
from solvers.evaluation.surrogate.type_calls import TypeCalls
from solvers.problem.aims import standard_aims
from solvers.problem.area_limits import AreaLimits
from solvers.problem.call_classes import able
from solvers.problem.deployment import Deployment
from solvers.results import ROUNDING_MIN, TypeEvaluation
from solvers.search.objective import key_of

BOUND_SLACK = 1e-6
FEW_CALLS = 100
"""For an area with fewer calls in a trial, the hypercube model is the better guide."""


class Reported(NamedTuple):
    """[area], for one type."""

    today: Floats
    plan: Floats
    margins: Floats


class TypeMargins:
    """One type's, by the hypercube model. Its deployments run [site]."""

    def __init__(self, evaluator: Evaluator, limits: AreaLimits, today: Ints) -> None:
        self.limits, self.share = limits, evaluator.calculated[limits.vehicle]
        self.calls = area_calls(evaluator.problem, limits)
        self._known: dict[bytes, Floats] = {}
        self.today = self.shares(today)

    def shares(self, counts: Ints) -> Floats:
        if (key := key_of(counts)) not in self._known:
            self._known[key] = self.limits.by_points(self.share.in_time(counts))
        return self._known[key]

    def margins(self, counts: Ints) -> Floats:
        return self.limits.margins(self.shares(counts), self.today)

    def shares_at_most(self, sites: Bools) -> Floats:
        """With a vehicle always free at each of these sites."""
        in_time = np.zeros(len(self.calls.problem.demand.ids))
        in_time[self.calls.points] = self._for_bounds.chance[:, sites].max(axis=1, initial=0)
        return self.limits.by_points(in_time)

    def margins_at_most(self, counts: Ints) -> Floats:
        return self.limits.margins(self.shares_at_most(counts > 0) + BOUND_SLACK, self.today)

    @cached_property
    def _for_bounds(self) -> TypeCalls:
        return self.calls.for_bounds()


class AreaMargins:
    """Of the types that a plan places, and then of those that share their calls. Deployments run over the former."""

    def __init__(
        self, evaluator: Evaluator, types: Sequence[str], max_loss: float | None, min_share: float | None
    ) -> None:
        self.problem, self.types, problem = evaluator.problem, types, evaluator.problem.before_any_step()
        self.evaluator = evaluator if problem is self.problem else Evaluator(problem)
        """Its areas are those of today, also for a later step of a programme."""
        self.today, self.parts = Deployment.of(problem), []
        placed = Deployment.of(self.problem, types)
        for name in evaluator.affected(placed, types) if problem.yardstick.simulation else types:
            loss = None if name in self.today.unknown else max_loss
            limits = AreaLimits.of(problem, name, call_shares(problem, vehicle=name), loss, min_share)
            self.parts.append(TypeMargins(evaluator, limits, self.today[name]))
        self._reported: dict[bytes, list[Reported]] = {}

    def deployment(self, counts: Ints) -> Deployment:
        return Deployment.of(self.problem, self.types, counts)

    def is_calculated(self, counts: Ints) -> bool:
        """Whether the hypercube model gives the reported figures, today and for this deployment."""
        both, names = (self.today, self.deployment(counts)), [part.limits.vehicle for part in self.parts]
        return not any(self.evaluator.share(each, name).runs for each in both for name in names)

    def reported(self, counts: Ints) -> list[Reported]:
        if (key := key_of(counts)) not in self._reported:
            after = self.deployment(counts)
            self._reported[key] = self._calculated(after) if self.is_calculated(counts) else self._paired(after)
        return self._reported[key]

    def known(self, counts: Ints) -> list[Reported] | None:
        return self._reported.get(key_of(counts))

    def breach(self, counts: Ints) -> float:
        """The worst one, on the reported figures; zero where the limits are kept."""
        return max(-float(own.margins.min(initial=0)) for own in self.reported(counts))

    def _calculated(self, after: Deployment) -> list[Reported]:
        rows = [(part, after[part.limits.vehicle]) for part in self.parts]
        return [Reported(part.today, part.shares(row), part.margins(row)) for part, row in rows]

    def _paired(self, after: Deployment) -> list[Reported]:
        """As the comparison with today makes them. A floor also holds on the plan's own figures, where they differ."""
        will_be, found = self.evaluator.evaluate(after, self.types, check=False).types, []
        for limits in (part.limits for part in self.parts):
            name = limits.vehicle
            own = limits.reported(will_be[name])
            today, plan = np.zeros(len(own)), own
            if name in self._todays:
                paired = self.evaluator.paired(name, self.today, after, self._todays[name], will_be[name])
                today, plan = limits.reported(paired.today), limits.reported(paired.plan)
            floor_margins = limits.margins(own, np.full(len(own), -np.inf))
            margins = limits.margins(plan, today)
            found.append(Reported(today, np.where(floor_margins < margins, own, plan), np.fmin(margins, floor_margins)))
        return found

    @cached_property
    def _todays(self) -> dict[str, TypeEvaluation]:
        names = [part.limits.vehicle for part in self.parts if part.limits.vehicle not in self.today.unknown]
        return self.evaluator.evaluate(self.today, names, check=False).types


class CalculatedMargins:
    """The constraints of a search on the hypercube model."""

    work = 0.0

    def __init__(self, areas: AreaMargins) -> None:
        self.by_type = areas.parts[: len(areas.types)]
        self.surrogate = _surrogate(areas.types, self.by_type, self, with_substitutes=False)

    def margins(self, counts: Ints) -> list[Floats]:
        return [part.margins(row) for part, row in zip(self.by_type, counts, strict=True)]


class SimulatedMargins:
    """The constraints of a search on the simulation.

    The reported figures take too long for every deployment. So the shares come from the search's own calls, or from
    the hypercube model where that holds, shifted to agree with the reported ones on the last deployment `confirmed`.
    """

    def __init__(self, areas: AreaMargins, trial: Trial) -> None:
        self.areas, self.trial, self.problem = areas, trial, areas.problem
        names = areas.evaluator.weights if self.problem.yardstick.simulation else ()
        simulated = [name for name in names if has_no_formula(self.problem, name)]
        self._aims = {aim.name: aim for aim in standard_aims(self.problem, simulated)} if simulated else {}
        self._known: dict[bytes, list[Floats]] = {}
        self._shifts: list[Floats] = []
        self.confirmed(self.problem.today(areas.types))
        self.surrogate = _surrogate(areas.types, areas.parts, self, self.problem.yardstick.simulation)

    @property
    def work(self) -> float:
        return sum(part.share.work for part in self.areas.parts)

    def margins(self, counts: Ints) -> list[Floats]:
        if (reported := self.areas.known(counts)) is not None:
            return [own.margins for own in reported]
        return [shares + shift for shares, shift in zip(self._shares(counts), self._shifts, strict=True)]

    def confirmed(self, counts: Ints) -> bool:
        """Whether the reported figures keep the limits."""
        pairs = zip(self.areas.reported(counts), self._shares(counts), strict=True)
        self._shifts = [own.margins - shares for own, shares in pairs]
        return self.areas.breach(counts) <= 0

    def _shares(self, counts: Ints) -> list[Floats]:
        if (key := key_of(counts)) not in self._known:
            self._known[key] = [self._of_type(part, self.areas.deployment(counts)) for part in self.areas.parts]
        return self._known[key]

    def _of_type(self, part: TypeMargins, deployment: Deployment) -> Floats:
        name, areas = part.limits.vehicle, part.limits.areas
        if (aim := self._aims.get(name)) is None:
            return part.shares(deployment[name])
        minutes = self.trial.minutes(dict(zip(deployment.types, deployment.counts, strict=True)), aim)
        at, size = self.trial.points(aim), len(self.problem.demand.ids)
        by_point = [np.bincount(at, each, size) for each in (None, minutes <= aim.target.limit_min + ROUNDING_MIN)]
        calls, in_time = (np.array([each[area.points].sum() for area in areas]) for each in by_point)
        if (calls >= FEW_CALLS).all():
            return np.asarray(in_time / calls)
        answering = np.sum([deployment[each] for each in able(self.problem.vehicles, name)], axis=0)
        return np.where(calls >= FEW_CALLS, in_time / np.maximum(calls, 1), part.shares(answering))


def _surrogate(
    types: Sequence[str],
    parts: Sequence[TypeMargins],
    truth: CalculatedMargins | SimulatedMargins,
    with_substitutes: bool,
) -> AreaBreaches:
    limited = [at for at, part in enumerate(parts) if part.limits.areas]
    return AreaBreaches(
        parts[0].share.problem,
        types,
        [(parts[at].share, parts[at].limits, parts[at].calls) for at in limited],
        lambda counts: [truth.margins(counts)[at] for at in limited],
        with_substitutes,
    )
