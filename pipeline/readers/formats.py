"""From a file of any supported format to a table."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline import limits
from pipeline.readers import numbers
from pipeline.readers.archives import check_zip, is_zip, unpacked
from pipeline.readers.delimited import DelimitedRows, count_rows
from pipeline.readers.encodings import open_text
from pipeline.readers.header import SEARCHED_ROWS, clean, find_header, plain
from pipeline.readers.layers import read_json, read_layer
from pipeline.readers.source import Source, quoted
from pipeline.readers.table import Table, numbered
from pipeline.readers.workbooks import EXCEL_ROWS, is_old_workbook, sheet_rows

WHOLE_ROW = "\0"
"""The name of a column of `row_hashes`, which no heading can have."""

_LAYERS = (".gpkg", ".shp", ".geojson", ".kml", ".gdb", ".fgb", ".gml", ".gpx", ".tab", ".sqlite", ".geojsonl", ".ods")
_WORKBOOKS = (".xlsx", ".xlsm", ".xls")
_CELLS_AT_ONCE = 150_000
_MOST_CELLS = 10 * limits.CALLS  # Of a table that is held whole.
_TOTAL = re.compile(r"(grand |sub)?(totals?|totale|totaal|sum|summe|summa|gesamt|итого|合计|合計):?", re.IGNORECASE)


def read_table(path: Path, source: Source, most_rows: int, too_many: str) -> Table:
    """The whole table, with at least one row. `too_many` is the advice for a table past `most_rows`."""
    parts, cells = [], 0
    for part in read_parts(path, source, most_rows, too_many):
        parts.append(part)
        cells += part.cells.size
        source.refuse_past(_MOST_CELLS, cells, "cells, counted so far", "Keep only the columns needed")
    if parts[0].typed:
        return parts[0]
    return without_totals(replace(parts[0], cells=pd.concat([part.cells for part in parts])))


def read_parts(
    path: Path, source: Source, most_rows: int, too_many: str, numeric: Collection[str] = (), only: Collection[str] = ()
) -> Iterator[Table]:
    """The table a part at a time, so that a long one need not be held as text.

    `numeric` names columns whose numbers have no thousands mark, which lets a regular file be read much faster. So
    does `only`, which the caller may fill as it goes: later parts may then have just those columns and `WHOLE_ROW`.
    """
    rows = 0
    try:
        with unpacked(
            path, source, _LAYERS, (*_WORKBOOKS, ".csv", ".tsv"), (".json", ".jsonl", ".ndjson", ".txt")
        ) as file:
            for part in _parts(file, source, most_rows, too_many, numeric, only):
                rows += len(part)
                source.refuse_past(most_rows, rows, "rows", too_many)
                if len(part):
                    yield part
    except OSError as error:
        raise source.error(f"cannot be read ({error.strerror or error}). Check the path and its permissions") from None
    if rows + 1 in (2**16, EXCEL_ROWS):
        source.warn(f"has {rows:,} rows, just as many as fit in a spreadsheet. Check that it was not cut off there")
    if not rows:
        raise source.error("has no rows of data. Add them, or name another file")


def _parts(
    path: Path, source: Source, most_rows: int, too_many: str, numeric: Collection[str], only: Collection[str]
) -> Iterator[Table]:
    suffix = path.suffix.lower()
    if path.is_file() and not path.stat().st_size:
        raise source.error("is empty. Save it again with its data")
    if suffix in (".geojson", ".json", ".jsonl", ".ndjson"):
        yield read_json(path, source, most_rows, too_many)
    elif path.is_dir() or suffix in _LAYERS:
        if is_zip(path):
            check_zip(path, source)
        yield read_layer(path, source, most_rows, too_many)
    elif suffix in (".xlsx", ".xlsm") or is_zip(path) or is_old_workbook(path):
        yield from _tables(sheet_rows(path, source), source)
    else:
        counted_up_to = max(most_rows, EXCEL_ROWS)  # Excel may fill its whole sheet with bare separators.
        lines = count_rows(path, source, counted_up_to + SEARCHED_ROWS + 1)

        def refuse_past(above: int) -> None:
            if lines - above > counted_up_to:
                source.refuse_past(most_rows, lines - above, "rows, counted so far", too_many)

        refuse_past(SEARCHED_ROWS)
        with open_text(path, source) as file:
            text = DelimitedRows(file, source)
            for number, table in enumerate(_tables(text.rows, source, text, numeric, only)):
                if not number and len(table):
                    refuse_past(int(table.cells.index[0]) - 1)
                yield table


def _tables(
    rows: Iterator[list[str]],
    source: Source,
    text: DelimitedRows | None = None,
    numeric: Collection[str] = (),
    only: Collection[str] = (),
) -> Iterator[Table]:
    head = list(islice(rows, SEARCHED_ROWS))
    if not any("".join(row).strip() for row in head):
        return
    at, _ = find_header(head, source.expected)
    if at:
        source.note(f"the header is row {at + 1}")
    separator = text.separator if text else None
    # In a sheet, a cell beyond the header is a remark; in CSV it means that the row's values have slipped.
    width = len(head[at]) if separator else max(map(len, head[at:]))
    source.refuse_past(limits.TABLE_COLUMNS, width, "columns", "Keep one place or pair to a row")
    names = [clean(name) for name in head[at]] + [""] * (width - len(head[at]))
    headers = tuple(name or f"column_{position}" for position, name in enumerate(names, 1))
    columns = numbered(headers)
    mark = source.options.decimal or _decimal_mark(head[at + 1 :], separator)

    def table(batch: list[list[str]], first: int) -> Table:
        if set(map(len, batch)) != {width}:
            batch = [_fitted(row, width, first + step, source, separator) for step, row in enumerate(batch)]
        cells = np.array(batch, dtype=object).reshape(len(batch), width)
        filled = np.fromiter(map(bool, map(str.strip, map("".join, batch))), dtype=bool, count=len(batch))
        frame = pd.DataFrame(cells[filled], first + np.flatnonzero(filled), columns, dtype=object)
        return Table(source, frame, headers, mark=mark)

    yield table(head[at + 1 :], at + 2)
    first = len(head) + 1
    if text and (positions := [position for position, name in enumerate(headers) if plain(name) in numeric]):
        for frame in text.plain_blocks(first, width, positions):
            yield Table(source, frame.set_axis(columns, axis=1), headers, mark=mark)
            first += len(frame)
        rows = text.rows
    while batch := list(islice(rows, _CELLS_AT_ONCE // max(width, 1))):
        yield table(batch, first)
        first += len(batch)
        if text and only:
            positions = [position for position, column in enumerate(columns) if column in only]
            kept = (*(columns[position] for position in positions), WHOLE_ROW)
            for frame in text.plain_blocks(first, width, (), positions):
                yield Table(source, frame.set_axis(kept, axis=1), kept, mark=mark)
                first += len(frame)
            rows, only = text.rows, ()


def _fitted(row: list[str], width: int, number: int, source: Source, separator: str | None) -> list[str]:
    if separator and "".join(row[width:]).strip():
        raise source.error(
            f"row {number} has {len(row)} values, but the header has {width} names. "
            f"Put quotes around any value that holds {separator!r}, or mend the header"
        )
    return row[:width] + [""] * (width - len(row))


def _decimal_mark(rows: list[list[str]], separator: str | None) -> str | None:
    texts = [numbers.tidy(cell) for row in rows for cell in row]
    if separator is None:
        return "."
    shown = numbers.shown_mark(texts)
    has_open_comma = any("," in text and numbers.is_open(text) for text in texts)
    if separator == ";" or has_open_comma:
        return shown
    # A lone list such as "1,2" in a remark must not turn the 1.234 of an ordinary CSV file into a thousand.
    return None if shown == "," and any("." in text and numbers.is_open(text) for text in texts) else shown or "."


def without_totals(table: Table) -> Table:
    """Leaves out the nameless empty columns, and a last row that says Total and adds up or is mostly empty."""
    kept = [
        position
        for position, header in enumerate(table.headers)
        if header != f"column_{position + 1}" or any(table.distinct(table.cells.columns[position])[1])
    ]
    table = replace(table, cells=table.cells.iloc[:, kept], headers=tuple(table.headers[at] for at in kept))
    last = [clean(cell) for cell in table.cells.iloc[-1]]
    label = next((cell for cell in last if _TOTAL.fullmatch(cell)), None)
    if label is None or len(table) < 2:
        return table
    settled = replace(table, mark=table.mark or ".")
    columns = (settled.numbers(column, lenient=True) for column in table.cells)
    adds_up = any(
        np.count_nonzero(values[:-1]) > 1 and np.isfinite(values[-1]) and np.isclose(np.nansum(values[:-1]), values[-1])
        for values in columns
    )
    if not adds_up and last.count("") < len(last) / 2:
        return table
    table.source.warn(f"row {table.cells.index[-1]} ({quoted(label)}) holds totals, and is left out")
    return table.take(np.arange(len(table)) < len(table) - 1)
