"""Candidate sites on the roads, from a lattice that is fixed to the globe, so that they outlast a new extract."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from networks.area import Area
from networks.arrays import Bools, Floats, Ints, first_of_runs
from networks.connectivity import FRAGMENT_M, FRAGMENT_SHARE, Connectivity
from networks.errors import RoadError
from networks.graph import RoadNetwork, Segments
from networks.nearby import Hits, SegmentIndex, samples
from networks.profile import BRIDGE, CLASS_KMH, GROUND
from networks.sphere import DEGREE_M, in_space

ORDINARY_STREETS = ("primary", "secondary", "tertiary", "unclassified", "residential", "living_street", "road")
# A piece of the network that comes this near a far larger one is no island, but shut in by barriers or one-ways.
_TOUCHING_M = 10
_CLEAR_M = 10
_MOST_CELLS = 1_000_000
_NAMED_WITHIN_M = 500


class GridSites(NamedTuple):
    ids: tuple[str, ...]
    lon: Floats
    lat: Floats


def candidate_streets(network: RoadNetwork, also_on: Collection[str] = ()) -> Bools:
    """The segments on which a station could be built: ordinary streets from which a vehicle can drive away.

    `also_on` are further classes of road, each with its fast stretches.
    """
    ways, segments = network.ways, network.segments
    if unknown := sorted(set(also_on) - {*CLASS_KMH, *ways.highway}):
        known = ", ".join(sorted(set(ways.highway))[:40])
        raise RoadError(f"sites.also_on: {unknown[0]!r} is no class of road. Those of these roads are {known}")
    ordinary = np.isin(ways.kind, ORDINARY_STREETS) & ~ways.fast & ~ways.fenced
    ordinary |= np.isin(ways.kind, list(also_on)) | np.isin(ways.highway, list(also_on))
    connectivity = Connectivity(network)
    streets = (ordinary & (ways.level == GROUND))[segments.way] & connectivity.core
    # A layer that has a vertex at each flyover shows where a street crosses a motorway, though it marks no bridge.
    fenced = np.append(segments.tail, segments.head)[np.tile(ways.fenced[segments.way], 2)]
    spot = segments.lon + 1j * segments.lat
    crossing = np.isin(spot, spot[fenced])
    crossing[fenced] = False
    streets &= ~crossing[segments.tail] & ~crossing[segments.head]
    piece = connectivity.piece
    street_m = np.bincount(piece[segments.tail], segments.length_m * streets, minlength=piece.max() + 1)
    large = street_m >= FRAGMENT_SHARE * street_m.max()
    small = np.flatnonzero((~large & (street_m >= FRAGMENT_M))[piece])
    kept = large | (street_m >= FRAGMENT_M)
    if len(small):
        places = in_space(segments.lon, segments.lat)
        gap_m, _ = KDTree(places[large[piece]]).query(places[small], distance_upper_bound=_TOUCHING_M)
        kept[piece[small[np.isfinite(gap_m)]]] = False
    return np.asarray(streets & kept[piece[segments.tail]])


def grid_sites(
    network: RoadNetwork, spacing_m: float, also_on: Collection[str] = (), warn: Callable[[str], None] | None = None
) -> GridSites:
    """In each cell the spot of street nearest to its centre, unless that lies in another cell or outside the area."""
    eligible = candidate_streets(network, also_on)
    if not eligible.any():
        eligible = Connectivity(network).core
        if warn is not None:
            warn("the roads have no ordinary street, so candidates stand on any road. Name the classes in also_on")
    roads = network.segments.only(eligible)
    if roads.length_m.sum() / spacing_m > _MOST_CELLS:
        raise RoadError(
            f"sites.grid_m: {spacing_m:g} m along {roads.length_m.sum() / 1000:,.0f} km of road is past the limit of "
            f"{_MOST_CELLS:,} cells. Use a wider grid, or a smaller roads.area"
        )
    row, column = _cell(*samples(roads, spacing_m / 4)[1:], spacing_m)
    order = np.lexsort((column, row))
    order = order[first_of_runs(row[order], column[order])]
    row, column = row[order], column[order]
    centre_lat: Floats = row.astype(float) * (spacing_m / DEGREE_M)
    _, hits = SegmentIndex(roads).nearest(column * _width(row, spacing_m), centre_lat, spacing_m, 0)
    lon, lat = roads.at(hits.segment, _clear_of_other_roads(network.segments, eligible, hits))
    # Of equally near spots, one that does not hang on the order of the roads in the file.
    order = np.lexsort((lon, lat, hits.point))
    order = order[first_of_runs(hits.point[order])]
    lon, lat, row, column = lon[order], lat[order], row[hits.point[order]], column[hits.point[order]]
    own_row, own_column = _cell(lon, lat, spacing_m)
    keep = (own_row == row) & (own_column == column)
    if network.area is not None:
        keep &= Area.of_text(network.area).holds(lon, lat)
    if not keep.any():
        raise RoadError(
            f"sites.grid_m: no candidate at {spacing_m:g} m falls on an ordinary street in the area. "
            "Use a finer grid, or let other classes of road in with sites.also_on"
        )
    ids = tuple(
        f"grid{spacing_m:g}-{'S' if north < 0 else 'N'}{abs(north)}-{'W' if east < 0 else 'E'}{abs(east)}"
        for north, east in zip(row[keep].tolist(), column[keep].tolist(), strict=True)
    )
    return GridSites(ids, lon[keep], lat[keep])


def _clear_of_other_roads(segments: Segments, eligible: Bools, hits: Hits) -> Floats:
    """The spots' fractions, moved out of the mouth of a track, ramp or bridge. Hits number the eligible segments."""
    meets_other = np.zeros(segments.nodes, dtype=bool)
    meets_other[segments.tail[~eligible]] = meets_other[segments.head[~eligible]] = True
    segment = np.flatnonzero(eligible)[hits.segment]
    clear = _CLEAR_M / np.maximum(segments.length_m[segment], 2 * _CLEAR_M)
    low, high = clear * meets_other[segments.tail[segment]], 1 - clear * meets_other[segments.head[segment]]
    return np.asarray(np.clip(hits.fraction, low, high))


def road_names(network: RoadNetwork, lon: Floats, lat: Floats) -> tuple[str, ...]:
    """The name of the nearest named street to each place, to label it by; empty where there is none nearby."""
    ways = network.ways
    named = (np.array([bool(name) for name in ways.name]) & (ways.level < BRIDGE) & ~ways.fenced)[network.segments.way]
    names = [""] * len(lon)
    if named.any():
        roads = network.segments.only(named)
        _, hits = SegmentIndex(roads).nearest(lon, lat, _NAMED_WITHIN_M, 0)
        for place, way in zip(hits.point.tolist(), roads.way[hits.segment].tolist(), strict=True):
            names[place] = names[place] or network.ways.name[way]
    return tuple(names)


def _width(row: Ints, spacing_m: float) -> Floats:
    """Of a row's cells, in degrees."""
    return np.asarray(spacing_m / DEGREE_M / np.maximum(np.cos(np.radians(row * spacing_m / DEGREE_M)), 1e-3))


def _cell(lon: Floats, lat: Floats, spacing_m: float) -> tuple[Ints, Ints]:
    row = np.rint(lat * DEGREE_M / spacing_m).astype(np.int64)
    return row, np.rint(lon / _width(row, spacing_m)).astype(np.int64)
