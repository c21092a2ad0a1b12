"""Downloads, kept as ordinary extracts so that they are read by the same rules and never fetched twice."""

import gzip
import hashlib
import json
import shutil
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import osmium
import shapely
from filelock import FileLock

from networks.area import Area
from networks.errors import RoadError
from networks.progress import Progress, silent
from networks.sources.features import Wanted
from networks.sources.file_access import DAMAGED, ascii_path
from networks.sources.places import Place
from networks.sources.tiles import tiles_of

BETWEEN_TILES_S = 1.0


@dataclass(frozen=True)
class Downloads:
    folder: Path
    snapshot: str | None = None
    overpass_url: str | None = None
    nominatim_url: str | None = None

    def place(self, name: str) -> Place:
        def write(path: Path) -> None:
            from networks.sources import servers  # importing OSMnx takes seconds

            found = servers.search(name, self.nominatim_url)
            path.write_text(json.dumps([found.area.text, *found[1:]]), encoding="utf-8")

        path = self._cached([name, self.nominatim_url], "json", write)
        text, *words = json.loads(path.read_text(encoding="utf-8"))
        return Place(Area.of_text(text), *words)

    def extract(self, area: Area, key: object, wanted: Wanted | None = None, progress: Progress = silent) -> Path:
        """An .osm.pbf of the wanted features in an area, or of its highways. `key` is how the user gave the area."""
        request = [key, wanted, self.nominatim_url, self.overpass_url]

        def write(path: Path) -> None:
            # The finished tiles outlast a failure, so that a rerun asks only for the rest.
            folder = self.folder / "tiles" / self._name(request)
            replies = self._replies(tiles_of(area), wanted, folder, progress)
            try:
                _write_extract(replies, path)
            finally:
                shutil.rmtree(folder, ignore_errors=True)

        return self._cached(request, "osm.pbf", write)

    def merged(self, first: Path, second: Path) -> Path:
        """Two of the extracts as one, under the date of the first."""

        def write(path: Path) -> None:
            both = osmium.MergeInputReader()
            for part in (first, second):
                both.add_buffer(part.read_bytes(), "pbf")
            with ascii_path(first) as name, osmium.io.Reader(name, osmium.osm.NOTHING) as reader:
                header = reader.header()
            with _writer(path, header) as writer:
                both.apply(writer)

        return self._cached([first.name, second.name], "osm.pbf", write)

    def _replies(
        self, tiles: list[shapely.Polygon], wanted: Wanted | None, folder: Path, progress: Progress
    ) -> list[dict[str, Any]]:
        from networks.sources import servers

        folder.mkdir(parents=True, exist_ok=True)
        replies, pause_s = [], 0.0
        for done, tile in enumerate(tiles):
            progress(done, len(tiles))
            path = folder / f"{_digest(tile.wkb)}.json.gz"
            try:
                replies.append(json.loads(gzip.decompress(path.read_bytes())))
            except DAMAGED:
                time.sleep(pause_s)
                replies.append(servers.fetch(tile, wanted, self.overpass_url))
                path.write_bytes(gzip.compress(json.dumps(replies[-1]).encode(), 1))
                pause_s = BETWEEN_TILES_S
        return replies

    def _name(self, request: object) -> str:
        return _digest(json.dumps([request, self.snapshot], sort_keys=True).encode())

    def _cached(self, request: object, suffix: str, write: Callable[[Path], None]) -> Path:
        """A file is named after its request and its content, so a damaged one is not taken."""
        name = self._name(request)
        self.folder.mkdir(parents=True, exist_ok=True)
        asked_at, failure = time.time(), self.folder / "failure.txt"
        # One lock for all, since both services ask for one request at a time.
        with FileLock(self.folder / "lock"):
            for path in self.folder.glob(f"{name}-*"):
                if path.name == f"{name}-{_digest(path.read_bytes())}.{suffix}":
                    return path
                path.unlink()
            # A job that queued behind a failing one gives up with it, or their waits would add up.
            if failure.exists() and asked_at < failure.stat().st_mtime <= time.time():
                raise RoadError(failure.read_text(encoding="utf-8"))
            draft = self.folder / f"{name}-part.{suffix}"
            try:
                write(draft)
                return draft.replace(self.folder / f"{name}-{_digest(draft.read_bytes())}.{suffix}")
            except RoadError as error:
                failure.write_text(str(error), encoding="utf-8")
                raise
            finally:
                draft.unlink(missing_ok=True)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]


def _writer(path: Path, header: osmium.io.Header) -> osmium.SimpleWriter:
    with ascii_path(path) as name:
        return osmium.SimpleWriter(name, header=header)


def _write_extract(replies: list[dict[str, Any]], path: Path) -> None:
    elements: dict[str, dict[int, Any]] = {"node": {}, "way": {}, "relation": {}}
    header = osmium.io.Header()
    try:
        dates = [reply.get("osm3s", {}).get("timestamp_osm_base", "") for reply in replies]
        header.set("osmosis_replication_timestamp", min(dates))
        for reply in replies:
            for element in reply["elements"]:
                elements.get(element["type"], {})[element["id"]] = element
        make = osmium.osm.mutable
        with _writer(path, header) as writer:
            for ref, node in sorted(elements["node"].items()):
                writer.add_node(make.Node(id=ref, location=(node["lon"], node["lat"]), tags=node.get("tags")))
            for ref, way in sorted(elements["way"].items()):
                writer.add_way(make.Way(id=ref, nodes=way["nodes"], tags=way.get("tags")))
            for ref, relation in sorted(elements["relation"].items()):
                members = [(member["type"][0], member["ref"], member.get("role", "")) for member in relation["members"]]
                writer.add_relation(make.Relation(id=ref, members=members, tags=relation.get("tags")))
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise RoadError(
            f"roads: the reply of Overpass is not OSM data ({error!r:.200}). "
            "Check roads.overpass_url, or use roads.file"
        ) from None
