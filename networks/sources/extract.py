"""Roads from an OSM extract, or from a download that was saved as one."""

from array import array
from pathlib import Path
from typing import Any

import numpy as np

from networks.area import Area
from networks.build import Draft, joined_at_antimeridian, segments_of
from networks.profile import STOPPING_KEYS, WAY_KEYS, Drive, Profile, blocks
from networks.progress import Progress, silent
from networks.sources.osm_file import open_osm

# A way with both ends this far past the same side of the area is not read, which keeps a country out of memory.
_FAR_DEGREES = 0.5


def read_extract(path: Path, profile: Profile, near: Area | None = None, progress: Progress = silent) -> Draft:
    bounds = None if near is None else near.shape.bounds
    ids: list[int] = []
    names: list[str] = []
    drives: list[Drive] = []
    known: dict[tuple[tuple[str, str], ...], Drive | None] = {}
    nodes, sizes, positions = array("q"), array("q"), bytearray()
    with open_osm(path) as file:
        barriers = [node.id for node in file.nodes(STOPPING_KEYS) if blocks(dict(node.tags), profile.size)]
        for count, way in enumerate(file.ways(["highway"])):
            progress(count, None)
            if bounds is not None and _is_far(way.nodes, bounds):
                continue
            tags = dict(iter(way.tags))
            kind = tuple(tag for tag in tags.items() if tag[0] in WAY_KEYS)
            if kind not in known:
                known[kind] = profile.drive(dict(kind))
            if (drive := known[kind]) is not None:
                refs = [node.ref for node in way.nodes]
                nodes.extend(refs)
                sizes.append(len(refs))
                positions += file.positions(way)
                ids.append(way.id)
                names.append(tags.get("name", ""))
                drives.append(drive)
        node = np.array(nodes, dtype=np.int64)
        lon, lat = file.unpack(node, positions).T
        date = file.date()
    line = np.repeat(np.arange(len(sizes)), np.array(sizes, dtype=np.int64))
    notes = [f"{np.isin(barriers, node).sum():,} fixed barriers and narrow or low gateways close a road"]
    if clipped := len(np.unique(line[np.isnan(lon)])):
        notes.append(f"{clipped:,} roads have nodes that are not in the extract, and are broken off there")
    segments = segments_of(joined_at_antimeridian(node, lon, lat), lon, lat, line, barriers)
    return Draft(path.name, segments, ids, names, drives, date, tuple(notes))


def _is_far(nodes: Any, bounds: tuple[float, float, float, float]) -> bool:
    if not len(nodes):
        return True
    first, last = nodes[0].location, nodes[len(nodes) - 1].location
    if not (first.valid() and last.valid()):
        return False
    west, south, east, north = bounds
    across = [(end.lon - (west + east) / 2 + 180) % 360 - 180 for end in (first, last)]
    up = [end.lat - (south + north) / 2 for end in (first, last)]
    return any(
        min(offsets) > span / 2 + _FAR_DEGREES or max(offsets) < -span / 2 - _FAR_DEGREES
        for offsets, span in ((across, east - west), (up, north - south))
    )
