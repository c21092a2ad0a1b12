"""Charts of what a log recorded, and of the model beside it. They are drawn from the entries of summary.json."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from outputs.report.charts import Axis, Chart, Series, axis, share_axis
from outputs.results import FEW_CALLS, INTERVALS
from outputs.summary import Check, plain
from outputs.words import number

Entry = Mapping[str, Any]

_HOURS = Axis("Hour of the day", 0, 24, [(round(100 * hour / 24, 1), f"{hour:02}") for hour in range(0, 25, 6)])
_MIDDLES = np.linspace(0.5, 23.5, 24, dtype=np.float64)


def intervals(types: Iterable[Entry]) -> list[str]:
    """Those that the log has for any of these types, in the order in which they pass."""
    rows = list(types)
    return [key for key in INTERVALS if any(row[key].get("count") for row in rows)]


def timed(row: Entry, measure: str) -> int:
    """The calls on which a recorded share in time rests."""
    return int(row[measure].get("count", 0))


def worst_first(rows: Mapping[str, Entry], measure: str) -> list[tuple[str, Entry]]:
    """Rows of a few calls come last, since one late call would put them at the top."""
    return sorted(rows.items(), key=lambda row: (timed(row[1], measure) < FEW_CALLS, row[1]["in_time"] or 0))


def commonest_first(rows: Mapping[str, Entry]) -> list[tuple[str, Entry]]:
    return sorted(rows.items(), key=lambda row: -row[1]["calls"])


def least_reliable_first(areas: Mapping[str, Entry]) -> list[tuple[str, Entry]]:
    return sorted(areas.items(), key=lambda row: (row[1]["calls"] < FEW_CALLS, row[1]["reliability"] or 0))


def busiest_first(units: Mapping[str, Entry]) -> list[tuple[str, Entry]]:
    return sorted(units.items(), key=lambda row: (-(row[1]["utilisation"] or 0), -row[1]["sent"]))


def at_least(at_once: Sequence[float]) -> list[float]:
    """For each number of calls under way, the share of the time with as many or more."""
    return [sum(at_once[calls:]) for calls in range(len(at_once))]


def farthest_first(gaps: Mapping[str, Entry]) -> list[tuple[str, Entry]]:
    """By the difference as a multiple of what chance gives."""
    rows = [(name, gap) for name, gap in gaps.items() if gap["calls"]]
    return sorted(rows, key=lambda row: -abs(row[1]["difference"]) / max(row[1]["chance"], 1e-9))


def hour_charts(records: Entry) -> dict[str, Chart]:
    hours = records["by_hour"]
    if not hours:
        return {}
    calls = _column(hours, "calls")
    charts = {"When the calls came": Chart(_HOURS, axis("Calls", [0, *calls]), [Series("", "s0", _MIDDLES, calls)])}
    if records["in_time"] is not None:
        enough = [timed(row, records["measure"]) >= FEW_CALLS for row in hours]
        series = Series("", "s0", _MIDDLES, _column(hours, "in_time"), enough)
        charts["When they were reached in time"] = Chart(_HOURS, share_axis("Share of calls in time"), [series])
    return charts


def validation_charts(check: Check) -> dict[str, Chart]:
    validation = plain(check)
    limit, curve = validation["limit_min"], validation["curve"]
    minutes = np.array(curve["minutes"], dtype=float)
    x = axis("Drive, minutes" if validation["measure"] == "travel_min" else "Response time, minutes", [0, 2 * limit])
    shown = minutes <= x.high
    curves = _pair(minutes[shown], *(np.array(curve[key], dtype=float)[shown] for key in ("recorded", "modelled")))
    rule = (limit, f"standard, {number(limit)} min")
    charts = {"How soon": Chart(x, share_axis("Share of calls reached"), curves, rule)}
    in_time = share_axis("Share of calls in time")
    if bands := [band for band in validation["by_distance"] if band["calls"]]:
        ends = [f"{number(round(band['from_min'], 1))}+" for band in bands]
        ticks = [(round(100 * (n + 0.5) / len(bands), 1), end) for n, end in enumerate(ends)]
        x = Axis("Road minutes from the nearest station", -0.5, len(bands) - 0.5, ticks)
        charts["By distance"] = Chart(x, in_time, _gaps(np.arange(len(bands), dtype=float), bands))
    if validation["by_hour"]:
        charts["By hour"] = Chart(_HOURS, in_time, _gaps(_MIDDLES, validation["by_hour"]))
    return charts


def _column(rows: Sequence[Entry], key: str) -> NDArray[np.float64]:
    return np.array([row[key] for row in rows], dtype=float)


def _pair(x: NDArray[np.float64], recorded: NDArray[np.float64], modelled: NDArray[np.float64]) -> list[Series]:
    return [Series("model", "s0", x, modelled), Series("records", "recorded", x, recorded)]


def _gaps(x: NDArray[np.float64], gaps: Sequence[Entry]) -> list[Series]:
    model, records = _pair(x, _column(gaps, "recorded"), _column(gaps, "modelled"))
    return [
        replace(model, name="model, shaded as far as chance goes", margin=_column(gaps, "chance")),
        replace(records, solid=[gap["calls"] >= FEW_CALLS for gap in gaps]),
    ]
