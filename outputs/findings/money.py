"""What is said of a plan's yearly cost."""

from typing import Any

from outputs.findings.sentences import Sentences
from outputs.summary import PlanFigures, Summary
from outputs.words import cell


def option(summary: Summary, key: str, value: Any) -> str:
    """The value of a plan's option, with the currency if it is a sum."""
    return summary.money(value) if key.endswith("budget") and isinstance(value, int | float) else cell(value)


def yearly(summary: Summary, plan: PlanFigures) -> Sentences:
    if plan.yearly_cost is None:
        return
    if (more := plan.yearly_cost_change) is None:
        against = ""
    else:
        against = f", {summary.money(abs(more))} {'more' if more > 0 else 'less'} than today" if more else ", as today"
    yield f"The service then costs {summary.money(plan.yearly_cost)} a year{against}."


def yearly_change(summary: Summary, plan: PlanFigures) -> str:
    """A sentence to follow another, or nothing where the cost is today's or unknown."""
    if not (more := plan.yearly_cost_change):
        return ""
    return f" It costs {summary.money(more)} more a year." if more > 0 else f" It saves {summary.money(-more)} a year."
