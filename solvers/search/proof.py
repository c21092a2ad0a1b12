"""The proof: every deployment that a bound does not rule out is tried, where they are few enough.

The objective is a sum over the types, so each type's own deployments are listed and evaluated once. Only the limits tie
them together.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.problem.attempt import Attempt
from solvers.problem.limits import Limits
from solvers.problem.precision import ROUNDING
from solvers.problem.problem import Problem
from solvers.search.enumeration import alone, rows_of_one_type
from solvers.search.objective import Objective

MOST_LISTED = 6_000
MOST_LISTED_ENTRIES = 60_000_000
MOST_COMBINATIONS = 20_000
PROOF_WORK = 4_000
"""For one type. Several get half, since a proof of theirs can turn out too long when it is under way."""
PATIENCE = 30
"""`solver.method: exact` lists so many times more, and evaluates as many as it takes."""
TIE = 1e-9
"""Shares in time that are this close are equal."""
BOUND_SLACK = 1e-7


class Part(Protocol):
    """One type's part of an objective. Its deployments run [site]."""

    def value(self, counts: Ints) -> float: ...
    def work_of(self, counts: Ints) -> float: ...
    def work_left(self, counts: Ints) -> float: ...


class Bound(Protocol):
    def of_deployment(self, counts: Ints) -> float: ...


class SumOverTypes(Objective, Protocol):
    problem: Problem
    weights: Floats

    @property
    def parts(self) -> Sequence[Part]: ...
    @property
    def bounds(self) -> Sequence[Bound]: ...
    def affords_bounds(self, attempt: Attempt) -> bool: ...


class _Row(NamedTuple):
    value: float
    counts: Ints


Listed = list[list[_Row]]
"""[type]: its deployments with a bound on each, the highest first."""


def listed(objective: SumOverTypes, limits: Limits, attempt: Attempt) -> Listed | None:
    """None where they are too many, or there is no time for their bounds."""
    if not objective.affords_bounds(attempt):
        return None
    points, sites = len(objective.problem.demand.ids), len(limits.capacity)
    most = min(MOST_LISTED, MOST_LISTED_ENTRIES // (points + 10 * sites))
    most *= PATIENCE if attempt.settings.method == "exact" else 1
    every = []
    for kind in range(len(objective.parts)):
        if not attempt.seconds_left or (rows := rows_of_one_type(limits, kind, most)) is None:
            return None
        every.append(rows)
    return [
        sorted((_Row(bounds.of_deployment(row) + BOUND_SLACK, row) for row in rows), key=lambda row: -row.value)
        for bounds, rows in zip(objective.bounds, every, strict=True)
    ]


def proven_best(
    objective: SumOverTypes, limits: Limits, bounded: Listed, best: Ints, attempt: Attempt, floor: float = 0
) -> Ints | None:
    """The best deployment, or `best` if none that is better reaches `floor`. None where that is too much work."""
    patient, until = attempt.settings.method == "exact", objective.work + PROOF_WORK / min(len(best), 2)

    def too_much(least: list[float]) -> bool:
        rivals = zip(objective.parts, bounded, least, strict=True)
        work = sum(part.work_left(row.counts) for part, rows, low in rivals for row in rows if row.value >= low)
        return not patient and objective.work + work > until

    # First the most that each type can reach alone, which says how much another may fall short.
    tops = [
        max(part.value(row), floor if len(best) == 1 else 0) for part, row in zip(objective.parts, best, strict=True)
    ]
    if too_much(tops):
        return None
    for kind, part in enumerate(objective.parts):
        for row in bounded[kind]:
            if row.value < tops[kind]:
                break
            if not attempt.seconds_left:
                return None
            tops[kind] = max(tops[kind], part.value(row.counts))
    floor = max(floor - ROUNDING, objective.value(best) + TIE)
    if (slack := float(objective.weights @ tops) - floor) < 0:
        return best
    least = [top - slack / max(weight, 1e-300) for top, weight in zip(tops, objective.weights.tolist(), strict=True)]
    if too_much(least):
        return None
    evaluated = []
    for part, weight, rows, low in zip(objective.parts, objective.weights, bounded, least, strict=True):
        rivals = [row.counts for row in rows if row.value >= low]
        evaluated.append([_Row(weight * part.value(row), row) for row in rivals if attempt.seconds_left])
        evaluated[-1].sort(key=lambda row: -row.value)
    combinations = MOST_COMBINATIONS * (PATIENCE if patient else 1)
    return _combined(evaluated, limits, best, floor, lambda tried: tried > combinations or not attempt.seconds_left)


def _combined(
    evaluated: list[list[_Row]], limits: Limits, best: Ints, floor: float, give_up: Callable[[int], bool]
) -> Ints | None:
    if give_up(0):
        return None
    if not all(evaluated):
        return best
    # Without the limits that more vehicles can still meet, a part of a deployment can be refused.
    change = limits.change and replace(limits.change, max_closed_sites=np.inf)
    loose = replace(limits, required=np.zeros_like(limits.required), change=change)
    to_come = np.append(np.cumsum([rows[0].value for rows in evaluated[::-1]])[::-1], 0)
    uses = [_uses(limits, [alone(limits, kind, row.counts) for row in rows]) for kind, rows in enumerate(evaluated)]
    counts, tried = limits.fixed.copy(), 0

    def extend(kind: int, value: float, left: Floats) -> bool:
        nonlocal best, floor, tried
        last = kind == len(evaluated) - 1
        for at in np.flatnonzero((uses[kind] <= left).all(axis=1)).tolist():
            row = evaluated[kind][at]
            if value + row.value + to_come[kind + 1] < floor:
                break
            if give_up(tried := tried + 1):
                return False
            counts[kind] = row.counts
            if last and limits.allow(counts):
                best, floor = counts.copy(), value + row.value + TIE
            elif not last and loose.allow(counts) and not extend(kind + 1, value + row.value, left - uses[kind][at]):
                return False
        counts[kind] = limits.fixed[kind]
        return True

    money = [each.available + each.budget * ROUNDING for each in limits.budgets.values()]
    moves = np.inf if limits.change is None else limits.change.max_moves
    return best if extend(0, 0.0, np.array([*money, moves])) else None


def _uses(limits: Limits, each_alone: list[Ints]) -> Floats:
    """[row, use]: what the vehicles take of each budget, and the moves. These add up over the types."""
    moves = limits.change.moves if limits.change else lambda counts: 0
    uses = [*(each.on_vehicles for each in limits.budgets.values()), moves]
    return np.array([[use(counts) for use in uses] for counts in each_alone])
