"""The trade-off curves of change and the recommended plan, for the writers and for summary.json."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from pipeline.steps.scores import Scored, Scoring
from solvers.decisions.comparison import Baseline, Evaluated
from solvers.decisions.recommendation import MARGIN, choose
from solvers.planning.options import CHANGE_KEYS
from solvers.problem.deployment import Deployment
from solvers.results import Advice, Change, Evaluation, Option, ScoredPlan

Entry = dict[str, Any]


def advise(
    scoring: Scoring, scored: Mapping[str, Scored], today: str | None
) -> tuple[dict[str, Scored], Advice | None]:
    """The plans, each beside today's and with the recommended one among them; and the advice, if there is any."""
    problem = scoring.evaluator.problem

    def evaluated(point: ScoredPlan) -> Evaluated:
        return Evaluated(
            Deployment.of_plan(problem, point.plan), point.plan.types, point.evaluation or Evaluation({}), point.futures
        )

    def compared(point: ScoredPlan) -> ScoredPlan:
        return point if point.plan.counts is None else replace(point, comparison=baseline.compare(evaluated(point)))

    baseline = Baseline(scoring.evaluator, evaluated(scored[today].plans[0]) if today else None, scoring.futures)
    scored = {name: replace(each, plans=tuple(map(compared, each.plans))) for name, each in scored.items()}
    plans, trade_offs = {}, {}
    for name, each in scored.items():
        # A plan whose vehicles move during the day has no one deployment to recommend.
        steps = tuple(
            Option(name, at if point.swept else None, point.comparison)
            for at, point in enumerate(each.plans)
            if point.comparison and not point.plan.periods and point.plan.compliance is None
        )
        if each.plans[0].swept.keys() & set(CHANGE_KEYS):
            trade_offs[name] = steps
        elif steps and not each.plans[0].swept:
            plans[name] = steps[0]
    if not (options := [*plans.values(), *(step for steps in trade_offs.values() for step in steps)]):
        return scored, None
    chosen, best = choose(options, today)
    if today is None and round(best.comparison.in_time, 9) == 0:
        return scored, None
    advice = Advice(chosen.plan, best, MARGIN, bool(scoring.evaluator.weights), plans, trade_offs)
    if chosen.point is None:
        return scored, advice
    sweep = scored[chosen.plan]
    point = sweep.plans[chosen.point]
    name = _name(chosen.plan, point.swept, list(scored))
    own = replace(sweep, plans=(compared(scoring.score(point.plan)),), options=sweep.options | point.swept)
    plans[name] = replace(chosen, plan=name, point=None)
    return {**scored, name: own}, replace(advice, recommended=name, step=chosen)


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
        return {"plan": option.plan, "swept": swept, "in_time": option.comparison.in_time}

    def against_today(option: Option) -> Entry:
        if option.comparison.gain is None:
            return {"in_time": option.comparison.in_time, "against_today": None}
        losers = {name: asdict(each) for name, each in option.comparison.losers.items()}
        against = {
            "gain": option.comparison.gain,
            **_left_and_joined(option.comparison.change, site_ids),
            "losers": losers,
        }
        return {"in_time": option.comparison.in_time, "against_today": against}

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
        "larger_fleets": [name for name, option in advice.plans.items() if option.comparison.larger_fleet],
    }
    return summary | {"plans": plans, "recommended": advice.recommended, "recommendation": recommendation}


def _left_and_joined(change: Change, ids: Sequence[str]) -> Entry:
    return {
        key: {
            name: {ids[site]: int(sign * row[site]) for site in np.flatnonzero(sign * row > 0).tolist()}
            for name, row in change.more.items()
            if (sign * row > 0).any()
        }
        for key, sign in (("leave", -1), ("join", 1))
    }
