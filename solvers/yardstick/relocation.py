"""Simulated dispatch under a compliance table: the free vehicles move whenever their number changes."""

import numpy as np
from numba import njit

from solvers.arrays import Floats, Ints
from solvers.yardstick.fleet import Fleet, times_from
from solvers.yardstick.queueing_system import preference_order
from solvers.yardstick.simulated_calls import Jobs


class Relocating:
    """A fleet that follows `table` [free vehicles - 1, site].

    There are no times between sites, so a move takes as long as the two sites need to meet at a demand point. A
    moving vehicle can be sent: from its old site for the first half of the move, and from its new one after.
    """

    def __init__(self, fleet: Fleet, table: Ints) -> None:
        used = table.any(axis=0) | (fleet.counts > 0)
        self.fleet = fleet
        self.times = times_from(fleet.problem, fleet.name, used)
        self.order = preference_order(self.times[0])
        self.move_min = np.array([(row + self.times[0]).min(axis=1) for row in self.times[0]])
        np.fill_diagonal(self.move_min, 0)
        self.home = np.repeat(np.arange(used.sum()), fleet.counts[used])
        rows = np.minimum(np.arange(len(self.home)), len(table) - 1)
        self.table = np.ascontiguousarray(np.vstack([np.zeros(used.sum()), table[rows][:, used]]), dtype=np.int64)

    def answer(self, jobs: Jobs) -> tuple[Ints, Floats, Ints]:
        """For each job: the site it is sent from (-1 when lost), its wait, and the moves made since the last job."""
        station, wait_min = np.full(len(jobs.point), -1), np.zeros(len(jobs.point))
        moves = np.zeros(len(jobs.point), dtype=np.int64)
        fixed = (self.order, self.table, self.move_min, self.home.copy(), self.fleet.settings.queue)
        _follow(jobs.minute, jobs.point, jobs.service_min, *fixed, station, wait_min, moves)
        return station, wait_min, moves


@njit(cache=True)  # type: ignore[untyped-decorator]
def _follow(
    minute: Floats,
    point: Ints,
    service_min: Floats,
    order: Ints,
    table: Ints,
    move_min: Floats,
    site: Ints,
    queue: bool,
    station: Ints,
    wait_min: Floats,
    moves: Ints,
) -> None:
    vehicles, sites = len(site), len(move_min)
    # A vehicle counts as at `left` until `halfway`, and at `site` after. `back` is infinite while it is free.
    left, halfway, back = site.copy(), np.zeros(vehicles), np.full(vehicles, np.inf)
    rank, lacking = np.zeros(sites, np.int64), np.zeros(sites, np.int64)
    for job in range(len(minute)):
        while True:
            first = int(back.argmin())
            if back[first] > minute[job]:
                break
            now, back[first] = back[first], np.inf
            moves[job] += _comply(now, first, table, move_min, site, left, halfway, back, lacking)
        for at in range(sites):
            rank[at] = sites
        for place in range(sites):
            if order[point[job], place] >= 0:
                rank[order[point[job], place]] = place
        chosen, origin, soonest = -1, -1, np.inf
        for vehicle in range(vehicles):
            ready = minute[job] if back[vehicle] == np.inf else back[vehicle]
            at = left[vehicle] if ready < halfway[vehicle] else site[vehicle]
            able = rank[at] < sites and (queue or ready == minute[job])
            if able and (ready < soonest or (ready == soonest and rank[at] < rank[origin])):
                chosen, origin, soonest = vehicle, at, ready
        if chosen >= 0:
            station[job], wait_min[job] = origin, soonest - minute[job]
            site[chosen], halfway[chosen], back[chosen] = origin, 0.0, soonest + service_min[job]
            moves[job] += _comply(minute[job], vehicles, table, move_min, site, left, halfway, back, lacking)


@njit(cache=True)  # type: ignore[untyped-decorator]
def _comply(
    now: float,
    returning: int,
    table: Ints,
    move_min: Floats,
    site: Ints,
    left: Ints,
    halfway: Floats,
    back: Floats,
    lacking: Ints,
) -> int:
    """Fill the table's row, shortest move first. The `returning` vehicle, if any, goes to a gap as its way home."""
    free = moved = 0
    for vehicle in range(len(site)):
        free += back[vehicle] == np.inf
    for at in range(len(lacking)):
        lacking[at] = table[free, at]
    for vehicle in range(len(site)):
        lacking[site[vehicle]] -= back[vehicle] == np.inf
    while True:
        mover, goal, shortest = -1, -1, np.inf
        for vehicle in range(len(site)):
            if back[vehicle] == np.inf and lacking[site[vehicle]] < 0:
                for at in range(len(lacking)):
                    length = move_min[site[vehicle], at] * (1e-9 if vehicle == returning else 1.0)
                    if lacking[at] > 0 and length < shortest:
                        mover, goal, shortest = vehicle, at, length
        if mover < 0:
            return moved
        lacking[site[mover]] += 1
        lacking[goal] -= 1
        if mover != returning:
            if now >= halfway[mover]:
                left[mover] = site[mover]
            halfway[mover] = now + move_min[left[mover], goal] / 2
            moved += 1
        site[mover] = goal
