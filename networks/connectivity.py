"""Which roads lead to which."""

from functools import cached_property

import numpy as np
from scipy.sparse import csgraph, csr_array

from networks.arrays import Bools, Floats, Ints
from networks.graph import RoadNetwork

# A piece of the network is a stray fragment when it has less road than this, and less than this share of the largest.
FRAGMENT_M = 1000
FRAGMENT_SHARE = 0.25


def components(nodes: int, tail: Ints, head: Ints, connection: str = "weak") -> Ints:
    """Each node's component, by number."""
    return np.asarray(csgraph.connected_components(_graph(nodes, tail, head), connection=connection)[1], np.int64)


def _graph(nodes: int, tail: Ints, head: Ints) -> csr_array:
    return csr_array((np.ones(len(tail)), (tail, head)), shape=(nodes, nodes))


class Connectivity:
    def __init__(self, network: RoadNetwork) -> None:
        self._segments = segments = network.segments
        self._forward, self._backward = (np.isfinite(minutes) for minutes in network.minutes())
        self._from = np.concatenate([segments.tail[self._forward], segments.head[self._backward]])
        self._to = np.concatenate([segments.head[self._forward], segments.tail[self._backward]])

    def piece_lengths_m(self) -> Floats:
        """The length of road in each piece that no road joins to another, longest first."""
        piece = components(self._segments.nodes, self._from, self._to)
        return np.sort(np.bincount(piece[self._segments.tail], self._segments.length_m))[::-1].astype(float)

    @cached_property
    def core(self) -> Bools:
        """The segments of the mainland and of real islands that can be driven to and from; all, if none can."""
        segments, piece = self._segments, self.piece
        inside = piece[segments.tail] == piece[segments.head]
        if not inside.any():
            return np.ones(len(inside), dtype=bool)
        length_m = np.bincount(piece[segments.tail], segments.length_m * inside)
        large = length_m >= min(FRAGMENT_M, FRAGMENT_SHARE * length_m.max())
        return np.asarray(inside & large[piece[segments.tail]])

    @cached_property
    def leading_to_core(self) -> Bools:
        """The segments from which a vehicle gets out to the core."""
        out = self._reached(self._segments.tail[self.core], self._to, self._from)
        return self.core | (self._forward & out[self._segments.head]) | (self._backward & out[self._segments.tail])

    @cached_property
    def piece(self) -> Ints:
        """For each node, its piece: the nodes that can all be driven to from each other."""
        return components(self._segments.nodes, self._from, self._to, "strong")

    def served_from(self, segment: Ints, fraction: Floats) -> Bools:
        """The segments that a vehicle gets onto from these places."""
        tail, head = self._segments.tail, self._segments.head
        to_head = segment[self._forward[segment] | (fraction == 1)]
        to_tail = segment[self._backward[segment] | (fraction == 0)]
        reached = self._reached(np.concatenate([head[to_head], tail[to_tail]]), self._from, self._to)
        served = (self._forward & reached[tail]) | (self._backward & reached[head])
        served[segment] = True
        return np.asarray(served)

    def _reached(self, seeds: Ints, tail: Ints, head: Ints) -> Bools:
        root = self._segments.nodes
        graph = _graph(root + 1, np.append(tail, np.full(len(seeds), root)), np.append(head, seeds))
        reached = np.zeros(root + 1, dtype=bool)
        reached[csgraph.breadth_first_order(graph, root, return_predecessors=False)] = True
        return reached
