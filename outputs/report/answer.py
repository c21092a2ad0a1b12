"""Each plan beside today's, and the plans ranked on one measure."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from outputs.report.moves import Routes, deployment, routes_of
from outputs.results import StudyResults
from outputs.verdicts import type_gains, verdicts
from solvers.results import ROUNDING_MIN, Advice, Change, Option, Plan, ScoredPlan, TypeEvaluation

DISAGREEMENT = 0.02


@dataclass(frozen=True)
class Shares:
    """Some demand points, as a share of the weight and as a share of the points."""

    weight: float | None
    points: float


@dataclass(frozen=True)
class Service:
    """What one plan does with one vehicle type."""

    counts: NDArray[np.int64]
    evaluation: TypeEvaluation | None
    response_min: NDArray[np.float64] | None
    """[point], from the nearest staffed site."""
    near: Shares | None
    """The points whose nearest staffed site is within the standard."""

    @property
    def fleet(self) -> int:
        return int(self.counts.sum())

    @property
    def disputed(self) -> bool:
        """Whether the simulation is far from the calculated share of calls in time."""
        if self.evaluation is None or self.evaluation.simulated_coverage is None:
            return False
        return abs(self.evaluation.simulated_coverage - self.evaluation.expected_coverage) > DISAGREEMENT

    def share(self, by_calls: bool) -> float | None:
        if by_calls:
            return None if self.evaluation is None else self.evaluation.expected_coverage
        return None if self.near is None else self.near.weight


@dataclass(frozen=True)
class PlanView:
    name: str
    index: int
    scored: ScoredPlan
    entry: dict[str, Any]
    """The plan's part of summary.json."""
    services: dict[str, Service]
    covered: Shares | None
    change: Change | None
    routes: Routes
    option: Option | None
    verdicts: list[str]

    @property
    def cost_change(self) -> float | None:
        """Of its vehicles."""
        return self.scored.comparison.vehicle_cost if self.scored.comparison else None

    @property
    def site_cost(self) -> float | None:
        return self.entry.get("site_cost")

    @property
    def plan(self) -> Plan:
        return self.scored.plan

    @property
    def fleet(self) -> int:
        return sum(service.fleet for service in self.services.values())

    @property
    def effort(self) -> tuple[int, int]:
        """Breaks ties between plans that do equally well."""
        return self.fleet, -1 if self.change is None else self.change.moved

    @property
    def stations(self) -> int:
        return 0 if self.plan.counts is None else int(self.plan.used.sum())


@dataclass(frozen=True)
class Rank:
    place: int
    view: PlanView
    share: float
    gain: float | None


@dataclass(frozen=True)
class Ranking:
    """The plans that place one vehicle type, best first."""

    vehicle: str
    by_calls: bool
    """False without call data: the measure is then the weight within the standard of a staffed site."""
    ranks: list[Rank]
    today: Rank | None

    @property
    def leader(self) -> Rank | None:
        """The best plan other than today's."""
        others = (rank for rank in self.ranks if rank is not self.today)
        return min(others, key=lambda rank: (rank.place, rank.view.effort), default=None)

    @property
    def best_with_todays_fleet(self) -> Rank | None:
        """The best plan that has no more vehicles than today, which may be today's own."""
        if self.today is None:
            return None
        most = self.today.view.services[self.vehicle].fleet
        return next(rank for rank in self.ranks if rank.view.services[self.vehicle].fleet <= most)

    def of(self, view: PlanView) -> Rank | None:
        return next((rank for rank in self.ranks if rank.view is view), None)


def shares_of(chosen: NDArray[np.bool_], results: StudyResults) -> Shares:
    weight = results.demand["weight"].to_numpy(dtype=float)
    return Shares(float(weight[chosen].sum() / weight.sum()) if weight.sum() > 0 else None, float(chosen.mean()))


def plan_views(results: StudyResults, site_places: NDArray[np.float64] | None) -> list[PlanView]:
    """Today's plan first, then the study's order."""
    views = []
    for index, name in enumerate(sorted(results.plans, key=lambda name: name != results.today)):
        scored = results.plans[name]
        plan = scored.plan
        change = scored.comparison.change if scored.comparison and results.today not in (None, name) else None
        covered = None if plan.cover is None else shares_of(plan.cover.covered, results)
        entry = results.summary.get("plans", {}).get(name, {})
        option = results.advice.plans.get(name) if results.advice else None
        beside_today = change, routes_of(change, site_places) if change else {}, option, verdicts(results, name)
        views.append(PlanView(name, index, scored, entry, _services(results, scored), covered, *beside_today))
    return views


def rankings(results: StudyResults, views: list[PlanView]) -> list[Ranking]:
    found = []
    for vehicle in results.vehicles:
        placing = [view for view in views if vehicle in view.services]
        by_calls = any(view.services[vehicle].evaluation for view in placing)
        shares = {v.name: share for v in placing if (share := v.services[vehicle].share(by_calls)) is not None}
        before = None if results.today is None else shares.get(results.today)
        gains = {view.name: type_gains(view.scored) for view in placing}
        ranks = [
            Rank(
                place=1 + sum(other > shares[view.name] + 1e-9 for other in shares.values()),
                view=view,
                share=shares[view.name],
                gain=None
                if before is None or view.name == results.today
                else gains[view.name].get(vehicle, shares[view.name] - before),
            )
            for view in placing
            if view.name in shares
        ]
        ranks.sort(key=lambda rank: rank.place)
        if ranks:
            today = next((rank for rank in ranks if rank.view.name == results.today), None)
            found.append(Ranking(vehicle, by_calls, ranks, today))
    return found


def best_with_more_vehicles(advice: Advice | None) -> Option | None:
    larger = [option for option in advice.plans.values() if option.comparison.larger_fleet] if advice else []
    return max(larger, key=lambda option: option.comparison.in_time, default=None)


def _services(results: StudyResults, scored: ScoredPlan) -> dict[str, Service]:
    services = {}
    responses = results.response_min(scored.plan)
    for vehicle, counts in deployment(scored.plan).items():
        response, limit_min = responses.get(vehicle), results.vehicles[vehicle].standard_min + ROUNDING_MIN
        near = None if response is None else shares_of(response <= limit_min, results)
        evaluation = None if scored.evaluation is None else scored.evaluation.types.get(vehicle)
        services[vehicle] = Service(counts, evaluation, response, near)
    return services
