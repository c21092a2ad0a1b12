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
from solvers.models.robust.regret import score_beside, score_scenarios
from solvers.problem.deployment import Deployment
from solvers.problem.problem import Problem
from solvers.problem.yearly_cost import yearly_cost
from solvers.results import Plan, Row, ScenarioOptima, ScoredPlan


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
        # What an earlier step of a programme has moved differs from today too.
        moved = [name for name, row in plan.start.items() if (row != self.evaluator.problem.today([name])).any()]
        types = list(dict.fromkeys([*plan.types, *moved]))
        evaluation = self.evaluator.evaluate(deployment, types, check=in_full)
        # Before the shares are asked for, which the same simulation then serves.
        targets = {name: _targets(ahead, deployment, types) for name, ahead in self.futures.items()}
        return ScoredPlan(
            plan,
            evaluation=evaluation,
            values=site_values(self.evaluator, deployment, plan.types) if self._with_values and in_full else None,
            futures={
                name: {kind: ahead.share(deployment, kind) for kind in ahead.affected(deployment, types)}
                for name, ahead in self.futures.items()
            },
            future_targets={name: own for name, own in targets.items() if own},
            future_yearly_costs={
                name: yearly_cost(ahead.problem, deployment)
                for name, ahead in self.futures.items()
                if _hourly_prices(ahead.problem) != _hourly_prices(self.evaluator.problem)
            },
        )


def _targets(evaluator: Evaluator, deployment: Deployment, types: Sequence[str]) -> dict[str, dict[str, Row]]:
    if not any(kind.targets for kind in evaluator.problem.classes.values()):
        return {}
    classes = evaluator.evaluate(deployment, types, check=False).classes
    return {name: {label: target.figures for label, target in targets.items()} for name, targets in classes.items()}


def _hourly_prices(problem: Problem) -> list[float | None]:
    return [kind.cost_per_hour for kind in problem.vehicles.values()]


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
    after: str | None = None,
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
    options |= {key: name for key, name in (("future", solved_for), ("after", after)) if name}
    return Scored(tuple(scored), built.summary, options, built.problem.beta)


def in_every_scenario(problem: Problem, plan: Scored, others: Mapping[str, Scored]) -> Scored:
    """A plan whose model has no rule of cover takes that of a plan made for the scenarios, or else of any other."""
    (point,) = plan.plans
    counts, scenarios = Deployment.of_plan(problem, point.plan).counts, dict(point.scenarios)
    for name in problem.scenarios:
        measured = [each for each in others.values() if name in each.plans[0].scenarios]
        if measured and name not in scenarios:
            other = min(measured, key=lambda each: each.options.get("scenarios") != name)
            scores = other.plans[0].scenarios[name]
            scenarios[name] = score_beside(problem, counts, problem.scenarios[name], other.options, scores)
    return replace(plan, plans=(replace(point, scenarios=scenarios),))
