"""One plan with a deployment, as its layers see it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from outputs.results import StudyResults
from solvers.results import Cover, TypeEvaluation


@dataclass(frozen=True)
class MappedPlan:
    name: str
    counts: dict[str, NDArray[np.int64]]
    """Vehicles per site, for each type that the plan places."""
    used: NDArray[np.bool_]
    """The sites that hold a vehicle at some time: in any period, or with any number of vehicles free."""
    cover: Cover | None
    response_min: dict[str, NDArray[np.float64]]
    evaluated: dict[str, TypeEvaluation]

    @property
    def total(self) -> NDArray[np.int64]:
        return np.asarray(np.sum(list(self.counts.values()), axis=0))


def mapped_plan(name: str, results: StudyResults) -> MappedPlan | None:
    scored = results.plans[name]
    plan = scored.plan
    if plan.counts is None:
        return None
    types = scored.evaluation.types if scored.evaluation else {}
    evaluated = {kind: types[kind] for kind in plan.types if kind in types}
    return MappedPlan(name, plan.placed, plan.used, plan.cover, results.response_min(plan), evaluated)


def today_beside(plan: MappedPlan, results: StudyResults) -> MappedPlan | None:
    """Today's deployment, where this is another plan and today's has every type that it places."""
    if results.today is None or results.today == plan.name:
        return None
    today = mapped_plan(results.today, results)
    return today if today and today.counts.keys() >= plan.counts.keys() else None
