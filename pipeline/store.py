"""Working files: one dataclass each, as a zip of JSON and NumPy arrays. Nothing is pickled."""

import json
import os
import types
import typing
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")
CONTENTS = "contents.json"
UNREADABLE = (OSError, EOFError, ValueError, LookupError, TypeError, RuntimeError, zipfile.BadZipFile, zlib.error)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path beside `path` that takes its place once it is written whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{path.stem}.{os.getpid()}.part{path.suffix}")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_json(path: Path, value: Any) -> None:
    with replacing(path) as draft:
        draft.write_text(json.dumps(value), encoding="utf-8")


def save(path: Path, value: Any) -> None:
    arrays: list[Any] = []
    contents = json.dumps(_encode(value, arrays))
    with replacing(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        archive.writestr(CONTENTS, contents)
        for number, array in enumerate(arrays):
            with archive.open(f"{number}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def load(path: Path, kind: type[T], without: tuple[str, ...] = ()) -> T:
    """The annotations of `kind` say what is built; the file cannot name a class. `without` keep their defaults."""
    with zipfile.ZipFile(path) as archive:
        stored = json.loads(archive.read(CONTENTS))
        for name in without:
            stored["items"].pop(name, None)
        return typing.cast(T, _decode(stored, kind, archive))


def load_texts(path: Path, field: str) -> list[str]:
    """One field of texts alone, without reading the arrays; none where the file has no such field."""
    with zipfile.ZipFile(path) as archive:
        return list(json.loads(archive.read(CONTENTS))["items"].get(field, []))


def is_whole(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return CONTENTS in archive.namelist() and archive.testzip() is None
    except UNREADABLE:
        return False


def _encode(value: Any, arrays: list[Any]) -> Any:
    if isinstance(value, np.ndarray):
        arrays.append(value)
        return {"array": len(arrays) - 1}
    if isinstance(value, np.generic):
        return value.item()
    if is_dataclass(value):
        return {"items": {field.name: _encode(getattr(value, field.name), arrays) for field in fields(value)}}
    if isinstance(value, dict):
        return {"items": {key: _encode(item, arrays) for key, item in value.items()}}
    if isinstance(value, list | tuple):
        return [_encode(item, arrays) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    return {"rows": len(value), "columns": [[name, *_encode_column(column, arrays)] for name, column in value.items()]}


def _encode_column(column: Any, arrays: list[Any]) -> tuple[str, Any]:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biufMm":
        return str(column.dtype), _encode(column.to_numpy(), arrays)
    cells = column.astype(object).where(column.notna(), None)
    plain = [_encode(cell, arrays) if isinstance(cell, np.generic) else cell for cell in cells]
    return str(column.dtype), [cell if isinstance(cell, str | int | float | None) else str(cell) for cell in plain]


def _decode(stored: Any, kind: Any, archive: zipfile.ZipFile) -> Any:
    if not isinstance(stored, dict | list):
        return stored
    if isinstance(stored, dict) and "array" in stored:
        with archive.open(f"{stored['array']}.npy") as member:
            return np.lib.format.read_array(member, allow_pickle=False)
    if isinstance(stored, dict) and "columns" in stored:
        return _decode_table(stored, archive)
    if typing.get_origin(kind) in (types.UnionType, typing.Union):
        kind = next(option for option in typing.get_args(kind) if option is not type(None))
    inner = typing.get_args(kind)
    if isinstance(stored, list):
        is_tuple = typing.get_origin(kind) is tuple
        kinds = inner if is_tuple and ... not in inner else [inner[0] if inner else Any] * len(stored)
        items = [_decode(item, item_kind, archive) for item, item_kind in zip(stored, kinds, strict=True)]
        return tuple(items) if is_tuple else items
    if isinstance(kind, type) and is_dataclass(kind):
        hints = typing.get_type_hints(kind)
        return kind(**{name: _decode(item, hints[name], archive) for name, item in stored["items"].items()})
    return {key: _decode(item, inner[1] if inner else Any, archive) for key, item in stored["items"].items()}


def _decode_table(stored: Any, archive: zipfile.ZipFile) -> Any:
    import pandas as pd

    columns = {
        name: pd.Series(cells if isinstance(cells, list) else _decode(cells, Any, archive), dtype=dtype)
        for name, dtype, cells in stored["columns"]
    }
    return pd.DataFrame(columns, index=pd.RangeIndex(stored["rows"]))
