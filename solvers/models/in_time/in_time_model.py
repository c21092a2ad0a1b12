"""The base of the models that are solved on the yardstick itself. It imports the compiled code only when used."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Self

from solvers.arrays import Ints
from solvers.planning.model import Model, OptionsT
from solvers.planning.options import CHANGE_KEYS
from solvers.problem.aims import Aim
from solvers.problem.problem import Problem
from solvers.results import Plan

if TYPE_CHECKING:
    from solvers.models.in_time.search.share_search import ShareSearch
    from solvers.models.in_time.targets.target_search import TargetSearch

LIMITS = (*CHANGE_KEYS, "max_sites", "fleet", "count", "budget")


class InTimeModel(Model[OptionsT]):
    source = "Erkut, Ingolfsson and Budge (2008)"
    uses_yardstick = True
    climbs = True
    start_up = ("solvers.models.in_time.search.share_search",)

    def __init__(self, problem: Problem, options: OptionsT) -> None:
        super().__init__(problem, options)
        self.earlier: list[Ints] = []
        """The plans of a sweep so far."""
        for name in self.types:
            problem.load(name)  # Raises where the study lacks call data.

    @cached_property
    def search(self) -> "ShareSearch":
        from solvers.models.in_time.search.share_search import ShareSearch

        return ShareSearch(self.problem, self.types)

    def simulated_search(self, aims: Sequence[Aim], together: bool) -> "TargetSearch":
        from solvers.models.in_time.targets.target_search import TargetSearch

        return TargetSearch(self.search, aims, together)

    def follow(self, previous: Self) -> None:
        if previous.types == self.types:
            self.earlier = previous.earlier
        if self.differs_only_in(previous, *LIMITS):
            self.search = previous.search

    def annotate(self, plan: Plan) -> Plan:
        if plan.counts is not None:
            self.earlier.append(plan.counts)
        return plan
