"""Each plan beside the recommended one. Their difference has its own paired interval: two that overlap say little."""

from dataclasses import replace

from solvers.decisions.intervals import Intervals
from solvers.evaluation.evaluator import Evaluator
from solvers.problem.deployment import Deployment
from solvers.results import Difference, ScoredPlan


def beside_recommended(evaluator: Evaluator, recommended: ScoredPlan, other: ScoredPlan) -> ScoredPlan:
    """`other`, with its difference. Both have been compared with today."""
    if not (recommended.comparison and other.comparison):
        return other
    before, after = (Deployment.of_plan(evaluator.problem, each.plan) for each in (recommended, other))
    if evaluator.weights:
        gain = evaluator.gain(before, after)
    else:
        gain = other.comparison.in_time - recommended.comparison.in_time
    ends = Intervals(evaluator).of(before, after, gain)
    return replace(other, against_recommended=Difference(gain, ends)) if ends else other
