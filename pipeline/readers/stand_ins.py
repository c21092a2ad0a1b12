"""Huge numbers that programs write where they know no value, such as 9999, or a router's 3579139.4 for no route."""

import numpy as np

from solvers.arrays import Bools, Floats

_MOST_VALUES = 5
_JITTER = 1.01  # A router may add the way to the road to its stand-in.


def stand_ins(values: Floats, least_nines: float, least_other: float) -> Bools:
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
