"""A covering problem laid out for speed: points in an order that keeps each site's reach in a few runs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Bools, Floats, Ints
from solvers.models.covering.program.cover_problem import CoverProblem
from solvers.problem.attempt import Attempt
from solvers.problem.need import Need
from solvers.search.landscape import NEAR_SITES

Words = NDArray[np.uint64]
ORDERING_SETS = 1024


@dataclass(frozen=True, eq=False)
class Layout:
    """`cover` holds only some of the original's sites and points; a deployment scores the same in both."""

    cover: CoverProblem
    sites: Ints
    """Each site's place in the original."""

    @cached_property
    def links(self) -> list[tuple[int, int, Bools]]:
        """(need, type, reach) for each type that counts towards each need."""
        return [(row, *link) for row, need in enumerate(self.cover.needs) for link in need.reach.items()]

    @cached_property
    def bits(self) -> Words:
        """[link, site, word]: reach, 64 points to a word. An empty last row stands for no site."""
        points = len(self.cover.weight)
        packed = np.zeros((len(self.links), len(self.sites) + 1, 8 * (points // 64 + 1)), np.uint8)
        for link, (_, _, reach) in enumerate(self.links):
            packed[link, :-1, : (points + 7) // 8] = np.packbits(reach, axis=1, bitorder="little")
        return packed.view("<u8").astype(np.uint64, copy=False)

    @cached_property
    def useful(self) -> Floats:
        """[type]: more vehicles than this at one site are not allowed, or cover nothing more."""
        limits = self.cover.limits
        most = np.ones(len(limits.fleet))
        for need, kind, _ in self.links:
            most[kind] = max(most[kind], self.cover.needs[need].needed.max(initial=0))
        allowed = np.maximum(np.minimum(limits.per_site, limits.fleet), limits.fixed.max(axis=1, initial=0))
        return np.asarray(np.minimum(most, allowed))

    @cached_property
    def most(self) -> Ints:
        """[type, site]: as `useful`, with room for the vehicles that a limit keeps where they are."""
        limits = self.cover.limits
        return np.minimum(limits.most, np.maximum(self.useful[:, None], limits.kept)).astype(np.int64)

    @cached_property
    def pairs(self) -> int:
        """How many (site, point) pairs are in reach: the size of the exact model."""
        return int(np.bitwise_count(self.bits).sum())

    def with_sites(self, keep: Bools) -> "Layout":
        cover = self.cover
        needs = tuple(
            Need({kind: reach[keep] for kind, reach in need.reach.items()}, need.needed) for need in cover.needs
        )
        return Layout(CoverProblem(needs, cover.weight, cover.limits.of_sites(keep)), self.sites[keep])

    def likeness(self, attempt: Attempt) -> tuple[Ints, Bools]:
        """For each site the others that reach most nearly the same points, and whether it is dominated.

        A site is dominated when another reaches all that it does and has room for every vehicle that could be of use.
        """
        limits, count = self.cover.limits, len(self.sites)
        by_site = self.bits[:, :-1].transpose(1, 0, 2).reshape(count, -1)
        by_word = np.ascontiguousarray(by_site.T)
        size = np.bitwise_count(by_site).sum(axis=1, dtype=np.int64)
        roomy = (limits.capacity >= np.maximum(self.useful[:, None], limits.kept).sum(axis=0)) & ~limits.fixed.any(
            axis=0
        )
        for need, kind, _ in self.links:
            roomy &= limits.per_site[kind] >= min(limits.fleet[kind], self.cover.needs[need].needed.max(initial=0))
        width = max(1, min(NEAR_SITES, count - 1))
        near = (np.arange(count)[:, None] + 1 + np.arange(width)) % count
        dominated = np.zeros(count, bool)
        for site, own in enumerate(by_site):
            if attempt.seconds_left <= 0:
                break
            words = np.flatnonzero(own)
            probes = words[:: len(words) // 4 + 1]
            others = np.flatnonzero((by_word[probes] & own[probes, None]).any(axis=0))
            others = others[others != site]
            shared = np.bitwise_count(by_word[words][:, others] & own[words, None]).sum(axis=0, dtype=np.int64)
            better = (shared == size[site]) & roomy[others] & ((size[others] > size[site]) | (others < site))
            dominated[site] = (better & limits.no_harder(others, site)).any()
            alike = others[np.argsort(size[others] - 2 * shared, kind="stable")[:width]]
            near[site, : len(alike)] = alike
        return near, dominated & ~limits.anchored


def lay_out(cover: CoverProblem) -> Layout:
    """Drop the points that no deployment can cover or that weigh nothing, and sort the rest."""
    limits = cover.limits
    wanted = cover.weight > 0
    for need in cover.needs:
        most = sum(
            np.minimum(
                limits.fleet[kind], min(limits.per_site[kind], 1e9) * np.minimum(reach.sum(axis=0), limits.max_sites)
            )
            for kind, reach in need.reach.items()
        )
        wanted &= most + need.within(limits.fixed) >= need.needed
    points = np.flatnonzero(wanted)
    points = points[_order(cover, points)]
    needs = tuple(
        Need({kind: reach.take(points, axis=1) for kind, reach in need.reach.items()}, need.needed[points])
        for need in cover.needs
    )
    return Layout(CoverProblem(needs, np.asarray(cover.weight[points], float), limits), np.arange(len(limits.capacity)))


def _order(cover: CoverProblem, points: Ints) -> Ints:
    """Split the points by one site's reach after another, in Gray-code order, so that neighbours stay together."""
    rows = [row for need in cover.needs for reach in need.reach.values() for row in reach]
    chosen = np.random.default_rng(0).permutation(len(rows))[:ORDERING_SETS]
    gray = np.logical_xor.accumulate([rows[row][points] for row in chosen], axis=0)
    return np.lexsort(np.packbits(gray, axis=0)[::-1])
