"""The trade-off curves of change and the recommended plan."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pipeline.steps.scores import Scored, Scoring
from solvers.decisions.comparison import Baseline
from solvers.decisions.recommendation import MARGIN, choose
from solvers.planning.options import CHANGE_KEYS
from solvers.results import Advice, Option, ScoredPlan


def advise(
    scoring: Scoring, scored: Mapping[str, Scored], today: str | None
) -> tuple[dict[str, Scored], Advice | None]:
    """The plans, each beside today's and with the recommended one among them; and the advice, if there is any."""

    def compared(point: ScoredPlan) -> ScoredPlan:
        return point if point.plan.counts is None else replace(point, comparison=baseline.compare(point))

    baseline = Baseline(scoring.evaluator, scored[today].plans[0] if today else None, scoring.futures)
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
