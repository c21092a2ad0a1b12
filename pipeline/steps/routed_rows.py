"""Routes only what the last run has not: its working files are still there, and say what their tables were routed on.

So the rows take no space of their own, and go when the run that supersedes them is published.
"""

import hashlib
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from networks.graph import RoadNetwork
from networks.snaps import Snaps
from pipeline import installation, store
from solvers.arrays import Ints

T = TypeVar("T")
Table = np.typing.NDArray[Any]
Keys = np.typing.NDArray[np.bytes_]


@dataclass(frozen=True)
class Ends:
    """What a table's rows and columns stand for: a digest of each place, with the spots at which it joins the roads."""

    sources: Keys
    targets: Keys

    @classmethod
    def of(cls, sources: Snaps, targets: Snaps) -> "Ends":
        return cls(place_keys(sources), place_keys(targets))


def digest(*parts: object) -> str:
    """Of arrays, and of other values by their text."""
    found = hashlib.sha256()
    for part in parts:
        found.update(np.ascontiguousarray(part).data if isinstance(part, np.ndarray) else repr(part).encode())
        found.update(b"\0")
    return found.hexdigest()[:32]


def roads_key(network: RoadNetwork) -> str:
    """Changes with all that a time between two spots depends on, the code included."""
    roads = network.segments
    return digest(installation.build(), roads.lon, roads.lat, roads.tail, roads.head, *network.minutes())


def earlier_files(folder: Path | None, keys: Collection[str], kind: type[T]) -> Iterator[T]:
    """The working files in a folder that have any of these among their `keys`, the latest first."""
    if folder is None:
        return
    listed = []
    for path in folder.glob("*"):
        try:
            if not set(store.load_texts(path, "keys")).isdisjoint(keys):
                listed.append((path.stat().st_mtime, path))
        except store.UNREADABLE:
            continue
    for _, path in sorted(listed, reverse=True):
        try:
            yield store.load(path, kind)
        except store.UNREADABLE:
            continue


def completed(ends: Ends, known: tuple[Ends, Table] | None, route: Callable[[Ints, Ints], Table]) -> Table:
    """The table between the ends: from the known one where that has both, and else from `route(rows, columns)`."""
    rows, columns = np.arange(len(ends.sources)), np.arange(len(ends.targets))
    if known is None:
        return route(rows, columns)
    old_ends, old = known
    same_columns = np.array_equal(old_ends.targets, ends.targets)
    if same_columns and np.array_equal(old_ends.sources, ends.sources):
        return old
    old_row, old_column = _found(ends.sources, old_ends.sources), _found(ends.targets, old_ends.targets)
    if old_row.max() < 0 or old_column.max() < 0:
        return route(rows, columns)
    table = np.empty((len(rows), len(columns)), old.dtype)
    kept, new_rows, new_columns = rows[old_row >= 0], rows[old_row < 0], columns[old_column < 0]
    for row in kept:
        table[row] = old[old_row[row]] if same_columns else old[old_row[row]][old_column]
    if len(new_rows):
        table[new_rows] = route(new_rows, columns)
    if len(new_columns):
        table[np.ix_(kept, new_columns)] = route(kept, new_columns)
    return table


def _found(keys: Keys, among: Keys) -> Ints:
    where = {key: at for at, key in enumerate(among.tolist())}
    return np.array([where.get(key, -1) for key in keys.tolist()], dtype=np.int64)


def place_keys(snaps: Snaps) -> Keys:
    places = np.column_stack([snaps.lon, snaps.lat, snaps.access_min])
    joins = np.column_stack([snaps.segment, snaps.fraction])
    start = np.searchsorted(snaps.point, np.arange(len(snaps) + 1)).tolist()
    spans = zip(places, start, start[1:], strict=False)
    return np.array(
        [hashlib.sha256(at.tobytes() + joins[low:high].tobytes()).digest() for at, low, high in spans], "S16"
    )
