"""The plans as figures of the summary, in the order in which summary.json has them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from outputs.summary import AgainstToday, Moves
from pipeline.steps.harm import harm_entries
from pipeline.steps.recommendation import is_weighed
from pipeline.steps.scores import Scored
from solvers.arrays import Floats, Ints
from solvers.problem.sites import Sites
from solvers.results import Change, Comparison, Paired, Plan, ScenarioScores, ScoredPlan, Status, TypeEvaluation

COMPARED = ("expected_coverage", "mean_response_min", "p90_response_min")
Entry = dict[str, Any]


def _whole(value: float | None) -> float | None:
    return int(value) if value is not None and math.isfinite(value) and value == int(value) else value


def statistics(values: Floats) -> Entry:
    """The rows of Huang, Fan and Cheu's Table 2; the sd is that of a sample."""
    return {
        "mean": values.mean(),
        "min": _whole(values.min()),
        "max": _whole(values.max()),
        "sd": values.std(ddof=1) if len(values) > 1 else 0.0,
        "range": _whole(np.ptp(values)),
    }


class PlanEntries:
    """The entries under `plans`."""

    def __init__(
        self, weight: Floats, sites: Sites, today: ScoredPlan | None = None, labels: Sequence[str] = ()
    ) -> None:
        self.weight, self.sites, self.site_ids, self.today = weight, sites, sites.ids, today
        self.labels = dict(zip(sites.ids, labels, strict=False))

    def of(self, scored: Scored, advised: bool = False) -> Entry:
        """`advised` where the study has a recommendation: what was weighed for it then has its `in_time`."""
        plans = [point.plan for point in scored.plans]
        entry: Entry = {"model": plans[0].model, "goal": scored.goal, "options": scored.options}
        figures = [self._figures(point) for point in scored.plans]
        for point, own in zip(scored.plans, figures, strict=True):
            if advised and point.comparison and is_weighed(point):
                own |= {"in_time": point.comparison.in_time, "against_today": self._against_today(point.comparison)}
            elif point.comparison and (against := self._against_today(point.comparison)):
                own["against_today"] = against
            if beside := point.against_recommended:
                own["against_recommended"] = vars(beside) | {"told_apart": beside.told_apart}
        if not scored.plans[0].swept:
            return entry | figures[0]
        entry |= {
            "status": _status_of_sweep({plan.status for plan in plans}),
            "unit": plans[0].unit,
            "seconds": round(sum(plan.seconds for plan in plans), 4),
            "out_of_time": any(plan.out_of_time for plan in plans),
            # A swept option keeps its value where a figure has the same name.
            "sweep": [point.swept | own | point.swept for point, own in zip(scored.plans, figures, strict=True)],
        }
        return entry | ({"reason": plans[-1].reason} if entry["status"] in ("infeasible", "unsolved") else {})

    def _figures(self, scored: ScoredPlan) -> Entry:
        plan = scored.plan
        comparison = None if self.today is None or scored is self.today else scored.comparison
        entry: Entry = {
            "status": plan.status,
            "objective": _whole(plan.objective),
            "bound": _whole(plan.bound),
            "gap": _gap(plan),
            "unit": plan.unit,
            "seconds": round(plan.seconds, 4),
            "out_of_time": plan.out_of_time,
        }
        if plan.second_objective is not None:
            entry["second_objective"] = _whole(plan.second_objective)
        if plan.reason is not None:
            entry["reason"] = plan.reason
        entry |= {
            "vehicles": self._vehicles(plan.types, plan.counts),
            "spare": plan.spare,
            "cost": _whole(plan.cost),
            "yearly_cost": _whole(scored.comparison.yearly_cost if scored.comparison else None),
            "sites_used": None if plan.counts is None else plan.used.sum(),
            **self._covered(plan),
            "change": self._moves(comparison.change) if comparison else None,
            "scenarios": {name: _in_scenarios(scores) for name, scores in scored.scenarios.items()},
            "yardstick": None,
        }
        if plan.periods:
            entry["periods"] = {
                period.name: {
                    "hours_per_week": period.hours,
                    "objective": _whole(period.objective),
                    "vehicles": self._vehicles(plan.types, period.counts),
                }
                for period in plan.periods
            }
        if scored.evaluation and scored.evaluation.types:
            paired = comparison.types if comparison else {}
            entry["yardstick"] = {
                name: self._yardstick(plan, name, on, paired.get(name)) for name, on in scored.evaluation.types.items()
            }
            entry["all_types_coverage"] = scored.evaluation.all_types_coverage
            entry["all_types_ci"] = scored.evaluation.all_types_ci
        if scored.evaluation and scored.evaluation.classes:
            entry["classes"] = {
                name: {label: target.figures for label, target in targets.items()}
                for name, targets in scored.evaluation.classes.items()
            }
        if scored.futures:
            entry["futures"] = {
                future: {name: {"expected_coverage": share.value} for name, share in shares.items()}
                for future, shares in scored.futures.items()
            }
        for future, targets in scored.future_targets.items():
            entry["futures"][future].setdefault("classes", targets)
        if scored.future_yearly_costs:
            entry["future_yearly_costs"] = {name: _whole(cost) for name, cost in scored.future_yearly_costs.items()}
        if scored.comparison and (step := scored.comparison.step):
            entry["step"] = self._moves(step)
            entry["whole_service"] = self._vehicles(step.types, step.after)
        return entry | {key: value for key, value in plan.details.items() if key not in entry}

    def _vehicles(self, types: Sequence[str], counts: Ints | None) -> Entry:
        if counts is None:
            return {}
        return {
            name: {self.site_ids[site]: int(row[site]) for site in np.flatnonzero(row)}
            for name, row in zip(types, counts, strict=True)
        }

    def _covered(self, plan: Plan) -> Entry:
        if plan.cover is None:
            return {}
        covered, weight = plan.cover.covered, self.weight
        return {
            "covered_weight": _whole(weight[covered].sum()),
            "covered_weight_share": weight[covered].sum() / weight.sum() if weight.any() else None,
            "covered_points": covered.sum(),
            "covered_points_share": covered.mean(),
        }

    def _moves(self, change: Change) -> Moves:
        return Moves(
            vehicles_moved=change.moved,
            added=change.added,
            removed=change.removed,
            sites_opened=[self.site_ids[site] for site in change.opened],
            sites_closed=[self.site_ids[site] for site in change.closed],
        )

    def _against_today(self, comparison: Comparison) -> AgainstToday | None:
        def vehicles(more: Ints) -> Entry:
            return {name: at for name, at in self._vehicles(comparison.change.types, more.clip(min=0)).items() if at}

        if comparison.gain is None:
            return None
        more = comparison.change.after - comparison.change.before
        return AgainstToday(
            gain=comparison.gain,
            gain_ci=comparison.gain_ci and list(comparison.gain_ci),
            leave=vehicles(-more),
            join=vehicles(more),
            losers=comparison.losers,
            yearly_cost_change=_whole(comparison.yearly_cost_change),
            **harm_entries(comparison, self.labels),
        )

    def _yardstick(self, plan: Plan, name: str, figures: TypeEvaluation, paired: Paired | None) -> Entry:
        sites = np.flatnonzero(figures.workload + {**self.sites.today, **plan.placed}.get(name, 0))
        entry = {key: getattr(figures, key) for key in (*COMPARED, "lost_share", "simulated_coverage", "simulated_ci")}
        entry |= {
            "workload": {self.site_ids[site]: figures.workload[site] for site in sites},
            "method": figures.method,
            "converged": figures.converged,
            "change": _differences(paired),
        }
        if figures.simulated_workload is not None:
            entry["simulated_workload"] = {self.site_ids[site]: figures.simulated_workload[site] for site in sites}
        if figures.districts:
            entry["worst_district"] = figures.worst_district
            entry["districts"] = {
                district: row | {"change": _differences(paired, district)}
                for district, row in figures.districts.items()
            }
        return entry | figures.details


def _status_of_sweep(statuses: set[Status]) -> Status:
    """A point that is proven infeasible is as settled as one that is proven optimal; an unsolved one is not."""
    if "unsolved" in statuses:
        return "unsolved" if statuses <= {"unsolved", "infeasible"} else "feasible"
    order: tuple[Status, ...] = ("feasible", "optimal", "given", "infeasible")
    return next(status for status in order if status in statuses)


def _differences(paired: Paired | None, district: str | None = None) -> Entry | None:
    return None if paired is None else {key: paired.change(key, district) for key in COMPARED}


def _gap(plan: Plan) -> float | None:
    if plan.status == "optimal":
        return 0.0
    return abs(plan.bound - plan.objective) / abs(plan.objective) if plan.bound is not None and plan.objective else None


def _in_scenarios(scores: ScenarioScores) -> Entry:
    return {
        "worst_coverage": _whole(scores.coverage.min()),
        "mean_coverage": scores.coverage.mean(),
        "regret": statistics(scores.optimum - scores.coverage),
        "optimum": statistics(scores.optimum),
        "proven": scores.proven.all(),
    }
