"""Where and when the calls of a log came: all of them, or those of one vehicle type or class."""

import numpy as np

from pipeline.readers.logs.incidents import LogRows
from pipeline.readers.logs.period import busiest_hour, week_profile
from pipeline.readers.source import counted
from solvers.arrays import Bools, Floats, Ints
from solvers.problem.demand import CallLog, CallStream


class Streams:
    """`point` is each call's demand point, or below zero. An `unbroken` log covers the days without calls too."""

    def __init__(self, calls: LogRows, point: Ints, days: float | None, unbroken: bool) -> None:
        self.table, self.moments, self.point, self.days = calls.table, calls.moments, point, days
        self.timed = np.isfinite(self.moments.day) & np.isfinite(self.moments.second)
        self.profile: Floats | None = None
        if (self.timed & (point >= 0)).any():
            day = self._day(self.timed)
            covered = np.arange(day.min(), day.max() + 1) if unbroken else np.unique(day)
            self.times_covered = np.bincount(covered % 7, minlength=7)
            self.monday = self._day(self.timed & (point >= 0)).min() // 7 * 7
            self.profile = week_profile(day, self.moments.second[self.timed], self.times_covered)

    def whole_log(self) -> CallLog | None:
        source, dated = self.table.source, np.isfinite(self.moments.day)
        if self.profile is None:
            if dated.any():
                source.warn("has dates but no times of day, so it gives no rates by hour and cannot be replayed")
            return None
        doubt = "without a time of day. They count in the rates, but not by hour and weekday"
        self.table.warn_of(dated & ~self.timed, "call", doubt)
        source.note(
            busiest_hour(self.profile, self._day(self.timed), self.moments.second[self.timed], self.times_covered)
        )
        log = self._log(self.timed, self.profile)
        repeats = np.count_nonzero((np.diff(log.minute) == 0) & (np.diff(log.point) == 0))
        # Twice as many as chance would put in one minute at one demand point.
        chance = np.square(np.bincount(log.point).astype(float)).sum() / (log.days * 1440)
        if repeats > min(max(1, len(log.minute) / 20), 2 * chance):
            source.warn(
                f"{counted(int(repeats), 'call')} {'has' if repeats == 1 else 'have'} the time and place of another, "
                "and each counts. If they are copies, or the log has a row for every vehicle sent, set "
                "demand.incident_field to the column that numbers the calls"
            )
        return log

    def of(self, chosen: Bools) -> CallStream:
        """Those of its calls that have no place are shared out like the others."""
        placed = self.point >= 0
        every = np.bincount(self.point[placed])
        own = np.bincount(self.point[placed & chosen], minlength=len(every)) if (placed & chosen).any() else every
        share = own / own.sum() * chosen.mean() / (every / every.sum())
        timed = chosen & self.timed
        if self.profile is None or not (timed & placed).any():
            return CallStream(share)
        profile = week_profile(self._day(timed), self.moments.second[timed], self.times_covered, self.profile)
        return CallStream(share, self._log(timed, profile))

    def _day(self, chosen: Bools) -> Ints:
        return self.moments.day[chosen].astype(np.int64) - 1  # So that multiples of 7 are Mondays.

    def _log(self, timed: Bools, profile: Floats) -> CallLog:
        assert self.days is not None
        replayed = timed & (self.point >= 0)
        minute = (self._day(replayed) - self.monday) * 1440 + self.moments.second[replayed] / 60
        order = np.lexsort((self.point[replayed], minute))
        return CallLog(minute[order], self.point[replayed][order], self.days, profile)
