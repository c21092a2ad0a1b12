"""The base of the models that are solved on the reported figures. It imports the compiled code only when used."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Self

from solvers.arrays import Ints
from solvers.planning.model import Model, OptionsT
from solvers.planning.options import BUDGET_KEYS, CHANGE_KEYS
from solvers.problem.aims import Aim
from solvers.problem.deployment import Deployment
from solvers.problem.precision import same
from solvers.problem.problem import Problem
from solvers.results import Plan

if TYPE_CHECKING:
    from solvers.evaluation.aims_objective import SimulatedAims
    from solvers.evaluation.share_objective import ShareInTime

LIMITS = (*CHANGE_KEYS, "max_sites", "fleet", "count", *BUDGET_KEYS)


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

    @cached_property
    def in_time(self) -> "ShareInTime":
        from solvers.evaluation.share_objective import ShareInTime

        return ShareInTime(self.evaluator, self.types)

    def reported_share(self, counts: Ints) -> float:
        """The share of these types' calls in time, by the figures that the summary gives."""
        deployment = Deployment.of(self.problem, self.types, counts)
        return float(self.in_time.weights @ [self.evaluator.share(deployment, name).value for name in self.types])

    def by_formula(self, counts: Ints) -> bool:
        """Whether that is the calculated share, on which the search, its proof and its bounds rest."""
        return same(self.reported_share(counts), self.in_time.value(counts))

    def simulated(self, aims: Sequence[Aim], together: bool) -> "SimulatedAims":
        from solvers.evaluation.aims_objective import SimulatedAims

        return SimulatedAims(self.evaluator, self.types, aims, together)

    def follow(self, previous: Self) -> None:
        if previous.types == self.types:
            self.earlier = previous.earlier
        if self.differs_only_in(previous, *LIMITS):
            self.evaluator, self.in_time = previous.evaluator, previous.in_time

    def annotate(self, plan: Plan) -> Plan:
        if plan.counts is not None:
            self.earlier.append(plan.counts)
        return plan
