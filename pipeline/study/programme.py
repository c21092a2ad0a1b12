"""Plans that follow each other by `after`: checking them, and the order in which they are solved."""

from collections.abc import Collection, Sequence
from difflib import get_close_matches
from graphlib import CycleError, TopologicalSorter

from pipeline.errors import Problems, StudyError
from pipeline.study.plan_keys import PlanRequest
from solvers.planning.options import SeveralDeploymentsOptions


def check_steps(plans: Sequence[PlanRequest], names: Collection[str]) -> None:
    """`names` are all the study's plans, those with mistakes of their own too."""
    by_name, problems = {plan.name: plan for plan in plans}, Problems()
    for plan in plans:
        if plan.after is None:
            continue
        where, earlier = f"plans.{plan.name}.after", by_name.get(plan.after)
        if plan.after not in names:
            nearest = get_close_matches(plan.after, names, n=1)
            fix = f"Did you mean {nearest[0]!r}?" if nearest else f"The study has {', '.join(names)}"
            problems.add(f"{where}: there is no plan {plan.after!r}. {fix}")
        elif earlier and earlier.is_sweep:
            problems.add(
                f"{where}: {earlier.name} is a sweep, which has no one deployment to start from. "
                "Write the setting that you mean as a plan of its own"
            )
        elif earlier and isinstance(earlier.options(earlier.variants[0]), SeveralDeploymentsOptions):
            problems.add(
                f"{where}: {earlier.name} moves its vehicles during the day, so it has no one deployment to start from"
            )
    with problems.collecting():
        in_order(plans)
    problems.raise_any()


def in_order(plans: Sequence[PlanRequest]) -> list[PlanRequest]:
    """Each plan comes after the one that it follows."""
    by_name = {plan.name: plan for plan in plans}
    earlier = {plan.name: [plan.after] if plan.after in by_name else [] for plan in plans}
    try:
        return [by_name[str(name)] for name in TopologicalSorter(earlier).static_order()]
    except CycleError as error:
        circle = error.args[1][::-1]
        raise StudyError(
            f"plans.{circle[0]}.after: the plans go round in a circle: {' after '.join(circle)}. "
            "Leave `after` out of the first step"
        ) from None
