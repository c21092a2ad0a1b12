"""Erlang's fixed point for many draws at once: each station is a loss system, and passes on the calls that it loses."""

import numpy as np
from numba import njit

from solvers.arrays import Floats, Ints
from solvers.evaluation.surrogate.type_calls import Singles

DEPTH = 8
"""A call asks so many stations at most."""
MOST_STEPS, TOLERANCE = 40, 1e-3
MOST_RETRIED = 0.7


@njit(cache=True)  # type: ignore[untyped-decorator]
def nearest(arrival_min: Singles) -> Ints:
    """[point, rank] from [station, point]: the stations in the order in which they are asked, and then -1."""
    stations, points = arrival_min.shape
    depth = min(stations, DEPTH)
    order, minutes = np.full((points, depth), -1, np.int64), np.full((points, depth), np.inf, np.float32)
    for station in range(stations):
        for point in range(points):
            own, at = arrival_min[station, point], depth - 1
            if own < minutes[point, at]:
                while at and own < minutes[point, at - 1]:
                    order[point, at], minutes[point, at] = order[point, at - 1], minutes[point, at - 1]
                    at -= 1
                order[point, at], minutes[point, at] = station, own
    return order


@njit(cache=True, fastmath=True)  # type: ignore[untyped-decorator]
def _sends(vehicles: int, load: float, unavailable: float) -> float:
    """The chance that a station has a vehicle to send. With none unavailable, one less Erlang's loss formula."""
    total, sent, state = 1.0, 0.0, 1.0
    for busy in range(vehicles):
        found = 1 - unavailable ** (vehicles - busy)
        sent += state * found
        state *= load * found / (busy + 1)
        total += state
        sent, state, total = sent / total, state / total, 1.0
    return sent


@njit(cache=True, fastmath=True)  # type: ignore[untyped-decorator]
def passing(order: Ints, counts: Ints, answers: Singles, unavailable: Floats, load: Singles, queue: bool) -> Singles:
    """[station, draw]: the chance that it passes a call on, from `answers` [station, draw] and `load` [point, draw].

    `unavailable` [draw] is each vehicle's chance. With a `queue`, the calls that no station takes are offered again.
    """
    draws = load.shape[1]
    passes, asked = np.float32(1) - answers, np.empty(draws, np.float32)
    for _ in range(MOST_STEPS):
        offered, reached, lost = np.zeros_like(passes), np.full(draws, 1e-12), np.zeros(draws)
        for point in range(len(order)):
            for draw in range(draws):
                asked[draw] = load[point, draw]
            for station in order[point]:
                if station < 0:
                    break
                for draw in range(draws):
                    offered[station, draw] += asked[draw]
                    asked[draw] *= passes[station, draw]
            if queue and order[point, 0] >= 0:
                for draw in range(draws):
                    reached[draw] += load[point, draw]
                    lost[draw] += asked[draw]
        change = 0.0
        for station in range(len(counts)):
            for draw in range(draws):
                own = offered[station, draw] * answers[station, draw]
                own /= 1 - min(lost[draw] / reached[draw], MOST_RETRIED)
                better = 1 - answers[station, draw] * _sends(counts[station], own, unavailable[draw])
                change = max(change, abs(better - passes[station, draw]))
                passes[station, draw] = better
        if change < TOLERANCE:
            break
    return passes


@njit(cache=True, fastmath=True)  # type: ignore[untyped-decorator]
def in_time(order: Ints, passes: Singles, shares: Singles, row: Ints, chances: Singles) -> Floats:
    """[draw], from `shares` [point, draw]. A trip [station, point] has its `row` of `chances` [row, draw]."""
    draws = shares.shape[1]
    total, asked = np.zeros(draws), np.empty(draws, np.float32)
    for point in range(len(order)):
        for draw in range(draws):
            asked[draw] = shares[point, draw]
        for station in order[point]:
            if station < 0:
                break
            chance = chances[row[station, point]]
            for draw in range(draws):
                total[draw] += asked[draw] * (np.float32(1) - passes[station, draw]) * chance[draw]
                asked[draw] *= passes[station, draw]
    return total
