"""Who gains and who loses against today: by first-due area, district and fifth, and point by point."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from solvers.arrays import Bools, Floats
from solvers.problem.aims import class_aim
from solvers.problem.areas import areas_for, first_due, groupings
from solvers.problem.deployment import Deployment
from solvers.problem.problem import Problem
from solvers.results import NOTICEABLE, ROUNDING_MIN, GroupChange, GroupKind, Harm, Paired, Row, TargetEvaluation

A_POINT = 0.01 - 1e-9
SIMULATION_NOISE, TARGET_NOISE = A_POINT, 0.05
"""A demand point's simulated chance rests on a few hundred calls, and can move so much by chance; a target's more."""


class _Served(NamedTuple):
    """How one deployment serves the demand."""

    chance: Floats
    """[point]; NaN where a target does not hold."""
    groups: Mapping[GroupKind, Mapping[str, Row]]


def type_harm(problem: Problem, name: str, paired: Paired) -> Harm:
    was, will_be = (_Served(each.in_time, each.groups) for each in (paired.today, paired.plan))
    noise = SIMULATION_NOISE if paired.plan.share.runs else NOTICEABLE
    return _harm(problem, name, was, will_be, problem.counted_calls(name), noise)


def target_harm(problem: Problem, name: str, label: str, today: TargetEvaluation, plan: TargetEvaluation) -> Harm:
    aim = class_aim(problem, name, label)
    was, will_be = (_Served(each.chance, each.groups) for each in (today, plan))
    vehicle = areas_for(problem, aim.needs)
    return _harm(problem, vehicle, was, will_be, aim.calls, TARGET_NOISE, has_share=bool(aim.target.within_min))


def reach_harm(problem: Problem, name: str, before: Deployment, after: Deployment) -> Harm:
    """For a type without call data: by the share of the weight that has a station within the standard."""
    weight, grouped = problem.demand.weight, groupings(problem, name)

    def served(deployment: Deployment) -> _Served:
        minutes = first_due(problem, name, deployment[name]).minutes
        near = (minutes <= problem.vehicles[name].standard_min + ROUNDING_MIN).astype(float)
        rows: dict[GroupKind, dict[str, Row]] = {}
        for kind, groups in grouped.items():
            shares = groups.total(groups.inside(weight) * near).clip(0, 1).tolist()
            rows[kind] = {at: {"expected_coverage": share} for at, share in zip(groups.names, shares, strict=True)}
        return _Served(near, rows)

    return _harm(problem, name, served(before), served(after), None, NOTICEABLE)


def worst_loser(harms: Iterable[Harm]) -> GroupChange | None:
    """Of the areas and districts. Of two that lose alike, the one with more weight."""
    losers = [group for harm in harms for group in harm.groups if group.kind != "fifth" and group.change <= -NOTICEABLE]
    return min(losers, key=lambda group: (round(group.change, 9), -group.weight), default=None)


def _harm(
    problem: Problem,
    vehicle: str,
    was: _Served,
    will_be: _Served,
    calls_per_day: Floats | None,
    noise: float,
    has_share: bool = True,
) -> Harm:
    weight = problem.demand.weight * np.isfinite(will_be.chance)
    calls = np.zeros(len(weight)) if calls_per_day is None else 365 * calls_per_day
    changes = []
    for kind, groups in groupings(problem, vehicle).items():
        totals = zip(groups.total(weight).tolist(), groups.total(calls).tolist(), strict=True)
        for at, (name, (people, yearly)) in enumerate(zip(groups.names, totals, strict=True)):
            rows = [each.groups.get(kind, {}).get(name, {}) for each in (was, will_be)]
            if (people or yearly) and all(rows):
                today, plan = (row["expected_coverage"] if has_share else None for row in rows)
                mean_s, p90_s = (_seconds(rows, key) for key in ("mean_response_min", "p90_response_min"))
                yearly = None if calls_per_day is None else yearly
                span = _span(problem, groups.number == at) if kind == "fifth" else None
                changes.append(GroupChange(vehicle, kind, name, today, plan, people, yearly, mean_s, p90_s, span))
    change = np.nan_to_num(will_be.chance - was.chance) * ((weight > 0) | (calls > 0)) * has_share
    losing, greatest = change <= -A_POINT, -float(change.min(initial=0))
    return Harm(
        tuple(changes),
        losing_weight=float(weight[losing].sum()),
        losing_calls_per_year=None if calls_per_day is None else float(calls[losing].sum()),
        gaining_weight=float(weight[change >= A_POINT].sum()),
        greatest_loss=greatest if greatest >= noise else 0.0,
    )


def _span(problem: Problem, points: Bools) -> tuple[float, float]:
    values = np.asarray(problem.demand.rank)[points]
    return float(values.min()), float(values.max())


def _seconds(rows: list[Row], key: str) -> tuple[float | None, float | None]:
    today, plan = (None if row.get(key) is None else 60 * float(row[key]) for row in rows)
    return today, plan
