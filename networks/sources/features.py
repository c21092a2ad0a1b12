"""Stations and places of demand, picked from an OSM file by their tags."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from networks.area import Area
from networks.arrays import Floats
from networks.sources.osm_file import OsmFile, open_osm
from networks.sphere import wrapped

Wanted = Mapping[str, bool | str | Sequence[str]]
"""Tag keys with their values, or True for any value. A feature needs to match only one key."""

_AREA_RELATIONS = ("multipolygon", "boundary")


@dataclass(frozen=True)
class Features:
    ids: tuple[str, ...]
    """node/1, way/2 or relation/3, sorted in that order."""
    names: tuple[str, ...]
    """Empty where a feature has none."""
    lon: Floats
    lat: Floats
    tags: tuple[dict[str, str], ...]
    warnings: tuple[str, ...] = ()


class _Found(NamedTuple):
    kind: str
    id: int
    tags: dict[str, str]
    members: list[tuple[str, int]]


def read_osm_features(path: Path, wanted: Wanted, within: Area | None = None, source: str | None = None) -> Features:
    """Nodes where they are, areas at a point inside, and other lines and groups at a point on them."""
    with open_osm(path) as file:
        found, outlines, nodes = _scan(file, wanted)
    places = np.array([_place(feature, outlines, nodes) for feature in found]).reshape(-1, 2)
    placed = np.isfinite(places[:, 0])
    ids = [f"{feature.kind}/{feature.id}" for feature in found]
    warnings = []
    if not placed.all():
        lost = ", ".join(ids[index] for index in np.flatnonzero(~placed)[:5])
        warnings.append(
            f"{source or path.name}: {(~placed).sum():,} features have none of their nodes in it, "
            f"and are left out: {lost}"
        )
    keep = np.flatnonzero(placed if within is None else placed & within.holds(*places.T))
    return Features(
        tuple(ids[index] for index in keep),
        tuple(found[index].tags.get("name", "") for index in keep),
        places[keep, 0],
        places[keep, 1],
        tuple(found[index].tags for index in keep),
        tuple(warnings),
    )


def _matches(element: Any, wanted: Wanted) -> bool:
    for key, values in wanted.items():
        value = element.tags.get(key)
        if isinstance(values, bool):
            if values and value not in (None, "no"):
                return True
        elif value in ([values] if isinstance(values, str) else values):
            return True
    return False


def _scan(file: OsmFile, wanted: Wanted) -> tuple[list[_Found], dict[int, Floats], dict[int, tuple[float, float]]]:
    """The features, and the positions of the ways and nodes that they are made of."""
    relations = [
        _Found("relation", relation.id, dict(relation.tags), [(member.type, member.ref) for member in relation.members])
        for relation in file.relations(wanted)
        if _matches(relation, wanted)
    ]
    found, nodes = [], {}
    for node in file.nodes(wanted):
        if _matches(node, wanted) and node.location.valid():
            found.append(_Found("node", node.id, dict(node.tags), [("n", node.id)]))
            nodes[node.id] = (node.lon, node.lat)
    lines: dict[int, tuple[list[int], bytes]] = {}
    ways = []
    for way in file.ways(wanted):
        if _matches(way, wanted):
            ways.append(_Found("way", way.id, dict(way.tags), [("w", way.id)]))
            lines[way.id] = ([node.ref for node in way.nodes], file.positions(way))
    members = {member for relation in relations for member in relation.members}
    if parts := {ref for kind, ref in members if kind == "w"} - lines.keys():
        for way in file.ways_by_id(parts):
            lines[way.id] = ([node.ref for node in way.nodes], file.positions(way))
    nodes |= {ref: place for kind, ref in members if kind == "n" and (place := file.position(ref))}
    refs = np.array([ref for line, _ in lines.values() for ref in line], dtype=np.int64)
    positions = file.unpack(refs, b"".join(packed for _, packed in lines.values()))
    outlines = dict(zip(lines, np.split(positions, np.cumsum([len(line) for line, _ in lines.values()])), strict=False))
    by_id = (sorted({feature.id: feature for feature in kind}.values()) for kind in (found, ways, relations))
    return [feature for kind in by_id for feature in kind], outlines, nodes


def _place(feature: _Found, outlines: dict[int, Floats], nodes: dict[int, tuple[float, float]]) -> tuple[float, float]:
    if feature.kind == "node":
        return nodes[feature.id]
    lines = [outlines[ref] for kind, ref in dict.fromkeys(feature.members) if kind == "w" and ref in outlines]
    lines = [line[np.isfinite(line[:, 0])] for line in lines]
    loose = np.array([nodes[ref] for kind, ref in feature.members if kind == "n" and ref in nodes]).reshape(-1, 2)
    every = np.concatenate([*lines, loose])
    if not len(every):
        return np.nan, np.nan
    if np.ptp(every[:, 0]) > 180:
        every, *lines = (np.column_stack([part[:, 0] % 360, part[:, 1]]) for part in (every, *lines))
    shape = None
    if feature.kind == "way" or feature.tags.get("type") in _AREA_RELATIONS:
        shape = shapely.build_area(shapely.MultiLineString([line for line in lines if len(line) > 1]))
    if shape is not None and not shape.is_empty:
        point = shapely.point_on_surface(shape)
    elif feature.kind == "way" and len(every) > 1:
        point = shapely.line_interpolate_point(shapely.linestrings(every), 0.5, normalized=True)
    else:
        point = shapely.point_on_surface(shapely.multipoints(every))
    return float(wrapped(point.x)), point.y
