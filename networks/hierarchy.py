"""A customisable contraction hierarchy, swept for many sources at once.

The junctions are ranked, and taken out from the lowest up; each leaves shortcuts between its higher neighbours. Which
shortcuts there are depends only on the map, and their minutes follow from the speeds in one pass. A quickest route then
climbs and descends, so one pass up and one pass down give a source's time to every junction, with no queue.
"""

import numpy as np
from scipy.sparse import csgraph, csr_array, diags_array, tril
from scipy.sparse.linalg import spilu

from networks.arrays import Bools, Floats, Ints, starts_of
from networks.compiled import compiled
from networks.links import Lists

_LANES = 32
_TARGETS_AT_ONCE = 32
# Adding it makes the compiler store whole vectors. It would store only the lanes that improve, which is far slower.
_STORE = 0.0


class Hierarchy:
    """The ranks and shortcuts of a junction graph. From here on, junctions go by their rank."""

    def __init__(self, arcs: Lists) -> None:
        self._arcs, count = arcs, len(arcs.start) - 1
        self.rank = _ranks(_undirected(count, arcs.owner, arcs.junction))
        tail, head = self.rank[arcs.owner], self.rank[arcs.junction]
        below = tril(_undirected(count, tail, head), -1, format="csr")
        graph = below.indptr.astype(np.int64), below.indices.astype(np.int64)
        parent, seen, sizes = np.full(count, -1), np.full(count, -1), np.zeros(count, dtype=np.int64)
        _list_shortcuts(*graph, parent, seen, sizes, np.empty(0, dtype=np.int64))
        self._start = np.append(0, np.cumsum(sizes))
        self._lower, self._higher = np.repeat(np.arange(count), sizes), np.empty(self._start[-1], dtype=np.int64)
        _list_shortcuts(*graph, parent, np.full(count, -1), self._start[:-1].copy(), self._higher)
        pair = np.minimum(tail, head) * count + np.maximum(tail, head)
        self._slot = np.searchsorted(self._lower * count + self._higher, pair)
        self._rises, self._falls = tail < head, tail > head

    def fits(self, arcs: Lists) -> bool:
        """Whether the arcs differ from its own in their minutes alone."""
        return np.array_equal(arcs.start, self._arcs.start) and np.array_equal(arcs.junction, self._arcs.junction)

    def customised(self, minutes: Floats) -> tuple[Lists, Lists]:
        """For the arcs' minutes: the ways from each junction to higher ones, and those to it from higher ones."""
        up, down = np.full((2, len(self._higher)), np.inf)
        up[self._slot[self._rises]], down[self._slot[self._falls]] = minutes[self._rises], minutes[self._falls]
        _time_shortcuts(self._start, self._higher, up, down)
        return self._open(up), self._open(down)

    def _open(self, minutes: Floats) -> Lists:
        keep = np.isfinite(minutes)
        return Lists(starts_of(self._lower[keep], len(self.rank)), self._higher[keep], minutes[keep])


class Sweeps:
    """A hierarchy at given speeds, cut down to what leads to some targets."""

    def __init__(self, hierarchy: Hierarchy, minutes: Floats, entries: Lists) -> None:
        self._rank = hierarchy.rank
        self._up, self._down = hierarchy.customised(minutes)
        self._entries = entries._replace(junction=self._rank[entries.junction])
        count, ends = len(self._rank), np.unique(self._entries.junction)
        start = np.append(self._down.start, self._down.start[-1] + len(ends))
        above = csr_array((np.ones(start[-1]), np.append(self._down.junction, ends), start), shape=(count + 1,) * 2)
        needed = csgraph.breadth_first_order(above, count, return_predecessors=False)[1:]
        self._descent = np.sort(needed)[::-1].astype(np.int64)

    def fill(self, exits: Lists, first: int, rows: Floats) -> None:
        """The times by way of a junction, from the sources that start at `first` to every target."""
        lanes, count = min(_LANES, len(rows)), len(self._rank)
        best, tile, met = np.empty((count, lanes)), np.empty((_TARGETS_AT_ONCE, lanes)), np.empty(count, dtype=bool)
        for low in range(0, len(rows), lanes):
            start = exits.start[first + low : first + min(low + lanes, len(rows)) + 1]
            doors = slice(start[0], start[-1])
            seeds = Lists(start - start[0], self._rank[exits.junction[doors]], exits.minutes[doors])
            met[:] = False
            _sweep(seeds, self._up, self._down, self._descent, best, met)
            _read_off(self._entries, best, tile, rows[low : low + lanes])


def _undirected(count: int, tail: Ints, head: Ints) -> csr_array:
    return csr_array((np.ones(2 * len(tail)), (np.append(tail, head), np.append(head, tail))), shape=(count, count))


def _ranks(graph: csr_array) -> Ints:
    """Minimum-degree order, from SuperLU: taking a junction out of a graph is eliminating a row of its Laplacian."""
    laplacian = (diags_array(graph.sum(axis=1) + 1) - graph).tocsc()
    # Only the order is wanted, so the factors may drop all that they can.
    factors = spilu(
        laplacian,
        drop_tol=1,
        fill_factor=1,
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    return np.asarray(factors.perm_c, dtype=np.int64)


@compiled
def _list_shortcuts(start: Ints, below: Ints, parent: Ints, seen: Ints, slot: Ints, higher: Ints) -> None:
    """Write each junction's higher neighbours from its `slot` on, in rising order; with no room, only count them.

    A junction neighbours all those on the way up to it from its lower neighbours, where a junction's `parent` is the
    lowest of its higher ones.
    """
    for top in range(len(parent)):
        seen[top] = top
        for arc in range(start[top], start[top + 1]):
            junction = below[arc]
            while seen[junction] != top:
                seen[junction] = top
                if len(higher):
                    higher[slot[junction]] = top
                slot[junction] += 1
                if parent[junction] < 0:
                    parent[junction] = top
                junction = parent[junction]


@compiled
def _time_shortcuts(start: Ints, higher: Ints, up: Floats, down: Floats) -> None:
    """Between any two higher neighbours of a junction, try the way through it."""
    for junction in range(len(start) - 1):
        for one in range(start[junction], start[junction + 1]):
            between = start[higher[one]]
            for other in range(one + 1, start[junction + 1]):
                while higher[between] != higher[other]:
                    between += 1
                up[between] = min(up[between], down[one] + up[other])
                down[between] = min(down[between], down[other] + up[one])


@compiled
def _sweep(seeds: Lists, up: Lists, down: Lists, descent: Ints, best: Floats, met: Bools) -> None:
    """`best` [junction, source] for the junctions of `descent`. The innermost loops run as vector instructions."""
    lanes = best.shape[1]

    def meet(junction: int) -> None:
        if not met[junction]:
            met[junction], own = True, best[junction]
            for lane in range(lanes):
                own[lane] = np.inf

    def relax(to: Floats, by: Floats, minutes: float) -> None:
        for lane in range(lanes):
            arrival, known = by[lane] + minutes, to[lane]
            to[lane] = (arrival if arrival < known else known) + _STORE

    for source in range(len(seeds.start) - 1):
        for door in range(seeds.start[source], seeds.start[source + 1]):
            meet(seeds.junction[door])
            best[seeds.junction[door], source] = seeds.minutes[door]
    for junction in range(len(met)):
        if met[junction]:
            for arc in range(up.start[junction], up.start[junction + 1]):
                meet(up.junction[arc])
                relax(best[up.junction[arc]], best[junction], up.minutes[arc])
    for junction in descent:
        meet(junction)
        for arc in range(down.start[junction], down.start[junction + 1]):
            relax(best[junction], best[down.junction[arc]], down.minutes[arc])


@compiled
def _read_off(entries: Lists, best: Floats, tile: Floats, rows: Floats) -> None:
    """`rows` [source, target], by way of a tile that is small enough to be turned within the processor's cache."""
    for first in range(0, rows.shape[1], len(tile)):
        count = min(len(tile), rows.shape[1] - first)
        for at in range(count):
            least = tile[at]
            for lane in range(len(least)):
                least[lane] = np.inf
            for door in range(entries.start[first + at], entries.start[first + at + 1]):
                by, minutes = best[entries.junction[door]], entries.minutes[door]
                for lane in range(len(least)):
                    arrival, known = by[lane] + minutes, least[lane]
                    least[lane] = (arrival if arrival < known else known) + _STORE
        for source in range(len(rows)):
            row = rows[source, first:]
            for at in range(count):
                row[at] = tile[at, source]
