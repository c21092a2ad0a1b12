"""The Lagrangian bound of the p-median: each point pays a price in place of having to be served exactly once.

At any prices, the best sites are those that save most, and sum of prices - their savings is a lower bound. The prices
are raised by the volume algorithm (Barahona and Anbil 2000), which also tells how often each site is chosen.
"""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Bools, Floats
from solvers.models.distance import distance_kernels
from solvers.models.distance.distance_kernels import CLOSED, FREE, OPEN
from solvers.models.distance.sorted_trips import States, Trips
from solvers.problem.attempt import Attempt

MEMORY = 0.1
"""The share that the newest slope has in the direction."""
FIRST_STRIDE, LONGEST_STRIDE = 0.1, 2.0
PATIENCE = 5
"""Steps without gain before the stride is shortened."""


@dataclass(frozen=True, eq=False)
class Relaxed:
    bound: float
    price: Floats
    saving: Floats
    chosen: Bools
    usage: Floats
    """[site]: the share of the recent steps that chose it."""
    stride: float

    def fixed(self, state: States, cutoff: float) -> States:
        """Close or open each free site for which the opposite would lift the bound past the cutoff."""
        inside, outside = self.chosen & (state == FREE), ~self.chosen & (state == FREE)
        weakest, next_best = self.saving[inside].min(initial=np.inf), self.saving[outside].max(initial=0)
        state, room = state.copy(), cutoff - self.bound
        state[outside & (weakest - self.saving > room)] = CLOSED
        state[inside & (self.saving - next_best > room)] = OPEN
        return state

    def ceiling(self, cutoff: float) -> Floats:
        """[point]: a dearer trip would lift the bound past the cutoff."""
        return self.price + (cutoff - self.bound)


@dataclass(frozen=True, eq=False)
class Relaxation:
    trips: Trips
    weight: Floats
    state: States
    count: int

    def ascend(
        self, price: Floats, stride: float, steps: int, target: float, cutoff: float, attempt: Attempt
    ) -> Relaxed:
        """The best of some steps toward `target`. Ends once the bound passes the cutoff."""
        lists, free, opened = self.trips.lists, np.flatnonzero(self.state == FREE), self.state == OPEN
        passed_over = max(0, len(free) - self.count + int(opened.sum()))
        slope, direction, usage = np.empty(len(price)), np.zeros(len(price)), np.zeros(len(opened))
        best, idle = (-np.inf, price, usage, opened), 0
        for step in range(steps):
            saving, chosen = np.empty(len(opened)), opened.copy()
            paid = distance_kernels.site_savings(*lists, price, saving)
            if passed_over < len(free):
                chosen[free[saving[free].argsort(kind="stable")[passed_over:]]] = True
            bound = paid - float(saving @ chosen)
            distance_kernels.unserved(*lists, price, chosen, slope)
            share = max(MEMORY, 1 / (step + 1))
            direction += share * (slope - direction)
            usage += share * (chosen - usage)
            # Prices move in proportion to the weights, as the costs do.
            move = self.weight * direction
            if bound > best[0]:
                best, idle = (bound, price, saving, chosen), 0
                if slope @ move >= 0:
                    stride = min(LONGEST_STRIDE, 1.2 * stride)
            elif (idle := idle + 1) % PATIENCE == 0:
                stride *= 0.66
            length = float(move @ direction)
            if best[0] > cutoff or not length or not attempt.seconds_left:
                break
            price = best[1] + stride * (target - best[0]) / length * move
        return Relaxed(*best, usage, stride)
