"""Each plan's figures from the summary, with the arrays that its maps, curves and stations need."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from outputs.findings.by_type import Ranking
from outputs.report.moves import Routes, routes_of
from outputs.results import StudyResults
from solvers.results import ROUNDING_MIN, TypeEvaluation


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


class PlanView:
    """A plan, or one setting of a sweep. `index` is its place among the plans, or in the sweep."""

    def __init__(self, results: StudyResults, name: str, index: int, site_places: NDArray[np.float64] | None) -> None:
        self._results, self.name, self.index, self._site_places = results, name, index, site_places
        figures, sweep = results.summary.plans[name], results.sweeps.get(name)
        self.scored = sweep[index] if sweep else results.plans[name]
        self.figures = figures.sweep[index] if sweep else figures
        self.plan, self.swept, comparison = self.scored.plan, self.scored.swept, self.scored.comparison
        self.change = comparison.change if comparison and self.figures.change else None
        self.vehicle_cost = comparison.vehicle_cost if comparison else None
        self.yearly_cost_change = comparison.yearly_cost_change if comparison else None
        self.title = results.summary.title(name)

    @cached_property
    def routes(self) -> Routes:
        return routes_of(self.change, self._site_places) if self.change else {}

    @cached_property
    def services(self) -> dict[str, Service]:
        results, scored = self._results, self.scored
        responses, types = results.response_min(self.plan), scored.evaluation.types if scored.evaluation else {}
        services, counts = {}, self.plan.placed
        if change := scored.comparison and scored.comparison.change:
            counts |= {name: change.after[change.types.index(name)] for name in types if name not in counts}
        for vehicle, row in counts.items():
            response, limit_min = responses.get(vehicle), results.vehicles[vehicle].standard_min + ROUNDING_MIN
            near = None if response is None else shares_of(response <= limit_min, results)
            services[vehicle] = Service(row, types.get(vehicle), response, near)
        return services


def shares_of(chosen: NDArray[np.bool_], results: StudyResults) -> Shares:
    weight = results.demand["weight"].to_numpy(dtype=float)
    return Shares(float(weight[chosen].sum() / weight.sum()) if weight.sum() > 0 else None, float(chosen.mean()))


def plan_views(results: StudyResults, site_places: NDArray[np.float64] | None) -> list[PlanView]:
    """Today's plan first, then the study's order."""
    names = sorted(results.plans, key=lambda name: name != results.today)
    return [PlanView(results, name, index, site_places) for index, name in enumerate(names)]


def rankings(results: StudyResults, views: list[PlanView]) -> dict[str, Ranking]:
    def near(vehicle: str) -> dict[str, float | None]:
        return {view.name: own.near.weight for view in views if (own := view.services.get(vehicle)) and own.near}

    return {name: each for name in results.vehicles if (each := Ranking(results.summary, name, near(name))).ranks}
