"""A model's Pyomo formulation."""

from typing import Any

from pipeline.errors import StudyError
from pipeline.study.messages import checked
from solvers.errors import ProblemError
from solvers.models.registry import model_class
from solvers.planning.own_formulation import own_formulation
from solvers.problem.problem import Problem


def formulate(problem: Problem, model: str, **options: Any) -> Any:
    """A linear model as a Pyomo `ConcreteModel`, with `x[type, site]`, `open[site]`, the limits and `objective`."""
    try:
        chosen = model_class(model)
        return own_formulation(chosen(problem, checked(chosen.options_type, options)))
    except ProblemError as error:
        raise StudyError(f"{model}: {error}") from None
