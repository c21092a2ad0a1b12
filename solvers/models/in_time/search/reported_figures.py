"""A deployment's figures as the summary will have them, which are the simulation's where no formula holds."""

from collections.abc import Sequence

from solvers.arrays import Ints
from solvers.evaluation.evaluator import judge
from solvers.evaluation.hypercube.doubts import has_no_formula
from solvers.problem.problem import Problem
from solvers.results import Evaluation, Plan
from solvers.search.objective import key_of


class ReportedFigures:
    def __init__(self, problem: Problem, types: Sequence[str]) -> None:
        self.problem, self.types = problem, tuple(types)
        self._evaluated: dict[bytes, Evaluation] = {}

    @property
    def never_by_formula(self) -> bool:
        settings = self.problem.yardstick
        return settings.simulation and any(has_no_formula(self.problem, settings, name) for name in self.types)

    def evaluated(self, counts: Ints) -> Evaluation:
        """With the simulation, whatever the settings say: a plan that aims at a target has no other evaluate."""
        if (key := key_of(counts)) not in self._evaluated:
            settings = self.problem.yardstick.model_copy(update={"simulation": True})
            self._evaluated[key] = judge(
                self.problem, Plan("", "given", self.types, "", counts=counts), settings, False
            )
        return self._evaluated[key]
