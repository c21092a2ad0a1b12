"""Shortest times between snapped places."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain

import numpy as np
from scipy.sparse import csgraph, csr_array
from scipy.spatial import KDTree

from networks.arrays import Floats, Ints, expand
from networks.graph import RoadNetwork
from networks.links import Links, Lists, Stops
from networks.progress import Progress, silent
from networks.snapping import TIE_M
from networks.snaps import Snaps
from networks.sphere import in_space

_PAIRS_AT_ONCE = 1_000_000
ROWS_AT_ONCE = 128
# Added to a source's times for each source before it, so that the earlier one wins a tie.
_PRECEDENCE_MIN = 1e-12

Trips = tuple[Ints, Ints, Floats]
"""Source, target and minutes."""


def in_threads(work: Callable[[int, int], None], total: int, step: int, threads: int, progress: Progress) -> None:
    """Call `work(first, end)` over 0..total."""
    firsts = range(0, total, step)
    pool = ThreadPoolExecutor(max(threads, 1))
    try:
        for first, _ in zip(firsts, pool.map(lambda first: work(first, min(first + step, total)), firsts), strict=True):
            progress(min(first + step, total), total)
    finally:
        pool.shutdown(cancel_futures=True)


def time_matrix(
    network: RoadNetwork, sources: Snaps, targets: Snaps, threads: int = 1, progress: Progress = silent
) -> Floats:
    """[source, target] minutes, the legs to and from the road included; infinite where there is no way."""
    return Router(network, targets).times(sources, threads, progress)


class Router:
    """The times to some targets, from any sources. Once it is made, one more source costs milliseconds.

    `minutes` are each segment's times forward and backward, in place of the network's. `like` is a router on the same
    roads, whose preparation is used again.
    """

    def __init__(
        self,
        network: RoadNetwork,
        targets: Snaps,
        minutes: tuple[Floats, Floats] | None = None,
        like: "Router | None" = None,
    ) -> None:
        from networks.hierarchy import Hierarchy, Sweeps  # loading Numba takes a second, which the maps are spared

        self._links = links = Links(network.segments, *(minutes or network.minutes()))
        arcs = links.arcs()
        self._hierarchy: Hierarchy = like._hierarchy if like and like._hierarchy.fits(arcs) else Hierarchy(arcs)
        self._sweeps = Sweeps(self._hierarchy, arcs.minutes, links.doors(targets, leaving=False))
        self._short, self._targets = _ShortTrips(links, targets), len(targets)

    def times(self, sources: Snaps, threads: int = 1, progress: Progress = silent) -> Floats:
        """[source, target] minutes. A source's row does not depend on the other sources, to the last bit."""
        exits, matrix = self._links.doors(sources, leaving=True), np.empty((len(sources), self._targets))

        def fill(first: int, end: int) -> None:
            self._sweeps.fill(exits, first, matrix[first:end])

        in_threads(fill, len(sources), ROWS_AT_ONCE, threads, progress)
        for source, target, minutes in self._short.of(sources):
            np.minimum.at(matrix, (source, target), minutes)
        return matrix


class NearestSource:
    """The nearest of some sources to each target, by the rules of the matrix. One serves many sets of sources."""

    def __init__(self, network: RoadNetwork, targets: Snaps, speed_factor: float = 1) -> None:
        self._links = links = Links(network.segments, *network.minutes(speed_factor))
        self._arcs, self._entries = links.arcs(), links.doors(targets, leaving=False)
        self._short, self._targets = _ShortTrips(links, targets), len(targets)

    def of(self, sources: Snaps) -> tuple[Floats, Ints]:
        """For each target the minutes, and which source it is; infinite and -1 where none gets there."""
        minutes, nearest = np.full(self._targets, np.inf), np.full(self._targets, -1)
        if not len(sources):
            return minutes, nearest
        least = minutes.copy()
        for source, target, time in chain([self._by_junctions(sources)], self._short.of(sources)):
            ranked = time + _PRECEDENCE_MIN * source
            np.minimum.at(least, target, ranked)
            won = ranked == least[target]
            minutes[target[won]], nearest[target[won]] = time[won], source[won]
        return minutes, nearest

    def _by_junctions(self, sources: Snaps) -> Trips:
        """The quickest trip to each door of each target, from one search that starts at all sources."""
        exits, entries, junctions = self._links.doors(sources, leaving=True), self._entries, self._links.junctions
        graph = with_sources(self._arcs, exits._replace(minutes=exits.minutes + _PRECEDENCE_MIN * exits.owner))
        best, _, origin = csgraph.dijkstra(
            graph, indices=junctions + np.arange(len(sources)), min_only=True, return_predecessors=True
        )
        door = np.flatnonzero(np.isfinite(best[entries.junction]))
        source = origin[entries.junction[door]].astype(np.int64) - junctions
        to_door = np.maximum(best[entries.junction[door]] - _PRECEDENCE_MIN * source, 0)
        return source, entries.owner[door], to_door + entries.minutes[door]


def with_sources(arcs: Lists, exits: Lists) -> csr_array:
    """The junction graph for SciPy, with a node for each source after the last junction."""
    start = np.append(arcs.start, arcs.start[-1] + exits.start[1:])
    columns, minutes = np.append(arcs.junction, exits.junction), np.append(arcs.minutes, exits.minutes)
    return csr_array((minutes, columns, start), shape=(len(start) - 1,) * 2)


class _ShortTrips:
    """The trips that pass no junction: along one link, or none at all between places at one spot."""

    def __init__(self, links: Links, targets: Snaps) -> None:
        self._links, self._access_min, self._stops = links, targets.access_min, links.stops(targets)
        self._joined, self._tree = _joined_places(targets)

    def of(self, sources: Snaps) -> Iterator[Trips]:
        for source, target, minutes in _along_links(self._links.stops(sources), self._stops):
            yield source, target, minutes + sources.access_min[source] + self._access_min[target]
        joined, tree = _joined_places(sources)
        pairs = tree.sparse_distance_matrix(self._tree, TIE_M, output_type="ndarray")
        yield joined[pairs["i"]], self._joined[pairs["j"]], np.zeros(len(pairs))


def _joined_places(snaps: Snaps) -> tuple[Ints, KDTree]:
    joined = np.flatnonzero(np.isfinite(snaps.access_min))
    return joined, KDTree(in_space(snaps.lon[joined], snaps.lat[joined]), balanced_tree=False)


def _along_links(origins: Stops, ends: Stops) -> Iterator[Trips]:
    first = np.searchsorted(ends.link, origins.link)
    count = np.searchsorted(ends.link, origins.link, side="right") - first
    batch = np.cumsum(count) // _PAIRS_AT_ONCE
    for some in np.split(np.arange(len(count)), np.flatnonzero(np.diff(batch)) + 1):
        owner, end = expand(first[some], count[some])
        origin = some[owner]
        for minutes in (
            ends.forward_min[end] - origins.forward_min[origin],
            origins.backward_min[origin] - ends.backward_min[end],
        ):
            ahead = minutes >= 0
            yield origins.point[origin[ahead]], ends.point[end[ahead]], minutes[ahead]
