"""A deployment's figures as the summary will have them, which are the simulation's where no formula holds."""

from collections.abc import Sequence
from dataclasses import replace

from solvers.arrays import Ints
from solvers.evaluation.evaluator import Evaluator
from solvers.evaluation.hypercube.doubts import has_no_formula
from solvers.problem.deployment import Deployment
from solvers.problem.problem import Problem
from solvers.results import Evaluation
from solvers.search.objective import key_of


class ReportedFigures:
    def __init__(self, problem: Problem, types: Sequence[str]) -> None:
        self.problem, self.types = problem, tuple(types)
        self._evaluated: dict[bytes, Evaluation] = {}

    @property
    def never_by_formula(self) -> bool:
        settings = self.problem.yardstick
        return settings.simulation and any(has_no_formula(self.problem, name) for name in self.types)

    def evaluated(self, counts: Ints) -> Evaluation:
        """With the simulation, whatever the settings say: a plan that aims at a target has no other evaluate."""
        if (key := key_of(counts)) not in self._evaluated:
            settings = self.problem.yardstick.model_copy(update={"simulation": True})
            problem = replace(self.problem, yardstick=settings)
            self._evaluated[key] = Evaluator(problem).evaluate(
                Deployment.of(problem, self.types, counts), self.types, False
            )
        return self._evaluated[key]
