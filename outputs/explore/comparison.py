"""A deployment's figures beside today's, in the report's words. Each keeps its unrounded `value`."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from outputs import words
from solvers.results import Evaluation, Paired, Row, TypeEvaluation

DISTRICTS_EACH_WAY = 5
NO_CHANGE = "±0.0"


def type_card(name: str, standard_min: float, fleet: int, todays_fleet: int) -> Row:
    more = "" if fleet == todays_fleet else f" ({words.signed(fleet - todays_fleet)})"
    return {
        "name": name,
        "standard": f"{words.number(standard_min)} min",
        "fleet": words.counted(fleet, "vehicle") + more,
    }


def type_figures(here: TypeEvaluation, today: TypeEvaluation, paired: Paired) -> Row:
    return {
        "provisional": here.details.get("provisional", False),
        "in_time": share(here.expected_coverage, today.expected_coverage, paired.change()),
        "p90": minutes(here.p90_response_min, today.p90_response_min, paired.change("p90_response_min")),
        "districts": _districts(here, today, paired) if here.districts else None,
    }


def simulated_rows(here: Evaluation, today: Evaluation, wanted: Mapping[tuple[str, str], str]) -> list[Row]:
    """The classes' targets, or without classes the share of calls that all types reach in time."""
    rows = []
    for (name, label), asked in wanted.items():
        if (target := here.classes.get(name, {}).get(label)) is None:
            continue
        figures, before = target.figures, today.classes.get(name, {}).get(label)
        by_share = figures.get("share") is not None
        key, compare = ("share", share) if by_share else ("mean_min", minutes)
        if "survivors_per_year" in figures:
            key, compare = "survivors_per_year", survivors
        row = compare(figures.get(key), before.figures.get(key) if before else None)
        interval = _interval(figures.get("ci"), words.percent if by_share else words.fixed)
        rows.append(
            row | {"name": f"{name}: {label}", "wanted": asked, "met": figures.get("met"), "interval": interval}
        )
    if not rows and here.all_types_coverage is not None and len(here.types) > 1:
        row = share(here.all_types_coverage, today.all_types_coverage)
        interval = _interval(here.all_types_ci, words.percent)
        rows.append(row | {"name": "Every type needed is in time", "wanted": "", "met": None, "interval": interval})
    return rows


def target_words(within_min: float | None, level: float | None, mean_min: float | None) -> str:
    if within_min is None and mean_min is None:
        return "survivors a year"
    if within_min is None:
        return f"a mean of {words.number(mean_min)} min"
    return ("" if level is None else f"{words.number(100 * level)}% ") + f"within {words.number(within_min)} min"


def _interval(ends: Sequence[float] | None, text: Callable[[Any], str]) -> str:
    return " to ".join(map(text, ends or ()))


def share(here: float | None, today: float | None, change: float | None = None) -> Row:
    return _compared(here, today, words.percent, words.points, more_is_better=True, change=change)


def minutes(here: float | None, today: float | None, change: float | None = None) -> Row:
    def text(value: float | None) -> str:
        return f"{words.fixed(value)} min" if words.known(value) else words.DASH

    return _compared(here, today, text, lambda more: words.points(more / 100), more_is_better=False, change=change)


def survivors(here: float | None, today: float | None, change: float | None = None) -> Row:
    return _compared(
        here, today, words.fixed, lambda more: words.points(more / 100), more_is_better=True, change=change
    )


def cost(here: float | None, site_cost: float, today: float | None, currency: str | None = None) -> Row | None:
    """`here` is None where a type has no price."""
    money = partial(words.money, currency=currency)
    if here is None:
        return (
            {"value": None, "text": money(site_cost), "today": None, "measure": "to open sites"} if site_cost else None
        )
    measure = f"cost, {money(site_cost)} of it for sites opened" if site_cost else "cost"
    return _sums(here, today, currency) | {"measure": measure}


def yearly_cost(here: float | None, today: float | None, currency: str | None) -> Row | None:
    return None if here is None else _sums(here, today, currency) | {"measure": "a year"}


def _sums(here: float, today: float | None, currency: str | None) -> Row:
    money = partial(words.money, currency=currency)
    return _compared(here, today, money, lambda more: money(more, sign=True) if more else "", more_is_better=False)


def _compared(
    here: float | None,
    today: float | None,
    text: Callable[[Any], str],
    change_text: Callable[[float], str],
    *,
    more_is_better: bool,
    change: float | None = None,
) -> Row:
    """`change` is given where the two figures need not be of one method."""
    row: Row = {"value": here if words.known(here) else None, "text": text(here), "today": None, "change": None}
    if today is None or not words.known(today):
        return row
    row["today"] = text(today)
    if here is not None and words.known(here):
        change = here - today if change is None else change
        row["change"] = change_text(change)
        if row["change"] not in ("", NO_CHANGE):
            row["verdict"] = "up" if (change > 0) == more_is_better else "down"
    return row


def _districts(here: TypeEvaluation, today: TypeEvaluation, paired: Paired) -> Row:
    """Those that gain most and those that lose most."""
    before = {name: row["expected_coverage"] for name, row in today.districts.items()}
    rows = [
        {"name": name, **share(row["expected_coverage"], before[name], paired.change(district=name))}
        for name, row in here.districts.items()
        if row["calls_share"] > 0
    ]
    rows.sort(key=lambda row: -(paired.change(district=row["name"]) or 0))
    gain, lose = ([row for row in rows if row.get("verdict") == way] for way in ("up", "down"))
    shown = gain[:DISTRICTS_EACH_WAY] + lose[-DISTRICTS_EACH_WAY:]
    text = f"Of {words.counted(len(rows), 'district')}, {len(gain) or 'none'} better and {len(lose) or 'none'} worse."
    return {"rows": shown, "words": text + (" These change most." if len(shown) < len(gain + lose) else "")}
