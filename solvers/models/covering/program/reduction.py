"""Makes a covering problem smaller without changing its optimum.

With today's deployment given, the cheapest optimum and its least difference from today's stay as they are too.
"""

from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.models.covering.program.few_sites import worth_opening
from solvers.problem.limits import Limits
from solvers.problem.need import Need, like_points

MOST_COMPARISONS = 4e9
"""Sites times sites times points: past this, looking for dominated sites takes longer than it saves."""


@dataclass(frozen=True, eq=False)
class Reduced:
    needs: tuple[Need, ...]
    weights: Floats
    """[goal, point]: one row for each scenario."""
    limits: Limits
    most: Ints
    """[type, site]; zero where another site does as well."""
    dominating: Ints
    """[type, site]: that other site, or the site itself."""
    forced: Bools
    """[type]: there are vehicles and room enough to place `most` everywhere, so its needs have been left out."""
    kind_of: Ints
    """For each type of the whole problem, its row here. Types that are alike share one."""

    def shrink(self, counts: Ints) -> Ints:
        """A deployment here that covers what `counts` covers in the whole problem."""
        moved = np.zeros_like(self.most)
        for kind in range(len(moved)):
            alike = counts[self.kind_of == kind]
            np.add.at(moved[kind], self.dominating[kind], alike[alike.sum(axis=1).argmin()])
        return np.where(self.forced[:, None], self.most, np.minimum(moved, self.most))


def reduce(
    needs: tuple[Need, ...], weights: Floats, limits: Limits, today: Ints | None = None, at_least: Floats | None = None
) -> Reduced:
    """Deployments that cover less than `at_least` [goal] may be lost."""
    needs, weights = merge_points(needs, weights, limits.most)
    wanted = _wanted(needs, limits, today)
    kind_of, needs, limits = _merge_types(needs, limits, wanted, today)
    first = np.unique(kind_of, return_index=True)[1]
    wanted = np.minimum(wanted[first], limits.fleet[:, None]).astype(np.int64)
    kept = np.broadcast_to(limits.anchored, wanted.shape) | (today is not None and today[first] > 0)
    dominating = _dominating_sites(needs, limits, wanted, kept)
    most = np.where(dominating == np.arange(wanted.shape[1]), np.minimum(wanted, limits.most), 0)

    needs, weights = merge_points(needs, weights, most)
    if at_least is not None and not (worth := worth_opening(needs, weights, limits, most, at_least)).all():
        most = most * worth
        needs, weights = merge_points(needs, weights, most)
    forced = np.zeros(len(most), dtype=bool)
    unbounded = not limits.budgets and limits.change is None and most.any(axis=0).sum() <= limits.max_sites
    if today is None and unbounded and (most.sum(axis=0) <= limits.capacity).all():
        forced = most.sum(axis=1) <= limits.fleet
    if forced.any():
        needs = tuple(need for need in needs if not forced[list(need.reach)].all()) or needs[:1]
        needs, weights = merge_points(needs, weights, most)
    return Reduced(needs, weights, limits, most, dominating, forced, kind_of)


def merge_points(needs: tuple[Need, ...], weights: Floats, most: Ints) -> tuple[tuple[Need, ...], Floats]:
    """One point for those with the same N_i and b_i, and none for those that cannot count."""
    counts = weights.any(axis=0)
    for need in needs:
        counts &= need.within(most) >= need.needed
    usable = most[:, :, None] > 0
    needs = tuple(Need({kind: on & usable[kind] for kind, on in need.reach.items()}, need.needed) for need in needs)
    first, group = like_points(needs)
    summed = np.array([np.bincount(group, row * counts, minlength=len(first)) for row in weights], dtype=float)
    left = summed.any(axis=0)
    return tuple(need.at(first[left]) for need in needs), summed[:, left]


def _wanted(needs: tuple[Need, ...], limits: Limits, today: Ints | None) -> Ints:
    """[type, site]: the largest b_i in reach. With so many vehicles there, one more covers nothing new."""
    wanted = np.zeros_like(limits.most) + limits.anchored
    for need in needs:
        for kind, reach in need.reach.items():
            largest = np.broadcast_to(need.needed, reach.shape).max(axis=1, where=reach, initial=0)
            wanted[kind] = np.maximum(wanted[kind], largest)
    # A vehicle that costs nothing stays where it is today, needed or not.
    return wanted if today is None else np.maximum(wanted, today * (limits.price == 0)[:, None])


def _merge_types(
    needs: tuple[Need, ...], limits: Limits, wanted: Ints, today: Ints | None
) -> tuple[Ints, tuple[Need, ...], Limits]:
    """Of two types with the same need, the one with fewer vehicles shows where both can stand."""
    types = len(limits.fleet)
    twin = np.arange(types)
    if limits.change is not None:
        return twin, needs, limits
    own = {}
    for kind in range(types):
        among = [need for need in needs if kind in need.reach]
        if len(among) == 1 and len(among[0].reach) == 1 and (today is None or limits.price[kind] > 0):
            own[kind] = among[0]
    # Where room is short or a site must be filled, it can pay for the two to stand apart.
    if not limits.required.any() and (np.minimum(wanted, limits.most).sum(axis=0) <= limits.capacity).all():
        for kind, need in own.items():
            twin[kind] = next(
                other
                for other, its in own.items()
                if limits.per_site[other] == limits.per_site[kind]
                and (today is None or np.array_equal(today[other], today[kind]))
                and np.array_equal(its.needed, need.needed)
                and np.array_equal(its.reach[other], need.reach[kind])
            )
    first, kind_of = np.unique(twin, return_inverse=True)
    merged = replace(
        limits,
        fleet=np.array([limits.fleet[twin == kind].min() for kind in first]),
        per_site=limits.per_site[first],
        cost=np.bincount(kind_of, limits.price).astype(float),
    )
    kept = [need for need in needs if all(twin[kind] == kind for kind in need.reach)]
    renumbered = tuple(Need({int(kind_of[kind]): on for kind, on in need.reach.items()}, need.needed) for need in kept)
    return kind_of, renumbered, merged


def _dominating_sites(needs: tuple[Need, ...], limits: Limits, wanted: Ints, kept: Bools) -> Ints:
    """A site is dominated by one that reaches all it does and has room for all that is wanted there."""
    types, sites = wanted.shape
    dominating = np.tile(np.arange(sites), (types, 1))
    if sites**2 * max(100, len(needs) * len(needs[0].needed)) > MOST_COMPARISONS:
        return dominating
    roomy = (wanted <= limits.per_site[:, None]) & ~limits.fixed.any(axis=0)
    roomy &= np.maximum(wanted, limits.kept).sum(axis=0) <= limits.capacity
    # To move one type and not another could open one site more.
    together = limits.max_sites < sites or limits.change is not None
    groups = [list(range(types))] if together else [[kind] for kind in range(types)]
    new = np.zeros(sites, dtype=bool) if limits.change is None else limits.change.new
    for kinds in groups:
        reaches = [need.reach[kind] for need in needs for kind in kinds if kind in need.reach]
        reach = np.concatenate([np.zeros((sites, 0), dtype=bool), *reaches], axis=1).astype(np.float32)
        size, has_room, stays = reach.sum(axis=1), np.asarray(roomy[kinds].all(axis=0)), kept[kinds].any(axis=0)
        order = np.lexsort((~stays, new, limits.opening, ~has_room, -size))
        # The first in this order to dominate a site is dominated by none.
        dominates = (reach @ reach[order].T == size[:, None]) & has_room[order]
        dominates &= limits.no_harder(order, np.arange(sites)[:, None])
        dominates[order, np.arange(sites)] = True
        dominating[kinds] = np.where(stays, np.arange(sites), order[dominates.argmax(axis=1)])
    return dominating
