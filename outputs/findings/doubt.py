"""How sure a gain is: its interval, the plans and sites that cannot be told apart, and searches that were cut short."""

from collections.abc import Iterator, Sequence

from outputs.summary import PlanFigures, Summary
from outputs.words import counted, known, listed, points

MOST_NAMED = 4


def span(ends: Sequence[float] | None, decimals: int = 1) -> str:
    """Such as "+0.4 to +1.2", in points. Empty where there is no interval, or it has no width."""
    if ends is None or not all(map(known, ends)) or ends[0] == ends[1]:
        return ""
    low, high = sorted(ends)
    # An interval that leaves out zero must not be rounded to it.
    if decimals < 2 and (points(low) == points(high) or points(0) in (points(low), points(high))):
        decimals = 2
    return f"{points(low, decimals)} to {points(high, decimals)}"


def gain_span(plan: PlanFigures) -> str:
    return span(plan.against_today.gain_ci) if plan.against_today else ""


def gain_interval(plan: PlanFigures) -> str:
    """To follow the gain."""
    return f" (95% interval {ends})" if (ends := gain_span(plan)) else ""


def gain_with_interval(plan: PlanFigures) -> Iterator[str]:
    if gain_span(plan):
        yield f"Against today, the share in time changes by {points(plan.gain)} points{gain_interval(plan)}."


def not_told_apart(summary: Summary) -> Iterator[str]:
    """The same deployment under another name is passed over."""

    def is_alike(plan: PlanFigures) -> bool:
        return bool((beside := plan.against_recommended) and not beside.told_apart and span(beside.gain_ci))

    named = []
    for name, plan in summary.plans.items():
        if is_alike(plan) and (beside := plan.against_recommended):
            named.append(f"{summary.title(name)} ({points(beside.gain)} points, {span(beside.gain_ci)})")
        if steps := sum(map(is_alike, plan.sweep)):
            named.append(f"{counted(steps, 'step')} of {summary.title(name)}")
    if named:
        yield (
            f"The recommended plan cannot be told apart from {listed(named, MOST_NAMED)}: "
            "the 95% interval of the difference includes zero."
        )


def out_of_time(summary: Summary) -> Iterator[str]:
    named = [
        f"{counted(sum(point.out_of_time for point in plan.sweep), 'setting')} of " * bool(plan.sweep)
        + summary.title(name)
        for name, plan in summary.plans.items()
        if plan.out_of_time
    ]
    if named:
        yield (
            f"The search ran out of time for {listed(named, MOST_NAMED)}. "
            "With a longer solver.time_limit_s it may find better."
        )


def sites_alike(names: Sequence[str], first: str, what: str) -> str:
    """Of a ranking of sites. `names` are those that cannot be told from the `first`, which is `what`."""
    return f"{listed(names, MOST_NAMED + 2)} cannot be told apart from {first}, {what}." if names else ""
