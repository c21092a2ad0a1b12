"""What must be said of a plan wherever it is shown: that it is worse than today, or covers nothing."""

from outputs.results import StudyResults
from solvers.results import Plan, ScoredPlan

NOTICEABLE = 0.0005
"""A change in a share that shows at a tenth of a point."""


def verdicts(results: StudyResults, name: str) -> list[str]:
    scored = results.plans[name]
    gain = scored.comparison.gain if scored.comparison else None
    found = ["Worse than today"] if gain is not None and gain <= -NOTICEABLE else []
    return found + (["Covers nothing"] if covers_nothing(scored.plan) else [])


def covers_nothing(plan: Plan) -> bool:
    """By its own model's rule. A given deployment has no goal of cover to miss."""
    return plan.status != "given" and plan.cover is not None and not plan.cover.covered.any()


def type_gains(scored: ScoredPlan) -> dict[str, float]:
    """Each type's share of calls in time, less today's."""
    types = scored.comparison.types if scored.comparison else {}
    return {kind: paired.change() or 0.0 for kind, paired in types.items()}
