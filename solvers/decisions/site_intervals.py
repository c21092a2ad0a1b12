"""The 95% interval of each site's value, and which sites cannot be told from those that head the rankings."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from solvers.arrays import Bools, Floats
from solvers.decisions.intervals import Intervals, Margin
from solvers.problem.deployment import Deployment
from solvers.results import SiteIntervals, SiteValues

MOST_DRAWN = 60
"""Of the sites without a station, so many of the best are worked out draw by draw."""
Margins = dict[int, Margin]


class EstimateErrors(NamedTuple):
    """Half widths, shaped like the values that they belong to. NaN where a value is exact."""

    add: Floats
    remove: Floats
    close: Floats
    open: Floats


def estimate_error(residuals: Floats) -> float:
    """Of the estimates, by how far they were off at the sites whose exact values are known."""
    freedom = max(len(residuals) - 1, 1)
    return float(stdtrit(freedom, 0.975) * np.sqrt(residuals @ residuals / freedom))


def site_intervals(
    intervals: Intervals, deployment: Deployment, values: SiteValues, errors: EstimateErrors
) -> SiteIntervals:
    def margins(
        gains: Floats, off: Floats, changed: Callable[[int], Deployment], weights: Mapping[str, float] | None = None
    ) -> Margins:
        ranked = [site for site in np.argsort(-gains, kind="stable").tolist() if np.isfinite(gains[site])]
        empty, found = [site for site in ranked if not used[site]], {}
        for site in (*empty[:MOST_DRAWN], *np.flatnonzero(used & np.isfinite(gains)).tolist()):
            found[site] = intervals.margin(
                deployment, changed(site), weights, None if np.isnan(off[site]) else float(gains[site])
            )
        found |= _like(found, empty[:MOST_DRAWN], empty[MOST_DRAWN:], gains)
        return {site: margin.widened(np.nan_to_num(off[site])) for site, margin in found.items()}

    def one_more(name: str, more: int) -> Callable[[int], Deployment]:
        return lambda site: deployment.changed((name, site, more))

    used, add, remove = deployment.used, [], []
    for row, name in enumerate(values.types):
        gains, losses = values.add[row], values.remove[row]
        add.append(_ends(margins(gains, errors.add[row], one_more(name, 1), {name: 1.0}), gains))
        remove.append(-_ends(margins(-losses, errors.remove[row], one_more(name, -1), {name: 1.0}), -losses)[:, ::-1])
    closed = margins(-values.close, errors.close, deployment.closed)
    opened = margins(values.open, errors.open, lambda site: one_more(values.types[values.open_type[site]], 1)(site))
    return SiteIntervals(
        add=np.array(add),
        remove=np.array(remove),
        close=-_ends(closed, -values.close)[:, ::-1],
        open=_ends(opened, values.open),
        like_best=_not_told_from(max, opened, values.open),
        like_least=_not_told_from(max, closed, -values.close),
        like_most=_not_told_from(min, closed, -values.close),
    )


def _like(found: Margins, drawn: list[int], rest: list[int], gains: Floats) -> Margins:
    """The sites that gain less get the widest of the others' margins, for their size.

    A gain is a sum over calls, so that its variance falls at least in step with it.
    """
    if not rest:
        return {}
    by_root = max((found[site].from_log / np.sqrt(gains[site]) for site in drawn if gains[site] > 0), default=0.0)
    widest = Margin(
        unpaired=max(found[site].unpaired for site in drawn), above=max(found[site].above for site in drawn)
    )
    return {site: widest.widened(by_root * np.sqrt(max(gains[site], 0))) for site in rest}


def _ends(margins: Margins, gains: Floats) -> Floats:
    """[site, 2]"""
    ends = np.full((len(gains), 2), np.nan)
    for site, margin in margins.items():
        ends[site] = margin.around(gains[site])
    return ends


def _not_told_from(pick: Callable[..., int], margins: Margins, gains: Floats) -> Bools:
    """[site]: the one with the highest or the lowest gain, and those whose paired difference from it may be zero."""
    alike = np.zeros(len(gains), dtype=bool)
    if margins:
        first = pick(sorted(margins), key=gains.__getitem__)
        for site, margin in margins.items():
            low, high = (margin - margins[first]).around(gains[site] - gains[first])
            alike[site] = low <= 0 <= high
    return alike
