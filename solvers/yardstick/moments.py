"""The hypercube model on two moments: the workloads, and the covariances of the stations' busy counts.

Larson and Jarvis correct the chance that a call's nearest stations are all full as if any vehicle were as likely as
any other to back them up. On a map neighbours back each other up, so they are busy together far more often. Here each
set of nearest stations takes its correction from the variance of its own busy count.
"""

from collections import deque
from collections.abc import Iterator
from functools import cache

import numpy as np
from numba import njit
from scipy.special import gammaln

from solvers.arrays import Floats, Ints
from solvers.yardstick.larson import larson_shares, log_all_busy
from solvers.yardstick.queueing_system import System

MOST_STEPS = 200
MOST_LISTS = 1000
TOLERANCE = 1e-7
NEGLIGIBLE = 1e-9
PLAIN_STEPS = 3
HISTORY = 8
GRID = 100
MOST_SETS = 2**15


def moment_shares(system: System) -> tuple[Floats, bool]:
    """[point, rank]: the chance that a call is sent from its station of that rank when calls are lost; converged."""
    counts = system.counts.astype(np.float64)
    stretch = _erlang_stretch(max(64, 1 << int(counts.sum()).bit_length()))
    pooled = system.pooled(MOST_LISTS)
    for mean in _first_guesses(pooled):
        moments, converged = _settle(pooled, mean, stretch)
        if converged:
            break
    shares = np.zeros(system.order.shape)
    _walk(counts, system.answers, system.order, system.load, moments, stretch, shares, np.zeros_like(moments), False)
    if system.all_reach_all and system.all_answer:
        # The share that is lost is then known exactly.
        served = -np.expm1(log_all_busy(int(counts.sum()), float(system.load.sum()))[-1])
        shares *= served / np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
    return shares, converged


def _first_guesses(system: System) -> Iterator[Floats]:
    """Busy vehicles per station: evenly, which is cheap, and by Larson, which also serves far past full load."""
    busy = system.load.sum() / system.counts.sum()
    if busy < 1:
        yield system.counts * min(busy, 0.8)
    carried = system.total_by_station(larson_shares(system)[0] * system.load[:, None])
    yield np.minimum(carried, system.counts * (1 - 0.25 / (1 + busy)))
    if busy >= 1:
        yield system.counts.astype(np.float64) * 0.8


def _settle(system: System, mean: Floats, stretch: Floats) -> tuple[Floats, bool]:
    counts, shares = system.counts.astype(np.float64), np.zeros(system.order.shape)
    moments = np.vstack([np.diag(mean * (1 - mean / counts)), mean])
    targets: deque[Floats] = deque(maxlen=HISTORY)
    changes: deque[Floats] = deque(maxlen=HISTORY)
    best, least = moments, np.inf
    for step in range(MOST_STEPS):
        change = np.zeros_like(moments)
        _walk(counts, system.answers, system.order, system.load, moments, stretch, shares, change, True)
        if (size := np.abs(change).max()) < least:
            best, least = moments, size
        if size < TOLERANCE:
            return moments, True
        moments = moments + change
        targets.append(moments.ravel())
        changes.append(change.ravel())
        if step >= PLAIN_STEPS:
            mixed = _anderson(np.array(targets), np.array(changes)).reshape(moments.shape)
            if (mixed[-1] > -TOLERANCE).all() and (mixed[-1] < counts).all():
                moments = mixed
    return best, False


def _anderson(targets: Floats, changes: Floats) -> Floats:
    """The mix of the last iterates whose changes cancel best."""
    products = changes @ changes.T
    mix = np.linalg.solve(products + 1e-10 * np.diag(np.diag(products)), np.ones(len(products)))
    return np.asarray(mix / mix.sum() @ targets)


@cache
def _erlang_stretch(vehicles: int) -> Floats:
    """[vehicles, busy share]: the factor on a beta-binomial's dispersion that makes it give Erlang's loss formula.

    With it, a set of stations that takes every call it can is exact. Up to two vehicles, two moments say it all.
    """
    sizes = [size for size in np.unique((2 ** np.arange(1.5, 15, 0.25)).round().astype(int)) if size <= vehicles]
    odds = np.exp(np.linspace(-4, 4, 81))
    table = [np.ones(GRID + 1)]
    for size in sizes:
        busy = np.arange(size + 1)
        log_chance = np.log(size * odds)[:, None] * busy - gammaln(busy + 1)
        log_chance -= np.logaddexp.reduce(log_chance, axis=1, keepdims=True)
        share = np.exp(log_chance) @ busy / size
        variance = (np.exp(log_chance) * (busy - size * share[:, None]) ** 2).sum(axis=1)
        correlation = (variance / (size * share * (1 - share)) - 1) / (size - 1)
        stretch = np.ones(len(odds))
        for halving in range(20):
            scale = (1 - correlation) / (stretch * correlation)
            log_full = gammaln(share * scale + size) - gammaln(share * scale) - gammaln(scale + size) + gammaln(scale)
            stretch *= 2.0 ** (np.sign(log_chance[:, -1] - log_full) / 2**halving)
        table.append(np.interp(np.linspace(0, 1, GRID + 1), share, stretch))
    by_size = [np.interp(np.arange(vehicles), [2, *sizes], column) for column in np.transpose(table)]
    return np.ascontiguousarray(np.transpose(by_size))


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
def _slope(size: float, busy: float, variance: float) -> float:
    """How much busier than usual a station is while a set is full, per unit of covariance with the set's count.

    A full set hides how far demand overshot it; exact solutions show that the root of the inflation makes it up.
    """
    share = min(max(busy / max(size, 1e-300), 1e-12), 1 - 1e-12)
    inflation = variance / max(size * share * (1 - share), 1e-300)
    return float((size - busy) / max(variance, 1e-12) * max(inflation, 1.0) ** 0.5)


@njit(cache=True, inline="always")  # type: ignore[untyped-decorator]
def _scrambled(number: np.uint64) -> np.uint64:
    """SplitMix64 (Steele, Lea and Flood 2014)."""
    number *= np.uint64(0x9E3779B97F4A7C15)
    number = (number ^ (number >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    number = (number ^ (number >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return number ^ (number >> np.uint64(31))


@njit(cache=True, fastmath=True, error_model="numpy", nogil=True)  # type: ignore[untyped-decorator]
def _walk(
    counts: Floats,
    answers: Floats,
    order: Ints,
    load: Floats,
    moments: Floats,
    stretch: Floats,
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
                lift = _slope(size, busy, variance) * with_set[station]
                known_lift = _slope(known_size, known_busy, known_variance) * with_known[station]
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
                if balance:
                    slope = _slope(size, busy, variance)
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
                slope = _slope(known_size + vehicles, known_busy + own_mean, known_variance + shared)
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
