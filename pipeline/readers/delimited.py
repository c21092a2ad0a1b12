"""The rows of a CSV file, whatever its separator."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd

from pipeline.readers.header import SEARCHED_ROWS, find_header
from pipeline.readers.source import Source

_SEPARATORS = ",;\t|"
_LONGEST_LINE = 2**26  # Room for a detailed outline as WKT.
_MOST_LINES_IN_A_CELL = 100  # More are taken for the work of a stray quote.
_BLOCK_CHARACTERS = 2**23
_AS_WRITTEN = {"header": None, "na_filter": False, "skipinitialspace": True, "low_memory": False}


def count_rows(path: Path, source: Source, enough: int) -> int:
    """The rows with something in them, counted up to `enough` or a little past it, without parsing the file."""
    rows = unbroken = 0
    in_quotes = False
    with path.open("rb") as file:
        while rows <= enough and (block := file.read(2**22)):
            unbroken = 0 if b"\n" in block or b"\r" in block else unbroken + len(block)
            if unbroken > _LONGEST_LINE:
                raise source.error(
                    f"has a line of more than {_LONGEST_LINE:,} bytes, so is not a table. Save it as CSV"
                )
            block += file.readline(2**16)
            text = np.frombuffer(block, dtype=np.uint8)
            ends = np.flatnonzero(text == ord("\n" if b"\n" in block else "\r"))
            if in_quotes or b'"' in block:
                quotes = np.flatnonzero(text == ord('"'))
                inside = np.searchsorted(quotes, ends) % 2 != in_quotes
                cell = np.cumsum(~inside)
                ends = ends[~inside | (np.bincount(cell)[cell] > _MOST_LINES_IN_A_CELL)]
                in_quotes ^= len(quotes) % 2 == 1
            rows += int(np.count_nonzero(np.diff(ends, append=len(text), prepend=-1) > 2))
    return rows


class DelimitedRows:
    """The rows of an open file, as lists of text."""

    def __init__(self, file: TextIO, source: Source) -> None:
        csv.field_size_limit(_LONGEST_LINE)
        self.file, self.source = file, source
        head = list(islice(file, SEARCHED_ROWS))
        self.separator = self._separator(head)
        self.rows = self._parse(chain(head, file), 1)

    def plain_blocks(self, first: int, width: int, numeric: Collection[int]) -> Iterator[pd.DataFrame]:
        """The rows from number `first` on, much faster, while they are regular. `rows` has the rest."""
        kinds = {position: float if position in numeric else object for position in range(width)}
        while block := self.file.read(_BLOCK_CHARACTERS) + self.file.readline():
            lines, frame = block.count("\n") + (not block.endswith("\n")), None
            if block.count(self.separator) == lines * (width - 1) and "\0" not in block:
                with suppress(ValueError):
                    frame = pd.read_csv(io.StringIO(block), sep=self.separator, dtype=kinds, **_AS_WRITTEN)
            if frame is None or frame.shape != (lines, width):
                self.rows = self._parse(chain(io.StringIO(block), self.file), first)
                return
            yield frame.set_axis(pd.RangeIndex(first, first + lines))
            first += lines

    def _parse(self, lines: Iterable[str], first: int) -> Iterator[list[str]]:
        ended = False

        def mark_end() -> Iterator[str]:
            nonlocal ended
            ended = True
            yield from ()

        # The reader takes a line more than it needs only inside a quote. Its strict mode would also refuse `"A" ,`.
        reader = csv.reader(chain(lines, mark_end()), delimiter=self.separator, skipinitialspace=True)
        number = first - 1
        try:
            for number, row in enumerate(reader, first):
                if ended:
                    raise self.source.error(f'row {number} opens a quote (") that never closes. Close or remove it')
                yield row
        except csv.Error as error:
            raise self.source.error(f"row {number + 1} is not CSV ({error}). Mend its quotes") from None

    def _separator(self, head: list[str]) -> str:
        if head and (stated := re.fullmatch(r'"?sep=([,;\t|: ])"?\s*', head[0], re.IGNORECASE)):
            head[0] = "\n"
            return stated[1]

        def rank(separator: str) -> tuple[int, bool, int]:
            try:
                rows = list(islice(csv.reader(head, delimiter=separator, skipinitialspace=True), SEARCHED_ROWS))
            except csv.Error:
                return 0, False, 0
            header, known = find_header(rows, self.source.expected)
            width = len(rows[header]) if rows else 0
            return known, width > 1, sum(len(row) == width for row in rows[header:])

        return max(_SEPARATORS, key=rank)
