"""From what a source lists to the finished network, with an account of what was assumed."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from networks.area import Area
from networks.arrays import Floats, Ints
from networks.connectivity import Connectivity
from networks.errors import RoadError
from networks.graph import RoadNetwork, Segments, Ways
from networks.profile import Drive
from networks.sphere import distance_m

# A straight segment this long, and this many times the usual one, leads to a misplaced node.
_STRAY_M, _STRAY_TIMES = 50_000, 100
_WELL_CONNECTED = 0.9
_SAME_DEGREES = 1.5e-5
_CHECK_AREA = "Check the area's CRS, or the order [west, south, east, north]"


@dataclass(frozen=True)
class Draft:
    source: str
    """How messages name it."""
    segments: Segments
    way_ids: Sequence[int]
    names: Sequence[str]
    drives: Sequence[Drive]
    osm_date: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    merged: Sequence[tuple[int, int]] = ()


def segments_of(node: Ints, lon: Floats, lat: Floats, line: Ints, barriers: Sequence[int] = ()) -> Segments:
    """Join the vertices of each line. Vertices with one `node` are one place, and those with no position are gaps.

    Each segment that meets a barrier ends at a node of its own, so that it leads up to the barrier but not through.
    """
    placed = np.isfinite(lon)
    first = np.flatnonzero((line[:-1] == line[1:]) & placed[:-1] & placed[1:] & (node[:-1] != node[1:]))
    vertex = np.concatenate([first, first + 1])
    _, seen, number = np.unique(node[vertex], return_index=True, return_inverse=True)
    blocked = np.flatnonzero(np.isin(node[vertex], barriers))
    number[blocked] = len(seen) + np.arange(len(blocked))
    place = vertex[np.append(seen, blocked)]
    length_m = distance_m(lon[first], lat[first], lon[first + 1], lat[first + 1])
    return Segments(lon[place], lat[place], number[: len(first)], number[len(first) :], line[first], length_m)


def joined_at_antimeridian(node: Ints, lon: Floats, lat: Floats) -> Ints:
    """The vertices' nodes, with one for the two at which a map that is cut at 180 degrees ends a road."""
    east, west = (np.flatnonzero(np.abs(lon - side * 180) < _SAME_DEGREES) for side in (1, -1))
    node = node.copy()
    for vertex in west:
        same = east[np.abs(lat[east] - lat[vertex]) < _SAME_DEGREES]
        if len(same):
            node[vertex] = node[same[np.argmin(np.abs(lat[same] - lat[vertex]))]]
    return node


def build(draft: Draft, speed_factor: float = 1, within: Area | None = None) -> RoadNetwork:
    """`within` cuts the roads to an area, which should have its margin already."""
    segments = draft.segments
    if not len(segments.tail) and within is not None:
        raise RoadError(f"roads.area holds no road of {draft.source} that a vehicle can drive. {_CHECK_AREA}")
    if not len(segments.tail):
        raise RoadError(f"{draft.source} holds no road that a vehicle can drive. Check that it is the right source")
    stray = segments.length_m > max(_STRAY_M, _STRAY_TIMES * float(np.median(segments.length_m)))
    keep = ~stray
    if within is not None:
        keep &= np.isin(np.arange(len(keep)), within.touching(segments)[0])
        if not keep.any():
            raise RoadError(
                f"roads.area holds no road of {draft.source}, whose roads lie around longitude "
                f"{np.median(segments.lon):.3f}, latitude {np.median(segments.lat):.3f}. {_CHECK_AREA}"
            )
    warnings = list(draft.warnings)
    if stray.any():
        ids = sorted({draft.way_ids[way] for way in segments.way[stray]})
        warnings.append(
            f"{draft.source}: {stray.sum():,} stretches that jump over {_STRAY_M // 1000} km to a stray node "
            f"are left out, in roads {', '.join(map(str, ids[:5]))}"
        )
    segments = segments.only(keep)
    used, way = np.unique(segments.way, return_inverse=True)
    drives = [draft.drives[index] for index in used.tolist()]
    merged = np.array(draft.merged, dtype=np.int64).reshape(-1, 2)
    merged = merged[np.isin(merged[:, 0], used)]
    ways = Ways(
        np.asarray(draft.way_ids, dtype=np.int64)[used],
        tuple(drive.highway for drive in drives),
        tuple(draft.names[index] for index in used.tolist()),
        speed_factor * np.array([drive.forward_kmh for drive in drives], dtype=float),
        speed_factor * np.array([drive.backward_kmh for drive in drives], dtype=float),
        tuple(drive.kind for drive in drives),
        np.array([drive.level for drive in drives], dtype=np.int64),
        np.array([drive.fenced for drive in drives], dtype=bool),
        np.array([drive.fast for drive in drives], dtype=bool),
        np.column_stack([np.searchsorted(used, merged[:, 0]), merged[:, 1]]),
    )
    network = RoadNetwork(replace(segments, way=way), ways, osm_date=draft.osm_date)
    notes, doubts = _account(draft.source, network, drives)
    return replace(network, notes=(*notes, *draft.notes), warnings=(*warnings, *doubts))


def _account(source: str, network: RoadNetwork, drives: Sequence[Drive]) -> tuple[list[str], list[str]]:
    pieces = Connectivity(network).piece_lengths_m()
    share = pieces[0] / pieces.sum() if pieces[0] else 1
    oneway = sum(not (drive.forward_kmh and drive.backward_kmh) for drive in drives)
    connected = f"the largest connected piece holds {share:.1%} of the road length (pieces: {len(pieces):,})"
    notes = [
        f"{source}: {len(drives):,} roads, {pieces.sum() / 1000:,.1f} km, {oneway:,} of them one-way",
        f"{sum(drive.by_class for drive in drives):,} roads take the default speed of their class",
        connected,
    ]
    warnings = []
    if share < _WELL_CONNECTED:
        warnings.append(f"{source}: {connected}. Unless the rest is islands, roads fail to meet at their junctions")
    unusable = Counter(drive.unusable_speed for drive in drives if drive.unusable_speed is not None)
    if unusable:
        values = ", ".join(f"{repr(text[:30]) if text else 'empty'} ({n:,})" for text, n in unusable.most_common(6))
        warnings.append(
            f"{source}: {unusable.total():,} of {len(drives):,} roads have no usable speed, and fall back on the "
            f"default of their class (roads.speeds_kmh): {values}"
        )
    return notes, warnings
