"""The rows of an Excel sheet, as text."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from datetime import timedelta
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from pipeline.readers.archives import check_zip, is_zip
from pipeline.readers.header import SEARCHED_ROWS, find_header, plain
from pipeline.readers.source import Source, listed, quoted
from pipeline.readers.table import as_text

Sheets = dict[str, Callable[[], Iterator[list[str]]]]

EXCEL_ROWS = 2**20


def is_old_workbook(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"\xd0\xcf\x11\xe0"


def sheet_rows(path: Path, source: Source) -> Iterator[list[str]]:
    with source.reading("an Excel workbook"), ExitStack() as stack:
        sheets = _new_sheets(path, source, stack) if is_zip(path) else _old_sheets(path)
        name = _choose(sheets, source)
        source.note(f"sheet {quoted(name)}")
        for number, row in enumerate(sheets[name]()):
            if number >= EXCEL_ROWS:
                raise source.error(f"sheet {quoted(name)} has more rows than Excel allows. Save it again")
            yield row


def _choose(sheets: Sheets, source: Source) -> str:
    wanted = source.options.sheet or source.options.layer
    if wanted is not None:
        for name in sorted(sheets, key=lambda name: name != wanted):
            if plain(name) == plain(wanted):
                return name
        raise source.error(f"has no sheet {quoted(wanted)}. Set {source.key}.sheet to one of {listed(sheets)}")
    heads = {name: list(islice(rows(), SEARCHED_ROWS)) for name, rows in sheets.items()}
    filled = [name for name, head in heads.items() if any(map(any, head))]
    likely = [name for name in filled if find_header(heads[name], source.expected)[1]] or filled or list(sheets)[:1]
    if len(likely) != 1:
        fix = source.fix("sheet to one of them", "Save the one that you mean as a file of its own")
        raise source.error(f"has several sheets that may hold the table: {listed(likely)}. {fix}")
    return likely[0]


def _new_sheets(path: Path, source: Source, stack: ExitStack) -> Sheets:
    import openpyxl

    check_zip(path, source)
    warnings.filterwarnings("ignore", module="openpyxl")  # It reports styles and extensions that it would not save.
    book = openpyxl.load_workbook(stack.enter_context(path.open("rb")), read_only=True, data_only=True)

    def rows(sheet: Any) -> Iterator[list[str]]:
        sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the table short.
        for row in sheet.iter_rows():
            yield _trimmed(["" if cell.value is None else _shown(cell.value, cell.number_format) for cell in row])

    return {sheet.title: partial(rows, sheet) for sheet in book.worksheets}


def _old_sheets(path: Path) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(path, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        return xlrd.error_text_from_code[cell.value] if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def rows(sheet: Any) -> Iterator[list[str]]:
        for row in sheet.get_rows():
            yield _trimmed([_shown(value(cell), "") for cell in row])

    return {sheet.name: partial(rows, sheet) for sheet in book.sheets()}


def _shown(value: Any, number_format: str) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    text = as_text(value)
    # The number 7 in the format 000 is the code 007 to whoever looks at the sheet.
    return text.zfill(len(number_format)) if text.isdigit() and re.fullmatch("00+", number_format or "") else text


def _trimmed(row: list[str]) -> list[str]:
    while row and not row[-1]:
        row.pop()
    return row
