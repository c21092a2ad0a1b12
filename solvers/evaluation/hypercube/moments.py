"""The hypercube model on two moments: the workloads, and the covariances of the stations' busy counts.

Larson and Jarvis correct the chance that a call's nearest stations are all full as if any vehicle were as likely as
any other to back them up. On a map neighbours back each other up, so they are busy together far more often. Here each
set of nearest stations takes its correction from the variance of its own busy count.
"""

from collections import deque
from collections.abc import Iterator
from functools import cache

import numpy as np
from scipy.special import gammaln

from solvers.arrays import Floats
from solvers.evaluation.hypercube.larson import larson_shares, log_all_busy
from solvers.evaluation.hypercube.moment_walk import GRID, walk
from solvers.evaluation.hypercube.queueing_system import System

MOST_STEPS = 200
MOST_LISTS = 1000
TOLERANCE = 1e-7
PLAIN_STEPS = 3
HISTORY = 8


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
    fixed = (counts, _answers(system, moments), system.order, system.load)
    walk(*fixed, moments, stretch, _overshoot(system), shares, np.zeros_like(moments), False)
    if system.all_reach_all and system.all_answer:
        # The share that is lost is then known exactly.
        served = -np.expm1(log_all_busy(int(counts.sum()), float(system.load.sum()))[-1])
        shares *= served / np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
    return shares, converged


def _answers(system: System, moments: Floats) -> Floats:
    return system.answers_unless_full(moments[-1], moments.diagonal())


def _overshoot(system: System) -> float:
    """The one fitted term: a half by exact solutions, and by simulation less in a large fleet near full load.

    There a full set says less of the others, since they are nearly full anyway.
    """
    vehicles = float(system.counts.sum())
    less = np.interp(system.load.sum() / vehicles, [0.8, 0.9, 1.0], [0, 0.2, 0.32])
    return float(0.5 - less * np.interp(vehicles, [60, 100], [0, 1]))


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
    best, least, overshoot = moments, np.inf, _overshoot(system)
    for step in range(MOST_STEPS):
        change = np.zeros_like(moments)
        answers = _answers(system, moments)
        walk(counts, answers, system.order, system.load, moments, stretch, overshoot, shares, change, True)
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
