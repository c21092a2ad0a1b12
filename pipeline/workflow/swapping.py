"""Puts several files in the place of others in one step, so that a kill at any moment leaves the files of one run.

For a moment each file is a link through one pointer, and it is the pointer that changes. Where the file system has no
links, the old files all leave before the first new one comes.
"""

import contextlib
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

OLD, NEW, POINTER, _SPARE = "old", "new", "current", "spare"


def swap(folder: Path, drafts: Path, new: Sequence[str], old: Sequence[str]) -> None:
    """The files `new` wait in `drafts / NEW`. The last of each list is the one that marks its set as whole."""
    present = [name for name in old if (folder / name).is_file()]
    for name in present:
        (drafts / OLD / name).parent.mkdir(parents=True, exist_ok=True)
    for name in new:
        (folder / name).parent.mkdir(exist_ok=True)
    names = list(dict.fromkeys([*present, *new]))
    # Names that differ in case alone may be one file, which a link could not tell from itself.
    if len({name.casefold() for name in names}) == len(names) and _link_old(folder, drafts, present):
        for name in names:
            target = os.path.relpath(drafts / POINTER / name, (folder / name).parent)
            try:
                _put(folder / name, drafts, target, symbolic=True)
            except PermissionError:
                raise held(folder / name) from None
        _put(drafts / POINTER, drafts, NEW, symbolic=True)
        settle(folder, drafts, names)
    else:
        _out_then_in(folder, drafts, new, present)


def settle(folder: Path, drafts: Path, names: Iterable[str]) -> None:
    """Turn the links of a swap, finished or cut short, into plain files."""
    for name in names:
        path, real = folder / name, drafts / POINTER / name
        if path.is_symlink() and os.path.normpath(path.parent / path.readlink()) == os.path.normpath(real):
            if real.exists():
                _put(path, drafts, real, symbolic=False)
            else:
                path.unlink()


def held(path: Path) -> PermissionError:
    return PermissionError(f"{path} cannot be replaced. Close it in QGIS, then run again")


def _link_old(folder: Path, drafts: Path, names: Sequence[str]) -> bool:
    # Windows lets few users make links, and tells of a file that QGIS holds only when it is moved.
    if os.name == "nt":
        return False
    try:
        (drafts / POINTER).symlink_to(OLD)
        (drafts / _SPARE).touch()
        (drafts / "probe").hardlink_to(drafts / _SPARE)
        for name in names:
            (drafts / OLD / name).hardlink_to(folder / name)
    except OSError:
        return False
    return True


def _put(path: Path, drafts: Path, target: str | Path, symbolic: bool) -> None:
    spare = drafts / _SPARE
    spare.unlink(missing_ok=True)
    (spare.symlink_to if symbolic else spare.hardlink_to)(target)
    spare.replace(path)


def _out_then_in(folder: Path, drafts: Path, new: Sequence[str], old: Sequence[str]) -> None:
    gone: list[str] = []
    for name in reversed(old):
        try:
            (drafts / OLD / name).unlink(missing_ok=True)
            with contextlib.suppress(FileNotFoundError):
                (folder / name).replace(drafts / OLD / name)
                gone.append(name)
        except PermissionError:
            for back in reversed(gone):
                (drafts / OLD / back).replace(folder / back)
            raise held(folder / name) from None
    for name in new:
        (drafts / NEW / name).replace(folder / name)
