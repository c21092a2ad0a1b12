"""Who a plan leaves worse off: the worst loser by name, and how many lose."""

from collections.abc import Iterator, Mapping

from outputs.findings.sentences import Mark, Sentences
from outputs.summary import AgainstToday, GroupFigures, PlanFigures, PointChanges, Summary, TargetChanges
from outputs.words import counted, fixed, in_points, listed, number, percent

NOTABLE_SHARE, NOTABLE_S = 0.01, 10
"""A smaller change in a target's simulated share or mean, in one area or district, may well be chance."""


def harm(summary: Summary, plan: PlanFigures, site_names: Mapping[str, str]) -> Sentences:
    if not (against := plan.against_today) or not against.points:
        return
    points, targets = list(_losing_points(summary, against)), list(_losing_targets(against, site_names))
    if worst := worst_loser(summary, plan):
        yield Mark("Worst loser:"), f" {worst}"
    elif points:
        yield "No area or district loses as a whole."
    elif targets or any(losers.slower_share for losers in against.losers.values()):
        yield "No place loses by the vehicle types' own standards."
    else:
        simulated = against.classes or any(each.method == "simulation" for each in plan.types.values())
        beyond = "the simulation's noise" if simulated else "rounding"
        yield Mark("Nobody loses:"), f" at no demand point does the share in time fall beyond {beyond}."
    yield from (*points, *targets)


def worst_loser(summary: Summary, plan: PlanFigures) -> str | None:
    if not (against := plan.against_today) or not (worst := against.worst_loser):
        return None
    measure = "of its demand within the standard" if worst.calls_per_year is None else f"of {summary.counted} in time"
    fall = f"{worst.vehicle} falls from {percent(worst.today)} to {percent(worst.plan)} {measure}"
    noise = "" if against.points[worst.vehicle].greatest_loss else " That is within the simulation's noise."
    concerned = _concerned(summary, worst.weight, worst.calls_per_year)
    return f"{place_name(worst.kind, worst.label)}, with {concerned}, where {fall}.{noise}"


def worst_losers(summary: Summary) -> Iterator[str]:
    """A line for each plan under which somebody loses; the recommended one first."""
    for name in sorted(summary.plans, key=lambda name: name != summary.recommended):
        plan = summary.plans[name]
        if worst := worst_loser(summary, plan):
            yield f"Worst loser under {summary.title(name)}: {worst}"
        elif plan.against_today and (points := list(_losing_points(summary, plan.against_today))):
            yield f"Under {summary.title(name)}, no area or district loses as a whole. {' '.join(points)}"


def _losing_points(summary: Summary, against: AgainstToday) -> Iterator[str]:
    """Types that move together may lose alike, and are then told once."""
    alike: dict[str, list[str]] = {}
    for vehicle, points in against.points.items():
        if points.greatest_loss:
            alike.setdefault(_loss(summary, points), []).append(vehicle)
    return (f"For {listed(names)}, {loss}." for loss, names in alike.items())


def _loss(summary: Summary, points: PointChanges) -> str:
    if not (points.losing_weight or points.losing_calls_per_year):
        return f"some places lose a little, and none more than {in_points(points.greatest_loss)} points"
    concerned = _concerned(summary, points.losing_weight, points.losing_calls_per_year)
    return f"places with {concerned} lose a point or more, and up to {in_points(points.greatest_loss)}"


def _losing_targets(against: AgainstToday, site_names: Mapping[str, str]) -> Iterator[str]:
    """The one that loses most in full, and the others by name."""
    losses = sorted(
        (*loss, f"{name}/{label}")
        for name, targets in against.classes.items()
        for label, target in targets.items()
        if (loss := _target_loss(target, site_names))
    )
    if losses:
        yield f"On the target {losses[0][2]}, {losses[0][1]}."
    if losses[1:]:
        yield f"Some places lose on {listed((target for *_, target in losses[1:]), 4)} too."


def _target_loss(target: TargetChanges, site_names: Mapping[str, str]) -> tuple[tuple[float, float], str] | None:
    places = [(place_name("area", site_names.get(site, site)), each) for site, each in target.areas.items()]
    places += [(place_name("district", name), each) for name, each in target.districts.items()]
    if not places:
        return None
    place, worst = min(places, key=lambda each: order_of_loss(each[1]))
    if worst.change is None and (worst.mean_s.change or 0) >= NOTABLE_S:
        said = f"the mean in {place} rises from {fixed(worst.mean_s.today, 0)} to {fixed(worst.mean_s.plan, 0)} seconds"
    elif (worst.change or 0) <= -NOTABLE_SHARE:
        said = f"{place} falls from {percent(worst.today)} to {percent(worst.plan)}"
    elif target.points.greatest_loss:
        said = f"some places lose up to {in_points(target.points.greatest_loss)} points"
    else:
        return None
    return order_of_loss(worst), said


def order_of_loss(group: GroupFigures) -> tuple[float, float]:
    """The worst first: by the share, and where there is none, by the mean."""
    return group.change or 0, -(group.mean_s.change or 0)


def place_name(kind: str, name: str) -> str:
    return f"the first-due area of {name}" if kind == "area" else f"the district {name}"


def _concerned(summary: Summary, weight: float, calls_per_year: float | None) -> str:
    people = f"{number(round(weight))} people" if summary.weight_is == "people" else f"a weight of {number(weight)}"
    if calls_per_year is None:
        return people
    calls = (
        counted(round(calls_per_year), "call")
        if summary.counted == "calls"
        else f"{number(round(calls_per_year))} {summary.counted}"
    )
    return f"{calls} a year" if summary.weight_is == "calls" else f"{people} and {calls} a year"
