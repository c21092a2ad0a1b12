"""The named, located rows of a file or of OpenStreetMap: what demand points and sites are made from."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pipeline.errors import StudyError
from pipeline.readers import coordinate_columns
from pipeline.readers.coordinates import Located, locate
from pipeline.readers.formats import read_table
from pipeline.readers.header import clean, plain
from pipeline.readers.hints import label_column
from pipeline.readers.source import Source, counted, listed, quoted
from pipeline.readers.table import Table, numbered
from pipeline.study.point_keys import SourceSettings
from pipeline.workdata import Places
from solvers.arrays import Bools

if TYPE_CHECKING:
    from networks.sources.features import Features

_CARRIED_TAGS = 40


class NoFeaturesError(StudyError):
    """The map has nothing with the tags."""


@dataclass(frozen=True)
class Rows:
    table: Table
    located: Located | None
    ids: tuple[str, ...]
    labels: tuple[str, ...]
    id_column: str | None

    def places(self, *used: str | None) -> Places:
        """Without the columns that the layers already have, under the same name and with the same meaning."""
        id_column = self.id_column if self.id_column and plain(self.id_column) == "id" else None
        wkt = self.located.wkt if self.located else None
        columns = self.table.own_columns([id_column, wkt, *used], as_written=self.id_column)
        lon, lat = (self.located.lon, self.located.lat) if self.located else (None, None)
        return Places(self.labels, lon, lat, columns, ((self.table.source.name, len(self.ids)),))


def source_of(path: Path | None, key: str, settings: SourceSettings, names: Iterable[object]) -> Source:
    """`names` are the columns to expect besides those of ids and coordinates; what is not text is passed over."""
    every = ("id", "name", *coordinate_columns.NAMES, settings.id, settings.x, settings.y, *settings.where, *names)
    expected = frozenset(plain(name) for name in every if isinstance(name, str)) - {""}
    return Source(f"{key}.osm" if path is None else path.name, key, settings, expected=expected)


def matching(table: Table, where: Mapping[str, Sequence[str]], key: str, option: str = "where") -> Bools:
    """The rows that have one of the values in each of the columns. `key` is the study's block that has the `option`."""
    source, keep = table.source, np.ones(len(table), dtype=bool)
    for name, values in where.items():
        codes, texts = table.distinct(table.require("where", name, key))
        folded, wanted = [text.casefold() for text in texts], {clean(value).casefold() for value in values}
        keep &= np.array([text in wanted for text in folded], dtype=bool)[codes]
        if absent := [value for value in values if clean(value).casefold() not in folded]:
            problem = f"no row has {listed(absent)} in {quoted(name)}, which holds {listed(dict.fromkeys(texts), 10)}"
            if len(absent) == len(values):
                raise source.error(f"{problem}. Mend {key}.{option}")
            source.warn(f"{problem}. Check {key}.{option}")
    if not keep.any():
        raise source.error(f"no row meets all of {key}.where. Loosen it")
    return keep


def selected(table: Table) -> Bools:
    """The rows that the source's own `where` keeps."""
    source = table.source
    keep = matching(table, source.options.where, source.key)
    if source.options.where:
        source.note(f"{source.key}.where keeps {keep.sum():,} of {counted(len(table), 'row')}")
    return keep


def file_rows(path: Path, source: Source, most_rows: int, too_many: str, needs_places: bool) -> Rows:
    table = read_table(path, source, most_rows, too_many)
    source.note(counted(len(table), "feature" if table.typed else "row"))
    keep = selected(table)
    table = table.take(keep)
    located = locate(table, optional=not needs_places)
    if located is not None and located.missing.any():
        problem = f"{table.rows(located.missing)}: no usable coordinates"
        if fuller := coordinate_columns.fuller_columns(table.take(located.missing)):
            raise source.error(f"{problem}, though {fuller}")
        raise source.error(f"{problem}. Add them, or remove what is no place, such as a note or a row of units")
    return _named(table, located, [str(number) for number in np.flatnonzero(keep) + 1], by_column=True)


def osm_rows(features: "Features", source: Source) -> Rows:
    source.warnings.extend(features.warnings)
    if not len(features.ids):
        raise NoFeaturesError(
            f"{source.name}: no feature of the road source has these tags. Check them, or give a file instead"
        )
    commonest = Counter(key for tags in features.tags for key in tags).most_common()
    keys = [key for rank, (key, _) in enumerate(commonest) if rank < _CARRIED_TAGS or plain(key) in source.expected]
    cells = pd.DataFrame(
        {key: [tags.get(key, "") for tags in features.tags] for key in keys} | {"name": list(features.names)},
        index=pd.Index(features.ids),
        dtype=object,
    )
    table = Table(source, cells, tuple(cells.columns))
    source.note(counted(len(table), "feature"))
    keep = selected(table)
    located = Located(np.asarray(features.lon, dtype=float), np.asarray(features.lat, dtype=float)).take(keep)
    return _named(table.take(keep), located, list(cells.index[keep]), by_column=source.options.id is not None)


def _named(table: Table, located: Located | None, fallback: list[str], by_column: bool) -> Rows:
    source = table.source
    name_column = table.find("name")
    column = table.column("id", source.options.id)
    if column is None and by_column:
        column = next((found for found in (table.find("id"), name_column) if found and table.text(found).any()), None)
    ids = fallback if column is None else _ids(table, column, fallback)
    if by_column:
        source.note("ids are the row numbers from 1" if column is None else f"ids from {quoted(column)}")
    if name_column is None and source.key != "demand" and (name_column := label_column(table)):
        source.note(f"labels from {quoted(name_column)}")
    names = ids if name_column in (None, column) else table.text(str(name_column))
    return Rows(table, located, tuple(ids), tuple(name or id_ for name, id_ in zip(names, ids, strict=True)), column)


def _ids(table: Table, column: str, fallback: list[str]) -> list[str]:
    source, texts = table.source, table.text(column)
    blank = texts == ""
    repeated = pd.Series(texts, dtype=object).duplicated(keep=False).to_numpy() & ~blank
    if "name" not in plain(column):
        fix = f"Make each unique, or set {source.key}.id to another column; one with `name` in its name may repeat"
        table.refuse(column, repeated, f"an id is repeated. {fix}")
    # Blanks come last, so that a generated id never takes one that the user wrote.
    order = np.argsort(blank, kind="stable")
    ids = np.empty(len(texts), dtype=object)
    ids[order] = numbered(texts[at] or fallback[at] for at in order)
    if repeated.any():
        renamed = ids[(ids != texts) & ~blank]
        source.warn(f"names repeat in {quoted(column)}; each row stays a place of its own: {listed(renamed, 5)}")
    if blank.any():
        source.warn(f"{quoted(column)} is empty in {table.rows(blank)}; they are called {listed(ids[blank], 5)}")
    return list(ids)
