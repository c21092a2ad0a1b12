"""What is said of one plan: whether it is worse than today, what it changes, how sure it is, and who loses."""

from collections.abc import Iterator
from typing import Literal

from outputs.findings.sentences import Mark, Sentence, Sentences
from outputs.summary import PlanFigures, Summary
from outputs.words import counted, fixed, goal_unit, listed, number, percent, points, sentence
from solvers.results import NOTICEABLE, Losers

LEAST_LOSS = 0.0001
"""A warning gives hundredths of a point, so it can tell of a smaller loss."""
WORSE, NOTHING = "worse than today", "covers nothing"
MOST_DISTRICTS = 6


def trend(gain: float | None) -> Literal["up", "down", "level"]:
    return "level" if gain is None or abs(gain) < NOTICEABLE else "up" if gain > 0 else "down"


def is_worse(gain: float | None) -> bool:
    return trend(gain) == "down"


def verdicts(plan: PlanFigures, gain: float | None = None) -> list[str]:
    """Said wherever a plan is shown. A sweep's table shows its gains itself, and so gives none."""
    # A given deployment has no goal of cover to miss.
    found = {WORSE: is_worse(gain), NOTHING: plan.status != "given" and plan.covered_points == 0}
    return [verdict.capitalize() for verdict, holds in found.items() if holds]


def is_grave(warning: str) -> bool:
    return WORSE in warning or NOTHING in warning


def loss_warnings(summary: Summary) -> Iterator[str]:
    by_calls = summary.recommendation and summary.recommendation.by_calls
    measure = f"of the {summary.counted} in time" if by_calls else "of the demand within the standard"
    for name, plan in summary.plans.items():
        if plan.gain is not None and plan.in_time is not None and plan.gain <= -LEAST_LOSS:
            digits = 1 if plan.gain <= -10 * LEAST_LOSS else 2
            own, today = (round(100 * share, digits) for share in (plan.in_time, summary.in_time_today or 0))
            if own < today:
                loss = f"it reaches {own:.{digits}f}% {measure}, against {today:.{digits}f}% today"
            else:  # The two shares are of different methods, and only the simulation pairs them.
                loss = f"in simulation it loses {-100 * plan.gain:.{digits}f} points {measure}"
            yield f"Plan {name} is {WORSE}: {loss}"


def effort(plan: PlanFigures) -> str:
    """Such as "moves 2 vehicles and opens 1 station". Without a plan for today, what it has."""
    if (change := plan.change) is None:
        return f"has {counted(plan.fleet, 'vehicle')} at {counted(plan.sites_used or 0, 'station')}"
    vehicles = {"moves": change.vehicles_moved, "adds": change.added, "withdraws": change.removed}
    stations = {"opens": change.sites_opened, "closes": change.sites_closed}
    steps = [f"{verb} {counted(count, 'vehicle')}" for verb, count in vehicles.items() if count]
    steps += [f"{verb} {counted(len(sites), 'station')}" for verb, sites in stations.items() if sites]
    return listed(steps) or "changes nothing"


def gist(plan: PlanFigures) -> str:
    if (change := plan.change) and not (change.vehicles_moved or change.added or change.removed):
        return "Every vehicle stays where it is today."
    return f"It {effort(plan)}." if plan.vehicles else ""


def standing(plan: PlanFigures) -> Sentences:
    """What it scores on its own goal, and how sure it is that nothing scores better."""
    if plan.status == "infeasible":
        yield f"No deployment meets this plan's demands: {(plan.reason or 'its limits conflict').rstrip('.')}."
    elif not plan.vehicles:
        yield "The search stopped before it found a deployment; one may still exist."
        yield sentence(plan.reason) if plan.reason else ""
    elif plan.status == "given":
        yield "This deployment was given, and is only scored."
    else:
        second = "" if plan.second_objective is None else f", and {number(plan.second_objective)} on its second goal"
        yield f"On its own goal it scores {number(plan.objective)} ({goal_unit(plan.unit)}){second}."
        if plan.out_of_time:
            yield "The search ran out of time."
        if plan.status == "optimal":
            yield "It is proven that no deployment within the same limits scores better on that goal."
        elif plan.bound is not None:
            yield f"A better deployment may exist, but none can score better than {number(plan.bound)}."
        else:
            yield "It is the best that the search found; how far it is from the best possible is not known."


def who_loses(plan: PlanFigures) -> Iterator[list[Sentence]]:
    """A paragraph for each type under which somebody loses. Types that move together lose alike, and are told once."""
    types = plan.against_today.losers if plan.against_today else {}
    alike: dict[str, list[str]] = {}
    for vehicle, losers in types.items():
        if losers.slower_share or losers.districts:
            figures = (losers.slower_share, losers.faster_share, losers.slower_min, *losers.districts.values())
            alike.setdefault(repr([[round(each, 4) for each in figures], *losers.districts]), []).append(vehicle)
    for names in alike.values():
        heading = f"Who loses, for {listed(names)}:" if len(names) < len(types) else "Who loses:"
        yield [(Mark(heading),), *_losses(types[names[0]])]


def _losses(losers: Losers) -> Sentences:
    if losers.slower_share:
        by = f", by {fixed(losers.slower_min)} minutes on average" if losers.slower_min else ""
        yield f"{percent(losers.slower_share)} of the demand waits over half a minute longer for its first station{by};"
        yield f"{percent(losers.faster_share)} gains over half a minute."
    named: list[str | Mark] = []
    for district, change in list(losers.districts.items())[:MOST_DISTRICTS]:
        named += [
            ", " * bool(named),
            f"{district} (",
            Mark(points(change), trend(change)),
            ")" if named else " points)",
        ]
    if named:
        more = len(losers.districts) - MOST_DISTRICTS
        yield "Fewer calls are in time in ", *named, f" and {more} more." if more > 0 else "."
