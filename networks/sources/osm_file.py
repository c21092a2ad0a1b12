"""Opening an OSM file with pyosmium, whatever its name, order of objects and sign of ids."""

import bz2
import gzip
import re
import struct
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.parsers.expat import ExpatError, ParserCreate

import numpy as np
import osmium

from networks.arrays import Floats, Ints
from networks.errors import RoadError
from networks.sources.file_access import DAMAGED, ascii_named, ascii_path, unpacked

_NOWHERE = struct.pack("=dd", np.nan, np.nan)
_WKB_HEADER_DIGITS = 18
_FORMATS = {b"\x1f\x8b": "osm.gz", b"BZh": "osm.bz2", b"\0\0": "pbf"}
_OPENERS: dict[str, Any] = {"osm": open, "osm.gz": gzip.open, "osm.bz2": bz2.open}
_KINDS = {"node": osmium.osm.NODE, "way": osmium.osm.WAY, "relation": osmium.osm.RELATION}
_DELETE = re.compile(rb"""action\s*=\s*["']delete""")


@contextmanager
def open_osm(path: Path) -> Iterator["OsmFile"]:
    """Turns what libosmium raises into an error that names the file."""
    try:
        with unpacked(path) as file, ascii_named(file) as named:
            yield OsmFile(named)
    except (*DAMAGED, ExpatError, IndexError, osmium.InvalidLocationError) as error:
        raise RoadError(
            f"{path.name} is cut off, damaged or not an OSM extract ({str(error)[:200]}). Fetch it again. roads.file "
            "takes .osm.pbf, .osm, .osm.bz2, .osm.gz and .graphml, zipped too; a line layer goes in roads.lines"
        ) from None


class OsmFile:
    """What is marked as deleted is not there."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            start = file.read(32)
        self._format = next((kind for magic, kind in _FORMATS.items() if start.startswith(magic)), "osm")
        self._deleted = _marked_for_deletion(path, self._format)
        self._table = osmium.index.create_map("flex_mem")
        self._locations = osmium.NodeLocationsForWays(self._table)
        self._locations.ignore_errors()
        self._wkb = osmium.geom.WKBFactory()

    def date(self) -> str | None:
        """The day up to which the file has OSM's edits, where its header says."""
        with self._reader(osmium.osm.NOTHING) as reader:
            return reader.header().get("osmosis_replication_timestamp")[:10] or None

    def nodes(self, keys: Collection[str]) -> Iterator[Any]:
        """The nodes with any of these tags. Read them before the ways: the positions of all are noted on the way."""
        return self._objects(osmium.osm.NODE, self._locations, osmium.filter.KeyFilter(*keys))

    def ways(self, keys: Collection[str]) -> Iterator[Any]:
        return self._objects(osmium.osm.WAY, osmium.filter.KeyFilter(*keys), self._locations)

    def ways_by_id(self, ids: Collection[int]) -> Iterator[Any]:
        # libosmium has no filter for negative ids.
        filters = [osmium.filter.IdFilter(ids)] if min(ids) > 0 else []
        return (way for way in self._objects(osmium.osm.WAY, *filters, self._locations) if way.id in ids)

    def relations(self, keys: Collection[str]) -> Iterator[Any]:
        return self._objects(osmium.osm.RELATION, osmium.filter.KeyFilter(*keys))

    def position(self, node: int) -> tuple[float, float] | None:
        """Of a node that `nodes` has passed over."""
        if node in self._deleted[osmium.osm.NODE]:
            return None
        try:
            location = self._table.get(node)
        except (KeyError, TypeError):
            return None
        return (location.lon, location.lat) if location.valid() else None

    def positions(self, way: Any) -> bytes:
        """Longitude and latitude of each of a way's nodes as doubles; NaN for a node that is not in the file."""
        try:
            return bytes.fromhex(self._wkb.create_linestring(way, osmium.geom.ALL)[_WKB_HEADER_DIGITS:])
        except (osmium.InvalidLocationError, RuntimeError):
            return b"".join(struct.pack("=dd", n.lon, n.lat) if n.location.valid() else _NOWHERE for n in way.nodes)

    def unpack(self, node: Ints, positions: bytes | bytearray) -> Floats:
        """[vertex, 2] from `positions`, and for the negative ids of an editor, which libosmium does not note."""
        lon_lat = np.frombuffer(positions).reshape(-1, 2).copy()
        drawn = np.flatnonzero(node < 0)
        if len(drawn):
            found = {n.id: (n.lon, n.lat) for n in self._objects(osmium.osm.NODE) if n.id < 0 and n.location.valid()}
            lon_lat[drawn] = [found.get(ref, (np.nan, np.nan)) for ref in node[drawn].tolist()]
        lon_lat[np.isin(node, list(self._deleted[osmium.osm.NODE]))] = np.nan
        return lon_lat

    def _objects(self, kind: Any, *handlers: Any) -> Iterator[Any]:
        deleted = self._deleted[kind]
        with self._reader(kind) as reader:
            element: Any
            for element in osmium.OsmFileIterator(reader, *handlers):
                if not (element.deleted or (deleted and element.id in deleted)):
                    yield element

    def _reader(self, kind: Any) -> Any:
        with ascii_path(self._path) as path:
            return osmium.io.Reader(osmium.io.File(path, self._format), kind)


def _marked_for_deletion(path: Path, form: str) -> dict[Any, set[int]]:
    """The ids that an editor has saved with action="delete", which libosmium passes over."""
    deleted: dict[Any, set[int]] = {kind: set() for kind in _KINDS.values()}
    if form == "pbf":
        return deleted

    def note(name: str, attributes: dict[str, str]) -> None:
        if name in _KINDS and attributes.get("action") == "delete":
            deleted[_KINDS[name]].add(int(attributes.get("id", 0)))

    with _OPENERS[form](path, "rb") as file:
        # Parsing is slow, and only an editor's file needs it.
        block, marked = b"", False
        while not marked and (more := file.read(2**22)):
            block = block[-32:] + more.replace(b"\0", b"")  # UTF-16 too
            marked = _DELETE.search(block) is not None
        if marked:
            file.seek(0)
            parser = ParserCreate()
            parser.StartElementHandler = note
            parser.ParseFile(file)
    return deleted
