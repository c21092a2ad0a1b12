"""A column of timestamps, split into the text of each date and the second of the day.

A log has millions of timestamps but few layouts, so each layout is matched once and its digits are read as arrays.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pipeline.readers import numbers
from pipeline.readers.table import Objects
from solvers.arrays import Floats, Ints

DAY_S = 86_400

_LONGEST = 80
_CLOCK = re.compile(
    r"(?:^|[\sT_,]+|(?<=\d{4}):)(?P<hour>\d{1,2})"
    r"(?:(?:[:h]|(?<=\s\d\d)\.(?=\d\d(?:\.\d\d)?$))(?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,:](?P<part>\d+))?)?"
    r"|(?=\s*[ap]\.?m\b))"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>z|utc|gmt|[a-z]{3,4}|(?:utc|gmt)?[-+]\d\d?(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"(?:19|20)\d{6}(?:[T ]?(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)?(?P<zone>Z)?)?")
_COUNT = re.compile(r"\d{5}([.,]\d+)?|\d{9,10}(\.\d+)?|\d{12,13}")
_OFFSET = re.compile(r"(?:utc|gmt)?([-+])(\d\d?):?(\d\d)?", re.IGNORECASE)
_SHEET_DAYS_BEFORE_UNIX = 25_569
_MIXERS = np.random.default_rng(1).integers(1, 2**63, _LONGEST + 1).astype(np.uint64)

Letters = NDArray[np.uint32]


@dataclass(frozen=True)
class Stamps:
    dates: pd.Categorical
    """What stands before the time of day; the whole text where there is none."""
    second: NDArray[np.float32]
    """Since midnight on the clock as written; NaN where there is no time of day."""
    offset_min: NDArray[np.float16]
    """From UTC; NaN where none is written."""

    def take(self, rows: NDArray[np.bool_] | Ints) -> "Stamps":
        return Stamps(self.dates[rows], self.second[rows], self.offset_min[rows])


def categories(codes: Ints, texts: Sequence[str] | Objects) -> pd.Categorical:
    """`texts[codes]`, with each text held once."""
    merged, unique = pd.factorize(np.asarray(texts, dtype=object))
    return pd.Categorical.from_codes(merged[codes], pd.Index(unique, dtype=object), validate=False)


def read_stamps(codes: Ints, texts: list[str], holds_dates: bool) -> Stamps:
    """Of `texts[codes]`. A number such as 45322 is a spreadsheet's date if the column `holds_dates`, else a time."""
    if not "".join(texts).isascii():
        texts = [re.sub(r"\d", lambda digit: str(int(digit[0])), numbers.tidy(text)) for text in texts]
    if max(map(len, texts)) > _LONGEST:
        texts = [text[:_LONGEST] for text in texts]
    letters = np.array(texts, dtype=str).view(np.uint32).reshape(len(texts), -1)
    dates, (second, offset) = np.array(texts, dtype=object), np.full((2, len(texts)), np.nan)
    layout = _layouts(letters)
    for rows in np.split(np.argsort(layout, kind="stable"), np.cumsum(np.bincount(layout))[:-1]):
        text = texts[rows[0]]
        if compact := _COMPACT.fullmatch(text):
            found, which = _spans(letters[rows], 0, 8)
            dates[rows] = np.array([f"{day[:4]}-{day[4:6]}-{day[6:]}" for day in found], dtype=object)[which]
            if compact["hour"]:
                second[rows], offset[rows] = _clock(letters[rows], compact)
        elif _COUNT.fullmatch(text) and (holds_dates or not re.fullmatch(r"\d{5}", text)):
            counts = np.array([each.replace(",", ".") for each in dates[rows]], dtype=float)
            dates[rows], second[rows], offset[rows] = _counted(counts)
        elif clock := _CLOCK.search(text):
            found, which = _spans(letters[rows], 0, clock.start())
            dates[rows] = np.array(found, dtype=object)[which]
            second[rows], offset[rows] = _clock(letters[rows], clock)
    return Stamps(categories(codes, dates), second.astype(np.float32)[codes], offset.astype(np.float16)[codes])


def _alike(letters: NDArray[np.integer]) -> Ints:
    """Numbers the rows, in order of first appearance, so that equal ones share a number."""
    return np.asarray(pd.factorize(letters.astype(np.uint64) @ _MIXERS[: letters.shape[1]])[0])


def _layouts(letters: Letters) -> Ints:
    """Texts that differ only in their digits are of one layout, unless only one of them may begin with a year."""
    century = np.isin(letters[:, 0] * 256 + letters[:, min(1, letters.shape[1] - 1)], (0x3139, 0x3230))
    return _alike(np.column_stack([century, np.where(letters - ord("0") < 10, ord("0"), letters)]))


def _spans(letters: Letters, start: int, end: int) -> tuple[list[str], Ints]:
    """The different texts that stand in these positions, and which of them each row has."""
    span = letters[:, start:end]
    which = _alike(span)
    one_of_each = np.zeros(which.max() + 1, dtype=np.int64)
    one_of_each[which] = np.arange(len(which))
    return ["".join(map(chr, row)) for row in span[one_of_each].tolist()], which


def _clock(letters: Letters, match: re.Match[str]) -> tuple[Floats, Floats]:
    """The seconds of the day and the offsets, where each row has its digits where the matched text has them."""
    written = {name: text for name, text in match.groupdict().items() if text}

    def number(name: str) -> Floats:
        digits = letters[:, slice(*match.span(name))] if name in written else letters[:, :0]
        return np.asarray((digits - ord("0")) @ 10.0 ** np.arange(digits.shape[1])[::-1])

    hour, minute, second = number("hour"), number("minute"), number("second")
    if "half" in written:
        hour = hour % 12 + 12 * (written["half"].lower() == "p")
    total = 3600 * hour + 60 * minute + second + number("part") / 10 ** len(written.get("part", ""))
    zones, which = _spans(letters, *(match.span("zone") if "zone" in written else (0, 0)))
    valid = (total <= DAY_S) & (minute < 60) & (second < 61)
    return np.where(valid, total, np.nan), np.array([_offset_min(zone) for zone in zones])[which]


def _offset_min(zone: str) -> float:
    if offset := _OFFSET.fullmatch(zone):
        return int(f"{offset[1]}1") * (60 * int(offset[2]) + int(offset[3] or 0))
    return 0.0 if zone.lower() in ("z", "utc", "gmt") else np.nan


def _counted(counts: Floats) -> tuple[Objects, Floats, Floats]:
    """From a spreadsheet's days, or Unix seconds or milliseconds."""
    unix = counts > 1e5
    seconds = np.where(unix, counts / np.where(counts > 1e11, 1000, 1), (counts - _SHEET_DAYS_BEFORE_UNIX) * DAY_S)
    day, second = np.divmod(seconds.round(), DAY_S)
    days, which = np.unique(day.astype(np.int64), return_inverse=True)
    return days.astype("datetime64[D]").astype(str).astype(object)[which], second, np.where(unix, 0.0, np.nan)
