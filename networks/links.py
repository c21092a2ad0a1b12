"""The graph that is routed on: junctions, and the links of one or more segments between them."""

from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats, Ints, first_of_runs, starts_of
from networks.graph import Segments
from networks.snaps import Snaps

_TICKS_PER_MIN = 2.0**40


class Lists(NamedTuple):
    """For each owner a list of junctions with minutes: the arcs of a junction, or the ways on or off for a place."""

    start: Ints
    junction: Ints
    minutes: Floats

    @property
    def owner(self) -> Ints:
        return np.repeat(np.arange(len(self.start) - 1), np.diff(self.start))


class Stops(NamedTuple):
    """The joins that lie between two junctions, sorted by link."""

    point: Ints
    link: Ints
    forward_min: Floats
    """From the start of the link; NaN where it may not be driven that way."""
    backward_min: Floats
    """To the start of the link, likewise."""


def lists_of(owners: int, owner: Ints, junction: Ints, minutes: Floats) -> Lists:
    """Sorted by junction, with only the quickest of repeats and nothing that is impossible."""
    order = np.flatnonzero(np.isfinite(minutes))
    pair = owner[order] * (junction.max(initial=0) + 1) + junction[order]
    by_pair = np.argsort(pair, kind="stable")
    order, first = order[by_pair], np.flatnonzero(first_of_runs(pair[by_pair]))
    least = np.minimum.reduceat(minutes[order], first)
    return Lists(starts_of(owner[order[first]], owners), junction[order[first]], least)


class Links:
    def __init__(self, segments: Segments, forward_min: Floats, backward_min: Floats) -> None:
        tail, head = segments.tail, segments.head
        first = first_of_runs(np.isfinite(forward_min), np.isfinite(backward_min))
        degree = np.bincount(np.concatenate([tail, head]))
        first[1:] |= (tail[1:] != head[:-1]) | (degree[tail[1:]] != 2)
        self._first, self._last = first, np.roll(first, -1)
        self._link = np.cumsum(first) - 1
        ends = np.column_stack([tail[self._first], head[self._last]])
        nodes = np.flatnonzero(np.bincount(ends.ravel()))
        # Junctions that are near each other get near numbers, which keeps a search in the processor's cache.
        nodes = nodes[np.lexsort((segments.lon[nodes], np.floor(segments.lat[nodes] * 200)))]
        number = np.zeros(segments.nodes, dtype=np.int64)
        number[nodes] = np.arange(len(nodes))
        self.junctions = len(nodes)
        self._tail, self._head = number[ends[:, 0]], number[ends[:, 1]]
        self._forward, self._backward = (self._running(minutes) for minutes in (forward_min, backward_min))
        self._forward_min, self._backward_min = self._forward[self._last, 1], self._backward[self._last, 1]

    def _running(self, minutes: Floats) -> Floats:
        """[segment, 2]: the link's minutes up to the segment's start and end; NaN where it is closed."""
        # Whole ticks, since a running sum of floats over a whole country would lose the last digits of each link.
        ticks = np.rint(np.where(np.isfinite(minutes), minutes, 0) * _TICKS_PER_MIN).astype(np.int64)
        after = np.cumsum(ticks)
        after -= (after - ticks)[self._first][self._link]
        return np.where(np.isfinite(minutes)[:, None], np.column_stack([after - ticks, after]) / _TICKS_PER_MIN, np.nan)

    def arcs(self, reverse: bool = False) -> Lists:
        """What leaves each junction; with `reverse`, what arrives at it."""
        origin, end = np.append(self._tail, self._head), np.append(self._head, self._tail)
        minutes = np.append(self._forward_min, self._backward_min)
        return lists_of(self.junctions, *((end, origin) if reverse else (origin, end)), minutes)

    def doors(self, snaps: Snaps, leaving: bool) -> Lists:
        """The junctions by which each place is left, or reached, with the minutes between the two."""
        link = self._link[snaps.segment]
        forward, backward = self._along(snaps)
        if leaving:
            by_tail, by_head = backward, self._forward_min[link] - forward
        else:
            by_tail, by_head = forward, self._backward_min[link] - backward
        at_tail, at_head = self._at_ends(snaps)
        by_tail = np.where(at_tail, 0, np.where(at_head, np.nan, by_tail))
        by_head = np.where(at_head, 0, np.where(at_tail, np.nan, by_head))
        point = np.tile(snaps.point, 2)
        minutes = np.maximum(np.append(by_tail, by_head), 0) + snaps.access_min[point]
        return lists_of(len(snaps), point, np.append(self._tail[link], self._head[link]), minutes)

    def stops(self, snaps: Snaps) -> Stops:
        link = self._link[snaps.segment]
        inner = np.flatnonzero(~np.logical_or(*self._at_ends(snaps)))
        inner = inner[np.argsort(link[inner], kind="stable")]
        forward, backward = self._along(snaps)
        return Stops(snaps.point[inner], link[inner], forward[inner], backward[inner])

    def _at_ends(self, snaps: Snaps) -> tuple[Bools, Bools]:
        return self._first[snaps.segment] & (snaps.fraction == 0), self._last[snaps.segment] & (snaps.fraction == 1)

    def _along(self, snaps: Snaps) -> tuple[Floats, Floats]:
        forward, backward = (
            running[snaps.segment, 0] + snaps.fraction * (running[snaps.segment, 1] - running[snaps.segment, 0])
            for running in (self._forward, self._backward)
        )
        return forward, backward
