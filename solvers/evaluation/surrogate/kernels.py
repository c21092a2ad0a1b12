"""The surrogate's loops. A call goes down its stations from the best chance to the worst, until one has a vehicle.

A station of n vehicles passes a call on with chance 1 - answers * (1 - busy^n), whatever the others do. With m(u) the
chance that every station better than u passes it on, a new station of chance c gains the integral of m from 0 to c,
times its chance to answer. That integral is a few minima, which run over all sites at once.
"""

import numpy as np
from numba import njit

from solvers.arrays import Floats, Ints
from solvers.evaluation.surrogate.type_calls import Singles

FAINT = 1e-3
"""A station that so few of a point's calls get to, or with so poor a chance, is left out of the gains there."""


# With their signatures they are compiled on import, which is before a plan's clock starts.
@njit("i8(f4[::1], i8[::1], f8, i8[::1])", cache=True)  # type: ignore[untyped-decorator]
def _rank(chance: Singles, stations: Ints, least: float, order: Ints) -> int:
    """Fill `order` with the stations above the least chance, best first, and count them."""
    found = 0
    for station in range(len(stations)):
        own = chance[stations[station]]
        if own > least:
            at = found
            while at and chance[stations[order[at - 1]]] < own:
                order[at] = order[at - 1]
                at -= 1
            order[at] = station
            found += 1
    return found


@njit("f8[::1](f4[:, ::1], f8[::1], i8[::1], f8[::1])", cache=True, fastmath=True)  # type: ignore[untyped-decorator]
def in_time(chance: Singles, busy: Floats, counts: Ints, answers: Floats) -> Floats:
    """[point], from `chance` [point, station], `busy` [point], and `counts` and `answers` [station]."""
    reached, stations, order = np.zeros(len(chance)), np.arange(len(counts)), np.zeros(len(counts), np.int64)
    for point in range(len(chance)):
        asked = 1.0
        for station in order[: _rank(chance[point], stations, FAINT / 10, order)]:
            sent = asked * answers[station] * (1 - busy[point] ** counts[station])
            reached[point] += sent * chance[point, station]
            asked -= sent
    return reached


@njit(  # type: ignore[untyped-decorator]
    "Tuple((f4[::1], f8[:, ::1], f4[:, :, ::1]))(f4[:, ::1], f8[::1], f8[::1], i8[::1], i8[::1], f8[::1], b1)",
    cache=True,
    fastmath=True,
)
def gains(
    chance: Singles, weight: Floats, busy: Floats, stations: Ints, counts: Ints, answers: Floats, moves: bool
) -> tuple[Singles, Floats, Singles]:
    """The gain from a vehicle that always has a crew [site]; the loss from taking one or all [2, station]; and what
    the first grows by once they are taken [2, station, site]. Without `moves`, only the first."""
    sites, ranks = chance.shape[1], len(stations)
    add, integral = np.zeros(sites, np.float32), np.zeros(sites, np.float32)
    lose, regain = np.zeros((2, ranks)), np.zeros((2, ranks * moves, sites), np.float32)
    order = np.zeros(ranks, np.int64)
    for point in range(len(chance)):
        row, free = chance[point], 1 - busy[point]
        for site in range(sites):
            integral[site] = row[site]
        asked, used = 1.0, 0
        for station in order[: _rank(row, stations, FAINT, order)]:
            sent = np.float32(asked * answers[station] * (1 - busy[point] ** counts[station]))
            own = row[stations[station]]
            for site in range(sites):
                integral[site] -= sent * min(row[site], own)
            asked, used = asked - float(sent), used + 1
            if asked < FAINT:
                break
        worth = np.float32(weight[point] * free)
        for site in range(sites):
            add[site] += worth * integral[site]
        for station in order[: used * moves]:
            own = max(integral[stations[station]], np.float32(0))
            passes = max(1 - answers[station] * (1 - busy[point] ** counts[station]), 1e-4)
            for taken in range(2 if counts[station] > 1 else 1):
                left = 0 if taken else counts[station] - 1
                rise = max(1 - answers[station] * (1 - busy[point] ** left), 1e-4) / passes - 1
                lose[taken, station] += weight[point] * rise * own
                more, regained = np.float32(worth * rise), regain[taken, station]
                for site in range(sites):
                    regained[site] += more * min(integral[site], own)
    return add, lose, regain


@njit("f8[::1](f4[:, ::1], f8[::1], f8[::1])", cache=True, fastmath=True)  # type: ignore[untyped-decorator]
def surplus(chance: Singles, weight: Floats, price: Floats) -> Floats:
    """[site]: by how much its chances pass the points' prices, weighted."""
    total = np.zeros(chance.shape[1])
    for point in range(len(chance)):
        row, own, paid = chance[point], weight[point], price[point]
        for site in range(len(total)):
            total[site] += own * max(row[site] - paid, 0.0)
    return total
