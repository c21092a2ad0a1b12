"""What programs write where they know no value: 9999, a router's 3579139.4 for no route, or the middle of town."""

import numpy as np

from pipeline.readers.source import some
from pipeline.readers.table import Table
from solvers.arrays import Bools, Floats

_MOST_VALUES = 5
_PILE_ROWS = 10
_PILE_SHARE = 0.03
_PILE_OVER_USUAL = 10
_JITTER = 1.01  # A router may add the leg to the road to its sentinel value.


def sentinels(values: Floats, least_nines: float, least_other: float) -> Bools:
    """The few highest values, where a wide gap parts them from all others.

    A row of nines from `least_nines` up needs to be only twice the next value. Any other, from `least_other` up,
    needs to be twenty times.
    """
    high = np.isfinite(values) & (values >= least_nines)
    tops = np.unique(values[high])
    below = np.concatenate([[np.max(values, where=values < least_nines, initial=0)], tops[:-1]])
    starts = np.flatnonzero(tops > _JITTER * below)[-_MOST_VALUES:]
    for at in starts:
        nines = set(f"{tops[at]:.10g}") <= set("9.")
        crowded = np.log(tops[at:] / below[at:].clip(1e-9))[~np.isin(np.arange(at, len(tops)), starts)].sum() > 0.1
        gap = tops[at] / below[at] if below[at] > 0 else 0
        if not crowded and ((nines and gap >= 2) or (tops[at] >= least_other and gap >= 20)):
            return np.asarray(high & (values >= tops[at]))
    return np.zeros(len(values), dtype=bool)


def warn_of_piles(table: Table, lon: Floats, lat: Floats, things: str, fix: str) -> None:
    """A geocoder puts the addresses that it cannot find on one spot: the middle of the town, or of a postcode."""
    spot = np.rint(lon * 1e5).astype(np.int64) * 10**8 + np.rint(lat * 1e5).astype(np.int64)
    spots, counts = np.unique(spot, return_counts=True)
    usual = np.median(np.sort(counts)[:-1]) if len(spots) > 1 else np.inf
    piles = np.flatnonzero(counts >= max(_PILE_ROWS, _PILE_SHARE * len(spot), _PILE_OVER_USUAL * float(usual)))
    told = []
    for pile in piles[np.argsort(-counts[piles], kind="stable")]:
        row = int(np.argmax(spot == spots[pile]))
        told.append(
            f"{counts[pile]:,} of {len(spot):,} {things} ({counts[pile] / len(spot):.0%}) are on one spot, longitude "
            f"{lon[row]:.5f} and latitude {lat[row]:.5f}, as in row {table.cells.index[row]}"
        )
    if told:
        table.source.warn(
            f"{some(told, len(told), 3)}. If that is where a geocoder put the addresses that it could not find, "
            f"it draws the plans towards it: {fix}"
        )
