"""Evaluating solved plans: today, in every future and in every scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pipeline.steps.futures import future_problem
from pipeline.steps.plans import make_model
from pipeline.study.future_keys import FutureSettings
from pipeline.study.plan_keys import Variant
from pipeline.workdata import Points
from solvers.decisions.site_values import site_values
from solvers.evaluation.evaluator import Evaluator
from solvers.models.robust.regret import score_scenarios
from solvers.problem.deployment import Deployment
from solvers.problem.problem import Problem
from solvers.results import Plan, ScenarioOptima, ScoredPlan


@dataclass(frozen=True)
class Scored:
    """A plan, or some settings of its sweep."""

    plans: tuple[ScoredPlan, ...]
    goal: str
    options: dict[str, Any]
    """As the user set them, without the swept ones."""
    beta: float


class Scoring:
    def __init__(
        self, problem: Problem, points: Points | None = None, futures: Mapping[str, FutureSettings] | None = None
    ) -> None:
        """A study, unlike a bare problem, has `points`, and asks of every plan its sites' values and its futures."""
        self.evaluator, self._with_values = Evaluator(problem), points is not None
        self.futures: dict[str, Evaluator] = {}
        if points and futures:
            self.futures = {
                name: Evaluator(future_problem(problem, points, name, keys)) for name, keys in futures.items()
            }

    def score(self, plan: Plan, in_full: bool = True) -> ScoredPlan:
        """Only `in_full`, which the settings of a sweep are not, is the model checked and are the sites valued."""
        if plan.counts is None:
            return ScoredPlan(plan)
        deployment = Deployment.of_plan(self.evaluator.problem, plan)
        evaluation = self.evaluator.evaluate(deployment, plan.types, check=in_full)
        return ScoredPlan(
            plan,
            evaluation=evaluation,
            values=site_values(self.evaluator, deployment, plan.types) if self._with_values and in_full else None,
            futures={
                name: {kind: ahead.share(deployment, kind) for kind in ahead.affected(deployment, plan.types)}
                for name, ahead in self.futures.items()
            },
        )


def score_variants(
    problem: Problem,
    model: str,
    variants: Sequence[Variant],
    solved: Sequence[Plan],
    optima: Mapping[str, ScenarioOptima],
    is_sweep: bool = False,
    points: Points | None = None,
    futures: Mapping[str, FutureSettings] | None = None,
    solved_for: str | None = None,
) -> Scored:
    """`optima` are by scenario set. A study gives its `points` and `futures`, and the one that was `solved_for`."""
    scoring, scored = Scoring(problem, points, futures), []
    for variant, plan in zip(variants, solved, strict=True):
        built = make_model(problem, model, variant)
        scenarios = {
            name: score_scenarios(built, plan.counts, problem.scenarios[name], known)
            for name, known in optima.items()
            if plan.counts is not None
        }
        scored.append(replace(scoring.score(plan, not is_sweep), swept=variant.swept, scenarios=scenarios))
    options = {key: value for key, value in variant.options.items() if key not in variant.swept}
    if solved_for:
        options["future"] = solved_for
    return Scored(tuple(scored), built.summary, options, built.problem.beta)
