"""The trade-off curves of change and the recommended plan."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from outputs.summary import Choice, Recommendation, plain
from pipeline.steps.scores import Scored, Scoring
from solvers.decisions.comparison import Baseline
from solvers.decisions.recommendation import MARGIN, choose
from solvers.planning.options import TRADE_OFF_KEYS
from solvers.results import ScoredPlan


def is_weighed(point: ScoredPlan) -> bool:
    """Of sweeps, only those of a trade-off curve are. Vehicles that move during the day give no one deployment."""
    other_sweep = point.swept and point.swept.keys().isdisjoint(TRADE_OFF_KEYS)
    return not (other_sweep or point.plan.periods or point.plan.compliance is not None)


def advise(
    scoring: Scoring, scored: Mapping[str, Scored], today: str | None
) -> tuple[dict[str, Scored], str | None, Recommendation | None]:
    """The plans, each beside today's; and the name of the recommended one and the grounds for it, if there is one.

    A recommended step of a trade-off curve becomes a plan of its own, such as `steps_max_moves_2`.
    """

    def compared(point: ScoredPlan) -> ScoredPlan:
        return point if point.plan.counts is None else replace(point, comparison=baseline.compare(point))

    baseline = Baseline(scoring.evaluator, scored[today].plans[0] if today else None, scoring.futures)
    scored = {name: replace(each, plans=tuple(map(compared, each.plans))) for name, each in scored.items()}
    options = {
        (name, at): point.comparison
        for name, each in scored.items()
        for at, point in enumerate(each.plans)
        if point.comparison and is_weighed(point)
    }
    if not options:
        return scored, None, None
    chosen, best = choose(options, today)
    if today is None and round(options[best].in_time, 9) == 0:
        return scored, None, None
    (name, at), (best_name, best_at) = chosen, best
    point, recommended = scored[name].plans[at], name
    larger = [plan for (plan, _), own in options.items() if own.larger_fleet and not scored[plan].plans[0].swept]
    if point.swept:
        recommended, sweep = _name(name, point.swept, list(scored)), scored[name]
        own = replace(sweep, plans=(compared(scoring.score(point.plan)),), options=sweep.options | point.swept)
        scored = {**scored, recommended: own}
        larger += [recommended] if options[chosen].larger_fleet else []
    advice = Recommendation(
        plan=name,
        swept=plain(point.swept),
        in_time=options[chosen].in_time,
        best=Choice(plan=best_name, swept=plain(scored[best_name].plans[best_at].swept), in_time=options[best].in_time),
        margin=MARGIN,
        by_calls=bool(scoring.evaluator.weights),
        larger_fleets=larger,
    )
    return scored, recommended, advice


def _name(sweep: str, swept: Mapping[str, Any], taken: Sequence[str]) -> str:
    name = "_".join([sweep, *(f"{key}_{value}" for key, value in swept.items() if key in TRADE_OFF_KEYS)])
    while name.casefold() in map(str.casefold, taken):
        name += "_step"
    return name
