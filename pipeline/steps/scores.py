"""Judging solved plans: on the yardstick, and in every scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pipeline.steps.plans import Solved, make_model
from pipeline.study.plan_keys import Variant
from solvers.models.robust.regret import score_scenarios
from solvers.problem.problem import Problem
from solvers.results import ScenarioOptima, ScoredPlan
from solvers.yardstick.judge import judge


@dataclass(frozen=True)
class Scored:
    """A plan, or some points of its sweep."""

    plans: tuple[ScoredPlan, ...]
    goal: str
    options: dict[str, Any]
    """As the user set them, without the swept ones."""
    beta: float


def score_variants(
    problem: Problem,
    name: str,
    variants: Sequence[Variant],
    solved: Solved,
    optima: Mapping[str, ScenarioOptima | None],
    simulate: bool,
) -> Scored:
    scored = []
    for variant, plan in zip(variants, solved.plans, strict=True):
        model = make_model(problem, name, variant)
        if plan.counts is None:
            scored.append(ScoredPlan(plan, variant.swept))
            continue
        scenarios = {
            set_name: score_scenarios(model, plan.counts, problem.scenarios[set_name], known)
            for set_name, known in optima.items()
            if known is not None
        }
        yardstick = judge(model.problem, plan, problem.yardstick, simulate)
        scored.append(ScoredPlan(plan, variant.swept, yardstick, scenarios))
    options = {key: value for key, value in variant.options.items() if key not in variant.swept}
    return Scored(tuple(scored), model.summary, options, model.problem.beta)
