"""Joins places to the roads, at the nearest spot along a road."""

import numpy as np

from networks.arrays import Bools, Floats, Ints, first_of_runs, starts_of
from networks.connectivity import Connectivity
from networks.graph import RoadNetwork, Segments
from networks.nearby import Hits, SegmentIndex, gathered
from networks.profile import BRIDGE, TUNNEL
from networks.snaps import Snaps, joined
from networks.sphere import offset_m

TIE_M = 0.5
# A place on an island that no site serves joins a served road only if that is at most this much farther than its own.
ISLAND_DETOUR_M = 100
# A place this near a motorway's centre line is on it. At a bridge or tunnel it may as well be below or above.
ON_ROAD_M = 2.0
# With no street in reach, a place this near a bridge or motorway can only be on it.
_ON_LONE_ROAD_M = 30.0


class Snapper:
    """Keep one to snap several sets of places: it holds the index of the roads.

    Nobody enters a tunnel, bridge or motorway from the side, so a place joins one only when it is on it.
    """

    def __init__(self, network: RoadNetwork, max_snap_m: float, access_kmh: float) -> None:
        segments, ways = network.segments, network.ways
        self.max_snap_m, self._access_kmh = max_snap_m, access_kmh
        self._level = ways.level[segments.way]
        walled = ways.fenced[segments.way] | (self._level >= BRIDGE)
        self.streets: Bools = ~walled | walled.all()
        """The segments that can be entered from the side; all, where none can."""
        self.index = SegmentIndex(segments, self.streets)
        self._others = None if self.streets.all() else SegmentIndex(segments, walled)
        self._is_dead_end = np.bincount(np.append(segments.tail, segments.head)) == 1
        self.connectivity = Connectivity(network)

    def sites(self, lon: Floats, lat: Floats) -> Snaps:
        """Each joins the nearest road that it can leave, or failing that the nearest road."""
        return self._snap(lon, lat, self.connectivity.leading_to_core)

    def demand(self, lon: Floats, lat: Floats, sites: Snaps | None = None, on_road: Bools | None = None) -> Snaps:
        """Each joins the nearest road that a site can reach, or failing that the nearest road.

        Without `sites`, any road will do that can be reached from the mainland or a real island. `on_road` marks the
        places that are spots of road themselves, be it a bridge or a tunnel.
        """
        if sites is not None:
            return self._snap(lon, lat, self.connectivity.served_from(sites.segment, sites.fraction), on_road)
        core = np.flatnonzero(self.connectivity.core)
        return self._snap(lon, lat, self.connectivity.served_from(core, np.zeros(len(core))), on_road)

    def round_trips(self, lon: Floats, lat: Floats) -> Snaps:
        """Each joins the nearest road that can be driven both to and from."""
        return self._snap(lon, lat, self.connectivity.core)

    def with_way_out(self, places: Snaps) -> Snaps:
        """The same places, with those on a road that cannot be left joined as a site is."""
        stuck = ~places.joining(self.connectivity.leading_to_core)
        both = joined(places.take(~stuck), self.sites(places.lon[stuck], places.lat[stuck]))
        return both.take(np.argsort(np.argsort(stuck, kind="stable")))

    def _snap(self, lon: Floats, lat: Floats, usable: Bools, on_road: Bools | None = None) -> Snaps:
        lon, lat = np.asarray(lon, dtype=float), np.asarray(lat, dtype=float)
        segments = self.index.segments
        snap_m, hits = self.index.nearest(lon, lat, self.max_snap_m, TIE_M)
        hits = _without_bends(segments, hits, lon, lat, self.streets)
        if self._others is not None:
            upon = self._upon(self._others, lon, lat, snap_m, on_road)
            np.minimum.at(snap_m, upon.point, upon.distance_m)
            hits = gathered([hits.where(~np.isin(hits.point, upon.point)), upon])
        stuck = np.setdiff1d(hits.point, hits.point[usable[hits.segment]])
        on_island = np.isin(stuck, hits.point[self.connectivity.core[hits.segment]])
        limit_m = np.minimum(np.where(on_island, snap_m[stuck] + ISLAND_DETOUR_M, np.inf), self.max_snap_m)
        passed_m, usable = np.full(len(lon), np.nan), usable & self.streets
        if len(stuck) and usable.any():
            other_m, others = self.index.nearest(lon[stuck], lat[stuck], limit_m, TIE_M, usable)
            others = _without_bends(segments, others._replace(point=stuck[others.point]), lon, lat, usable)
            moved = stuck[other_m <= limit_m]
            passed_m[moved], snap_m[moved] = snap_m[moved], other_m[other_m <= limit_m]
            hits = gathered([hits.where(np.isnan(passed_m[hits.point])), others])
        access_min = np.where(snap_m <= self.max_snap_m, 0.06 * snap_m / self._access_kmh, np.inf)
        return Snaps(lon, lat, snap_m, access_min, passed_m, hits.point, hits.segment, hits.fraction)

    def _upon(self, others: SegmentIndex, lon: Floats, lat: Floats, street_m: Floats, on_road: Bools | None) -> Hits:
        """The joins of the places that are on a tunnel, bridge or motorway."""
        segments, limit_m = others.segments, min(_ON_LONE_ROAD_M, self.max_snap_m)
        near = others.may_be_within(lon, lat, limit_m)
        _, hits = others.nearest(lon[near], lat[near], limit_m, TIE_M)
        hits = _without_bends(segments, hits._replace(point=near[hits.point]), lon, lat, ~self.streets)
        level, alone = self._level[hits.segment], street_m[hits.point] > self.max_snap_m
        end = np.where(hits.fraction < 0.5, segments.tail[hits.segment], segments.head[hits.segment])
        to_end_m = np.minimum(hits.fraction, 1 - hits.fraction) * segments.length_m[hits.segment]
        certain = (level < BRIDGE) | alone | (self._is_dead_end[end] & (to_end_m <= ON_ROAD_M))
        if on_road is not None:
            certain |= on_road[hits.point]
        is_on = (certain & (hits.distance_m <= ON_ROAD_M)) | (alone & (level != TUNNEL))
        return hits.where(is_on & (hits.distance_m + TIE_M < street_m[hits.point]))


def neighbours(segments: Segments, among: Bools) -> tuple[Ints, Ints]:
    """The nodes next to each node, without repeats: where each node's list starts, and the lists."""
    tail, head = segments.tail[among], segments.head[among]
    pairs = np.sort(np.concatenate([tail * segments.nodes + head, head * segments.nodes + tail]))
    node, other = np.divmod(pairs[first_of_runs(pairs)], segments.nodes)
    return starts_of(node, segments.nodes), other


def _without_bends(segments: Segments, hits: Hits, lon: Floats, lat: Floats, usable: Bools) -> Hits:
    """Drop a hit at a mere bend when the road comes nearer beyond it, or times would hang on how finely it is drawn."""
    if (hits.fraction % 1 > 0).all():
        return hits
    start, other = neighbours(segments, usable)
    node = np.where(hits.fraction == 0, segments.tail[hits.segment], segments.head[hits.segment])
    bend = np.flatnonzero((hits.fraction % 1 == 0) & (np.diff(start)[node] == 2))
    node, place = node[bend], (lon[hits.point[bend]], lat[hits.point[bend]])
    x, y = offset_m(*place, segments.lon[node], segments.lat[node])
    nearest = np.full(len(lon), np.inf)
    np.minimum.at(nearest, hits.point, hits.distance_m)
    keep = np.ones(len(hits.point), dtype=bool)
    for beyond in (other[start[node]], other[start[node] + 1]):
        to_x, to_y = offset_m(*place, segments.lon[beyond], segments.lat[beyond])
        keep[bend] &= x * (to_x - x) + y * (to_y - y) >= 0
    return hits.where(keep | (hits.distance_m == nearest[hits.point]))
