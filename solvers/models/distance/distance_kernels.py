"""The compiled loops. Each has its signature, so that importing this module loads them, ahead of any plan's clock.

Trips come as lists by point, cheapest first: point i has `site[start[i]:start[i + 1]]`, and `cost` alike.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numpy.typing import NDArray

from solvers.arrays import Bools, Floats, Ints

Function = TypeVar("Function", bound=Callable[..., Any])
Shorts = NDArray[np.int32]

CLOSED, FREE, OPEN = 0, 1, 2
_LISTS = "i8[::1], i4[::1], f8[::1]"


def _compiled(signature: str) -> Callable[[Function], Function]:
    return cast(Callable[[Function], Function], njit(signature, cache=True, error_model="numpy", _nrt=False))


@_compiled(f"f8({_LISTS}, i8[::1], f8, f8[::1], f8[:, ::1])")
def price_swaps(
    start: Ints, site: Shorts, cost: Floats, slot: Ints, penalty: float, gain: Floats, loss: Floats
) -> float:
    """The total cost of the sites that have a `slot`, where a point that none reaches costs `penalty`.

    Adds to gain[j] what opening j saves. Closing slot k then costs loss[k, -1] + loss[k, j] (Resende and Werneck 2007).
    """
    total = 0.0
    for point in range(len(start) - 1):
        begin, end = start[point], start[point + 1]
        first = begin
        while first < end and slot[site[first]] < 0:
            first += 1
        nearest = cost[first] if first < end else penalty
        total += nearest
        for at in range(begin, first):
            gain[site[at]] += nearest - cost[at]
        if first == end:
            continue
        second = first + 1
        while second < end and slot[site[second]] < 0:
            second += 1
        fallback, held = cost[second] if second < end else penalty, slot[site[first]]
        loss[held, -1] += fallback - nearest
        for at in range(begin, second):
            loss[held, site[at]] -= fallback - max(cost[at], nearest)
    return total


@_compiled(f"f8({_LISTS}, f8[::1], f8[::1])")
def site_savings(start: Ints, site: Shorts, cost: Floats, price: Floats, saving: Floats) -> float:
    """saving[j] = sum_i max(0, price_i - cost_ij). Returns the sum of the prices."""
    for j in range(len(saving)):
        saving[j] = 0.0
    total = 0.0
    for point in range(len(price)):
        offer = price[point]
        total += offer
        for at in range(np.uint64(start[point]), np.uint64(start[point + 1])):
            if cost[at] >= offer:
                break
            saving[np.uint32(site[at])] += offer - cost[at]
    return total


@_compiled(f"void({_LISTS}, f8[::1], b1[::1], f8[::1])")
def unserved(start: Ints, site: Shorts, cost: Floats, price: Floats, chosen: Bools, slope: Floats) -> None:
    """slope[i] = 1 less the chosen sites that would serve point i at its price."""
    for point in range(len(price)):
        offer, served = price[point], 0
        for at in range(np.uint64(start[point]), np.uint64(start[point + 1])):
            if cost[at] >= offer:
                break
            served += chosen[np.uint32(site[at])]
        slope[point] = 1 - served


@_compiled(f"void({_LISTS}, i1[::1], f8[::1], {_LISTS})")
def narrow(
    start: Ints,
    site: Shorts,
    cost: Floats,
    state: NDArray[np.int8],
    ceiling: Floats,
    new_start: Ints,
    new_site: Shorts,
    new_cost: Floats,
) -> None:
    """Copy the lists without closed sites, each as far as its ceiling or its first open site."""
    size = 0
    for point in range(len(ceiling)):
        for at in range(start[point], start[point + 1]):
            if cost[at] > ceiling[point]:
                break
            if state[site[at]] != CLOSED:
                new_site[size], new_cost[size] = site[at], cost[at]
                size += 1
                if state[site[at]] == OPEN:
                    break
        new_start[point + 1] = size


@_compiled("b1(b1[:, ::1], i8[::1], i8[::1], i8[::1], i8, f8[::1], i8[:, ::1], i8[:, ::1])")
def seek_cover(
    reach: Bools, start: Ints, site: Ints, held: Ints, fixed: int, draws: Floats, by_point: Ints, by_site: Ints
) -> bool:
    """Swap sites until those `held` reach every point, one swap a draw. A point weighs more the longer it is left out.

    The first `fixed` of `held` stay. The work arrays start as zeros. by_point has rows for the number of held sites in
    reach, the sum of their places, and the weight; by_site for the gain, the loss (by place) and the step last moved.
    """
    points, last = reach.shape[1], len(held)
    covers, owner, weight = by_point[0], by_point[1], by_point[2]
    gain, loss, moved = by_site[0], by_site[1], by_site[2]
    for place in range(last):
        for point in range(points):
            covers[point] += reach[held[place], point]
            owner[point] += place * reach[held[place], point]
    for step in range(len(draws)):
        missing = 0
        for point in range(points):
            missing += covers[point] == 0
        if missing == 0 or last == fixed:
            return missing == 0
        skip, target = int(draws[step] * missing), 0
        for j in range(len(gain)):
            gain[j] = loss[j] = 0
        for point in range(points):
            if covers[point] == 0:
                weight[point] += 1
                target, skip = point if skip == 0 else target, skip - 1
                for at in range(start[point], start[point + 1]):
                    gain[site[at]] += weight[point]
        coming, top = 0, -1
        for at in range(start[target], start[target + 1]):
            worth = 0 if step and moved[site[at]] == step else gain[site[at]]
            if worth > top or (worth == top and moved[site[at]] < moved[coming]):
                coming, top = site[at], worth
        for point in range(points):
            if covers[point] == 1 and not reach[coming, point]:
                loss[owner[point]] += weight[point] + 1
        going, least = fixed, 1 << 62
        for place in range(fixed, last):
            harm = 1 << 61 if step and moved[held[place]] == step else loss[place]
            if harm < least or (harm == least and moved[held[place]] < moved[held[going]]):
                going, least = place, harm
        leaving = held[going]
        for point in range(points):
            change = np.int64(reach[coming, point]) - np.int64(reach[leaving, point])
            covers[point] += change
            owner[point] += going * change
        held[going] = coming
        moved[coming] = moved[leaving] = step + 1
    return False
