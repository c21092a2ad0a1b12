"""A column of lengths of time: in minutes, in seconds, or written as m:ss."""

import re
from dataclasses import dataclass

import numpy as np

from pipeline.readers.header import words
from pipeline.readers.table import Table
from solvers.arrays import Floats

SECONDS = ("s", "sec", "secs", "seconds")

_WITH_UNIT = re.compile(rf"(\d+(?:[.,]\d+)?) ?(min|mins|minutes|{'|'.join(SECONDS)})\.?", re.IGNORECASE)
_SPAN = re.compile(r"(?:(\d{1,3}):)?(\d{1,3}):([0-5]\d(?:\.\d+)?)")


@dataclass(frozen=True)
class MinutesColumn:
    name: str
    unit: str | None = None
    """`minutes` or `seconds`, where the study says; else the name does."""

    @property
    def per_minute(self) -> int:
        in_seconds = self.unit == "seconds" if self.unit else set(SECONDS) & set(words(self.name))
        return 60 if in_seconds else 1

    def read(self, table: Table) -> Floats:
        """In the column's own unit; NaN where unreadable."""
        values = table.numbers(self.name, small=self.per_minute == 1, lenient=True)
        if np.isnan(values).any():
            spans = table.each(self.name, _span_min, float)
            values = np.where(np.isnan(spans), values, spans * self.per_minute)
        return np.where(np.isfinite(values), values, np.nan)


def _span_min(text: str) -> float:
    """From h:mm:ss, m:ss, or a number with its unit."""
    if with_unit := _WITH_UNIT.fullmatch(text):
        return float(with_unit[1].replace(",", ".")) / (60 if with_unit[2].lower() in SECONDS else 1)
    span = _SPAN.fullmatch(text)
    return 60 * int(span[1] or 0) + int(span[2]) + float(span[3]) / 60 if span else np.nan
