"""The one description of summary.json, format 1. docs/results.md says what each figure means."""

from outputs.summary.against_today import (
    AgainstToday,
    Beside,
    GroupFigures,
    Moves,
    PointChanges,
    TargetChanges,
    WorstLoser,
)
from outputs.summary.plan import (
    AgainstRecommended,
    FutureFigures,
    PlanFigures,
    ResponseFigures,
    ScenarioFigures,
    TargetFigures,
    TypeFigures,
)
from outputs.summary.record import Counts, Number, OrOption, Record, plain
from outputs.summary.study import Check, Choice, Recommendation, Records, ServiceChange, Summary

__all__ = [
    "AgainstRecommended",
    "AgainstToday",
    "Beside",
    "Check",
    "Choice",
    "Counts",
    "FutureFigures",
    "GroupFigures",
    "Moves",
    "Number",
    "OrOption",
    "PlanFigures",
    "PointChanges",
    "Recommendation",
    "Record",
    "Records",
    "ResponseFigures",
    "ScenarioFigures",
    "ServiceChange",
    "Summary",
    "TargetChanges",
    "TargetFigures",
    "TypeFigures",
    "WorstLoser",
    "plain",
]
