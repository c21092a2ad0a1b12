"""The sum of a random delay, a wait and a drive, where it has no closed form: convolved on a grid, and looked up."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from solvers.arrays import Bools, Floats
from solvers.problem.distributions import Drive, lognormal_parameters

STEPS = 512
SHORTEST_HORIZON_MIN = 16.0
"""A table runs to this, or to 4, 16, 64... times it: the least that holds the limit."""
LONGEST_HORIZON_MIN = SHORTEST_HORIZON_MIN * 4**8
DRIVES = np.concatenate([np.linspace(0, 1.125, 289) ** 2, np.geomspace(1.125**2, 1000, 32)[1:]])
"""A table's typical drives, in horizons."""
CLASS_WIDTH = 0.02
"""Waits, and a matrix's own sds, share a table where they differ by less than this share."""

Delay = tuple[float, float]
"""Mean and cv."""


def tabulated_chance(
    drive: Drive, delay: Delay, limit_min: Floats, typical_min: Floats, sd_min: Floats | None, wait_min: Floats | None
) -> Floats:
    if sd_min is None and wait_min is None and limit_min.ndim == 0:
        return _looked_up(drive, delay, 0.0, float(_horizon(limit_min)), limit_min, typical_min)
    limit, typical = np.broadcast_arrays(limit_min, typical_min)
    cv = -1.0 if sd_min is None else _rounded((sd_min / np.maximum(typical, 1e-9)).clip(0, 10))
    wait = 0.0 if wait_min is None else _rounded(wait_min)
    chance = np.zeros(limit.shape)
    for (horizon, own_cv, own_wait), at in _classes(np.ones(limit.shape, dtype=bool), _horizon(limit), cv, wait):
        own = drive if own_cv < 0 else replace(drive, spread_min=0.0, cv=own_cv)
        chance[at] = _looked_up(own, delay, own_wait, horizon, limit[at], typical[at])
    return chance


def _classes(among: Bools, *columns: Floats | float) -> Iterator[tuple[tuple[float, ...], Bools]]:
    if not columns:
        yield (), among
        return
    first = np.asarray(columns[0])
    for value in np.unique(np.broadcast_to(first, among.shape)[among] if first.ndim else first).tolist():
        for rest, at in _classes(among & (first == value), *columns[1:]):
            yield (value, *rest), at


def _rounded(values: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(np.exp(np.round(np.log(values) / CLASS_WIDTH) * CLASS_WIDTH))


def _horizon(limit_min: Floats) -> Floats:
    times_longer = limit_min.clip(SHORTEST_HORIZON_MIN, LONGEST_HORIZON_MIN) / SHORTEST_HORIZON_MIN
    return np.asarray(SHORTEST_HORIZON_MIN * 4 ** np.ceil(np.log2(times_longer) / 2))


def _looked_up(
    drive: Drive, delay: Delay, wait_min: float, horizon: float, limit_min: Floats, typical_min: Floats
) -> Floats:
    table = _table(drive, delay, wait_min, horizon)
    step, across = _split((limit_min / horizon).clip(0, 1) * STEPS, STEPS)
    if limit_min.ndim == 0:
        column = table[:, step] * (1 - across) + table[:, step + 1] * across
        return np.asarray(np.interp(typical_min, DRIVES * horizon, column * (limit_min >= 0), right=0))
    row, down = _split(np.interp(typical_min, DRIVES * horizon, np.arange(len(DRIVES))), len(DRIVES) - 1)
    shorter, longer = (table[at, step] * (1 - across) + table[at, step + 1] * across for at in (row, row + 1))
    return np.asarray((shorter * (1 - down) + longer * down) * ((limit_min >= 0) & np.isfinite(typical_min)))


def _split(position: Floats, last: int) -> tuple[np.typing.NDArray[np.int64], Floats]:
    whole = np.minimum(np.asarray(position).astype(np.int64), last - 1)
    return whole, position - whole


@lru_cache(128)
def _table(drive: Drive, delay: Delay, wait_min: float, horizon: float) -> Floats:
    """[typical drive, minutes]: the chance of a response within them."""
    from scipy import fft
    from scipy.special import ndtr

    edges = (np.arange(STEPS + 1) + 0.5) * horizon / STEPS
    before = np.diff(-np.expm1(-edges / wait_min), prepend=0) if wait_min else np.ones(1)
    if delay[0]:
        middle, scale = lognormal_parameters(*delay)
        before = np.convolve(before, np.diff(ndtr((np.log(edges) - middle) / scale), prepend=0))[: STEPS + 1]
    size = fft.next_fast_len(2 * STEPS + 1, real=True)
    table = fft.irfft(_drive_spectrum(drive, horizon, size) * fft.rfft(before, size), size)[:, : STEPS + 1]
    return np.asarray(table.clip(0, 1))


@lru_cache(16)
def _drive_spectrum(drive: Drive, horizon: float, size: int) -> np.typing.NDArray[np.complex128]:
    from scipy import fft

    step, typical = horizon / STEPS, DRIVES[:, None] * horizon
    minutes = np.arange(STEPS + 1, dtype=np.float64) * step
    # Each column stands for the step about it, and half of the first lies before the drive can end.
    minutes[0] = step / 4
    within = drive.within(minutes, typical, None)
    within[:, 0] /= 2
    return np.asarray(fft.rfft(within, size))
