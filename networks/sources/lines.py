"""Roads from street centrelines, where only geometry says which lines meet."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from networks.arrays import Bools, Floats, Ints, first_of_runs
from networks.build import segments_of
from networks.connectivity import components
from networks.graph import Segments
from networks.nearby import SegmentIndex
from networks.snapping import TIE_M, neighbours
from networks.sphere import distance_m, in_space, offset_m, wrapped

_SAME_VERTEX_M = 0.02
# Roads that cross are a lorry's height apart; those that meet differ by the error of the survey.
_SAME_HEIGHT_M = 2.5
LEVEL_M, _MOST_LEVELS = 10.0, 4
_HIGHEST_FLYOVER_M, _NO_DATA_M = 15, 9000

# (forward, backward). "N" is no; only where the layer also uses FT or TF does it mean, as in ArcGIS, neither way.
_FORWARD, _BACKWARD, _BOTH, _NEITHER = (True, False), (False, True), (True, True), (False, False)
_CODES = {
    **dict.fromkeys(("yes", "y", "true", "1", "ft", "f", "forward", "with", "oneway", "one-way", "one way"), _FORWARD),
    **dict.fromkeys(("-1", "tf", "t", "reverse", "backward", "against"), _BACKWARD),
    **dict.fromkeys(("", "no", "n", "false", "0", "b", "both", "tw", "twoway", "two-way", "two way"), _BOTH),
    **dict.fromkeys(("reversible", "alternating"), _BOTH),
}


def oneway_directions(codes: Sequence[str]) -> list[tuple[bool, bool] | None]:
    """Whether each line may be driven forward and backward; None for a code that is not known."""
    plain = [code.strip().lower() for code in codes]
    meaning = _CODES if {"ft", "tf"}.isdisjoint(plain) or "y" in plain else _CODES | {"n": _NEITHER}
    return [meaning.get(code) for code in plain]


class Joined(NamedTuple):
    segments: Segments
    """Their `way` is the line's number."""
    gaps: int
    flyovers: int


def join_lines(
    lines: Sequence[shapely.Geometry],
    gap_m: float,
    levels: Floats | None = None,
    off_ground: Bools | None = None,
    barriers: Floats | None = None,
) -> Joined:
    """The lines are in degrees. `levels` [line, 2] are those of their ends, and `barriers` [point, 2] close a vertex.

    Lines meet at a shared vertex, and where one ends within `gap_m` of another, if they are at the same height there.
    A mere crossing is no junction.
    """
    parts, way = shapely.get_parts(lines, return_index=True)
    xyz, part = shapely.get_coordinates(parts, include_z=True, return_index=True)
    lon, lat = wrapped(xyz[:, 0]), xyz[:, 1]
    height = _heights(xyz[:, 2], part) if levels is None else _between(levels * LEVEL_M, way[part], lon, lat)
    tree = KDTree(in_space(lon, lat), balanced_tree=False)
    same = tree.query_pairs(_SAME_VERTEX_M, output_type="ndarray")
    meet = _level_with(height[same[:, 0]], height[same[:, 1]]) | (np.diff(same)[:, 0] == 1) & (
        np.diff(part[same])[:, 0] == 0
    )
    node = components(len(lon), same[meet, 0], same[meet, 1])
    flyovers = int(node.max(initial=-1) - components(len(lon), same[:, 0], same[:, 1]).max(initial=-1))
    segments = segments_of(node, lon, lat, part)
    first = np.flatnonzero((part[:-1] == part[1:]) & (node[:-1] != node[1:]))
    node_height = np.empty(segments.nodes)
    node_height[segments.tail], node_height[segments.head] = height[first], height[first + 1]
    raised = np.zeros(len(parts), dtype=bool) if off_ground is None else off_ground[way]
    gaps = 0
    if gap_m > 0 and len(segments.tail):
        segments, gaps = _close_gaps(segments, gap_m, node_height, raised)
    segments, crossings = apart(segments, raised[segments.way], ~raised[segments.way], least_below=2)
    if barriers is not None and len(barriers) and len(segments.tail):
        segments = _barred(segments, barriers)
    return Joined(replace(segments, way=way[segments.way]), gaps, flyovers + crossings)


def apart(segments: Segments, above: Bools, below: Bools, least_below: int) -> tuple[Segments, int]:
    """Where a road `above` runs through a node with this many segments `below`, give these a node of their own."""
    end, other = np.append(segments.tail, segments.head), np.append(segments.head, segments.tail)
    above, below = np.tile(above, 2), np.tile(below, 2)
    x, y = offset_m(segments.lon[end], segments.lat[end], segments.lon[other], segments.lat[other])
    heading = np.exp(1j * np.arctan2(y, x)) * above
    east, north, roads, under = (
        np.bincount(end, weights, segments.nodes) for weights in (heading.real, heading.imag, above, below)
    )
    # The headings of a road that runs through cancel out; those of two carriageways that end together do not.
    crossed = np.flatnonzero((np.hypot(east, north) < roads - 0.8) & (under >= least_below))
    moves = below & np.isin(end, crossed)
    end[moves] = segments.nodes + np.searchsorted(crossed, end[moves])
    return _with_nodes(segments, crossed, end), len(crossed)


def _barred(segments: Segments, barriers: Floats) -> Segments:
    distance_m, node = KDTree(in_space(segments.lon, segments.lat)).query(in_space(barriers[:, 0], barriers[:, 1]))
    end = np.append(segments.tail, segments.head)
    blocked = np.flatnonzero(np.isin(end, node[distance_m <= TIE_M]))
    copies, end[blocked] = end[blocked], segments.nodes + np.arange(len(blocked))
    return _with_nodes(segments, copies, end).only(np.ones(len(segments.tail), dtype=bool))


def _with_nodes(segments: Segments, copies: Ints, ends: Ints) -> Segments:
    lon, lat = np.append(segments.lon, segments.lon[copies]), np.append(segments.lat, segments.lat[copies])
    return replace(segments, lon=lon, lat=lat, tail=ends[: len(segments.tail)], head=ends[len(segments.tail) :])


def _heights(z: Floats, part: Ints) -> Floats:
    """Metres; NaN where a line has none. Small whole numbers are levels."""
    z = np.where(np.abs(z) < _NO_DATA_M, z, np.nan)
    known = z[np.isfinite(z)]
    if np.all(known % 1 == 0) and np.all(np.abs(known) <= _MOST_LEVELS):
        return z * LEVEL_M
    # A line that is added to a 3D layer without heights gets zeros, far below the ground of the rest.
    flat = (np.bincount(part, z != 0) == 0)[part]
    is_added = flat.mean() < 0.5 and np.nanmin(np.abs(z[~flat]), initial=np.inf) > _HIGHEST_FLYOVER_M
    return np.where(flat & is_added, np.nan, z)


def _between(ends: Floats, line: Ints, lon: Floats, lat: Floats) -> Floats:
    """For each vertex, the value on the way from that of its line's start to that of its end."""
    first = first_of_runs(line)
    along = np.cumsum(np.where(first, 0, distance_m(np.roll(lon, 1), np.roll(lat, 1), lon, lat)))
    run = np.cumsum(first) - 1
    start, end = along[first][run], along[np.roll(first, -1)][run]
    return np.asarray(ends[line, 0] + (along - start) / np.maximum(end - start, 1e-9) * np.diff(ends)[line, 0])


def _level_with(height: Floats, other: Floats) -> Bools:
    return ~(np.abs(height - other) > _SAME_HEIGHT_M)


def _close_gaps(segments: Segments, gap_m: float, height: Floats, raised: Bools) -> tuple[Segments, int]:
    first = first_of_runs(segments.way)
    ends = np.unique(np.append(segments.tail[first], segments.head[np.roll(first, -1)]))
    start, _ = neighbours(segments, np.ones(len(first), dtype=bool))
    loose = np.diff(start)[ends] == 1
    # Ends that already meet other lines may be a bridge and the road below it, so they must be closer to merge.
    places = in_space(segments.lon[ends], segments.lat[ends])
    pairs = KDTree(places).query_pairs(gap_m, output_type="ndarray")
    apart_m = np.linalg.norm(places[pairs[:, 0]] - places[pairs[:, 1]], axis=1)
    pairs = ends[pairs[loose[pairs].any(axis=1) | (apart_m <= TIE_M)]]
    pairs = pairs[_level_with(height[pairs[:, 0]], height[pairs[:, 1]])]
    # The two ends of a very short line are no gap.
    adjacent = np.append(segments.tail * segments.nodes + segments.head, segments.head * segments.nodes + segments.tail)
    pairs = pairs[~np.isin(pairs[:, 0] * segments.nodes + pairs[:, 1], adjacent)]

    end, segment, fraction = _touches(segments, ends[loose], pairs, gap_m)
    there = height[segments.tail[segment]] * (1 - fraction) + height[segments.head[segment]] * fraction
    # A street that ends below a bridge, or above a tunnel, does not lead onto it.
    onto_side = raised[segments.way[segment]] & ~np.isin(
        end, np.append(segments.tail, segments.head)[np.tile(raised[segments.way], 2)]
    )
    meets = _level_with(height[end], there) & ~onto_side
    end, segment, fraction = end[meets], segment[meets], fraction[meets]
    inner = (fraction > 0) & (fraction < 1)
    node = np.where(fraction == 0, segments.tail[segment], segments.head[segment])
    node[inner] = segments.nodes + np.arange(inner.sum())
    cut = segments.cut(segment[inner], fraction[inner]).segments
    group = components(cut.nodes, np.append(pairs[:, 0], end), np.append(pairs[:, 1], node))
    # A loose end moves to the road, never the road to it.
    order = np.lexsort((np.isin(np.arange(cut.nodes), ends[loose]), group))
    merged = order[first_of_runs(group[order])][group]
    tail, head = merged[cut.tail], merged[cut.head]
    length_m = distance_m(cut.lon[tail], cut.lat[tail], cut.lon[head], cut.lat[head])
    joined = replace(cut, tail=tail, head=head, length_m=length_m).only(tail != head)
    return joined, int((np.bincount(group) > 1).sum())


def _touches(segments: Segments, ends: Ints, pairs: Ints, gap_m: float) -> tuple[Ints, Ints, Floats]:
    """Where loose ends stop just short of another line, or just past it: the end, the segment and the spot on it."""
    _, hits = SegmentIndex(segments).nearest(segments.lon[ends], segments.lat[ends], gap_m, gap_m)
    end, line, lines = ends[hits.point], segments.way[hits.segment], segments.way.max() + 1
    group = components(segments.nodes, pairs[:, 0], pairs[:, 1])
    met = group[np.append(segments.tail, segments.head)] * lines + np.tile(segments.way, 2)
    hits = hits.where(~np.isin(group[end] * lines + line, met))
    hits = hits.where(np.lexsort((hits.distance_m, segments.way[hits.segment], hits.point)))
    hits = hits.where(first_of_runs(hits.point, segments.way[hits.segment]))
    return ends[hits.point], hits.segment, hits.fraction
