"""A plan with all its figures, and what may be held against it."""

from dataclasses import dataclass, field
from typing import Any, Literal

from solvers.results.comparison import Comparison, Difference
from solvers.results.evaluation import (
    Evaluation,
    ScenarioScores,
    Share,
)
from solvers.results.plan import Plan, Row
from solvers.results.site_values import SiteValues

Option = tuple[str, int]
"""A plan that may be recommended: its name, and the place in its sweep; 0 without one."""


@dataclass(frozen=True)
class Objection:
    """A reason not to recommend a plan."""

    reason: Literal["larger_fleet", "abandons", "misses_target", "no_gain", "in_doubt", "unearned", "more_change"]
    rival: Option | None = None
    """For the last two: the smaller change on which it gains too little."""


@dataclass(frozen=True)
class ScoredPlan:
    """A plan, or one setting of a sweep, with its figures."""

    plan: Plan
    swept: dict[str, Any] = field(default_factory=dict)
    evaluation: Evaluation | None = None
    scenarios: dict[str, ScenarioScores] = field(default_factory=dict)
    values: SiteValues | None = None
    futures: dict[str, dict[str, Share]] = field(default_factory=dict)
    """By future and type."""
    future_targets: dict[str, dict[str, dict[str, Row]]] = field(default_factory=dict)
    """By future, class and target: its entry in summary.json."""
    future_yearly_costs: dict[str, float | None] = field(default_factory=dict)
    """For the futures that change a price by the hour."""
    comparison: Comparison | None = None
    """Every plan with a deployment has one, once the study's plans are gathered."""
    against_recommended: Difference | None = None
    """Of the others that were weighed for the recommendation, where anything is sampled."""

    @property
    def gain(self) -> float | None:
        return self.comparison.gain if self.comparison else None
