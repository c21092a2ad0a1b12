"""Finds the segments near a place."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from networks.arrays import Bools, Floats, Ints, expand, first_of_runs
from networks.graph import Segments
from networks.sphere import distance_m, in_space, offset_m

_STEP_M = 30.0
_MOST_SAMPLES = 3_000_000
_PAIRS_AT_ONCE = 250_000
# OSM keeps positions to a centimetre, so a place this near a node is at the node.
_AT_NODE_M = 0.01


class Hits(NamedTuple):
    """Pairs of a place and a segment, sorted by both, with the segment's nearest spot."""

    point: Ints
    segment: Ints
    fraction: Floats
    distance_m: Floats

    def where(self, keep: Bools | Ints) -> "Hits":
        return Hits(self.point[keep], self.segment[keep], self.fraction[keep], self.distance_m[keep])


def gathered(parts: list[Hits]) -> Hits:
    """Several lists of hits as one, without repeats."""
    none = Hits(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros(0))
    hits = Hits(*map(np.concatenate, zip(none, *parts, strict=True)))
    hits = hits.where(np.lexsort((hits.segment, hits.point)))
    return hits.where(first_of_runs(hits.point, hits.segment))


def samples(segments: Segments, step_m: float) -> tuple[Ints, Floats, Floats]:
    """Places along the roads, so that every spot is within half a step of one: their segment, lon and lat."""
    tail, head = segments.tail, segments.head
    span_m = distance_m(segments.lon[tail], segments.lat[tail], segments.lon[head], segments.lat[head])
    count = (span_m // step_m).astype(np.int64) + 1
    segment, number = expand(np.zeros_like(count), count)
    return segment, *segments.at(segment, (number + 0.5) / count[segment])


class SegmentIndex:
    """A k-d tree over samples of the roads proposes segments, and exact distances decide."""

    def __init__(self, segments: Segments, among: Bools | None = None) -> None:
        """`among` limits it to some of the segments, of which there must be one."""
        self.segments = segments
        self._step_m = max(_STEP_M, float(segments.length_m.sum()) / _MOST_SAMPLES)
        segment, lon, lat = samples(segments, self._step_m)
        keep = slice(None) if among is None else among[segment]
        self._segment, self._tree = segment[keep], KDTree(in_space(lon[keep], lat[keep]), balanced_tree=False)

    def may_be_within(self, lon: Floats, lat: Floats, limit_m: float) -> Ints:
        """Quickly, the places that are this near a segment, and a few more."""
        reach, _ = self._tree.query(in_space(lon, lat), distance_upper_bound=limit_m + self._step_m)
        return np.flatnonzero(np.isfinite(reach))

    def nearest(
        self, lon: Floats, lat: Floats, limit_m: Floats | float, tie_m: float, usable: Bools | None = None
    ) -> tuple[Floats, Hits]:
        """Each place's distance to a usable segment, and the segments at most `tie_m` farther than that.

        A place with none within its limit has no hits, and its distance is an upper bound.
        """
        limit = np.broadcast_to(limit_m, lon.shape)
        least, parts = np.full(len(lon), np.inf), []
        waiting, k = np.arange(len(lon)), 8
        while len(waiting):
            k = min(k, self._tree.n)
            unsure, at_once = [], max(_PAIRS_AT_ONCE // k, 1)
            for points in np.split(waiting, range(at_once, len(waiting), at_once)):
                reach, sample = (
                    found.reshape(-1, k) for found in self._tree.query(in_space(lon[points], lat[points]), k)
                )
                segment = self._segment[sample]
                fraction, distance = self._foot(lon[points, None], lat[points, None], segment)
                # The flat map of `_foot` fails far away, where the distance to the sample is as good.
                distance = np.where(reach > 50_000 + self._step_m, reach, distance)
                if usable is not None:
                    distance[~usable[segment]] = np.inf
                least[points] = best = distance.min(axis=1)
                needed = 1.001 * (np.minimum(best, limit[points]) + tie_m + self._step_m / 2)
                sure = (reach[:, -1] > needed) | (k == self._tree.n)
                row, column = np.nonzero(
                    (sure & (best <= limit[points]))[:, None] & (distance <= best[:, None] + tie_m)
                )
                parts.append(Hits(points[row], segment[row, column], fraction[row, column], distance[row, column]))
                unsure.append(points[~sure])
            waiting, k = np.concatenate(unsure), 3 * k
        return least, gathered(parts)

    def _foot(self, lon: Floats, lat: Floats, segment: Ints) -> tuple[Floats, Floats]:
        """How far along each segment its nearest spot is, and how far away."""
        roads = self.segments
        tail, head = roads.tail[segment], roads.head[segment]
        x, y = offset_m(lon, lat, roads.lon[tail], roads.lat[tail])
        dx, dy = offset_m(lon, lat, roads.lon[head], roads.lat[head])
        dx, dy = dx - x, dy - y
        length = np.maximum(np.sqrt(dx * dx + dy * dy), 1e-9)
        along = np.clip(-(x * dx + y * dy) / length, 0, length)
        fraction = along / length
        distance = np.sqrt((x + fraction * dx) ** 2 + (y + fraction * dy) ** 2)
        return np.where(np.minimum(along, length - along) < _AT_NODE_M, fraction.round(), fraction), distance
