"""The trade-off curves of change and the recommended plan, for the writers and for summary.json."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from pipeline.steps.scores import Scored
from solvers.decisions.recommendation import MARGIN, Comparison, choose
from solvers.planning.options import CHANGE_KEYS
from solvers.problem.problem import Problem
from solvers.results import Advice, Option, Plan, ScoredPlan

Entry = dict[str, Any]


def advise(
    problem: Problem, scored: Mapping[str, Scored], today: str | None, in_full: Callable[[Plan], ScoredPlan]
) -> tuple[dict[str, Scored], Advice | None]:
    """The plans, with the recommended one among them; and the advice, unless there is nothing to recommend.

    `in_full` evaluates a plan as the points of a sweep are not: with the simulation and the values of its sites.
    """
    comparison = Comparison(problem, scored[today].plans[0] if today else None)
    plans, trade_offs = {}, {}
    for name, each in scored.items():
        if not (swept := each.plans[0].swept):
            plans[name] = comparison.option(name, None, each.plans[0])
        elif swept.keys() & set(CHANGE_KEYS):
            steps = (comparison.option(name, at, point) for at, point in enumerate(each.plans))
            trade_offs[name] = tuple(step for step in steps if step is not None)
    whole = {name: option for name, option in plans.items() if option is not None}
    if not (options := [*whole.values(), *(step for steps in trade_offs.values() for step in steps)]):
        return dict(scored), None
    chosen, best = choose(options, today)
    if today is None and round(best.in_time, 9) == 0:
        return dict(scored), None
    advice = Advice(chosen.plan, best, MARGIN, comparison.by_calls, whole, trade_offs)
    if chosen.point is None:
        return dict(scored), advice
    sweep = scored[chosen.plan]
    point = sweep.plans[chosen.point]
    name = _name(chosen.plan, point.swept, list(scored))
    own = replace(sweep, plans=(in_full(point.plan),), options=sweep.options | point.swept)
    whole[name] = replace(chosen, plan=name, point=None)
    return {**scored, name: own}, replace(advice, recommended=name, plans=whole, step=chosen)


def _name(sweep: str, swept: Mapping[str, Any], taken: Sequence[str]) -> str:
    name = "_".join([sweep, *(f"{key}_{value}" for key, value in swept.items() if key in CHANGE_KEYS)])
    while name.casefold() in map(str.casefold, taken):
        name += "_step"
    return name


def with_advice(summary: Entry, advice: Advice | None, scored: Mapping[str, Scored], site_ids: Sequence[str]) -> Entry:
    """Adds `recommended`, `recommendation`, and `against_today` to each plan and step."""
    if advice is None:
        return summary | {"recommended": None, "recommendation": None}

    def named(option: Option) -> Entry:
        swept = {} if option.point is None else scored[option.plan].plans[option.point].swept
        return {"plan": option.plan, "swept": swept, "in_time": option.in_time}

    def against_today(option: Option) -> Entry:
        if option.gain is None:
            return {"in_time": option.in_time, "against_today": None}
        plan, today = scored[option.plan].plans[option.point or 0].plan, scored[summary["today"]].plans[0].plan
        losers = {name: asdict(each) for name, each in option.losers.items()}
        against = {"gain": option.gain, **_left_and_joined(plan, today, site_ids), "losers": losers}
        return {"in_time": option.in_time, "against_today": against}

    plans = dict(summary["plans"])
    for name, option in advice.plans.items():
        plans[name] = plans[name] | against_today(option)
    for name, steps in advice.trade_offs.items():
        more = {step.point: against_today(step) for step in steps}
        plans[name] = plans[name] | {"sweep": [row | more.get(at, {}) for at, row in enumerate(plans[name]["sweep"])]}
    recommendation = {
        **named(advice.step or advice.plans[advice.recommended]),
        "best": named(advice.best),
        "margin": advice.margin,
        "by_calls": advice.by_calls,
        "larger_fleets": [name for name, option in advice.plans.items() if option.larger_fleet],
    }
    return summary | {"plans": plans, "recommended": advice.recommended, "recommendation": recommendation}


def _left_and_joined(plan: Plan, today: Plan, ids: Sequence[str]) -> Entry:
    assert plan.counts is not None and today.counts is not None
    more = plan.counts - today.counts[[today.types.index(name) for name in plan.types]]
    return {
        key: {
            name: {ids[site]: int(row[site]) for site in np.flatnonzero(row > 0).tolist()}
            for name, row in zip(plan.types, sign * more, strict=True)
            if (row > 0).any()
        }
        for key, sign in (("leave", -1), ("join", 1))
    }
