"""The calls on the days that `demand.since` and `demand.until` choose."""

from datetime import date

import numpy as np

from pipeline.readers.logs.incidents import LogRows
from pipeline.readers.source import counted, figure
from pipeline.study.demand_keys import DemandSettings
from solvers.arrays import Floats, Ints


def on_chosen_days(rows: LogRows, call: Ints, day: Floats, settings: DemandSettings) -> tuple[Ints, Floats, list[int]]:
    """Each row's call, or -1; `day`, which is the whole log's, with NaN for other days; and the first and last day."""
    source, counts = rows.table.source, call >= 0
    keys = " and ".join(f"demand.{key}: {on}" for key in ("since", "until") if (on := getattr(settings, key)))
    began = np.full(call.max() + 1, np.nan)
    np.fmin.at(began, call[counts], rows.moments.day[counts])
    if np.isnan(began).all():
        raise source.error(f"has no dates to choose from with {keys}. Set demand.time_field")
    since = date.fromisoformat(settings.since or str(date.min)).toordinal()
    until = date.fromisoformat(settings.until or str(date.max)).toordinal()
    chosen = (began >= since) & (began <= until)
    if not (chosen[call] & counts & rows.placed).any():
        period = " to ".join(str(date.fromordinal(int(end(began)))) for end in (np.nanmin, np.nanmax))
        raise source.error(f"no call with a place is left by {keys}. The calls are from {period}")

    inside = np.where((day >= since) & (day <= until), day, np.nan)
    # A log that goes on past a chosen day covers that day, even if no call came on it.
    first = since if (day < since).any() else int(np.nanmin(inside))
    last = until if (day > until).any() else int(np.nanmax(inside))
    if left_out := int((~chosen).sum()):
        if settings.days is not None and settings.days > last - first + 1:
            raise source.error(
                f"demand.days is {figure(settings.days)}, but only {counted(last - first + 1, 'day')} are left by "
                f"{keys}. Remove demand.days, or count the chosen days only"
            )
        undated = int(np.isnan(began).sum())
        source.warn(
            f"{left_out:,} of {counted(len(chosen), 'call')} are left out by {keys}"
            + (f", {undated:,} of them for having no date" if undated else "")
            + (f". The rest are taken to cover demand.days: {figure(settings.days)}" if settings.days else "")
        )
    return np.where(counts & chosen[call], (np.cumsum(chosen) - 1)[call], -1), inside, [first, last]
