"""Swapping new result files for the old, so that the results folder always holds one whole run."""

import contextlib
import errno
import os
import shutil
import signal
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock

from pipeline.workflow import ownership, swapping
from pipeline.workflow.workspace import Published, Workspace

# What SQLite, GDAL and QGIS keep beside an open file. An old write-ahead log would corrupt the new GeoPackage.
_SIDECARS = ("-wal", "-shm", "-journal", ".aux.xml", ".ovr")
_LITTLE_ROOM = 2**28


@contextlib.contextmanager
def publishing(workspace: Workspace) -> Iterator[tuple[Path, Published]]:
    """An empty folder to write the results in. They take the old ones' place only once all are written."""
    published = Published({})
    with FileLock(workspace.folder / "publish.lock"):
        _clear_drafts(workspace)
        # Not by mkdtemp: on Windows its files would stay closed to all but their owner, wherever they are moved.
        staging = workspace.drafts / swapping.NEW
        staging.mkdir(parents=True)
        try:
            try:
                yield staging, published
            except Exception as error:
                # A writer that fails removes its scratch files, so the disk is no longer quite full.
                if (free := shutil.disk_usage(staging).free) < _LITTLE_ROOM:
                    raise OSError(errno.ENOSPC, f"{free // 2**20} MB are free, and writing failed: {error}") from None
                raise
            finally:
                _check_room(staging)
            published.sizes.update(_flush(staging))
            _swap(workspace, list(published.sizes))
        finally:
            _clear_drafts(workspace)
    workspace.prune()


def _clear_drafts(workspace: Workspace) -> None:
    swapping.settle(workspace.results, workspace.drafts, ownership.own_files(workspace))
    shutil.rmtree(workspace.drafts, ignore_errors=True)


def _check_room(staging: Path) -> None:
    """GDAL reports a full disk in words of its own, or not at all. So ask the system, while the files are there."""
    files = [path for path in staging.rglob("*") if path.is_file()] or [staging / "probe"]
    with max(files, key=lambda path: path.exists() and path.stat().st_size).open("ab") as largest:
        size = largest.tell()
        largest.write(bytes(2**20))
        largest.truncate(size)
    (staging / "probe").unlink(missing_ok=True)


def _flush(staging: Path) -> dict[str, int]:
    sizes = {}
    # The summary goes last, and so marks the results as whole.
    for path in sorted(staging.rglob("*"), key=lambda path: (path.suffix == ".json", path)):
        if path.is_file():
            with path.open("rb+") as file:
                os.fsync(file.fileno())
            sizes[path.relative_to(staging).as_posix()] = path.stat().st_size
    return sizes


def _swap(workspace: Workspace, names: list[str]) -> None:
    ownership.refuse_to_replace_others(workspace, names)
    old = sorted(ownership.own_files(workspace), key=lambda name: name.endswith(".json"))
    stale = [name for name in old if name not in names]
    ownership.record(workspace, names + stale)
    # From here the folder matches no earlier study, even if the swap is cut short.
    for earlier in workspace.folder.glob("outputs/*.npz"):
        earlier.unlink()
    for interruption in (signal.SIGINT, signal.SIGTERM):
        signal.signal(interruption, signal.SIG_IGN)
    for name in (*names, *stale):
        _remove_sidecars(workspace.results / name)
    swapping.swap(workspace.results, workspace.drafts, names, old)
    for folder in {Path(name).parent for name in stale} - {Path()}:
        with contextlib.suppress(OSError):
            (workspace.results / folder).rmdir()
    ownership.record(workspace, names)


def _remove_sidecars(path: Path) -> None:
    try:
        for ending in _SIDECARS:
            path.with_name(path.name + ending).unlink(missing_ok=True)
    except PermissionError:
        raise swapping.held(path) from None
