"""Hours of duty as people write them, such as `mon-fri 7-19; sat 8-12`."""

import re

import numpy as np

from solvers.arrays import Bools
from solvers.problem.sites import WEEK_HOURS

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ALWAYS = ("", "always", "24/7", "24x7", "24h", "24", "24 hours")
_NEVER = ("never", "none", "off", "closed")
_SPANS_OF_DAYS = {"weekdays": "mon-fri", "weekends": "sat-sun", "weekend": "sat-sun", "daily": "mon-sun"}
_TIME = r"(\d{1,2})(?:[:.h]?(\d\d))?\s*(am|pm|h)?"
_PART = re.compile(rf"[\s,&+]*(?:(;)|{_TIME}\s*-\s*{_TIME}|([a-z]{{2,}})\.?(?:\s*-\s*([a-z]{{2,}})\.?)?:?)")


def duty_hours(text: str) -> tuple[Bools, bool] | None:
    """[hour of the week from Monday 00:00], and whether a time had to be rounded. None if these are no hours.

    A span that passes midnight ends on the next day. An hour counts if the crew is there at its middle.
    """
    text = re.sub(r"[–—]|\bto\b", "-", text.casefold().strip())
    if text in _ALWAYS or text in _NEVER:
        return np.full(WEEK_HOURS, text in _ALWAYS), False
    text = re.sub(r"[a-z]+", lambda word: _SPANS_OF_DAYS.get(word[0], word[0]), re.sub(r"\b24 ?h$", "0-24", text))
    shifts: list[tuple[list[int], list[tuple[int, int]]]] = [([], [])]
    at = 0
    while at < len(text):
        part = _PART.match(text, at)
        if part is None:
            return None
        at, (days, spans) = part.end(), shifts[-1]
        if part[1] or (part[8] and days and spans):
            shifts.append((days := [], spans := []))
        if part[2]:
            start, end = _minute(*part.groups()[1:4]), _minute(*part.groups()[4:7])
            if start is None or end is None:
                return None
            spans.append((start, end if end > start else end + 1440))
        elif part[8]:
            first, last = _weekday(part[8]), _weekday(part[9] or part[8])
            if first is None or last is None:
                return None
            days += [(first + step) % 7 for step in range((last - first) % 7 + 1)]
    on_duty, middles = np.zeros(WEEK_HOURS, dtype=bool), 60 * np.arange(WEEK_HOURS) + 30
    for days, spans in shifts:
        for day in days or (range(7) if spans else ()):
            for start, end in spans or [(0, 1440)]:
                on_duty |= (middles - 1440 * day - start) % (60 * WEEK_HOURS) < end - start
    rounded = any(minute % 60 for _, spans in shifts for span in spans for minute in span)
    return (on_duty, rounded) if on_duty.any() else None


def _minute(hour: str, minute: str | None, half: str | None) -> int | None:
    hours = int(hour) % 12 + 12 * (half == "pm") if half in ("am", "pm") else int(hour)
    total = 60 * hours + int(minute or 0)
    return total if total <= 1440 and int(minute or 0) < 60 else None


def _weekday(word: str) -> int | None:
    return next((day for day, name in enumerate(_DAYS) if name.startswith(word) or word == f"{name}s"), None)
