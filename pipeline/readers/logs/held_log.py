"""Reads a log a block at a time, and holds only the columns that are used, as codes and numbers."""

from collections import defaultdict
from collections.abc import Collection, Generator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pipeline import limits
from pipeline.readers import numbers
from pipeline.readers.coordinate_columns import candidate_columns, cell_column
from pipeline.readers.coordinates import coordinate_values
from pipeline.readers.delimited import row_hashes
from pipeline.readers.formats import WHOLE_ROW, read_parts, without_totals
from pipeline.readers.logs import column_names
from pipeline.readers.logs.stamps import Stamps, categories, read_stamps
from pipeline.readers.logs.used_columns import UsedColumns, Where, used_columns
from pipeline.readers.point_cells import PointCells, point_cells
from pipeline.readers.source import Source
from pipeline.readers.table import Table
from pipeline.study.demand_keys import DemandSettings
from solvers.arrays import Floats, Ints

_BLOCK_CELLS = 1_000_000
_NO_NUMBER = numbers.NOTHING | {"0", "-1", "?", "unknown", "unk"}


@dataclass
class HeldLog:
    """What is read from it is taken out, to free its memory."""

    head: Table
    """The first rows, with all their columns."""
    used: UsedColumns
    texts: Table
    coordinates: Table
    points: tuple[Floats, str] | None
    """From a column that holds both coordinates in one cell, and what to say of it."""
    stamps: dict[tuple[str, ...], list[Stamps]]
    minutes: dict[str, Floats]
    keys: dict[str, Ints]
    """The hashes of the values that may number the calls or name the units; 0 for none."""
    content: Ints
    """A hash of each whole row."""
    unit: str | None
    """The column among `keys` that seems to name the units, whether or not the study uses it."""


class _Growing:
    """An array that grows in place. Joining its pieces at the end would leave their memory taken as well."""

    def __init__(self) -> None:
        self.data = bytearray()

    def append(self, values: np.typing.NDArray[Any]) -> None:
        self.kind, self.shape = values.dtype, values.shape[1:]
        self.data += values.tobytes()

    def array(self) -> np.typing.NDArray[Any]:
        return np.frombuffer(self.data, self.kind).reshape(-1, *self.shape)


def log_blocks(path: Path, source: Source, only: Collection[str] = ()) -> Generator[tuple[Table, Ints], None, None]:
    """Each with the hashes of its whole rows. Once the caller has filled `only`, blocks may lack other columns."""
    parts: list[Table] = []
    alone = True

    def block() -> tuple[Table, Ints]:
        whole = replace(parts[0], cells=pd.concat([part.cells for part in parts]))
        whole = without_totals(whole) if alone and not whole.typed else whole
        parts.clear()
        return whole, _row_hashes(whole)

    for part in read_parts(path, source, limits.CALLS, "Keep the latest years", only=only):
        if parts and (WHOLE_ROW in part.cells or sum(each.cells.size for each in parts) >= _BLOCK_CELLS):
            alone = False
            yield block()
        if WHOLE_ROW in part.cells:
            yield part, part.cells[WHOLE_ROW].to_numpy(copy=True)
        else:
            parts.append(part)
    if parts:
        yield block()


def hold_log(
    path: Path, settings: DemandSettings, source: Source, classes: Mapping[str, Where], strict: bool
) -> HeldLog:
    held, texts_held = defaultdict[tuple[str, Any], _Growing](_Growing), defaultdict[Any, list[pd.Categorical]](list)
    shapes = []
    only: set[str] = set()
    for number, (block, content) in enumerate(log_blocks(path, source, only)):
        if not number:
            used = used_columns(block, settings, classes, strict)
            unit = used.unit or column_names.unit_columns(block)["unit_field"]
            keys = {*used.incidents, *filter(None, [unit])}
            pairs, cell = _place_columns(block)
            moments = list(dict.fromkeys(filter(None, (used.moment, *used.times.values()))))
            head = block.take(np.arange(len(block)) < 5000)
            only |= {*used.taken, *keys, *([cell.column] if cell else pairs)}
        held["rows", None].append(block.cells.index.to_numpy(dtype=np.int32))
        held["content", None].append(content)
        if block.geometry is not None:
            shapes.append(block.geometry)
        if cell:
            held["points", None].append(cell.points(block))
        for column in pairs:
            held["coordinates", column].append(coordinate_values(block, column, lenient=True))
        for column in used.texts:
            texts_held[column].append(categories(*block.distinct(column)))
        for column in keys:
            hashes = block.each(column, lambda text: 0 if text.casefold() in _NO_NUMBER else hash(text), np.int64)
            held["keys", column].append(hashes)
        for name, minutes in used.minutes.items():
            held["minutes", name].append(minutes.read(block))
        for columns in moments:
            for at, column in enumerate(columns):
                holds_dates = not at and (columns == used.moment or len(columns) > 1)
                stamps = read_stamps(*block.distinct(column), holds_dates)
                texts_held[columns, at].append(stamps.dates)
                held["second", (columns, at)].append(stamps.second)
                held["offset", (columns, at)].append(stamps.offset_min)

    def whole(kind: str) -> dict[Any, Any]:
        return {name: values.array() for (each, name), values in held.items() if each == kind}

    def joined(name: Any) -> pd.Categorical:
        return pd.api.types.union_categoricals(texts_held.pop(name))

    def table(columns: dict[str, Any], geometry: Any = None) -> Table:
        return replace(head, cells=pd.DataFrame(columns, rows, copy=False), headers=tuple(columns), geometry=geometry)

    rows, second, offset = pd.Index(whole("rows")[None], copy=False), whole("second"), whole("offset")
    parts = {part: Stamps(joined(part), second[part], offset[part]) for part in second}
    return HeldLog(
        head,
        used,
        table({column: joined(column) for column in used.texts}),
        table(whole("coordinates"), np.concatenate(shapes) if shapes else None),
        (whole("points")[None], cell.told) if cell else None,
        {columns: [parts[columns, at] for at in range(len(columns))] for columns in moments},
        whole("minutes"),
        whole("keys"),
        whole("content")[None],
        unit,
    )


def _place_columns(head: Table) -> tuple[list[str], PointCells | None]:
    """The columns of coordinates, or else the one that holds both."""
    if head.has_geometry and head.source.options.x is None:
        return [], None
    pairs = candidate_columns(head)
    column = None if pairs else cell_column(head)
    return pairs, None if column is None else point_cells(head, column)


def _row_hashes(block: Table) -> Ints:
    if block.typed:
        return np.asarray(pd.util.hash_pandas_object(block.cells, index=False)).view(np.int64)
    return row_hashes(",".join(row).encode(errors="replace") for row in block.cells.to_numpy().tolist())
