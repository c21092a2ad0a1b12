"""The days that a log covers, and how its calls spread over the week."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from scipy.special import chdtrc

from pipeline.readers.source import figure
from pipeline.readers.table import Table
from solvers.arrays import Bools, Floats, Ints

_LONG_GAP_DAYS = 14


def covered_days(
    table: Table, day: Floats, kept: Bools, calls: int, calls_kept: int, stated: float | None, ends: Sequence[int] = ()
) -> float:
    """`day` is that of each row of the whole log, and `where` keeps some of them. `stated` is demand.days.

    `ends` are days that the log is known to cover, with or without a call.
    """
    source, dated = table.source, np.isfinite(day)
    if stated is None and (kept & dated).any():
        # A rare kind of call also starts late and ends early, by chance.
        span = np.ptp(day[kept & dated]) + 1
        if _past_chance(np.ptp(day[dated]) + 1 - span, span, calls_kept):
            days = _days(table.take(kept), day[kept], calls_kept, None)
            source.warn(
                f"the calls that demand.where keeps fall in {figure(days)} days, a part of the log's period, and the "
                "rates are over those days. Set demand.days if they stand for longer"
            )
            return days
    return _days(table, day, calls, stated, ends)


def _past_chance(empty_days: float, other_days: float, calls: int) -> bool:
    return calls >= 10 and empty_days > 25 * other_days / calls


def _days(table: Table, day: Floats, calls: int, stated: float | None, ends: Sequence[int] = ()) -> float:
    dates = np.union1d(day[np.isfinite(day)], ends).astype(int)
    span = int(dates[-1] - dates[0]) + 1
    table.source.note(f"calls from {date.fromordinal(dates[0])} to {date.fromordinal(dates[-1])}")
    if stated is not None:
        return stated
    # An outage or one mistyped year would stretch the period, and shrink every rate with it.
    gaps, covered = np.diff(dates) - 1, span
    for empty in np.sort(gaps)[::-1].tolist():
        if not _past_chance(empty, covered - empty, calls):
            break
        covered -= empty
    if covered == span:
        return float(span)
    before, after = dates[gaps.argmax() : gaps.argmax() + 2]
    fewer = min(day <= before, day >= after, key=np.count_nonzero)
    gap = f"has no call in the {gaps.max():,} day{'s' * int(gaps.max() > 1)} between "
    gap += f"{date.fromordinal(before)} and {date.fromordinal(after)}"
    if more := span - covered - gaps.max():
        gap += f", nor on {more:,} more"
    outage = f"nothing was logged then, set demand.days: {covered}"
    if gaps.max() < _LONG_GAP_DAYS:
        table.source.warn(f"{gap}, which lowers every rate. If {outage}")
        return float(span)
    stray = 0 < fewer.sum() <= max(2, len(day) / 50)
    fix = f"Mend the date in {table.rows(fewer)}; or if {outage}" if stray else f"If {outage}; if no call came, {span}"
    raise table.source.error(f"{gap}, which would lower every rate. {fix}")


def week_profile(day: Ints, second: Floats, times_covered: Ints, usual: Floats | None = None) -> Floats:
    """Hour of day, times weekday, times what is left for each hour of the week: each as far as it is more than chance.

    The bare counts of a short log would be simulated as peaks that are not there. A 31-day month has five of some
    weekdays and four of others, and one that the log lacks is taken to be ordinary. `day` counts from a Monday.
    `usual` is the pattern that holds until these calls show another; without it, a flat one.
    """
    counts = np.bincount(day % 7 * 24 + (second // 3600).astype(int), minlength=7 * 24).reshape(7, 24)
    profile = np.ones((7, 24)) if usual is None else usual
    for axis in (0, 1, ()):
        expected = profile * times_covered[:, None]
        expected *= counts.sum() / expected.sum()
        profile = profile * _beyond_chance(counts.sum(axis, keepdims=True), expected.sum(axis, keepdims=True))
    return np.asarray(profile / profile.mean())


def _beyond_chance(counts: Ints, expected: Floats) -> Floats:
    """Counts over expectations, shrunk towards 1 by the share of their scatter that Poisson arrivals explain."""
    seen = expected > 0.01 * expected.mean()  # Hours that next to nothing is expected of add no scatter.
    ratio = np.divide(counts, expected, out=np.ones(expected.shape), where=seen)
    scatter = float((expected * (ratio - 1) ** 2).sum())
    real = max(0.0, 1 - (int(seen.sum()) - 1) / scatter) if scatter else 0.0
    return np.asarray(1 + real * (ratio - 1))


def busiest_hour(profile: Floats, day: Ints, second: Floats, times_covered: Ints) -> str:
    """In words. It names an hour, and a weekday of the log, only where the calls show that these differ."""

    def differ(counts: Ints, shares: Floats) -> bool:
        expected = shares / shares.sum() * counts.sum()
        return bool(chdtrc(len(counts) - 1, ((counts - expected) ** 2 / expected).sum()) < 0.01)

    seen = times_covered > 0
    if not differ(np.bincount((second // 3600).astype(int), minlength=24), np.ones(24)):
        return "no hour of the day stands out from the others by more than chance"
    if not differ(np.bincount(day % 7, minlength=7)[seen], times_covered[seen].astype(float)):
        by_hour = profile.mean(axis=0)
        return f"the busiest hour of the day is {by_hour.argmax():02}:00, at {by_hour.max():.2f} times the mean"
    weekday, hour = divmod(int((profile * seen[:, None]).argmax()), 24)
    name = f"{date.fromordinal(weekday + 1):%A}"
    return f"the busiest hour is {name} {hour:02}:00, at {profile[weekday, hour]:.2f} times the mean"
