"""The demand of each future, and how a plan does in it."""

from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from pipeline.errors import StudyError
from pipeline.study.future_keys import FutureSettings
from pipeline.workdata import Points
from solvers.arrays import Floats
from solvers.evaluation.evaluator import judge
from solvers.planning.explain import listed
from solvers.problem.demand import Demand
from solvers.problem.problem import Problem
from solvers.results import Plan


def future_demand(points: Points, name: str, future: FutureSettings) -> Demand:
    demand, where = points.demand, f"futures.{name}"
    weight, calls = demand.weight, demand.calls_per_day
    if future.weight is not None:
        weight = points.other_weights[future.weight]
        calls = None if calls is None or not weight.any() else weight * (calls.sum() / weight.sum())
    growth = _growth(demand, future, where)
    weight, calls = weight * growth, None if calls is None else calls * growth
    if not weight.any():
        raise StudyError(f"{where}: every weight is zero in this future, which leaves nobody to reach")
    if future.calls_per_year is not None:
        calls = calls if calls is not None and calls.any() else weight
        calls = calls * (future.calls_per_year / 365 / calls.sum())
    return replace(demand, weight=weight, calls_per_day=calls)


def _growth(demand: Demand, future: FutureSettings, where: str) -> Floats:
    if not future.growth:
        return np.ones(len(demand.ids))
    if demand.group is None:
        raise StudyError(f"{where}.growth: needs districts. Name their column in demand.group")
    districts, faults = sorted(set(demand.group)), []
    for unknown in (district for district in future.growth if district not in districts):
        alike = [name for name in districts if name.casefold() == unknown.casefold()]
        nearest = alike or get_close_matches(unknown, districts, n=1)
        fix = f"Did you mean {nearest[0]!r}?" if nearest else f"The districts are {listed(districts)}"
        faults.append(f"{where}.growth: no demand point is in a district {unknown!r}. {fix}")
    if faults:
        raise StudyError(*faults)
    return np.array([future.growth.get(district, 1.0) for district in demand.group])


def future_problem(problem: Problem, points: Points, name: str, future: FutureSettings) -> Problem:
    """Any model that is given this solves for the future. Today's vehicles, and so the limits on change, stay."""
    return replace(problem, demand=future_demand(points, name, future))


def in_futures(
    problem: Problem, points: Points, futures: Mapping[str, FutureSettings], plan: Plan
) -> dict[str, dict[str, float]]:
    """Each type's `expected_coverage` in each future. `problem` has today's demand."""
    figures = {}
    for name, future in futures.items():
        ahead = future_problem(problem, points, name, future)
        evaluated = judge(ahead, _with_calls_of(plan, problem.demand, ahead.demand), problem.yardstick, simulate=False)
        figures[name] = {kind: own.expected_coverage for kind, own in evaluated.types.items()}
    return figures


def _with_calls_of(plan: Plan, now: Demand, ahead: Demand) -> Plan:
    """A period's calls grow as the whole week's do at each point, or as the period's total where there were none."""
    before, after = now.calls_per_day, ahead.calls_per_day
    if before is None or after is None or not before.any():
        return plan

    def grown(calls: Floats) -> Floats:
        factor = np.divide(calls, before, out=np.full(len(calls), calls.sum() / before.sum()), where=before > 0)
        return np.asarray(after * factor)

    periods = [
        period if period.calls_per_day is None else replace(period, calls_per_day=grown(period.calls_per_day))
        for period in plan.periods
    ]
    return replace(plan, periods=tuple(periods))
