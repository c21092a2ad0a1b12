"""Greedy with swaps, tabu search, simulated annealing and a genetic algorithm (Li et al. 2011, section 3.1).

Each starts from the landscape's current deployment, tries about `work` others, and leaves its result in `land.best`.
"""

from collections.abc import Callable

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.search.construction import additions
from solvers.search.landscape import Landscape

PATIENCE = 30
"""Vehicles added in a row without gain before greedy gives up: a point may need several before it counts."""
HOT, COLD = 0.15, 0.01
"""Temperatures, as shares of what a worsening move loses on average."""
MOLTEN = 1e300
"""A temperature at which every move is accepted."""
POPULATION = 12


def fill(land: Landscape) -> None:
    """Add vehicles greedily, for as long as they gain or the deployment falls short of the model's constraints."""
    idle = 0

    def gains(_: Ints) -> Floats:
        nonlocal idle
        if idle < PATIENCE and not land.out_of_time:
            found = land.gains(land.room(), building=True)
            idle = 0 if found.max() > 0 else idle + 1
            if found.max() >= 0 or land.falls_short:
                return found
        return np.full(land.counts.shape, -np.inf)

    for counts in additions(land.counts.copy(), land.limits, gains, choose=_together_and_in_step):
        kind, site = np.argwhere(counts > land.counts)[0]
        land.change(kind, site, 1)


def _together_and_in_step(counts: Ints, worth: Floats) -> int:
    """On a plateau, vehicles that stand together and types that keep in step reach a threshold soonest."""
    kinds, sites = np.nonzero(worth == worth.max())
    first = np.lexsort((counts.sum(axis=1)[kinds], counts.sum(axis=0)[sites] == 0))[0]
    return int(kinds[first] * counts.shape[1] + sites[first])


def swap(land: Landscape, work: int) -> None:
    """Take each vehicle out in turn, and put the best one in or leave it out, until no such swap gains."""
    stop, improved = land.work + work, True
    while improved:
        improved = False
        for kind, site in np.argwhere(land.counts > land.board.fewest):
            if land.work >= stop or land.out_of_time:
                return
            before = land.value
            land.change(kind, site, -1)
            emptied = not land.limits.allow(land.counts)
            gains = land.gains(land.completing() if emptied else land.room(), building=False)
            top = gains.max() if emptied else max(gains.max(), 0.0)
            if land.value + top <= before + 1e-10 * abs(before):
                land.change(kind, site, 1)
                continue
            improved = True
            if emptied or top > 0:
                new_kind, new_site = divmod(int(gains.argmax()), gains.shape[1])
                land.change(new_kind, new_site, 1)


def greedy(land: Landscape, work: int) -> None:
    stop = land.work + work
    fill(land)
    swap(land, stop - land.work - work // 4)
    # Swaps move one vehicle; the walk also moves whole stations, which `max_sites` can make the only way on.
    land.walk(min(work // 4, 200 * _size(land)))


def tabu(land: Landscape, work: int) -> None:
    """Take the best of a sample of moves, even a worsening one, and bar the way back for a while."""
    stop = land.work + work
    greedy(land, work // 4)
    size = _size(land)
    sample = int(np.clip(work // 150, 4, 20 * size))
    stint = max(8 * sample, work // 30)
    while land.work < stop and not land.out_of_time:
        # A tenure that keeps changing breaks cycles.
        land.walk(stint, sample=sample, tenure=int(land.rng.integers(2, 5 + size)))
        # Mostly go on from near the best so far; now and then from far away.
        _polish_best(land, 0)
        land.walk(int(land.rng.choice([4, size, 10 * size])), MOLTEN)
    _polish_best(land, work // 10)


def cool(land: Landscape, work: int, hot: float = HOT) -> None:
    """One run of annealing, from the current deployment down to a local optimum."""
    stages = int(np.clip(np.sqrt(work) / 30, 6, 60))
    tries = max(1, work // stages)
    loss = land.walk(tries // 4 + 1)
    for share in np.geomspace(hot, COLD, stages - 1):
        loss = 0.7 * loss + 0.3 * land.walk(tries, share * loss)
    land.walk(tries)


def annealing(land: Landscape, work: int) -> None:
    """Accept a worsening move with a chance that falls as the run cools."""
    greedy(land, work // 8)
    for hot in (6 * HOT, 2 * HOT, HOT):
        cool(land, work // 4, hot)
    _polish_best(land, work // 8)


def genetic(land: Landscape, work: int) -> None:
    """Cross two deployments by region, mend and improve the child, and let it replace a worse one."""
    stop = land.work + work
    greedy(land, work // 8)
    population = Population(land)
    population.join()
    while len(population.members) < POPULATION:
        population.found(work // (3 * POPULATION))
    while land.work < stop and not land.out_of_time:
        population.breed(work // (15 * POPULATION) + 10)
    _polish_best(land, work // 10)


class Population:
    """Good deployments that differ. In a large city each has some districts right; crossing them adds those up."""

    def __init__(self, land: Landscape) -> None:
        self.land = land
        self.members: list[Ints] = []
        self.values: list[float] = []

    def join(self) -> None:
        """Take in the current deployment. In a full population it competes with its like, or else with the worst."""
        counts, value = self.land.counts.copy(), self.land.value
        if len(self.members) < POPULATION:
            self.members.append(counts)
            self.values.append(value)
            return
        apart = [np.abs(counts - member).sum() for member in self.members]
        rival = np.argmin(apart) if min(apart) <= counts.sum() // 5 else np.argmin(self.values)
        if value > self.values[rival]:
            self.members[rival], self.values[rival] = counts, value

    def found(self, work: int) -> None:
        """Add a member that owes little to the others."""
        self.land.walk(min(work // 4, 10 * _size(self.land)), MOLTEN)
        cool(self.land, work, HOT * self.land.rng.choice([1, 1, 3]))
        self.join()

    def breed(self, work: int) -> None:
        """One child. A short, mild annealing run is its mutation, and closes the seam between the two regions."""
        land = self.land
        first, second = land.rng.choice(len(self.members), 2, replace=False)
        land.place(_cross(land, self.members[first], self.members[second]))
        fill(land)
        cool(land, work, HOT / 5)
        self.join()


def _cross(land: Landscape, first: Ints, second: Ints) -> Ints:
    """One region from the first parent and the rest from the second, so that stations that fit stay together."""
    child = second.copy()
    region = land.outward()[: int(land.rng.uniform(0.2, 0.6) * first.shape[1]) + 1]
    child[:, region] = first[:, region]
    return child


def _polish_best(land: Landscape, work: int) -> None:
    if (best := land.best) is not None:
        land.load(best)
    swap(land, work)


def _size(land: Landscape) -> int:
    return max(2, int(np.count_nonzero(land.counts)))


METHODS: dict[str, Callable[[Landscape, int], None]] = {
    "greedy": greedy,
    "tabu": tabu,
    "annealing": annealing,
    "genetic": genetic,
}
