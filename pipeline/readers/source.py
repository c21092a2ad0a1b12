"""A file being read: how to read it, and what there is to tell the user about it."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice

from pipeline import limits
from pipeline.errors import USER_ERRORS, StudyError
from pipeline.study.point_keys import SourceSettings

_SCRATCH = re.compile(r"[^\s'\"]*stationplan-\w+[/\\]")  # The folder of a copy, which the user never saw.


@dataclass
class Source:
    name: str
    """What messages call it: the file's name, or the key where there is no file."""
    key: str
    """Its block of the study file, such as `demand` or `sites[2]`."""
    options: SourceSettings = field(default_factory=SourceSettings)
    has_options: bool = True
    """False for a file that is named by a bare path, so that no key can settle a doubt."""
    expected: frozenset[str] = frozenset()
    """Column names that mark the header row."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def error(self, problem: str) -> StudyError:
        return StudyError(f"{self.name}: {problem}")

    def note(self, fact: str) -> None:
        self.notes.append(f"{self.name}: {fact}")

    def warn(self, doubt: str) -> None:
        self.warnings.append(f"{self.name}: {doubt}")

    def refuse_past(self, limit: int, found: float, what: str, fix: str) -> None:
        limits.refuse_past(limit, found, f"{self.name}: {what}", fix)

    def fix(self, option: str, otherwise: str) -> str:
        return f"Set {self.key}.{option}" if self.has_options else otherwise

    @contextmanager
    def passing_over(self, allowed: bool) -> Iterator[None]:
        """Around the reading of a column that the study can do without: if `allowed`, a fault in it is a warning."""
        try:
            yield
        except StudyError as error:
            if not allowed:
                raise
            self.warnings.append(f"{error}. Until then the column is not used")

    @contextmanager
    def reading(self, kind: str) -> Iterator[None]:
        """Around a library's parser, which may raise anything at all on a damaged file."""
        try:
            yield
        except (*USER_ERRORS, MemoryError):
            raise
        except Exception as error:
            cause = quoted(_SCRATCH.sub("", str(error.__cause__ or error)) or type(error).__name__, 200)
            raise self.error(
                f"cannot be read as {kind}; it may be cut off or in another format ({cause}). Save or copy it again"
            ) from None


def quoted(text: object, most: int = 60) -> str:
    shown = str(text)
    return repr(shown if len(shown) <= most else shown[:most] + "...")


def some(items: Iterable[object], count: int, most: int = 5) -> str:
    """The first few of `count` items."""
    shown = ", ".join(str(item) for item in islice(items, most))
    return shown if count <= most else f"{shown} and {count - most:,} more"


def listed(names: Iterable[object], most: int = 20) -> str:
    every = list(names)
    return some(map(quoted, every), len(every), most) or "none"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
