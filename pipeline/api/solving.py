"""Solving a model and scoring a deployment, without files."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from outputs.summary import plain
from pipeline.errors import StudyError
from pipeline.steps.plans import solve_variants
from pipeline.steps.scores import score_variants
from pipeline.steps.summary import PlanEntries
from pipeline.study.messages import checked
from pipeline.study.plan_keys import Variant
from solvers.errors import ProblemError
from solvers.models.registry import model_class, model_names
from solvers.problem.deployment import Deployment
from solvers.problem.problem import Problem
from solvers.problem.settings import SolverSettings
from solvers.problem.yearly_cost import yearly_cost


@dataclass(frozen=True)
class Solution:
    status: str
    objective: float | None
    bound: float | None
    vehicles: dict[str, dict[str, int]]
    """Per type, the count at each site in use."""
    figures: dict[str, Any]
    """All that summary.json would hold for this plan, the yardstick included."""
    warnings: tuple[str, ...]


def models() -> list[str]:
    """The names of the models."""
    return model_names()


def solve(problem: Problem, model: str, *, solver: Mapping[str, Any] | None = None, **options: Any) -> Solution:
    """Solve a model with the options and solver settings that a study's plan would have."""
    try:
        checked(model_class(model).options_type, options)
        variants = [Variant(options, {})]
        solved = solve_variants(problem, model, variants, checked(SolverSettings, solver, "solver"), {}, 0, model)
        scored = score_variants(problem, model, variants, solved, {})
    except ProblemError as error:
        raise StudyError(f"{model}: {error}") from None
    figures = plain(PlanEntries(problem.demand.weight, problem.sites).of(scored))
    (only,) = scored.plans
    if only.plan.counts is not None:
        figures["yearly_cost"] = yearly_cost(problem, Deployment.of_plan(problem, only.plan))
    warnings = only.plan.warnings + (only.evaluation.warnings if only.evaluation else ())
    return Solution(figures["status"], figures["objective"], figures["bound"], figures["vehicles"], figures, warnings)


def score(problem: Problem, vehicles: Mapping[str, Mapping[str, int]], **options: Any) -> Solution:
    """Evaluate a deployment, such as {"engine": {"North": 2}}, as the model `given` does."""
    return solve(problem, "given", vehicles={name: dict(at) for name, at in vehicles.items()}, **options)
