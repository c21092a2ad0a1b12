"""Each plan's figures from the summary, with the arrays that its maps, curves and stations need."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from outputs.findings.by_type import Ranking
from outputs.report.moves import Routes, routes_of
from outputs.results import StudyResults
from outputs.summary import PlanFigures
from solvers.results import ROUNDING_MIN, Change, ScoredPlan, TypeEvaluation


@dataclass(frozen=True)
class Shares:
    """Some demand points, as a share of the weight and as a share of the points."""

    weight: float | None
    points: float


@dataclass(frozen=True)
class Service:
    """One vehicle type under a plan, which either places it or changes the calls that fall to it."""

    counts: NDArray[np.int64]
    evaluation: TypeEvaluation | None
    response_min: NDArray[np.float64] | None
    """[point], from the nearest staffed site."""
    near: Shares | None
    """The points whose nearest staffed site is within the standard."""


@dataclass(frozen=True)
class PlanView:
    name: str
    index: int
    scored: ScoredPlan
    figures: PlanFigures
    services: dict[str, Service]
    change: Change | None
    routes: Routes

    @property
    def cost_change(self) -> float | None:
        """Of its vehicles."""
        return self.scored.comparison.vehicle_cost if self.scored.comparison else None


def shares_of(chosen: NDArray[np.bool_], results: StudyResults) -> Shares:
    weight = results.demand["weight"].to_numpy(dtype=float)
    return Shares(float(weight[chosen].sum() / weight.sum()) if weight.sum() > 0 else None, float(chosen.mean()))


def plan_views(results: StudyResults, site_places: NDArray[np.float64] | None) -> list[PlanView]:
    """Today's plan first, then the study's order."""
    views = []
    for index, name in enumerate(sorted(results.plans, key=lambda name: name != results.today)):
        scored, figures = results.plans[name], results.summary.plans[name]
        change = scored.comparison.change if scored.comparison and figures.change else None
        routes = routes_of(change, site_places) if change else {}
        views.append(PlanView(name, index, scored, figures, _services(results, scored), change, routes))
    return views


def rankings(results: StudyResults, views: list[PlanView]) -> dict[str, Ranking]:
    def near(vehicle: str) -> dict[str, float | None]:
        return {view.name: own.near.weight for view in views if (own := view.services.get(vehicle)) and own.near}

    return {name: each for name in results.vehicles if (each := Ranking(results.summary, name, near(name))).ranks}


def _services(results: StudyResults, scored: ScoredPlan) -> dict[str, Service]:
    responses, types = results.response_min(scored.plan), scored.evaluation.types if scored.evaluation else {}
    services, counts = {}, scored.plan.placed
    if change := scored.comparison and scored.comparison.change:
        counts |= {name: change.after[change.types.index(name)] for name in types if name not in counts}
    for vehicle, row in counts.items():
        response, limit_min = responses.get(vehicle), results.vehicles[vehicle].standard_min + ROUNDING_MIN
        near = None if response is None else shares_of(response <= limit_min, results)
        services[vehicle] = Service(row, types.get(vehicle), response, near)
    return services
