"""The base of the models that are solved on the reported figures. It imports the compiled code only when used."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, TypeVar

from solvers.arrays import Ints
from solvers.models.in_time import area_reasons
from solvers.planning.model import Model
from solvers.planning.options import BUDGET_KEYS, CHANGE_KEYS, AreaOptions
from solvers.problem.aims import Aim
from solvers.problem.attempt import Attempt, Outcome
from solvers.problem.deployment import Deployment
from solvers.problem.limits import Limits
from solvers.problem.precision import same
from solvers.problem.problem import Problem
from solvers.results import Plan

if TYPE_CHECKING:
    from solvers.evaluation.aims_objective import SimulatedAims
    from solvers.evaluation.area_margins import AreaMargins
    from solvers.evaluation.share_objective import ShareInTime
    from solvers.search.surrogate_search import Search

OptionsT = TypeVar("OptionsT", bound=AreaOptions)
LIMITS = (*CHANGE_KEYS, "max_sites", "fleet", "count", "max_loss", "min_share", *BUDGET_KEYS)


class InTimeModel(Model[OptionsT]):
    source = "Erkut, Ingolfsson and Budge (2008)"
    uses_yardstick = True
    climbs = True
    start_up = ("solvers.evaluation.share_objective",)

    def __init__(self, problem: Problem, options: OptionsT) -> None:
        super().__init__(problem, options)
        self.earlier: list[Ints] = []
        """The plans of a sweep so far."""
        for name in self.types:
            problem.load(name)  # Raises where the study lacks call data.
        area_reasons.check_area_options(problem.before_any_step(), self.types, options)

    @cached_property
    def in_time(self) -> "ShareInTime":
        from solvers.evaluation.share_objective import ShareInTime

        return ShareInTime(self.evaluator, self.types)

    @cached_property
    def areas(self) -> "AreaMargins | None":
        """None where the plan has neither `max_loss` nor `min_share`."""
        if self.options.max_loss is None and self.options.min_share is None:
            return None
        from solvers.evaluation.area_margins import AreaMargins

        areas = AreaMargins(self.evaluator, self.types, self.options.max_loss, self.options.min_share)
        return areas if any(part.limits.areas for part in areas.parts) else None

    def breach(self, counts: Ints) -> float:
        """By how much the reported figures break `max_loss` or `min_share`, at worst."""
        return 0.0 if self.areas is None else self.areas.breach(counts)

    def shortfall(self, counts: Ints) -> float:
        return self.breach(counts)

    def calculated_search(self, attempt: Attempt) -> "Search":
        search = self.in_time.search(attempt)
        if self.areas is None:
            return search
        from solvers.evaluation.area_margins import CalculatedMargins
        from solvers.search.penalty import penalised

        margins = CalculatedMargins(self.areas)
        return penalised(search, margins, margins.by_type)

    def simulated_search(self, aims: "SimulatedAims") -> tuple["Search", Callable[[Ints], bool]]:
        """With the test of whether a deployment keeps the limits on areas, from which the search also learns."""
        if self.areas is None:
            return aims.search, lambda counts: True
        from solvers.evaluation.area_margins import SimulatedMargins
        from solvers.search.penalty import penalised

        margins = SimulatedMargins(self.areas, aims.trial)
        return penalised(aims.search, margins), margins.confirmed

    def beyond_reach(self, limits: Limits, attempt: Attempt) -> str | None:
        """Words for an area that no deployment can serve well enough, where the hypercube model's bound shows it."""
        if self.areas is None or not self.in_time.affords_bounds(attempt):
            return None
        return area_reasons.beyond_reach(self.areas, limits)

    def not_kept(self, nearest: Ints, proven: bool = False) -> Outcome:
        """Where the best deployment breaks a limit on areas. `proven` says that all others do too."""
        assert self.areas is not None
        reason = area_reasons.nearest_reason(self.areas, nearest, proven)
        return Outcome(None, infeasible=proven, reason=reason, settled=True)

    def reported_share(self, counts: Ints) -> float:
        """The share of these types' calls in time, by the figures that the summary gives."""
        deployment = Deployment.of(self.problem, self.types, counts)
        return float(self.in_time.weights @ [self.evaluator.share(deployment, name).value for name in self.types])

    def by_formula(self, counts: Ints) -> bool:
        """Whether that is the calculated share, on which the search, its proof and its bounds rest."""
        calculated = same(self.reported_share(counts), self.in_time.value(counts))
        return calculated and (self.areas is None or self.areas.is_calculated(counts))

    def simulated(self, aims: Sequence[Aim], together: bool) -> "SimulatedAims":
        from solvers.evaluation.aims_objective import SimulatedAims

        return SimulatedAims(self.evaluator, self.types, aims, together)

    def looseness(self) -> dict[str, Any]:
        floor = self.options.min_share
        return super().looseness() | {"min_share": None if floor is None else -floor}

    def follow(self, previous: Self) -> None:
        if previous.types == self.types:
            self.earlier = previous.earlier
        if self.differs_only_in(previous, *LIMITS):
            self.evaluator, self.in_time = previous.evaluator, previous.in_time

    def annotate(self, plan: Plan) -> Plan:
        if plan.counts is not None:
            self.earlier.append(plan.counts)
        return plan
