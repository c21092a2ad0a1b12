"""A deployment's figures as the summary will have them, which are the simulation's where no formula holds."""

from collections.abc import Sequence

from solvers.arrays import Ints
from solvers.models.in_time.search.measure import key_of
from solvers.problem.problem import Problem
from solvers.results import Plan, Yardstick
from solvers.yardstick.doubts import has_no_formula
from solvers.yardstick.judge import judge


class ReportedFigures:
    def __init__(self, problem: Problem, types: Sequence[str]) -> None:
        self.problem, self.types = problem, tuple(types)
        self._judged: dict[bytes, Yardstick] = {}

    @property
    def never_by_formula(self) -> bool:
        settings = self.problem.yardstick
        return settings.simulation and any(has_no_formula(self.problem, settings, name) for name in self.types)

    def judged(self, counts: Ints) -> Yardstick:
        """With the simulation, whatever the settings say: a plan that aims at a target has no other judge."""
        if (key := key_of(counts)) not in self._judged:
            settings = self.problem.yardstick.model_copy(update={"simulation": True})
            self._judged[key] = judge(self.problem, Plan("", "given", self.types, "", counts=counts), settings, False)
        return self._judged[key]
