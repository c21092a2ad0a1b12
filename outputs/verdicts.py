"""What must be said of a plan wherever it is shown: that it is worse than today, or covers nothing."""

from outputs.results import StudyResults
from solvers.results import Plan, ScoredPlan

NOTICEABLE = 0.0005
"""A change in a share that shows at a tenth of a point."""


def verdicts(results: StudyResults, name: str) -> list[str]:
    option = results.advice.plans.get(name) if results.advice else None
    scored = results.plans[name]
    gain = _gain_of_every_type(results, scored) if option is None else option.gain
    found = ["Worse than today"] if gain is not None and gain <= -NOTICEABLE else []
    return found + (["Covers nothing"] if covers_nothing(scored.plan) else [])


def covers_nothing(plan: Plan) -> bool:
    """By its own model's rule. A given deployment has no goal of cover to miss."""
    return plan.status != "given" and plan.cover is not None and not plan.cover.covered.any()


def type_gains(results: StudyResults, scored: ScoredPlan) -> dict[str, float]:
    """Each type's share of calls in time, less today's."""
    today = None if results.today is None else results.plans[results.today].evaluation
    if today is None or scored.evaluation is None:
        return {}
    return {
        kind: evaluated.expected_coverage - today.types[kind].expected_coverage
        for kind, evaluated in scored.evaluation.types.items()
        if kind in today.types
    }


def _gain_of_every_type(results: StudyResults, scored: ScoredPlan) -> float | None:
    """For a plan that the advice does not weigh, such as one with periods: the gain of the type that does best."""
    return max(type_gains(results, scored).values(), default=None)
