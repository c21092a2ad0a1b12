"""The base of the models that are solved on the yardstick itself. It imports the compiled code only when used."""

from functools import cached_property
from typing import TYPE_CHECKING

from solvers.models.in_time.deployment_rules import Rules
from solvers.planning.model import Model, OptionsT
from solvers.problem.problem import Problem

if TYPE_CHECKING:
    from solvers.models.in_time.yardstick_search import Search


class YardstickModel(Model[OptionsT]):
    source = "Erkut, Ingolfsson and Budge (2008)"
    uses_yardstick = True
    start_up = ("solvers.models.in_time.yardstick_search",)

    def __init__(self, problem: Problem, options: OptionsT) -> None:
        super().__init__(problem, options)
        problem.load(self.types[0])  # Raises where the study lacks call data.

    @cached_property
    def rules(self) -> Rules:
        return Rules(self.limits, self.problem.today(self.types)[0])

    @cached_property
    def search(self) -> "Search":
        from solvers.models.in_time.yardstick_search import Search

        return Search(self.problem, self.types[0])
