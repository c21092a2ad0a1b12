"""Which rows of a log are one call, and which are mere copies."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import pdtrc

from pipeline.readers.cells import bunches
from pipeline.readers.coordinates import Located
from pipeline.readers.logs.moments import Moments
from pipeline.readers.logs.stamps import DAY_S
from pipeline.readers.source import counted, quoted
from pipeline.readers.table import Table
from solvers.arrays import Bools, Ints

_SAME_PLACE_DEGREES = 0.002
_ONE_DISPATCH_S = 120
_ONE_ALARM_S = 1800
_ONE_PLACE_S = 2 * 3600
_ONE_NIGHT_S = 6 * 3600
_LONGEST_CALL_S = 2 * DAY_S


@dataclass(frozen=True)
class LogRows:
    """The rows that `where` keeps."""

    table: Table
    moments: Moments
    located: Located | None
    zone: Ints | None
    """A number for the demand point that each names; -1 for none."""

    @property
    def placed(self) -> Bools:
        if self.zone is not None:
            return self.zone >= 0
        assert self.located is not None
        return ~self.located.missing

    def elsewhere(self, one: Ints, other: Ints) -> Bools:
        """Whether both rows have a place, and not the same."""
        if self.located is None:
            assert self.zone is not None
            return np.asarray((self.zone[one] != self.zone[other]) & (self.zone[one] >= 0) & (self.zone[other] >= 0))
        lon, lat = self.located.lon, self.located.lat
        return np.asarray(np.hypot(lon[one] - lon[other], lat[one] - lat[other]) > _SAME_PLACE_DEGREES)


def call_of_rows(rows: LogRows, numbers: dict[str, Ints], named: bool, unit: Ints | None, content: Ints) -> Ints:
    """Each row's call, in order of first appearance; -1 for a copy of another row.

    `numbers` has the columns that may number the calls, or the one that is `named`. `content` tells whole rows apart.
    """
    source, moments = rows.table.source, rows.moments
    place = (rows.located.lon, rows.located.lat) if rows.located else (rows.zone,) if rows.zone is not None else ()
    found = [(column, *_by_number(rows, number, named)) for column, number in numbers.items() if number.any()]
    usable = [(int(call.max()), column, call, reused) for column, call, reused in found if call is not None]
    # Two calls may well share a minute and a zone, but hardly a second.
    precise = bool(np.mean(moments.second % 60 > 0) > 0.5)
    if usable:
        _, column, call, reused = min(usable, key=lambda each: each[0])
        how = f"by {quoted(column)}"
        if reused.any():
            source.warn(
                f"values of {quoted(column)} come again at another time and place ({rows.table.rows(reused)}). "
                "Those rows are taken for other calls"
            )
    elif unit is not None and (together := _by_moment(rows, bunches(*place), unit)) is not None:
        call, how = together, "by their time and place"
    else:
        call, how = np.arange(len(content)), ""
    copies = np.zeros(len(call), dtype=bool)
    if how or precise:
        ordered = np.sort(content)
        if (twice := pd.Index(content).isin(ordered[1:][ordered[1:] == ordered[:-1]])).any():
            copies[twice] = pd.Index(bunches(content[twice], *(axis[twice] for axis in place))).duplicated()
        del ordered
        unnumbered = copies & (numbers[column] == 0) if usable else copies & (not how)
        if unnumbered.any() and not (precise and _past_chance(int(unnumbered.sum()), rows, bunches(*place), 0.5)):
            copies &= ~unnumbered
    rows.table.warn_of(copies, "row", "left out, as exact copies of earlier rows")
    call[~copies], call[copies] = bunches(call[~copies]), -1
    if (calls := int(call.max()) + 1) < (kept := int((~copies).sum())):
        say = source.note if usable else source.warn
        fix = "" if usable else ". If a column numbers the calls, set demand.incident_field"
        say(f"{kept:,} rows are {counted(calls, 'call')}, {how}{fix}")
    elif not usable:
        for column, *_ in found:
            source.warn(
                f"{quoted(column)} repeats at different times and places, so each row counts as a call. "
                "If it does number the calls, set demand.incident_field"
            )
    return call


def _by_number(rows: LogRows, number: Ints, named: bool) -> tuple[Ints | None, Bools]:
    """The calls, unless the column turns out not to number them; and the rows at which a number is used again."""
    day = rows.moments.day
    when = day * DAY_S + np.nan_to_num(rows.moments.second)
    order = np.lexsort((when, number))
    at = np.flatnonzero((number[order[1:]] == number[order[:-1]]) & (number[order[1:]] != 0))
    before, after = order[at], order[at + 1]
    gap, elsewhere = when[after] - when[before], rows.elsewhere(before, after)
    again = (gap > _LONGEST_CALL_S) | (elsewhere & (gap > _ONE_PLACE_S))
    next_day = (day[after] > day[before]) & (gap > _ONE_NIGHT_S)
    if (again | next_day).sum() > max(2, (len(number) - len(at)) / 10):  # The numbers start afresh every day or year.
        again |= next_day
    reused = np.zeros(len(number), dtype=bool)
    reused[after[again]] = True
    if not named and ((elsewhere | (gap > _ONE_ALARM_S)) & ~again).sum() > (~again).sum() / 2:
        return None, reused
    return _chained(order, at[~again]), reused


def _by_moment(rows: LogRows, place: Ints, unit: Ints) -> Ints | None:
    """Different units that are sent to one place at nearly one time; None where chance would give as many."""
    when = rows.moments.day * DAY_S + rows.moments.second
    order = np.lexsort((when, place))
    before, after = order[:-1], order[1:]
    gap = when[after] - when[before]
    together = (gap == 0) | ((gap <= _ONE_DISPATCH_S) & (unit[before] != unit[after]))
    joined = np.flatnonzero(together & (place[before] == place[after]) & rows.placed[after])
    timed = (rows.moments.second > 0).any()
    return _chained(order, joined) if timed and _past_chance(len(joined), rows, place, _ONE_DISPATCH_S) else None


def _past_chance(found: int, rows: LogRows, place: Ints, within_s: float) -> bool:
    """Whether so many rows that follow another at their place so soon are far more than separate calls would give."""
    day = rows.moments.day[np.isfinite(rows.moments.day)]
    if not found or not len(day):
        return False
    expected = np.square(np.bincount(place).astype(float)).sum() * within_s / ((np.ptp(day) + 1) * DAY_S)
    return bool(found > 4 * expected and pdtrc(found - 1, expected) < 0.05)


def _chained(order: Ints, joined: Ints) -> Ints:
    """A number for each row, where those at `joined` in the order share that of the next."""
    starts = np.ones(len(order), dtype=bool)
    starts[joined + 1] = False
    call = np.empty(len(order), dtype=np.int64)
    call[order] = np.cumsum(starts) - 1
    return call
