"""Roads from a graph that OSMnx saved, simplified or projected or not."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from statistics import harmonic_mean
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx as nx
import numpy as np
import pyproj
import shapely

from networks.arrays import Floats
from networks.build import Draft, joined_at_antimeridian, segments_of
from networks.errors import RoadError
from networks.maxspeed import speed_kmh
from networks.profile import BRIDGE, NODE_KEYS, PASSAGE, UNKNOWN_CLASS, WAY_KEYS, Drive, Profile, blocks, directions
from networks.sources.file_access import DAMAGED, unpacked
from networks.surfaces import surface_kmh

_LIST_ITEM = re.compile(r"'([^']*)'|\"([^\"]*)\"|([^,\s\[\]]+)")
_DAMAGED = (
    *(ParseError, nx.NetworkXException, shapely.errors.ShapelyError, pyproj.exceptions.ProjError),
    *(TypeError, LookupError, OverflowError, *DAMAGED),
)


def read_graphml(path: Path, profile: Profile) -> Draft:
    try:
        with unpacked(path) as file:
            return _draft(path.name, nx.read_graphml(file, force_multigraph=True), profile)
    except _DAMAGED as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:200]
        raise RoadError(
            f"{path.name} is cut off, damaged or not a road graph from OSMnx ({cause}). "
            "Save it again with osmnx.save_graphml"
        ) from None


def _draft(source: str, graph: Any, profile: Profile) -> Draft:
    if not graph.is_directed():
        raise RoadError(f"{source} is an undirected graph, which has lost its one-ways. Save the directed graph")
    number = {node: index for index, node in enumerate(graph)}
    place = {node: (float(data["x"]), float(data["y"])) for node, data in graph.nodes(data=True)}
    edges: list[tuple[str, str, Floats, Mapping[str, Any]]] = []
    drives: list[Drive] = []
    unpaired: dict[tuple[Any, ...], int] = {}
    blended = 0
    for tail, head, data in graph.edges(data=True):
        if (drive := _drive(data, profile)) is None:
            continue
        line = _line(place[tail], place[head], data)
        alike = (round(_number(data, "length"), 6), drive.highway, frozenset(_values(data.get("osmid", ""))))
        # The two edges of a two-way street become one road.
        if (twin := unpaired.pop((head, tail, line[::-1].tobytes(), alike), None)) is not None:
            drives[twin] = drives[twin]._replace(backward_kmh=drive.forward_kmh, fast=data.get("expressway") == "yes")
            continue
        unpaired[tail, head, line.tobytes(), alike] = len(edges)
        blended += "travel_time" not in data and len(_values(data.get("maxspeed", ""))) > 1
        edges.append((tail, head, line, data))
        drives.append(drive)
    sizes = np.array([len(line) for _, _, line, _ in edges], dtype=np.int64)
    node = len(number) + np.arange(sizes.sum())
    node[np.cumsum(sizes) - sizes] = [number[edge[0]] for edge in edges]
    node[np.cumsum(sizes) - 1] = [number[edge[1]] for edge in edges]
    to_degrees = pyproj.Transformer.from_crs(graph.graph.get("crs", "EPSG:4326"), "EPSG:4326", always_xy=True)
    lon, lat = to_degrees.transform(*np.concatenate([np.zeros((0, 2)), *(edge[2] for edge in edges)]).T)
    if not (np.all(np.abs(lon) <= 360) and np.all(np.abs(lat) <= 90)):
        raise RoadError(f"{source}: its x and y do not fit its crs. Give the graph its true crs, and save it again")
    barriers = [
        number[node]
        for node, data in graph.nodes(data=True)
        if blocks({key: str(value) for key, value in data.items() if key in NODE_KEYS and _given(value)}, profile.size)
    ]
    node = joined_at_antimeridian(node, lon, lat)
    segments = segments_of(node, lon, lat, np.repeat(np.arange(len(edges)), sizes), barriers)
    # The file's own lengths hold: an edge without geometry is longer than the straight line.
    stated = np.array([_number(edge[3], "length") for edge in edges])[segments.way]
    drawn = np.bincount(segments.way, segments.length_m)[segments.way]
    share = np.divide(segments.length_m, drawn, out=1 / (sizes[segments.way] - 1), where=drawn > 0)
    segments = replace(segments, length_m=np.where(stated > 0, stated * share, segments.length_m))
    warnings = []
    if blended and profile.use_maxspeed:
        warnings.append(
            f"{source}: {blended:,} simplified edges have several speed limits, and each is taken to hold for an equal "
            "length. For exact times, save the graph unsimplified, or with travel_time added before simplifying"
        )
    ids = [_way_ids(edge[3]) or [index] for index, edge in enumerate(edges, 1)]
    merged = [(way, other) for way, own in enumerate(ids) for other in own[1:]]
    names = [" / ".join(_values(edge[3].get("name", ""))) for edge in edges]
    return Draft(source, segments, [own[0] for own in ids], names, drives, warnings=tuple(warnings), merged=merged)


def _values(text: Any) -> list[str]:
    """Simplifying turns the tags of merged ways into the text of a Python list."""
    if str(text).startswith("["):
        return sorted("".join(item) for item in _LIST_ITEM.findall(text)) or [""]
    return [str(text)]


def _number(data: Mapping[str, Any], key: str) -> float:
    """Zero where the edge has no single plausible value."""
    values = _values(data.get(key) or "0")
    value = float(values[0]) if len(values) == 1 else 0
    return value if 0 < value < 1e8 else 0


def _way_ids(data: Mapping[str, Any]) -> list[int]:
    return [int(text) for text in _values(data.get("osmid", "")) if re.fullmatch(r"-?[0-9]{1,18}", text)]


def _line(tail: tuple[float, float], head: tuple[float, float], data: Mapping[str, Any]) -> Floats:
    inner = np.zeros((0, 2))
    if data.get("geometry"):
        drawn = shapely.get_coordinates(shapely.from_wkt(data["geometry"]))
        backward = np.hypot(*(drawn[0] - tail)) > np.hypot(*(drawn[-1] - tail))
        inner = (drawn[::-1] if backward else drawn)[1:-1]
    return np.vstack([tail, inner, head])


def _given(value: Any) -> bool:
    """A graph that was made from tables has these for a missing tag."""
    return str(value) not in ("", "nan", "None")


def _drive(data: Mapping[str, Any], profile: Profile) -> Drive | None:
    """An edge of several ways is driven as the worst of them."""
    lists = {key: [*filter(_given, _values(value))] for key, value in data.items() if key in WAY_KEYS}
    lists = {"highway": [UNKNOWN_CLASS]} | {key: values for key, values in lists.items() if values}
    tags = _along_edge({key: values[0] for key, values in lists.items()}, str(data.get("reversed")))
    if tags is None:
        return None
    others = [(key, value) for key, values in lists.items() if not _is_of_direction(key) for value in values[1:]]
    readings = [tags, *(tags | {key: value} for key, value in others)]
    drives = [drive for reading in readings if (drive := profile.drive(reading)) and drive.forward_kmh]
    if len(drives) < len(readings):
        return None
    drive = min(drives, key=lambda drive: drive.forward_kmh)._replace(fenced=all(each.fenced for each in drives))
    # Most of such an edge is the street on either side of its bridge.
    if drive.level == BRIDGE and len(_way_ids(data)) > 1:
        drive = drive._replace(level=PASSAGE)
    speeds = [speed for speed in map(speed_kmh, lists.get("maxspeed", [])) if speed]
    seconds = _number(data, "travel_time")
    own = 3.6 * _number(data, "length") / seconds if seconds else 0
    own = own or _number(data, "speed_kph")
    own = own or (harmonic_mean(speeds) if len(lists.get("maxspeed", [])) > 1 and speeds else 0)
    if own and profile.use_maxspeed:
        own = min(own, *map(surface_kmh, readings))
        backward = own if drive.backward_kmh else 0
        return drive._replace(forward_kmh=own, backward_kmh=backward, by_class=False, unusable_speed=None)
    return drive


def _is_of_direction(key: str) -> bool:
    return key.startswith("oneway") or key.endswith((":forward", ":backward"))


def _along_edge(tags: dict[str, str], against_way: str) -> dict[str, str] | None:
    """The tags as of a way that is drawn as the edge runs; None where a tag that OSMnx does not heed closes it."""
    by_exceptions = directions(tags | {"oneway": "no"})
    if against_way in ("True", "False") and tags.get("oneway") != "True" and not by_exceptions[against_way == "True"]:
        return None
    contraflow = against_way != "True" and all(directions(tags | {"oneway": "yes"}))
    plain = {key: value for key, value in tags.items() if not _is_of_direction(key)}
    sides = (":backward", ":forward") if against_way == "True" else (":forward", ":backward")
    for side, along in zip(sides, (":forward", ":backward"), strict=True):
        limits = [key for key in tags if key.startswith("max") and key.endswith(side)]
        plain |= {key.removesuffix(side) + along: tags[key] for key in limits}
    return plain | {"oneway": "no" if contraflow else "yes"}
