"""What the recorded minutes show before any fit: whether they grow with distance, and which hours differ."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import ndtri

from solvers.arrays import Floats, Ints

FASTEST = 3.0
"""The most that routed speeds are believed to be multiplied by, unless the records follow them closely."""
NIGHT_ENDS = 7
_CLOSE, _FAINT, _SURE = 0.3, 0.1, 4.0
_MOST_BLOCKS, _FEWEST_IN_A_BLOCK, _PRICE_OF_A_CUT = 4, 30, 12.0


@dataclass(frozen=True)
class Growth:
    """How recorded minutes rise with the routed minutes from the nearest station."""

    correlation: float
    """Spearman's."""
    slope: float
    calls: int

    @property
    def is_known(self) -> bool:
        sure = self.correlation * self.calls**0.5 >= _SURE and self.correlation >= _FAINT
        return sure and (self.slope >= 1 / FASTEST or self.is_close)

    @property
    def is_close(self) -> bool:
        return self.correlation >= _CLOSE

    @property
    def most_speed_factor(self) -> float:
        return 100.0 if self.is_known and self.is_close else FASTEST


def growth(nearest_min: Floats, minutes: Floats) -> Growth:
    known = np.isfinite(nearest_min) & np.isfinite(minutes)
    distance, minutes = nearest_min[known], minutes[known]
    if len(minutes) < 3 or not np.ptp(minutes) or np.ptp(np.quantile(distance, [0.1, 0.9])) < 0.1:
        return Growth(0.0, 0.0, len(minutes))
    correlation = float(np.asarray(np.corrcoef(_ranks(distance), _ranks(minutes)))[0, 1])
    # Between the medians of the nearest and the farthest quarter, which wild records do not move.
    low, high = np.quantile(distance, [0.25, 0.75])
    rise, run = (np.median(each[distance >= high]) - np.median(each[distance <= low]) for each in (minutes, distance))
    return Growth(correlation, float(rise / run) if run else 0.0, len(minutes))


def hour_blocks(hour: Ints, band: Ints, minutes: Floats) -> Ints:
    """[hour of the day]: a few stretches, numbered from the one with the most calls.

    The day is cut at midnight and at 07:00 unless other cuts explain the records better than chance would.
    """
    score = np.zeros(len(minutes))
    for number in np.unique(band):
        score[band == number] = ndtri(_ranks(minutes[band == number]))
    calls, sums = (np.append(0, np.tile(np.bincount(hour, each, 24), 2).cumsum()) for each in (None, score))
    best, most = np.zeros(1, dtype=np.int64), 0.0
    for count in range(2, _MOST_BLOCKS + 1):
        starts = np.array(list(combinations(range(24), count)))
        ends = np.column_stack([starts[:, 1:], starts[:, 0] + 24])
        size = calls[ends] - calls[starts]
        gain = ((sums[ends] - sums[starts]) ** 2 / np.maximum(size, 1)).sum(axis=1)
        gain -= _PRICE_OF_A_CUT * (~np.isin(starts, (0, NIGHT_ENDS))).sum(axis=1)
        gain[((size < _FEWEST_IN_A_BLOCK) | (ends - starts < 2)).any(axis=1)] = -1
        if gain.max() > most:
            best, most = starts[gain.argmax()], float(gain.max())
    block = (np.searchsorted(best, np.arange(24), side="right") - 1) % len(best)
    return np.argsort(np.argsort(-np.bincount(block[hour], minlength=len(best)), kind="stable"))[block]


def bands(values: Floats, count: int) -> Ints:
    """From the least to the greatest, as nearly equal in number as equal values allow."""
    return np.minimum((_ranks(values) * count).astype(np.int64), count - 1)


def _ranks(values: Floats) -> Floats:
    """Between 0 and 1; equal values share one."""
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values) + np.searchsorted(ordered, values, side="right")) / (2 * len(values))
