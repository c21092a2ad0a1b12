"""What solving and scoring hand on. Plain data, so that it can be stored and drawn without a solver."""

from solvers.results.comparison import (
    NOTICEABLE,
    NOTICEABLE_MIN,
    Change,
    Comparison,
    Difference,
    GroupChange,
    Harm,
    Losers,
    Paired,
    moves_between,
)
from solvers.results.currency import with_currency
from solvers.results.evaluation import (
    GROUP_KINDS,
    Evaluation,
    GroupKind,
    ScenarioScores,
    Share,
    TargetEvaluation,
    TypeEvaluation,
)
from solvers.results.plan import ROUNDING_MIN, Cover, Period, Plan, Row, ScenarioOptima, Status
from solvers.results.scored_plan import Objection, Option, ScoredPlan
from solvers.results.site_values import NEARLY_AS_GOOD, SiteIntervals, SiteValues

__all__ = [
    "GROUP_KINDS",
    "NEARLY_AS_GOOD",
    "NOTICEABLE",
    "NOTICEABLE_MIN",
    "ROUNDING_MIN",
    "Change",
    "Comparison",
    "Cover",
    "Difference",
    "Evaluation",
    "GroupChange",
    "GroupKind",
    "Harm",
    "Losers",
    "Objection",
    "Option",
    "Paired",
    "Period",
    "Plan",
    "Row",
    "ScenarioOptima",
    "ScenarioScores",
    "ScoredPlan",
    "Share",
    "SiteIntervals",
    "SiteValues",
    "Status",
    "TargetEvaluation",
    "TypeEvaluation",
    "moves_between",
    "with_currency",
]
