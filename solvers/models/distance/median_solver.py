"""The exact p-median: swaps for a plan, Lagrangian bounds to fix sites and rule out trips, branching on what is left.

Branching is quick where few sites are chosen. Where many are, it can drown in ties, and the solver takes over with the
radius formulation, which is small just then.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.milp.optimise import optimise
from solvers.milp.program import Effort
from solvers.models.distance.distance_kernels import CLOSED, FREE, OPEN
from solvers.models.distance.median_bound import FIRST_STRIDE, Relaxation, Relaxed
from solvers.models.distance.radius_program import radius_program
from solvers.models.distance.site_choice import Choice, as_counts
from solvers.models.distance.sorted_trips import States, Swaps, Trips
from solvers.planning.ties import Accept, break_ties_exactly
from solvers.problem.attempt import Attempt
from solvers.problem.limits import Limits
from solvers.problem.precision import common_step, same

NOISE = 1e-11
"""The share of the total by which rounding may move a bound."""
ROOT_STEPS, ROOT_ROUNDS, NODE_STEPS = 60, 40, 40
NODE_STRIDE = 10
"""A node's first stride, as a multiple of the root's last."""
NODES_PER_SEARCH = 8
CLOSE = 0.01
"""Within this share of the total, the sites that the bound chooses are worth a search in every round."""
STALLED = 0.03
"""A round that closes less than this share of the gap has stalled."""
PROMISING = 0.3
"""A round that closes this share of the gap is followed by another, before any search or split."""
TRIPS_PER_NODE = 30
"""Branching gets one node for so many trips left, before the solver takes over."""
MOST_SOLVER_TRIPS = 300_000
MOST_TIE_TRIPS = 50_000
MOST_STORED_PRICES = 50_000_000
"""Past this, branching goes depth first, which stores no more nodes."""


@dataclass(order=True)
class Node:
    rank: float
    number: int
    bound: float = field(compare=False)
    state: States = field(compare=False)
    price: Floats = field(compare=False)


class MedianSolver:
    """Totals are sums of weight x minutes. `trips` and `state` hold every deployment that is better than `best`."""

    def __init__(
        self, minutes: Floats, weight: Floats, limits: Limits, attempt: Attempt, objective: Callable[[float], float]
    ) -> None:
        """Every weight is positive, and a usable site reaches every point. `objective` is the model's, by total."""
        self.objective = objective
        self.minutes, self.weight, self.limits, self.attempt = minutes, weight, limits, attempt
        self.choice = choice = Choice.within(limits)
        self.trips = Trips.of(minutes, weight, choice.usable)
        self.state = self._undecided()
        self.swaps = Swaps(self.trips, choice)
        self.best, self.total = self.swaps.improved(choice.required, attempt)
        self.bound = self.floor = float(self.trips.cheapest.sum())
        self.step = (common_step(self.trips.cost[:1000]) and common_step(self.trips.cost)) or 0.0
        self.price = self.trips.cheapest
        self.node_stride = FIRST_STRIDE
        self._tried: set[bytes] = set()

    @property
    def cutoff(self) -> float:
        """No better deployment costs more."""
        return self.total - max(self.step - NOISE * self.total, NOISE * self.total)

    @property
    def proven_bound(self) -> float:
        if self.bound > self.cutoff or self.total <= self.floor:
            return self.total
        return self.step * math.ceil(self.bound * (1 - NOISE) / self.step) if self.step else self.bound

    @property
    def objective_bound(self) -> float:
        return self.objective(self.proven_bound)

    @property
    def done(self) -> bool:
        if self.bound > self.cutoff or not self.attempt.seconds_left:
            return True
        return self.attempt.close_enough(self.objective(self.total), self.objective_bound)

    def offer(self, staffed: Bools) -> None:
        if (key := np.packbits(staffed).tobytes()) not in self._tried:
            self._tried.add(key)
            staffed, total = self.swaps.improved(staffed, self.attempt)
            if total < self.total:
                self.best, self.total = staffed, total

    def relax(self) -> None:
        """Raise the bound, try the sites that it chooses, and fix what it decides, until it stalls."""
        self.price = self.weight * self.minutes[self.best].min(axis=0)
        stride, stalls, before = FIRST_STRIDE, 0, -np.inf
        for _ in range(ROOT_ROUNDS):
            if self.done or stalls == 2:
                return
            relaxed = self._ascend(self.trips, self.state, self.price, stride, ROOT_STEPS)
            gained, gap = relaxed.bound - before, self.total - relaxed.bound
            # While the bound still climbs fast, its sites are a poor start, and swaps from them take long.
            if gained < PROMISING * gap or gap < CLOSE * self.total:
                self.offer(relaxed.chosen)
                self.offer(self._most_used(relaxed, self.state))
            stalls = stalls + 1 if gained < STALLED * (self.total - relaxed.bound) else 0
            self.price, stride, before = relaxed.price, relaxed.stride, relaxed.bound
            # The stride that suits a problem shrinks with its size, and a node has few steps to find it.
            self.node_stride = min(FIRST_STRIDE, NODE_STRIDE * stride)
            self._raise_bound(relaxed.bound)
            if not self.done:
                self.state = relaxed.fixed(self.state, self.cutoff)
                self.trips = self.trips.narrowed(self.state, relaxed.ceiling(self.cutoff))
                if not self.trips.reach_all:
                    self._raise_bound(np.inf)

    def prove(self) -> None:
        size = len(self.trips.cost)
        self._branch(size // TRIPS_PER_NODE if size <= MOST_SOLVER_TRIPS else math.inf)
        if not self.done:
            self._hand_over()
        # The solver's tolerances can leave a sliver of a gap.
        self._branch(math.inf)

    def break_ties(self, counts: Ints, attempt: Attempt, today: Ints, accept: Accept) -> Ints:
        """On the sites and trips that the bound leaves to deployments as good as the best."""
        at_floor = same(self.total, self.floor)
        if not (at_floor or today.any()):
            return counts
        trips, state, ceiling = self.swaps.trips, self._undecided(), self.swaps.trips.cheapest
        if not at_floor:
            cutoff = self.total * (1 + NOISE)
            relaxation = Relaxation(trips, self.weight, state, self.choice.count)
            relaxed = relaxation.ascend(self.price, FIRST_STRIDE, 5 * ROOT_STEPS, self.total, cutoff, attempt)
            state, ceiling = relaxed.fixed(state, cutoff), relaxed.ceiling(cutoff)
        trips = trips.narrowed(state, ceiling, lazily=False)
        if len(trips.cost) > MOST_TIE_TRIPS:
            return counts
        program, goal = radius_program(trips, state, self.limits)
        program.hold(goal, self.total)
        if not at_floor:
            # One more site would shorten some trip, so that every optimum has as many as it may.
            program.rows(1, (0, program.x, 1), lower=self.choice.count)
        return break_ties_exactly(program, counts, self.limits, today, accept, attempt)

    def total_of(self, counts: Ints) -> float:
        return float(self.weight @ self.minutes[counts[0] > 0].min(axis=0, initial=np.inf))

    def _undecided(self) -> States:
        return np.where(self.choice.required, OPEN, np.where(self.choice.usable, FREE, CLOSED)).astype(np.int8)

    def _branch(self, most_nodes: float) -> None:
        numbers = itertools.count()
        waiting = [Node(self.bound, next(numbers), self.bound, self.state, self.price)]
        visited, deep = 0, False
        while not self.done and visited < most_nodes:
            node = heapq.heappop(waiting)
            visited += 1
            deep = deep or len(waiting) * len(self.weight) > MOST_STORED_PRICES
            for bound, state, price in self._children(node, search=visited % NODES_PER_SEARCH == 1):
                number = next(numbers)
                heapq.heappush(waiting, Node(-number if deep else bound, number, bound, state, price))
            self._raise_bound(min((node.bound for node in (waiting if deep else waiting[:1])), default=np.inf))

    def _children(self, node: Node, search: bool) -> list[tuple[float, States, Floats]]:
        trips, state, price, bound = self.trips, node.state, node.price, node.bound
        ceiling, stride = np.full(len(price), np.inf), self.node_stride
        while bound <= self.cutoff:
            trips = trips.narrowed(state, ceiling)
            if not trips.reach_all:
                break
            if (only := self._decided(state)) is not None:
                if self.total_of(as_counts(only)) < self.total:
                    self.offer(only)
                break
            relaxed = self._ascend(trips, state, price, stride, NODE_STEPS)
            gained, bound = relaxed.bound - bound, max(bound, relaxed.bound)
            if bound > self.cutoff:
                break
            if self.total_of(as_counts(relaxed.chosen)) < self.total:
                self.offer(relaxed.chosen)
                if bound > self.cutoff:
                    break
            state, ceiling = relaxed.fixed(state, self.cutoff), relaxed.ceiling(self.cutoff)
            price, stride = relaxed.price, relaxed.stride
            if gained > PROMISING * (self.cutoff - bound) or self._decided(state) is not None:
                continue
            if search:
                self.offer(self._most_used(relaxed, state))
            site = np.where(state == FREE, np.abs(relaxed.usage - 0.5), np.inf).argmin()
            at_site = np.arange(len(state)) == site
            return [(bound, np.where(at_site, np.int8(side), state), price) for side in (CLOSED, OPEN)]
        return []

    def _decided(self, state: States) -> Bools | None:
        """The best deployment of a node that leaves no choice."""
        if np.count_nonzero(state == OPEN) == self.choice.count:
            return np.asarray(state == OPEN)
        return np.asarray(state != CLOSED) if np.count_nonzero(state != CLOSED) <= self.choice.count else None

    def _hand_over(self) -> None:
        program, goal = radius_program(self.trips, self.state, self.limits)
        program.hold(goal, self.cutoff)

        def value(counts: Ints) -> float | None:
            return self.total_of(counts) if self.limits.allow(counts) else None

        attempt = replace(self.attempt, progress=lambda objective, bound: self._raise_bound(self.bound))
        found = optimise(program, goal, value, attempt, Effort(lean=True))
        if found.counts is not None:
            self.offer(found.counts[0] > 0)
        if found.infeasible or found.bound is not None:
            self._raise_bound(np.inf if found.bound is None else found.bound)

    def _ascend(self, trips: Trips, state: States, price: Floats, stride: float, steps: int) -> Relaxed:
        relaxation = Relaxation(trips, self.weight, state, self.choice.count)
        return relaxation.ascend(price, stride, steps, self.total, self.cutoff, self.attempt)

    def _most_used(self, relaxed: Relaxed, state: States) -> Bools:
        staffed = np.zeros(len(state), dtype=bool)
        staffed[np.lexsort((-relaxed.usage, -state))[: self.choice.count]] = True
        return staffed

    def _raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self.attempt.progress(self.objective(self.total), self.objective_bound)
