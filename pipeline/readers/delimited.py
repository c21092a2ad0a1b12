"""The rows of a CSV file, whatever its separator."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd

from pipeline.readers.header import SEARCHED_ROWS, find_header
from pipeline.readers.source import Source
from solvers.arrays import Ints

_SEPARATORS = ",;\t|"
_AS_COMMAS = bytes.maketrans(_SEPARATORS.encode(), b"," * len(_SEPARATORS))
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


def row_hashes(lines: Iterable[bytes]) -> Ints:
    """Equal for rows of the same values, whether they are as the file has them or joined again by commas."""
    return np.fromiter((hash(line.translate(_AS_COMMAS, b'" ')) for line in lines), dtype=np.int64)


def _rest_of_cell(file: TextIO) -> Iterator[str]:
    for line in islice(file, _MOST_LINES_IN_A_CELL):
        yield line
        if line.count('"') % 2:
            return


class DelimitedRows:
    """The rows of an open file, as lists of text."""

    def __init__(self, file: TextIO, source: Source) -> None:
        csv.field_size_limit(_LONGEST_LINE)
        self.file, self.source = file, source
        head = list(islice(file, SEARCHED_ROWS))
        self.separator = self._separator(head)
        self.rows = self._parse(chain(head, file), 1)

    def plain_blocks(
        self, first: int, width: int, numeric: Collection[int], only: Collection[int] | None = None
    ) -> Iterator[pd.DataFrame]:
        """The rows from number `first` on, much faster, while they are regular. `rows` has the rest.

        With `only`, a block has just those columns, and then the `row_hashes` of the whole rows.
        """
        kinds = {position: float if position in numeric else object for position in only or range(width)}
        while block := self.file.read(_BLOCK_CHARACTERS) + self.file.readline():
            if block.count('"') % 2:
                block += "".join(_rest_of_cell(self.file))
            ends, frame = self._row_ends(block, width), None
            if ends is not None:
                with suppress(ValueError):
                    data = io.BytesIO(block.encode())
                    frame = pd.read_csv(data, sep=self.separator, dtype=kinds, usecols=only, **_AS_WRITTEN)
            if ends is None or frame is None or frame.shape != (len(ends), len(kinds)):
                self.rows = self._parse(chain(io.StringIO(block), self.file), first)
                return
            if only:
                whole = data.getvalue()
                lines = (whole[start + 1 : end] for start, end in pairwise([-1, *ends.tolist()]))
                frame[width] = row_hashes(lines)
            yield frame.set_axis(pd.RangeIndex(first, first + len(frame)))
            first += len(frame)

    def _row_ends(self, block: str, width: int) -> Ints | None:
        """Where each row ends, in bytes; None unless all have `width` values, not all of them empty."""
        text = np.frombuffer(block.removesuffix("\n").encode(errors="replace") + b"\n", dtype=np.uint8)
        marks = np.flatnonzero((text == ord(self.separator)) | (text == ord("\n")) | (text == ord('"')))
        is_quote = text[marks] == ord('"')
        marks = marks[~is_quote & ~np.logical_xor.accumulate(is_quote)]
        ends = marks[text[marks] == ord("\n")]
        regular = len(marks) == len(ends) * width and np.array_equal(ends, marks[width - 1 :: width])
        whole = regular and len(ends) and ends[-1] == len(text) - 1 and "\0" not in block
        return ends if whole and np.diff(ends, prepend=-1).min() > width else None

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
