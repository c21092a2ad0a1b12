"""Evaluating solved plans: on the yardstick, and in every scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pipeline.steps.futures import in_futures
from pipeline.steps.plans import Solved, make_model
from pipeline.study.future_keys import FutureSettings
from pipeline.study.plan_keys import Variant
from pipeline.workdata import Points
from solvers.decisions.site_values import site_values
from solvers.evaluation.evaluator import judge
from solvers.models.robust.regret import score_scenarios
from solvers.problem.problem import Problem
from solvers.results import Plan, ScenarioOptima, ScoredPlan


@dataclass(frozen=True)
class Scored:
    """A plan, or some points of its sweep."""

    plans: tuple[ScoredPlan, ...]
    goal: str
    options: dict[str, Any]
    """As the user set them, without the swept ones."""
    beta: float


@dataclass(frozen=True)
class Outlook:
    """What a study, unlike a bare problem, asks of every plan: the values of its sites, and its futures."""

    points: Points
    futures: Mapping[str, FutureSettings]


def score_plan(
    problem: Problem,
    plan: Plan,
    simulate: bool = True,
    outlook: Outlook | None = None,
    serves_as: Mapping[str, Sequence[str]] | None = None,
) -> ScoredPlan:
    """Without `simulate`, as for the points of a sweep, the values of the sites are left out too."""
    if plan.counts is None:
        return ScoredPlan(plan)
    return ScoredPlan(
        plan,
        evaluation=judge(problem, plan, problem.yardstick, simulate, serves_as),
        values=site_values(problem, plan) if outlook and simulate else None,
        futures=in_futures(problem, outlook.points, outlook.futures, plan) if outlook else {},
    )


def score_variants(
    problem: Problem,
    name: str,
    variants: Sequence[Variant],
    solved: Solved,
    optima: Mapping[str, ScenarioOptima | None],
    simulate: bool,
    outlook: Outlook | None = None,
) -> Scored:
    scored = []
    for variant, plan in zip(variants, solved.plans, strict=True):
        model = make_model(problem, name, variant)
        scenarios = {
            set_name: score_scenarios(model, plan.counts, problem.scenarios[set_name], known)
            for set_name, known in optima.items()
            if known is not None and plan.counts is not None
        }
        figures = score_plan(model.problem, plan, simulate, outlook, getattr(model.options, "serves_as", None))
        scored.append(replace(figures, swept=variant.swept, scenarios=scenarios))
    options = {key: value for key, value in variant.options.items() if key not in variant.swept}
    return Scored(tuple(scored), model.summary, options, model.problem.beta)
