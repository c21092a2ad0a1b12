"""A log's column of travel or response minutes, in minutes, in seconds, or as m:ss."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from pipeline.readers.header import plain, words
from pipeline.readers.source import quoted
from pipeline.readers.table import Table
from solvers.arrays import Floats

_SECONDS = ("s", "sec", "secs", "seconds")
_UNITS = ("min", "mins", "minutes", *_SECONDS, "")
_SPAN = re.compile(r"(?:(\d{1,3}):)?(\d{1,3}):([0-5]\d(?:\.\d+)?)")


@dataclass(frozen=True)
class MinutesColumn:
    name: str
    in_seconds: bool

    def read(self, table: Table) -> Floats:
        """In the column's own unit; NaN where unreadable."""
        values = table.numbers(self.name, small=not self.in_seconds, lenient=True)
        if np.isnan(values).any():
            codes, texts = table.distinct(self.name)
            spans = np.array([_span_min(text) for text in texts])[codes]
            values = np.where(np.isnan(spans), values, spans * (60 if self.in_seconds else 1))
        return np.where(np.isfinite(values), values, np.nan)


def minutes_column(head: Table, kind: str, named: str | None, taken: Collection[str] = ()) -> MinutesColumn | None:
    """The column of `travel` or `response` minutes, if the log has one, once its first rows show that it is that."""
    usual = (f"{kind}_{time}{unit}" for unit in _UNITS for time in ("", "time_") if time or unit)
    name = head.column(f"{kind}_field", named, *usual)
    if name is None or (named is None and name in taken):
        return None
    column = MinutesColumn(name, bool(set(_SECONDS) & set(words(name))))
    values = column.read(head)
    usable = values > 0
    if not usable.any():
        head.refuse(name, ~usable, f"no number of minutes above zero. Set demand.{kind}_field to such a column")
    if np.median(values[usable]) > 60 and not column.in_seconds and "min" not in plain(name):
        raise head.source.error(
            f"column {quoted(name)} is typically {np.median(values[usable]):,.0f}, which looks like seconds. "
            "End its name with _s if so, else with _min"
        )
    head.source.note(f"{kind} {'seconds' if column.in_seconds else 'minutes'} from {quoted(name)}")
    return column


def _span_min(text: str) -> float:
    """From h:mm:ss or m:ss."""
    span = _SPAN.fullmatch(text)
    return 60 * int(span[1] or 0) + int(span[2]) + float(span[3]) / 60 if span else np.nan
