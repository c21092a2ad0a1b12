"""What is said of a sweep as a whole."""

from collections import Counter

from outputs.summary import PlanFigures
from outputs.words import goal_unit, listed, number, percent


def shares(sweep: PlanFigures, vehicle: str) -> list[float]:
    return [share for point in sweep.sweep if (share := point.share(vehicle)) is not None]


def span(sweep: PlanFigures, types: list[str], calls: str = "calls") -> str:
    each = {name: shares(sweep, name) for name in types}
    if spans := [f"{percent(min(own))} to {percent(max(own))} for {name}" for name, own in each.items()]:
        return f"{calls.capitalize()} in time run from {', '.join(spans)}."
    if objectives := [point.objective for point in sweep.sweep if point.objective is not None]:
        return f"Its goal ({goal_unit(sweep.unit)}) runs from {number(min(objectives))} to {number(max(objectives))}."
    return "None of them gives a plan."


def tally(sweep: PlanFigures, mark: str) -> str:
    """How many settings have each status. `mark` says how the unproven ones are shown."""
    counts = Counter[str](point.status for point in sweep.sweep)
    words = {
        "optimal": "proven best for the goal",
        "feasible": f"not proven{mark}",
        "infeasible": "not possible",
        "unsolved": "with no plan found in time",
        "given": "given",
    }
    return listed(f"{counts[status]} {text}" for status, text in words.items() if counts[status])


def unproven_steps(steps: list[PlanFigures]) -> str:
    unproven = sum(step.status == "feasible" for step in steps)
    if unproven == len(steps):
        return "No step is proven best."
    verb = "is" if unproven == 1 else "are"
    return f"{unproven} of these {len(steps)} steps {verb} not proven best." if unproven else ""
