"""The one comparison with today: what changes, what it gains, who loses, and what it costs."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from solvers.arrays import Floats
from solvers.decisions.harm import reach_harm, target_harm, type_harm, worst_loser
from solvers.decisions.intervals import Intervals
from solvers.evaluation.evaluator import Evaluator
from solvers.problem.areas import first_due
from solvers.problem.deployment import Deployment
from solvers.problem.yearly_cost import yearly_cost
from solvers.results import NOTICEABLE_MIN, ROUNDING_MIN, Change, Comparison, Harm, Losers, Paired, Plan, ScoredPlan

DISTRICT_LOSS = 0.001


@dataclass(frozen=True)
class Baseline:
    """Today, which every plan is set beside. Where no plan is today's, changes count from the sites' own vehicles."""

    evaluator: Evaluator
    today: ScoredPlan | None
    futures: Mapping[str, Evaluator] = field(default_factory=dict)

    def compare(self, scored: ScoredPlan) -> Comparison:
        before, after, evaluator = self._before, self._deployment(scored), self.evaluator
        larger_fleet = bool((after.counts.sum(axis=1) > self._fleet).any())
        alone = Comparison(
            self._in_time(after),
            _change(before, after),
            larger_fleet,
            yearly_cost=yearly_cost(evaluator.problem, after),
            step=self._step(scored.plan, after),
        )
        if self.today is None:
            return alone
        was, will_be = (each.evaluation.types if each.evaluation else {} for each in (self.today, scored))
        types = {
            name: evaluator.paired(name, before, after, was[name], will_be[name]) for name in will_be if name in was
        }
        changed = [name for name, more in alone.change.more.items() if more.any()]
        compared = dict.fromkeys((*scored.plan.types, *types, *changed))
        harm = {name: type_harm(evaluator.problem, name, paired) for name, paired in types.items()}
        harm |= {
            name: reach_harm(evaluator.problem, name, before, after)
            for name in compared
            if name not in evaluator.weights
        }
        gain = evaluator.gain(before, after) if evaluator.weights else alone.in_time - self._in_time(before)
        return replace(
            alone,
            gain=gain,
            gain_ci=Intervals(evaluator).of(before, after, gain),
            vehicle_cost=self._vehicle_cost(alone.change),
            yearly_cost_change=self._more_a_year(alone.yearly_cost),
            types=types,
            targets_lost=_targets_lost(self.today, scored),
            losers={name: self._losers(name, after, types.get(name)) for name in compared},
            harm=harm,
            target_harm=self._target_harm(scored, after),
            worst_loser=worst_loser(harm.values()),
            futures={name: self.futures[name].gains(before, after, shares) for name, shares in scored.futures.items()},
        )

    def _target_harm(self, scored: ScoredPlan, after: Deployment) -> dict[str, dict[str, Harm]]:
        """Every deployment's targets are simulated on the same calls, but for one with periods of its own."""
        was = self.today.evaluation if self.today else None
        if not (was and scored.evaluation and scored.evaluation.classes):
            return {}
        if after.periods:
            was = self.evaluator.evaluate(self._before.during(after.periods), check=False)
        return {
            name: {
                label: target_harm(self.evaluator.problem, name, label, was.classes[name][label], will_be)
                for label, will_be in targets.items()
                if will_be.groups and label in was.classes.get(name, {})
            }
            for name, targets in scored.evaluation.classes.items()
        }

    def _deployment(self, scored: ScoredPlan) -> Deployment:
        """The evaluators are told its shares, which another job has worked out."""
        deployment = Deployment.of_plan(self.evaluator.problem, scored.plan)
        self.evaluator.remember(deployment, scored.evaluation.shares if scored.evaluation else {})
        for name, shares in scored.futures.items():
            self.futures[name].remember(deployment, shares)
        return deployment

    @cached_property
    def _before(self) -> Deployment:
        return self._deployment(self.today) if self.today else Deployment.of(self.evaluator.problem)

    @cached_property
    def _fleet(self) -> Floats:
        """[type]: the vehicles that the study has: its `count` and the neighbours', or today's where they are more."""
        problem, today = self.evaluator.problem, self._before.counts
        stated = [kind.count or 0 for kind in problem.vehicles.values()] + today[:, problem.sites.fixed].sum(axis=1)
        return np.asarray(np.maximum(stated, today.sum(axis=1)), dtype=float)

    def _in_time(self, deployment: Deployment) -> float:
        """Without call data, the share of the weight that has a station within the standard."""
        if self.evaluator.weights:
            return self.evaluator.in_time(deployment)
        vehicles = self.evaluator.problem.vehicles.items()
        near = [self._first_min(name, deployment) <= kind.standard_min + ROUNDING_MIN for name, kind in vehicles]
        return float(np.mean(near, axis=0) @ self._people)

    def _step(self, plan: Plan, after: Deployment) -> Change | None:
        if not plan.start:
            return None
        before = Deployment.of(self.evaluator.problem, list(plan.start), np.array(list(plan.start.values())))
        return _change(before, after)

    def _more_a_year(self, cost: float | None) -> float | None:
        today = yearly_cost(self.evaluator.problem, self._before)
        return None if cost is None or today is None else round(cost - today, 6)

    def _vehicle_cost(self, change: Change) -> float | None:
        vehicles = self.evaluator.problem.vehicles
        more = [(vehicles[name].cost, int(row.sum())) for name, row in change.more.items() if row.sum()]
        return None if any(cost is None for cost, _ in more) else sum((cost or 0.0) * count for cost, count in more)

    def _first_min(self, name: str, deployment: Deployment) -> Floats:
        return first_due(self.evaluator.problem, name, deployment[name]).minutes

    @cached_property
    def _people(self) -> Floats:
        weight = self.evaluator.problem.demand.weight
        return weight / max(float(weight.sum()), 1e-300)

    def _losers(self, name: str, after: Deployment, paired: Paired | None) -> Losers:
        was, will_be = self._first_min(name, self._before), self._first_min(name, after)
        slower, faster = will_be > was + NOTICEABLE_MIN, was > will_be + NOTICEABLE_MIN
        reached = slower & np.isfinite(will_be) & (self._people > 0)
        longer = np.average(will_be[reached] - was[reached], weights=self._people[reached]) if reached.any() else 0.0
        changes = sorted((paired.change(district=at) or 0.0, at) for at in paired.plan.districts) if paired else []
        return Losers(
            slower_share=float(self._people[slower].sum()),
            faster_share=float(self._people[faster].sum()),
            slower_min=float(longer),
            districts={district: change for change, district in changes if change < -DISTRICT_LOSS},
        )


def _change(before: Deployment, after: Deployment) -> Change:
    return Change(after.types, before.counts, after.counts, before.used, after.used)


def _targets_lost(today: ScoredPlan, scored: ScoredPlan) -> tuple[str, ...]:
    met = today.evaluation.targets(met=True) if today.evaluation else []
    return tuple(name for name in scored.evaluation.targets(met=False) if name in met) if scored.evaluation else ()
