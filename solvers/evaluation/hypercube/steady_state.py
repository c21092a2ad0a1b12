"""Which site answers which call: the hypercube model of one vehicle type, island by island."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.errors import ProblemError
from solvers.evaluation.hypercube.exact import exact_shares
from solvers.evaluation.hypercube.larson import larson_shares
from solvers.evaluation.hypercube.moments import moment_shares
from solvers.evaluation.hypercube.queueing_system import System, preference_order
from solvers.evaluation.hypercube.unlocked import unlocked_property
from solvers.problem.evaluation_settings import HypercubeMethod

SMALL_STATES = 4096
MOST_STATES = 2**19
MOST_STATIONS_FOR_MOMENTS = 600
MOST_VEHICLES_FOR_MOMENTS = 4000
MOST_RIVALS = 1000
BY_ACCURACY = ("exact", "approximate", "larson")


@dataclass(frozen=True, eq=False)
class Dispatch:
    """The steady state. Arrays by rank follow `system.order`, whose stations are the `staffed` sites."""

    staffed: Bools
    system: System
    at_once: Floats
    """[point, rank]: the chance that a call is sent from there with no wait."""
    after_wait: Floats
    """[point, rank]: the same after a wait; zero without a queue."""
    pressure: Floats
    """[point]: the load that it competes with, per vehicle that can get there. From one on, too much."""
    method: str
    """The least accurate that any island needed."""
    converged: bool

    @unlocked_property
    def sent(self) -> Floats:
        """[site, point]: the chance that a call is sent from the site with no wait."""
        sent = np.zeros((len(self.staffed), len(self.at_once)))
        point, rank = np.nonzero(self.at_once)
        sent[np.flatnonzero(self.staffed)[self.system.order[point, rank]], point] = self.at_once[point, rank]
        return sent

    @property
    def blocked(self) -> Floats:
        """[point]: the chance that no vehicle that can get there is free."""
        return np.asarray(1 - self.at_once.sum(axis=1)).clip(0, 1)

    @unlocked_property
    def workload(self) -> Floats:
        """[site]: the mean busy share of one vehicle."""
        carried = self.system.total_by_station((self.at_once + self.after_wait) * self.system.load[:, None])
        workload = np.zeros(len(self.staffed))
        workload[self.staffed] = np.minimum(carried / self.system.counts, 1)
        return workload

    @property
    def wait_rate(self) -> Floats:
        """[point]: a wait is exponential, at this rate per service time. Zero where the queue grows without end."""
        return np.asarray(self.system.vehicles_by_rank().sum(axis=1) * np.maximum(1 - self.pressure, 0))


def hypercube(
    mean_min: Floats,
    load: Floats,
    counts: Ints,
    queue: bool = False,
    method: HypercubeMethod = "auto",
    answers: Floats | None = None,
    unavailable: float = 0.0,
) -> Dispatch:
    """Solve for times [site, point], erlangs [point] and vehicles [site]. The nearest free vehicle is sent.

    `answers` [site] is the chance that a station answers a call when asked; if it does not, the next is asked.
    `unavailable` is the chance that a free vehicle cannot be sent, each on its own.
    """
    staffed = counts > 0
    answers = np.ones(np.count_nonzero(staffed)) if answers is None else answers[staffed].astype(np.float64)
    order = preference_order(np.where(answers[:, None] > 0, mean_min[staffed], np.inf))
    answers = np.where(answers > 0, answers, 1)
    system = System(counts[staffed].astype(np.int64), order, load.astype(np.float64), answers, unavailable)
    at_once, after_wait = np.zeros(system.order.shape), np.zeros(system.order.shape)
    pressure = np.zeros(len(load))
    methods, converged = ["exact"], True
    for points, island in system.islands():
        ranks = len(island.counts)
        chosen = _choose(island, method)
        shares, settled = _SOLVERS[chosen](island)
        pressure[points] = island.load.sum() / island.counts.sum()
        alike = island.all_reach_all and island.all_answer
        if queue and not alike:
            shares, settled = _with_spillover(island, shares, chosen)
            pressure[points] = _local_pressure(island, shares)
            chosen = max(chosen, "approximate", key=BY_ACCURACY.index)
        # A load that equals the fleet but for rounding would otherwise give a finite wait of aeons.
        pressure[np.abs(pressure - 1) < 1e-9] = 1
        if queue and alike and chosen == "larson" and pressure[points[0]] < 1:
            shares, settled = larson_shares(island, queue=True)
        elif queue:
            shares = _with_queue(shares, pressure[points])
        if queue:
            after_wait[points, :ranks] = _left_over(island, shares)
        at_once[points, :ranks] = shares
        methods.append(chosen)
        converged &= settled
    return Dispatch(staffed, system, at_once, after_wait, pressure, max(methods, key=BY_ACCURACY.index), converged)


def _choose(island: System, method: HypercubeMethod) -> str:
    if method == "exact" and island.states > MOST_STATES:
        raise ProblemError(
            f"yardstick.hypercube: the exact model of {island.counts.sum()} vehicles at {len(island.counts)} sites "
            f"is past the limit of {MOST_STATES:,} states. Use auto"
        )
    if method in ("exact", "larson"):
        return method
    if method == "auto" and island.states <= SMALL_STATES:
        return "exact"
    small = len(island.counts) <= MOST_STATIONS_FOR_MOMENTS and island.counts.sum() <= MOST_VEHICLES_FOR_MOMENTS
    return "approximate" if small else "larson"


def _left_over(island: System, shares: Floats) -> Floats:
    """The calls that find all busy go to whichever vehicle comes free first, which is any of them alike."""
    vehicles = island.vehicles_by_rank()
    return np.asarray(vehicles * (np.maximum(1 - shares.sum(axis=1), 0) / vehicles.sum(axis=1))[:, None])


def _with_spillover(island: System, shares: Floats, method: str) -> tuple[Floats, bool]:
    """Calls that wait while vehicles out of their reach are free push other calls on to those: count them again."""
    out_of_reach = 1 - island.vehicles_by_rank().sum(axis=1) / island.counts.sum()
    for _ in range(4):
        load = island.load / (1 - out_of_reach * (1 - shares.sum(axis=1)))
        shares, settled = _SOLVERS[method](replace(island, load=load))
    return shares, settled


def _local_pressure(island: System, shares: Floats) -> Floats:
    """Where points differ in who can get there, a waiting call competes only with the calls that wait with it.

    Those of another point do so surely if all its vehicles are shared, and at its own odds if none is.
    """
    reach = np.zeros((len(shares), len(island.counts) + 1), dtype=bool)
    np.put_along_axis(reach, island.order + 1, True, axis=1)
    _, first, kind = np.unique(np.packbits(reach, axis=1), axis=0, return_index=True, return_inverse=True)
    reach, load = reach[first, 1:], np.bincount(kind, island.load)
    vehicles, served = reach @ island.counts, shares[first].sum(axis=1, keepdims=True)
    # The busiest kinds of point stand for all, which bounds the table of overlaps.
    rivals = np.argsort(-load, kind="stable")[:MOST_RIVALS]
    stands_for = load[rivals] * load.sum() / max(load[rivals].sum(), 1e-300)
    overlap = (reach * island.counts.astype(np.float64)) @ reach[rivals].T / vehicles[rivals]
    pressure = np.zeros(len(first))
    for _ in range(10):
        waits = np.maximum(1 - _with_queue(served, pressure)[rivals, 0], 1e-300)
        pressure = (overlap * waits ** (1 - overlap)) @ stands_for / vehicles
    return np.asarray(pressure[kind])


def _with_queue(shares: Floats, pressure: Floats) -> Floats:
    """A queue only lengthens the spells in which all are busy: the step from Erlang's loss formula to his delay one."""
    spare = np.maximum(1 - pressure, 0)
    return np.asarray(shares * (spare / np.maximum(1 - pressure * shares.sum(axis=1), 1e-300))[:, None])


_SOLVERS = {"exact": exact_shares, "approximate": moment_shares, "larson": larson_shares}
