"""How figures are written for a reader. A figure that does not exist is a dash."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from solvers.results import with_currency

DASH = "–"
MINUS = "−"


def known(value: Any) -> bool:
    return value is not None and math.isfinite(value)


def number(value: Any) -> str:
    """Whole numbers in full, others to about four figures."""
    if not known(value):
        return DASH
    if abs(value) >= 1000 or value == round(value):
        return f"{round(value):,}".replace("-", MINUS)
    return np.format_float_positional(value, precision=4, fractional=False, trim="-").replace("-", MINUS)


def percent(share: Any) -> str:
    """Never rounds to all or none, since a reader takes those at their word."""
    if not known(share):
        return DASH
    if 0.9995 <= share < 1 - 1e-12:
        return ">99.9%"
    if 1e-12 < share < 0.0005:
        return "<0.1%"
    return f"{abs(100 * share):.1f}%"


def fixed(value: Any, decimals: int = 1) -> str:
    return f"{value:,.{decimals}f}".replace("-", MINUS) if known(value) else DASH


def minutes_seconds(minutes: Any) -> str:
    """As m:ss."""
    return "{}:{:02}".format(*divmod(round(60 * minutes), 60)) if known(minutes) else DASH


def signed(value: Any) -> str:
    return ("+" if known(value) and value > 0 else "") + number(value)


def money(value: Any, currency: str | None = None, sign: bool = False) -> str:
    """With `sign`, a rise has a plus."""
    if not known(value):
        return DASH
    text = with_currency(number(abs(value)), currency)
    return (MINUS if value < 0 else "+" if sign and value > 0 else "") + text


def points(change: Any, decimals: int = 1) -> str:
    """A change in a share, in percentage points."""
    if not known(change):
        return DASH
    rounded = round(100 * change, decimals)
    return f"±{0:.{decimals}f}" if rounded == 0 else f"{rounded:+.{decimals}f}".replace("-", MINUS)


def fine_points(change: Any) -> str:
    """To a hundredth of a point, since one vehicle of a large fleet is worth little more."""
    return points(change, 2)


def in_points(share: Any) -> str:
    return fixed(100 * share) if known(share) else DASH


def tick(value: float, largest: float) -> str:
    """All the figures of an axis are written in the unit of its largest."""
    for least, size, suffix in ((1e9, 1e9, "bn"), (1e6, 1e6, "M"), (1e4, 1e3, "k")):
        if largest >= least and value:
            return f"{value / size:.8g}{suffix}"
    return f"{round(value, 10):,.8g}"


def counted(count: float, noun: str) -> str:
    return f"{number(count)} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[str], most: int = 8) -> str:
    names = list(items)
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def cell(value: Any) -> str:
    """Any JSON value, as a table shows it."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if value is None or isinstance(value, int | float | np.number):
        return number(value)
    if isinstance(value, Mapping):
        return listed((f"{key}: {cell(item)}" for key, item in value.items()), 20) or DASH
    if isinstance(value, list | tuple):
        return listed(map(cell, value), 20) or DASH
    return str(value)


def sentence(text: str) -> str:
    """A message of the terminal, with a capital and a full stop."""
    return text[:1].upper() + text[1:].rstrip(".") + "."


def hourly(rows: Iterable[Any]) -> list[tuple[str, Any]]:
    """Rows from midnight, each with its hour."""
    return [(f"{hour:02}:00", row) for hour, row in enumerate(rows)]


def banded(rows: Iterable[Mapping[str, Any]]) -> list[tuple[str, Any]]:
    """Rows by distance, each with its span."""
    return [(f"{fixed(row['from_min'])} to {fixed(row['to_min'])} min", row) for row in rows if row["calls"]]


def goal_unit(unit: str) -> str:
    """`mslp` counts survivors only if every unit of weight is a cardiac arrest, which a study does not say."""
    return "weight x chance of survival" if unit == "expected survivors" else unit


def heading(key: str) -> str:
    """A key of the results as a column heading."""
    return key.replace("_", " ")
