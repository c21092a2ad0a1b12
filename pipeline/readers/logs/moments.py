"""Dates and times of day as logs spell them, in one column or spread over several."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from itertools import pairwise

import numpy as np
import pandas as pd

from pipeline.readers import cells
from pipeline.readers.header import words
from pipeline.readers.logs.stamps import DAY_S, Stamps, categories, read_stamps
from pipeline.readers.source import listed, quoted
from pipeline.readers.table import Table
from solvers.arrays import Bools, Floats, Ints

DATE_PARTS = (
    {"year", "yr", "yyyy", "jahr", "año", "ano", "année", "anno"},
    {"month", "mon", "mo", "monat", "mes", "mois", "mese"},
    {"day", "dd", "tag", "día", "dia", "jour", "giorno"},
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# What databases and spreadsheets show for an empty date.
_SENTINELS = frozenset(date(*day).toordinal() for day in ((1899, 12, 30), (1899, 12, 31), (1900, 1, 1), (1970, 1, 1)))


@dataclass(frozen=True)
class Moments:
    day: Floats
    """The date's ordinal, where 1 is a Monday; NaN where there is none."""
    second: Floats
    """Since midnight on the clock as written; NaN where there is no time of day."""
    offset_min: np.typing.NDArray[np.float16]
    """From UTC; NaN where none is written."""

    def take(self, rows: Bools | Ints | slice) -> "Moments":
        return Moments(self.day[rows], self.second[rows], self.offset_min[rows])

    def seconds_after(self, start: "Moments") -> Floats:
        """A time of day without a date is the next one, or one up to two hours before."""
        clock = self.second - start.second - 60 * np.nan_to_num(self.offset_min - start.offset_min).astype(float)
        days = self.day - start.day
        return np.asarray(np.where(np.isnan(days), (clock + 7200) % DAY_S - 7200, days * DAY_S + clock))


class Calendar:
    """Reads the moments of one log, whose dates all have the day first, or all the month."""

    def __init__(self, table: Table, stamps: Mapping[tuple[str, ...], Sequence[Stamps]], day_first: bool | None):
        self.table = table
        self.stamps = {columns: _as_one(table, columns, parts) for columns, parts in stamps.items()}
        self.day_first = self._order(day_first)

    def moments(self, columns: tuple[str, ...], rows: Ints | None = None) -> Moments:
        stamps = self.stamps[columns] if rows is None else self.stamps[columns].take(rows)
        day = _readings(stamps)[:, 0 if self.day_first else 1]
        unknown = np.isin(day, list(_SENTINELS))[stamps.dates.codes]
        second = np.where(unknown & (stamps.second == 0), np.nan, stamps.second.astype(float))
        day = np.where(unknown, np.nan, day[stamps.dates.codes])
        return Moments(day + (second >= DAY_S), second % DAY_S, stamps.offset_min)

    def unread(self, columns: tuple[str, ...]) -> Bools:
        """The rows in which something is written that is no date."""
        stamps = self.stamps[columns]
        no_date = np.isnan(_readings(stamps)).all(axis=1) & (stamps.dates.categories != "")
        return np.asarray(no_date[stamps.dates.codes])

    def refuse(self, columns: tuple[str, ...], where: Bools, problem: str) -> None:
        if where.any():
            values = listed(self.stamps[columns].dates[where].unique(), 3)
            raise self.table.source.error(f"{self.table.rows(where)}, column {listed(columns)} ({values}): {problem}")

    def _order(self, day_first: bool | None) -> bool:
        """Whether the day comes first."""
        shown: dict[bool, str] = {}
        open_rows = None
        for columns, stamps in self.stamps.items():
            both, codes = _readings(stamps), stamps.dates.codes
            valid = np.isfinite(both)
            for first, only in ((True, valid[:, 0] & ~valid[:, 1]), (False, valid[:, 1] & ~valid[:, 0])):
                if day_first is not None and first != day_first:
                    problem = f"no date if demand.day_first is {str(day_first).lower()}. Mend the key or the date"
                    self.refuse(columns, only[codes], problem)
                elif only.any():
                    shown.setdefault(first, f"{self.table.rows(only[codes])} of {quoted(columns[0])}")
            if open_rows is None and (either := valid.all(axis=1) & (both[:, 0] != both[:, 1])).any():
                open_rows = columns, either[codes]
        if len(shown) > 1:
            raise self.table.source.error(
                f"has the day first in {shown[True]} and the month first in {shown[False]}. "
                "Write all dates one way, best like 2024-01-31"
            )
        if day_first is None and not shown:
            shown = dict.fromkeys(self._shown_by_midnights(), "")
        if day_first is None and not shown and open_rows:
            self.refuse(*open_rows, "the day or the month may come first. Set demand.day_first to true or false")
        first = True in shown if day_first is None else day_first
        if shown or open_rows:
            self.table.source.note(f"dates have the {'day' if first else 'month'} first")
        return first

    def _shown_by_midnights(self) -> list[bool]:
        """A response that passes midnight takes a day if its dates are read one way, and a month if the other."""
        found = set()
        for one, other in pairwise(self.stamps.values()):
            days = np.abs(_readings(other)[other.dates.codes] - _readings(one)[one.dates.codes])
            found |= {not way for way in (0, 1) if ((days[:, way] == 1) & (days[:, 1 - way] > 27)).any()}
        return list(found) if len(found) == 1 else []


def dated(stamps: Stamps) -> Bools:
    """The rows that hold a date, whichever way it is read."""
    return np.asarray(np.isfinite(np.fmax(*_readings(stamps).T))[stamps.dates.codes])


def _readings(stamps: Stamps) -> Floats:
    """[date, read day first and month first]"""
    return np.array([(_day(text, True), _day(text, False)) for text in stamps.dates.categories]).reshape(-1, 2)


def _as_one(table: Table, columns: tuple[str, ...], parts: Sequence[Stamps]) -> Stamps:
    """A date or its day, month and year; then a time of day or its hour, minute and second."""
    whole = next((at for at, part in enumerate(parts) if dated(part).any()), None)
    if len(parts) == 1:
        return parts[0] if whole == 0 else _clock_alone(parts[0])
    if whole is not None or len(parts) < 3:
        of_date = [whole or 0]
        dates = parts[of_date[0]].dates
    else:
        named = [[at for at, column in enumerate(columns) if names & set(words(column))][:1] for names in DATE_PARTS]
        of_date = [found[0] for found in named] if all(named) else [0, 1, 2]
        dates = _put_together([parts[at].dates for at in of_date], year_first=all(named))
    clock = [part for at, part in enumerate(parts) if at not in of_date]
    if len(clock) > 3:
        raise table.source.error(f"{listed(columns)} are more than a date and a time of day. Mend demand.time_field")
    if not clock:
        return Stamps(dates, np.full(len(dates), np.nan, np.float32), parts[0].offset_min)
    second = _time_of_day(clock[0])
    for part, unit_s in zip(clock[1:], (60, 1), strict=False):
        count = np.array([float(text) if text.isdecimal() else np.nan for text in part.dates.categories])
        second = second + unit_s * np.where(count < 60, count, np.nan)[part.dates.codes]
    offset = np.where(np.isnan(clock[0].offset_min), parts[of_date[0]].offset_min, clock[0].offset_min)
    return Stamps(dates, second.astype(np.float32), offset)


def _clock_alone(stamps: Stamps) -> Stamps:
    second = _time_of_day(stamps).astype(np.float32)
    texts = [*stamps.dates.categories, ""]
    dates = categories(np.where(np.isnan(second), stamps.dates.codes.astype(np.int64), len(texts) - 1), texts)
    return Stamps(dates, second, stamps.offset_min)


def _put_together(parts: list[pd.Categorical], year_first: bool) -> pd.Categorical:
    which = cells.bunches(*(part.codes for part in parts))
    first = np.unique(which, return_index=True)[1]
    texts = []
    for one, two, three in zip(*(part[first] for part in parts), strict=True):
        year = str(_full_year(one)) if year_first and re.fullmatch(r"\d\d", one) else one
        texts.append(f"{year} {two} {three}".strip())
    return categories(which, texts)


def _time_of_day(stamps: Stamps) -> Floats:
    """The column as a whole shows what a bare 17 is: an hour, or 00:17 among others such as 1745."""
    texts = list(stamps.dates.categories)
    whole = [text for text in texts if text.isdecimal() and len(text) <= 6]
    longest, highest = max(map(len, whole), default=0), max(map(int, whole), default=0)
    width = 2 if longest <= 2 and highest <= 24 else 4 if longest <= 4 else 6
    no_clock = [text for text in whole if max(text.zfill(6)[2], text.zfill(6)[4]) > "5"]
    in_seconds = width == 6 and highest <= DAY_S and len(no_clock) > len(whole) / 10

    def spelt(text: str) -> str:
        if re.fullmatch(r"0[.,]\d{3,}", text):
            return _spelt(round(float(text.replace(",", ".")) * DAY_S))
        if text.isdecimal() and len(text) <= 6:
            digits = text.zfill(width).ljust(6, "0")
            return _spelt(int(text)) if in_seconds else f"{digits[:2]}:{digits[2:4]}:{digits[4:]}"
        return re.sub(r"^(\d\d?)\.", r"\1:", text)

    rest = read_stamps(stamps.dates.codes.astype(np.int64), [spelt(text) for text in texts], holds_dates=False)
    return np.where(np.isnan(stamps.second), rest.second, stamps.second).astype(float)


def _spelt(second: int) -> str:
    return f"{second // 3600}:{second // 60 % 60:02}:{second % 60:02}"


def _full_year(year: str) -> int:
    return int(year) if len(year) == 4 else 1970 + (int(year) - 70) % 100


@lru_cache(maxsize=2**15)  # Every column of a log has the same dates.
def _day(text: str, day_first: bool) -> float:
    parts = re.findall(r"\d+", text)
    named = [_MONTHS.index(word[:3]) + 1 for word in re.findall(r"[a-z]{3,}", text.lower()) if word[:3] in _MONTHS]
    if len(named) == 1 and len(parts) == 2:
        month, (day, year) = str(named[0]), parts[::-1] if len(parts[0]) == 4 else parts
    elif len(parts) != 3 or named:
        return math.nan
    elif len(parts[0]) == 4:
        year, month, day = parts
    else:
        day, month, year = parts if day_first else (parts[1], parts[0], parts[2])
    if len(year) != 2 and not (len(year) == 4 and 1800 < int(year) < 2200):
        return math.nan
    try:
        return date(_full_year(year), int(month), int(day)).toordinal()
    except (ValueError, OverflowError):
        return math.nan
