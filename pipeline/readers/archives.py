"""Zip and gzip files, and the formats that are zip files inside."""

import gzip
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from pipeline import limits
from pipeline.readers.source import Source, listed

_SMALL_BYTES = 2**25


def is_zip(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) in (b"PK\x03\x04", b"PK\x05\x06")


def check_zip(path: Path, source: Source) -> list[str]:
    """The members' names, once their sizes have passed. Python unpacks no more than the size that a member states."""
    with source.reading("a zip file or workbook"), zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    source.refuse_past(limits.ARCHIVE_MEMBERS, len(members), "files in the archive", "Pack only what is needed")
    _check_size(sum(member.file_size for member in members), path, source)
    return [member.filename for member in members]


def _check_size(unpacked_bytes: int, path: Path, source: Source) -> None:
    # Real tables and layers shrink some tenfold; a decompression bomb shrinks a thousandfold.
    most = min(limits.ARCHIVE_BYTES, max(_SMALL_BYTES, limits.ARCHIVE_PACKING * path.stat().st_size))
    fix = "If the file is sound, unpack it or save it as CSV, and name that file"
    source.refuse_past(most, unpacked_bytes, "bytes when unpacked", fix)


@contextmanager
def unpacked(path: Path, source: Source, *preferred: Collection[str]) -> Iterator[Path]:
    """The file itself or, from an archive, its one member with a suffix of the first group that has any."""
    suffix = path.suffix.lower()
    if suffix not in (".zip", ".kmz", ".gz"):
        yield path
        return
    with TemporaryDirectory(prefix="stationplan-") as folder:
        yield _gunzip(path, Path(folder), source) if suffix == ".gz" else _unzip(path, Path(folder), source, preferred)


def _gunzip(path: Path, folder: Path, source: Source) -> Path:
    target = folder / path.stem
    with source.reading("a gzip file"), gzip.open(path) as packed, target.open("wb") as file:
        while block := packed.read(2**22):
            _check_size(file.tell() + len(block), path, source)
            file.write(block)
    return target


def _unzip(path: Path, folder: Path, source: Source, preferred: tuple[Collection[str], ...]) -> Path:
    names = check_zip(path, source)
    with source.reading("a zip file"), zipfile.ZipFile(path) as archive:
        archive.extractall(folder)
    members = sorted(member for member in folder.rglob("*") if not member.name.startswith("._"))
    for suffixes in preferred:
        found = [member for member in members if member.suffix.lower() in suffixes]
        chosen = found if len(found) == 1 else [member for member in found if member.stem == source.options.layer]
        if len(chosen) == 1:
            return chosen[0]
        if found:
            fix = source.fix("layer to one of them, or unpack it", "Unpack the one that you mean")
            raise source.error(f"holds several data sets: {listed(member.stem for member in found)}. {fix}")
    held = listed(PurePosixPath(name).name for name in names)
    raise source.error(f"holds nothing that can be read here, only {held}. Unpack it and name the file itself")
