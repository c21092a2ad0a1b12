"""The recommendation in a few sentences, and the targets that it meets and misses."""

from collections.abc import Iterator

from outputs.findings.doubt import gain_interval, gain_with_interval
from outputs.findings.money import yearly, yearly_change
from outputs.findings.plans import effort, gist, trend
from outputs.findings.sentences import Mark, Sentences
from outputs.summary import PlanFigures, Summary, TargetFigures
from outputs.words import counted, in_points, listed, number, percent


def has_choice(summary: Summary) -> bool:
    return sum(each.in_time is not None for plan in summary.plans.values() for each in (plan, *plan.sweep)) > 1


def in_figures(summary: Summary) -> str | None:
    if not summary.recommendation or not (name := summary.recommended):
        return None
    plan, stays, title = summary.plans[name], name == summary.today, summary.title(name)
    measure = (
        f"of {summary.counted} in time" if summary.recommendation.by_calls else "of the demand within the standard"
    )
    against = "" if plan.gain is None or stays else f", {100 * plan.gain:+.1f} points on today{gain_interval(plan)}"
    return (
        f"Recommended: {f'stay as you are ({title})' if stays else title}, with {plan.in_time:.1%} {measure}{against}."
    )


def in_short(summary: Summary) -> str | None:
    if not (name := summary.recommended) or not has_choice(summary):
        return None
    if name == summary.today:
        return "stay as you are."
    plan = summary.plans[name]
    if not plan.change:
        return f"plan {summary.title(name)} is recommended."
    return f"the recommended plan {effort(plan)}.{yearly_change(summary, plan)}"


def lead(summary: Summary, several_types: bool, vehicle_cost: float | None = None) -> Sentences:
    """`vehicle_cost` is what the recommended plan's vehicles cost more than today's."""
    advice, name, choice = summary.recommendation, summary.recommended, has_choice(summary)
    if not advice or not name or (name == summary.today and not choice):
        return
    chosen, best = summary.plans[name], summary.figures_of(advice.best)
    measure = f"{summary.counted} in time" if advice.by_calls else "demand within reach"
    larger = [] if name in advice.larger_fleets else advice.larger_fleets
    if name == summary.today:
        yield (Mark("Stay as you are."),)
    else:
        opening = "The recommended plan is " if choice else "The study's one plan is "
        yield opening, Mark(name, "plan"), ", by the study's own choice." if advice.chosen_by == "study" else "."
        yield gist(chosen)
        if chosen.gain is not None and several_types:
            span = f"from {percent(summary.in_time_today)} to {percent(chosen.in_time)}"
            yield f"Over all types, {measure} {'go' if advice.by_calls else 'goes'} {span}."
        yield from gain_with_interval(chosen)
        yield from _costs(summary, chosen, vehicle_cost)
    if ahead := _points_ahead(best, chosen):
        highest = "a step of " if advice.best.swept else "", Mark(summary.title(advice.best.plan))
        yield "The highest plan, ", *highest, f", gains {ahead} points of {measure} on that: it {effort(best)}."
    elif choice:
        than = " than today" if name == summary.today else ""
        yield f"No plan of this study {'with this fleet ' if larger else ''}does better{than}."
    richest = max(larger, key=lambda name: summary.plans[name].in_time or 0, default=None)
    if richest and (ahead := _points_ahead(rich := summary.plans[richest], chosen)):
        yield "With more vehicles, ", Mark(summary.title(richest)), f" gains {ahead} points on that: it {effort(rich)}."
    if unweighed := [summary.title(name) for name, plan in summary.deployed.items() if plan.in_time is None]:
        yield f"Plans that move vehicles during the day are not weighed here: {listed(unweighed, 4)}."


def reservations(summary: Summary) -> Iterator[str]:
    """What the rule holds against a plan that the study itself chooses."""
    if summary.recommendation and (against := summary.recommendation.against_it):
        yield f"By the rule, {summary.title(summary.recommended or '')} would not be recommended. {against}"


def in_scenarios(summary: Summary) -> Iterator[str]:
    """The recommended plan in each set of scenarios, beside the plans that were made for it, and today's."""
    name = summary.recommended or ""
    for scenarios in summary.plans[name].scenarios if name else ():
        robust = [other for other, plan in summary.deployed.items() if plan.options.get("scenarios") == scenarios]
        told = [
            f"{summary.title(other)} {number(own.worst_coverage)} at worst and {number(own.mean_coverage)} on average"
            for other in dict.fromkeys([name, *robust, summary.today])
            if other and (own := summary.plans[other].scenarios.get(scenarios))
        ]
        yield f"In the scenarios {scenarios}, the weight covered is: {'; '.join(told)}."


def _points_ahead(plan: PlanFigures, other: PlanFigures) -> str | None:
    """None where it would not show. Plans are ranked on their gains where they have any, since those are paired."""
    one, two = ((each.in_time or 0) if each.gain is None else each.gain for each in (plan, other))
    return in_points(one - two) if trend(one - two) == "up" else None


def _costs(summary: Summary, plan: PlanFigures, vehicle_cost: float | None) -> Sentences:
    yield from yearly(summary, plan)
    if vehicle_cost:
        more = "more" if vehicle_cost > 0 else "less"
        yield f"Its vehicles cost {summary.money(abs(vehicle_cost))} {more} than today's."
    if plan.site_cost:
        opened = "the stations of this step" if plan.step else "its stations"
        yield f"Opening {opened} costs {summary.money(plan.site_cost)}."
    elif (own := plan.step or plan.change) and own.sites_opened:
        yield "The study puts no price on a new station."
    if plan.step and (earlier := plan.options.get("after")):
        yield (
            "It comes after ",
            Mark(summary.title(earlier)),
            ", whose changes are counted here, but not what its stations cost to open.",
        )


def targets_met(summary: Summary) -> Sentences:
    """Leaves out the targets that ask for no share or mean, and so cannot be met or missed."""
    plans = {name: _met(plan.classes) for name, plan in summary.deployed.items()}
    count = {name: sum(met.values()) for name, met in plans.items()}
    name, today = summary.recommended or "", summary.today or ""
    if not plans.get(name):
        return
    before = f" (today {count[today]})" if name != today and plans.get(today) else ""
    meets = ", today's deployment meets" if name == today else ", this plan meets"
    targets = Mark(counted(len(plans[name]), "target"), "link", "standards")
    yield "Of the ", targets, f"{meets} {count[name]} in the model{before}."
    if missed := [target for target, met in plans[name].items() if not met]:
        yield f"It misses {listed(missed, 4)}."
        if better := [
            part for other in plans if count[other] > count[name] for part in (", ", Mark(summary.title(other)))
        ]:
            yield "More are met by ", *better[1:], "."
    recorded = _met(summary.records.classes if summary.records else {})
    if missed := [target for target, met in recorded.items() if not met]:
        yield (Mark(f"The records miss {listed(missed, 4)}.", "down"),)


def _met(classes: dict[str, dict[str, TargetFigures]]) -> dict[str, bool]:
    return {
        f"{kind}/{name}": target.met
        for kind, targets in classes.items()
        for name, target in targets.items()
        if target.met is not None
    }
