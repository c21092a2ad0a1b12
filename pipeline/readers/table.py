"""A table from any kind of file, and its columns as text, numbers or yes and no."""

import difflib
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pipeline.errors import StudyError
from pipeline.readers import numbers
from pipeline.readers.header import clean, plain
from pipeline.readers.source import Source, counted, listed, quoted, some
from solvers.arrays import Bools, Floats, Ints

Objects = NDArray[np.object_]

_YES = frozenset({"1", "1.0", "yes", "y", "true", "t", "x", "ja", "oui", "si", "sí", "sim", "wahr", "vrai"})
_NO = frozenset({"0", "0.0", "no", "n", "false", "f", "nein", "non", "não", "falsch", "faux"}) | numbers.NOTHING
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")
_PLAIN = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?")
_CODE = re.compile(r"[-+]?0[0-9].*|\+.*|-?[0-9]{16,}|[0-9]+[eE][0-9]+|[^.,]* [^.,]*|.*inf.*", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    source: Source
    cells: pd.DataFrame
    """Indexed by row number as the user sees it. Text, unless `typed`."""
    headers: tuple[str, ...]
    """The columns' names as written; in `cells`, repeats are numbered."""
    typed: bool = False
    """A layer's columns have types of their own."""
    mark: str | None = "."
    """The decimal mark of the table at large, if it shows one."""
    geometry: Objects | None = None
    crs: str | None = None
    name_length: int | None = None
    """Where the format cuts names short."""
    numbers_as_text: bool = False
    """A layer that, like KML, may hold its numbers as text."""

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def has_geometry(self) -> bool:
        return self.geometry is not None and any(shape is not None for shape in self.geometry)

    def take(self, keep: Bools) -> "Table":
        if keep.all():
            return self
        return replace(self, cells=self.cells[keep], geometry=None if self.geometry is None else self.geometry[keep])

    def rows(self, where: Bools | Ints) -> str:
        found = self.cells.index[where]
        noun = "feature" if self.typed else "row"
        return f"{noun}{'' if len(found) == 1 else 's'} {some(found, len(found))}"

    def warn_of(self, where: Bools | Ints, noun: str, doubt: str) -> None:
        """Counts and names the rows, if there are any. `noun` is what each stands for."""
        if count := len(self.cells.index[where]):
            self.source.warn(f"{counted(count, noun)} ({self.rows(where)}) {doubt}")

    def refuse(self, column: str, where: Bools, problem: str) -> None:
        if where.any():
            values = listed(dict.fromkeys(self.text(column)[where]), 3)
            raise self.source.error(f"{self.rows(where)}, column {quoted(column)} ({values}): {problem}")

    def find(self, *names: str) -> str | None:
        """The column with the first of these names that the table has, in any letter case."""
        for name in names:
            same = [at for at, header in enumerate(self.headers) if header == clean(name)]
            for spelling in (plain(name), plain(name[: self.name_length])):
                same = same or [at for at, header in enumerate(self.headers) if spelling and plain(header) == spelling]
            columns = [str(self.cells.columns[at]) for at in same]
            if any(not np.array_equal(self.text(columns[0]), self.text(other)) for other in columns[1:]):
                raise self.source.error(f"{len(same)} columns are called {quoted(name)}. Rename or remove all but one")
            if columns:
                return columns[0]
        return None

    def column(self, option: str, named: str | None, *defaults: str) -> str | None:
        """The column that the key `option` names, which must exist, else a default one, if there is one."""
        return self.find(*defaults) if named is None else self.require(option, named)

    def require(self, option: str, name: str, key: str | None = None) -> str:
        """`key` is the block of the study that has the option, where that is not the source's own."""
        found = self.find(name)
        if found is None:
            near = difflib.get_close_matches(name, self.headers, 1)
            hint = f"Did you mean {quoted(near[0])}? " if near else ""
            named_by = f"{key or self.source.key}.{option}"
            raise self.lacks(f"column {quoted(name)}, which {named_by} names", f"{hint}Mend the key")
        return found

    def lacks(self, what: str, fix: str) -> StudyError:
        return self.source.error(f"has no {what}. Its columns are {listed(self.cells.columns)}. {fix}")

    def distinct(self, column: str) -> tuple[Ints, list[str]]:
        """The column's texts, and for each row which it has. Two of the texts may be equal once cleaned."""
        if isinstance(held := self.cells[column].array, pd.Categorical):
            codes, present = pd.factorize(held.codes)
            return codes, list(held.categories[present])
        codes, values = pd.factorize(self.cells[column].to_numpy(dtype=object))
        if (codes < 0).any():
            codes, values = np.where(codes < 0, len(values), codes), np.append(values, "")
        with suppress(TypeError):  # Where all is text, one look at it all spares cleaning it cell by cell.
            if (joined := "".join(values)).isascii() and joined.isprintable():
                return codes, list(map(str.strip, values))
        return codes, [as_text(value) for value in values]

    def each(self, column: str, read: Callable[[str], object], kind: type) -> NDArray[Any]:
        """What `read` makes of each row's text. It sees each different text only once."""
        codes, texts = self.distinct(column)
        return np.array(list(map(read, texts)), dtype=kind)[codes]

    def text(self, column: str) -> Objects:
        return self.each(column, str, object)

    def numbers(self, column: str, small: bool = False, lenient: bool = False) -> Floats:
        """NaN where a cell is empty or, if `lenient`, unreadable. `small` values never have a thousands mark."""
        cells = self.cells[column]
        if cells.dtype.kind in "iuf":
            return np.asarray(cells.to_numpy(dtype=float, na_value=np.nan))
        if small or self.mark == ".":
            with suppress(ValueError, TypeError):
                return np.array(cells.to_numpy(dtype=object), dtype=float)
        codes, texts = self.distinct(column)
        if small or self.mark == ".":
            with suppress(ValueError):
                filled = ["nan" if text.casefold() in numbers.NOTHING else text for text in texts]
                return np.array(filled, dtype=float)[codes]
        texts = [numbers.tidy(text) for text in texts]
        mark = self.source.options.decimal or numbers.shown_mark(texts) or self.mark
        if mark is None and not small:
            fix = self.source.fix('decimal to "." or ","', "Write the numbers without a thousands mark")
            doubtful = np.array([numbers.is_open(text) for text in texts], dtype=bool)[codes]
            self.refuse(column, doubtful, f"the mark may stand for decimals or for thousands. {fix}")
        values = [numbers.parse(text, ("," if "," in text else ".") if small else mark or ".") for text in texts]
        if not lenient:
            unread = np.array([value is None for value in values], dtype=bool)[codes]
            self.refuse(column, unread, "not a number. Write a plain number, or remove the row if it is not data")
        return np.array(values, dtype=float)[codes]

    def amounts(self, column: str, whole: bool = False) -> Floats:
        """Numbers from zero up; NaN where a cell is empty."""
        values = self.numbers(column)
        self.refuse(column, (values < 0) | (values > 1e15), "must be a number from 0 to 1e15. Mend the value")
        if whole:
            self.refuse(column, values % 1 > 0, "must be a whole number. Mend the value")
        return values

    def flags(self, column: str) -> Bools:
        unknown = ~self.each(column, lambda text: text.casefold() in _YES or text.casefold() in _NO, bool)
        self.refuse(column, unknown, "neither yes nor no. Write yes or 1, and no, 0 or nothing")
        return self.each(column, lambda text: text.casefold() in _YES, bool)

    def own_columns(self, without: Iterable[str | None], as_written: str | None = None) -> pd.DataFrame:
        """The user's columns with their types: whole numbers keep their gaps, and codes such as 007 stay text."""
        skipped = set(without)
        kept = {
            column: self._typed(column, guess=column != as_written) for column in self.cells if column not in skipped
        }
        return pd.DataFrame(kept, index=pd.RangeIndex(len(self)))

    def _typed(self, column: str, guess: bool) -> Any:
        if self.cells[column].dtype.kind in "iufb":
            return self.cells[column].array
        codes, texts = self.distinct(column)
        filled = [text for text in texts if text]
        if guess and filled and (self.numbers_as_text or not self.typed):
            if all(map(_WHOLE.fullmatch, filled)):
                return pd.array([int(text) if text else None for text in texts], dtype="Int64")[codes]
            if self.mark == "." and all(map(_PLAIN.fullmatch, filled)):
                return np.array([text or "nan" for text in texts], dtype=float)[codes]
            if all(_is_quantity(text) for text in filled):
                mark = self.source.options.decimal or numbers.shown_mark(filled) or self.mark
                if mark or not any(map(numbers.is_open, filled)):
                    return np.array([numbers.parse(text, mark or ".") for text in texts], dtype=float)[codes]
        return pd.array([text or None for text in texts], dtype="str")[codes]


def _is_quantity(text: str) -> bool:
    return not _CODE.fullmatch(text) and text.casefold() not in numbers.NOTHING and numbers.parse(text, ".") is not None


def as_text(value: Any) -> str:
    if isinstance(value, str):
        return clean(value)
    if isinstance(value, np.ndarray | list):
        return "; ".join(as_text(item) for item in value)
    if isinstance(value, bytes):
        return value.hex()
    if pd.isna(value):
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e18:
        return str(int(value))
    return str(value)


def numbered(names: Iterable[str]) -> list[str]:
    """Repeats get ` (2)`, ` (3)` in order, passing over any such name that is already in use."""
    every = list(names)
    taken, last = set(every), dict.fromkeys(every, 0)
    if len(taken) == len(every):
        return every
    result = []
    for name in every:
        last[name] += 1
        while last[name] > 1 and f"{name} ({last[name]})" in taken:
            last[name] += 1
        result.append(name if last[name] == 1 else f"{name} ({last[name]})")
        taken.add(result[-1])
    return result
