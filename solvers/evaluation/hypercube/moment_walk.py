"""One step of the two-moment hypercube model, compiled: the walk down every point's list of stations."""

import numpy as np
from numba import njit

from solvers.arrays import Floats, Ints

NEGLIGIBLE = 1e-9
GRID = 100
MOST_SETS = 2**15


@njit(cache=True, fastmath=True, error_model="numpy", inline="always")  # type: ignore[untyped-decorator]
def _all_busy(size: float, busy: float, variance: float, stretch: Floats) -> float:
    """The chance that all of `size` vehicles are busy, from the mean and variance of how many are."""
    full = share = min(max(busy / size, 1e-12), 1 - 1e-12)
    if size > 1:
        correlation = min((variance / (size * share * (1 - share)) - 1) / (size - 1), 0.999)
        row, cell = stretch[int(size)], int(share * GRID)
        factor = row[cell] + (share * GRID - cell) * (row[cell + 1] - row[cell])
        dispersion = max(factor * correlation / (1 - correlation), -share / (size - 1))
        for taken in range(1, int(size)):
            full *= (share + taken * dispersion) / (1 + taken * dispersion)
    return full


@njit(cache=True, fastmath=True, error_model="numpy", inline="always")  # type: ignore[untyped-decorator]
def _slope(size: float, busy: float, variance: float, overshoot: float) -> float:
    """How much busier than usual a station is while a set is full, per unit of covariance with the set's count.

    A full set hides how far demand overshot it; the inflation to the power `overshoot` makes that up.
    """
    share = min(max(busy / max(size, 1e-300), 1e-12), 1 - 1e-12)
    inflation = variance / max(size * share * (1 - share), 1e-300)
    return float((size - busy) / max(variance, 1e-12) * max(inflation, 1.0) ** overshoot)


@njit(cache=True, inline="always")  # type: ignore[untyped-decorator]
def _scrambled(number: np.uint64) -> np.uint64:
    """SplitMix64 (Steele, Lea and Flood 2014)."""
    number *= np.uint64(0x9E3779B97F4A7C15)
    number = (number ^ (number >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    number = (number ^ (number >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return number ^ (number >> np.uint64(31))


@njit(cache=True, fastmath=True, error_model="numpy", inline="always")  # type: ignore[untyped-decorator]
def _shares_alone(
    counts: Floats, order: Ints, moments: Floats, stretch: Floats, marks: Ints, slots: int, shares: Floats
) -> None:
    """The last walk, where all answer. It needs no covariance with stations outside a set, and so is far shorter."""
    stations = len(counts)
    seen, seen_full, seen_variance = np.zeros(slots, dtype=np.uint64), np.empty(slots), np.empty(slots)
    for point in range(len(order)):
        mark, asked = np.uint64(0), 1.0
        size = busy = variance = 0.0
        for rank in range(stations):
            station = order[point, rank]
            if station < 0 or asked <= 0:
                shares[point, rank] = 0.0
                continue
            size, busy, mark = size + counts[station], busy + moments[stations, station], mark ^ marks[station]
            slot = ((mark >> np.uint64(32)) * np.uint64(slots)) >> np.uint64(32)
            if seen[slot] != mark:
                variance += moments[station, station]
                for before in range(rank):
                    variance += 2 * moments[order[point, before], station]
                seen[slot], seen_variance[slot] = mark, variance
                seen_full[slot] = _all_busy(size, busy, variance, stretch)
            variance, full = seen_variance[slot], max(min(seen_full[slot] - NEGLIGIBLE, asked), 0.0)
            shares[point, rank], asked = asked - full, full


@njit(cache=True, fastmath=True, error_model="numpy", nogil=True)  # type: ignore[untyped-decorator]
def walk(
    counts: Floats,
    answers: Floats,
    order: Ints,
    load: Floats,
    moments: Floats,
    stretch: Floats,
    overshoot: float,
    shares: Floats,
    change: Floats,
    balance: bool,
) -> None:
    """Go down every point's list. Fills `shares`, and with `balance` also `change`: a damped step towards balance.

    `moments` is the covariance matrix, and then a row of means. In balance, a station's mean is the rate at which it
    is sent, and the covariance of two counts is the mean of the covariances of each count with the other's rate.

    A station that did not answer says nothing of the rest. So beside the set of all that were passed over there is the
    `known` set, in which each counts by the chance that it was passed over for being full.
    """
    stations = len(counts)
    mean, all_answer = moments[stations], answers.min() >= 1
    with_set, with_known = np.zeros(stations), np.zeros(stations)
    excess, least = np.zeros(stations), np.zeros(stations)
    # Many points have the same set of nearest stations, so its chance of being full is remembered under a hash.
    slots = min(order.size, MOST_SETS) + 1
    seen, seen_full = np.zeros(slots, dtype=np.uint64), np.empty(slots)
    marks, alone_full = np.empty(stations, dtype=np.uint64), np.empty(stations)
    for station in range(stations):
        marks[station] = _scrambled(np.uint64(station + 1))
        alone_full[station] = _all_busy(counts[station], mean[station], moments[station, station], stretch)
    if all_answer and not balance:
        _shares_alone(counts, order, moments, stretch, marks, slots, shares)
        return
    for point in range(len(order)):
        mark = np.uint64(0)
        for other in range(stations):
            with_set[other] = with_known[other] = excess[other] = 0.0
            least[other] = -mean[other]
        size = busy = variance = known_size = known_busy = known_variance = 0.0
        asked = set_full = 1.0
        for rank in range(stations):
            station = order[point, rank]
            if station < 0 or asked <= 0:
                shares[point, rank] = 0.0
                continue
            vehicles, own_mean, own_variance = counts[station], mean[station], moments[station, station]
            mark ^= marks[station]
            slot = ((mark >> np.uint64(32)) * np.uint64(slots)) >> np.uint64(32)
            if seen[slot] != mark:
                with_it = variance + 2 * with_set[station] + own_variance
                seen[slot], seen_full[slot] = mark, _all_busy(size + vehicles, busy + own_mean, with_it, stretch)
            full = seen_full[slot]
            if not all_answer:
                alone = alone_full[station]
                after_set, set_full = min(full / max(set_full, 1e-300), 1.0), full
                lift = _slope(size, busy, variance, overshoot) * with_set[station]
                known_lift = _slope(known_size, known_busy, known_variance, overshoot) * with_known[station]
                part = min(max(known_lift / lift, 0.0), 1.0) if lift > 1e-9 else known_size / max(size, 1.0)
                full = asked * (alone + part * (after_set - alone))
            full = max(min(full - NEGLIGIBLE, asked), 0.0)
            shares[point, rank] = sent = answers[station] * (asked - full)
            change[stations, station] += load[point] * sent
            size, busy, variance = size + vehicles, busy + own_mean, variance + 2 * with_set[station] + own_variance
            least[station] = vehicles - own_mean

            for other in range(stations):
                with_set[other] += moments[station, other]
            if all_answer:
                slope = _slope(size, busy, variance, overshoot)
                for other in range(stations):
                    now = full * min(max(slope * with_set[other], least[other]), counts[other] - mean[other])
                    change[station, other] += load[point] * (excess[other] - now)
                    excess[other] = now
                asked = full
                continue
            shared = 2 * with_known[station] + own_variance
            asked = asked - sent if asked - sent > NEGLIGIBLE else 0.0
            known = answers[station] * full / max(asked, NEGLIGIBLE)
            if balance:
                slope = _slope(known_size + vehicles, known_busy + own_mean, known_variance + shared, overshoot)
                for other in range(stations):
                    lifted = slope * (with_known[other] + moments[station, other])
                    now = full * min(max(lifted, least[other]), counts[other] - mean[other])
                    taken = answers[station] * (excess[other] - now)
                    change[station, other] += load[point] * taken
                    excess[other] -= taken
            for other in range(stations):
                with_known[other] += known * moments[station, other]
            least[station] = known * vehicles - own_mean
            known_size, known_busy = known_size + known * vehicles, known_busy + known * own_mean
            known_variance += known * shared

    damping = np.zeros(stations)
    for station in range(stations):
        flow = change[stations, station]
        damping[station] = 1 + flow / max(counts[station] - mean[station], 1e-12)
        change[stations, station] = (flow - mean[station]) / damping[station]
        change[station, station] += (flow + mean[station]) / 2
        for other in range(station + 1):
            off = change[station, other] + change[other, station] - 2 * moments[station, other]
            change[station, other] = change[other, station] = off / (damping[station] + damping[other])
