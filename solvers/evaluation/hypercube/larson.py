"""Larson's (1975) approximation, with several vehicles per station as in Budge, Ingolfsson and Erkut (2009)."""

import numpy as np
from scipy.special import gammaln

from solvers.arrays import Floats
from solvers.evaluation.hypercube.queueing_system import System

MOST_STEPS = 500
TOLERANCE = 1e-8
SCALINGS = 15


def log_all_busy(vehicles: int, load: float, queue: bool = False) -> Floats:
    """[k]: log of the chance that k vehicles picked at random are all busy, for k from 0 to `vehicles`."""
    busy = np.arange(vehicles + 1)
    if queue and load >= vehicles:
        return np.zeros(vehicles + 1)
    log_power = busy * np.log(max(load, 1e-300))
    log_state = log_power - gammaln(busy + 1)
    # The k-th factorial moment of a truncated Poisson number is load^k times the chance of at most N - k.
    moment = log_power + np.logaddexp.accumulate(log_state)[::-1] + gammaln(busy[::-1] + 1) - gammaln(vehicles + 1)
    if queue:
        waiting = log_state[-1] + np.log(max(load, 1e-300) / (vehicles - load))
        moment = np.logaddexp(moment, waiting)
    return np.asarray(moment - moment[0])


def larson_shares(system: System, queue: bool = False) -> tuple[Floats, bool]:
    """[point, rank]: the chance that a call is sent at once from its station of that rank; converged.

    With a queue, every station must reach and answer every point, and the load must be below the fleet.
    """
    counts, order, load = system.counts, system.order, system.load
    log_busy = log_all_busy(int(counts.sum()), float(load.sum()), queue)
    mean_busy, none_free = np.exp(log_busy[1]), np.exp(log_busy[-1])
    here = system.vehicles_by_rank()
    through = np.cumsum(here, axis=1)
    before = through - here
    next_free = np.expm1(log_busy[through] - log_busy[before]) / np.expm1(np.maximum(here, 1) * log_busy[1])
    log_factor = log_busy[before] - before * log_busy[1]
    everywhere = system.all_reach_all and system.all_answer

    def offered(busy: Floats) -> tuple[Floats, Floats]:
        """The chance that each rank is asked and would answer, and that it is then full."""
        log_full = np.append(counts * np.log(np.maximum(busy, 1e-300)), 0)[order]
        log_asked = log_factor + np.cumsum(log_full, axis=1) - log_full
        full = np.exp(log_full)
        if everywhere:
            # Where stations are far busier than the mean, Q would ask a later choice more often than an earlier one.
            return np.minimum.accumulate(np.exp(log_asked.clip(max=50)) * next_free, axis=1), full
        # Q assumes that any vehicle may be the next. Without that, only the chances of full sets still hold.
        # Of the vehicles that were passed over, only those that were busy say anything of the rest.
        answers = np.append(system.answers_unless_full(busy * counts), 0)[order]
        passes = np.maximum(1 - answers + answers * full, 1e-300)
        were_busy = np.cumsum(here * np.where(answers < 1, answers * full / passes, 1), axis=1)
        log_together = np.interp(were_busy, np.arange(len(log_busy)), log_busy) - were_busy * log_busy[1]
        log_passed = np.cumsum(np.where(answers < 1, np.log(passes), log_full), axis=1) + log_together
        passed = np.minimum.accumulate(np.exp(log_passed.clip(max=0)), axis=1)
        return -np.diff(passed, axis=1, prepend=1) / np.maximum(1 - full, 1e-12), full

    busy = np.full(len(counts), mean_busy)
    waited = none_free * load.sum() / counts.sum() if queue else 0.0
    converged = False
    for step in range(MOST_STEPS):
        asked = system.total_by_station(offered(busy)[0] * load[:, None])
        # A Newton step on counts * (busy - waited) = asked * (1 - busy^counts).
        full = busy**counts
        better = (asked * (1 + (counts - 1) * full) + counts * waited) / (counts * (1 + asked * busy ** (counts - 1)))
        if everywhere:
            better *= mean_busy / max(np.average(better, weights=counts), 1e-300)
        change = better.clip(max=1 - 1e-12) - busy
        busy += change * (1.0 if step < 5 else 0.5)
        if converged := bool(np.abs(change).max() < TOLERANCE):
            break
    asked, full = offered(busy)
    shares = asked * (1 - full)
    # The shares need not add up. Scale them in turn to the workloads, and to the share of calls that find a vehicle.
    for _ in range(SCALINGS if everywhere else 0):
        carried = system.total_by_station(shares * load[:, None])
        shares *= ((counts * np.maximum(busy - waited, 0) + 1e-200) / (carried + 1e-200))[order]
        shares *= (1 - none_free) / np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
    return shares, converged
