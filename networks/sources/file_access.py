"""Gets a file of roads to where its library can open it: out of its zip, and under a path of plain letters."""

import gzip
import lzma
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from networks.errors import RoadError

DAMAGED = (RuntimeError, ValueError, OSError, EOFError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
_ROAD_FILES = (".osm", ".pbf", ".osm.gz", ".osm.bz2", ".graphml", ".graphml.gz", ".graphml.bz2")
# XML packs about twentyfold at best.
_MOST_PACKING, _ANY_BYTES = 200, 2**27


def is_graphml(path: Path) -> bool:
    if ".graphml" in path.name.lower():
        return True
    try:
        with zipfile.ZipFile(path) as archive:
            return ".graphml" in _member(archive, path).lower()
    except DAMAGED:
        return False


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """The file itself, or for the time being what it holds, where it is packed in a way that no reader undoes."""
    with path.open("rb") as file:
        start = file.read(6)
    if start.startswith(b"PK"):
        with zipfile.ZipFile(path) as archive, archive.open(name := _member(archive, path)) as packed:
            suffix = next((suffix for suffix in (".gz", ".bz2") if name.lower().endswith(suffix)), "")
            yield from _copied(packed, path, suffix)
    elif start == b"\xfd7zXZ\0":
        with lzma.open(path) as packed:
            yield from _copied(packed, path)
    elif start.startswith(b"\x1f\x8b") and _holds_pbf(path):
        with gzip.open(path) as unzipped:
            yield from _copied(unzipped, path)
    else:
        yield path


def _holds_pbf(path: Path) -> bool:
    with gzip.open(path) as file:
        return file.read(2) == b"\0\0"


def _member(archive: zipfile.ZipFile, path: Path) -> str:
    names = [name for name in archive.namelist() if not (name.endswith("/") or PurePosixPath(name).name[:1] == ".")]
    found = [name for name in names if name.lower().endswith(_ROAD_FILES)]
    found = found or [name for name in names if len(names) == 1 or name.lower().endswith((".shp", ".gpkg"))]
    if any(name.lower().endswith((".shp", ".gpkg", ".geojson")) for name in found):
        raise RoadError(f"{path.name} holds a GIS layer, {found[0]}. Name it in roads.lines, in place of roads.file")
    if len(found) != 1:
        held = f"{len(found)} files of roads ({', '.join(found[:5])})" if found else "no .osm, .osm.pbf or .graphml"
        raise RoadError(f"{path.name} holds {held}. Unpack it, and name one extract in roads.file")
    return found[0]


def _copied(packed: IO[bytes] | gzip.GzipFile, path: Path, suffix: str = "") -> Iterator[Path]:
    most = max(_ANY_BYTES, _MOST_PACKING * path.stat().st_size)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        copy = Path(folder) / f"roads{suffix}"
        with copy.open("wb") as file:
            while block := packed.read(2**22):
                file.write(block)
                if file.tell() > most:
                    raise RoadError(f"{path.name} unpacks to over {_MOST_PACKING} times its size. Unpack it yourself")
        yield copy


# On Windows, libosmium reads the bytes of a path in the local code page, so any letter beyond ASCII misleads it.


@contextmanager
def ascii_named(path: Path) -> Iterator[Path]:
    """The file, or for the time being a link to it or a copy, with an ASCII name. Its folder may be any."""
    if path.name.isascii():
        yield path
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        alias = Path(folder) / "roads"
        try:
            alias.hardlink_to(path.resolve())
        except OSError:
            shutil.copyfile(path, alias)
        yield alias


@contextmanager
def ascii_path(path: Path) -> Iterator[str]:
    """A path to a file with an ASCII name. It may change the working folder: open the file, and leave at once."""
    # Never a bare name, since libosmium hands one that starts like a web address to curl.
    if (whole := str(path.absolute())).isascii():
        yield whole
    else:
        with chdir(path.parent):
            yield f"./{path.name}"
