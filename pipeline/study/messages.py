"""Pydantic's findings in the user's terms: the key, what is wrong, and the nearest known key."""

import typing
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from pipeline.errors import StudyError

Location = Sequence[str | int]
NOT_A_BLOCK = ("model_type", "dict_type", "model_attributes_type")
SettingsT = TypeVar("SettingsT", bound=BaseModel)


def checked(kind: type[SettingsT], given: Mapping[str, Any] | None, *key: str) -> SettingsT:
    try:
        return kind.model_validate(dict(given or {}))
    except ValidationError as error:
        raise StudyError(*explain(error, kind, given, key)) from None


def explain(error: ValidationError, root: type[BaseModel], given: Any, prefix: Location = ()) -> list[str]:
    """One line for each key at fault."""
    lines: dict[str, str] = {}
    for finding in error.errors():
        path = typed_path(finding["loc"], given, finding["type"] == "missing")
        key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in (*prefix, *path))[1:]
        if finding["type"] == "extra_forbidden":
            text = _unknown(str(path[-1]), _keys_at(root, path[:-1]))
        elif finding["type"] == "missing":
            text = "is missing. Add it"
        elif finding["type"] in NOT_A_BLOCK:
            text = f"should be keys with values, such as {{key: value}}, not {_shown(finding['input'])}"
        elif finding["type"] == "value_error":
            text = finding["msg"].removeprefix("Value error, ")
        else:
            text = f"{finding['msg'].removeprefix('Input ')}, not {_shown(finding['input'])}"
        # A key that takes several forms is reported once for each form; the first will do.
        lines.setdefault(key, f"{key}: {text}" if key else text)
    return list(lines.values())


def typed_path(location: Location, given: Any, keep_last: bool = False) -> list[str | int]:
    """The steps of a location that the user typed, without Pydantic's names for the members of a union."""
    path: list[str | int] = []
    for number, part in enumerate(location):
        if (isinstance(given, dict) and part in given) or (isinstance(given, list) and isinstance(part, int)):
            given = typing.cast(Any, given)[part]
            path.append(part)
        elif keep_last and number == len(location) - 1:
            path.append(part)
    return path


def _unknown(key: str, known: Sequence[str]) -> str:
    nearest = get_close_matches(key.lower(), known, n=1) or [name for name in known if name.startswith(key.lower())]
    return f"unknown key. Did you mean {nearest[0]!r}?" if nearest else f"unknown key. Known here: {', '.join(known)}"


def _shown(value: Any) -> str:
    return "nothing" if value is None else f"{value!r:.60}"


def _keys_at(annotation: Any, path: Location) -> list[str]:
    """The keys of the blocks that a value of this type may have at the end of the path."""
    if path and typing.get_origin(annotation) is dict:
        return _keys_at(typing.get_args(annotation)[1], path[1:])
    if path and isinstance(path[0], int):
        return _keys_at(annotation, path[1:])
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = {field.alias or name: field.annotation for name, field in annotation.model_fields.items()}
        return _keys_at(fields.get(str(path[0])), path[1:]) if path else list(fields)
    return list(dict.fromkeys(key for inner in typing.get_args(annotation) for key in _keys_at(inner, path)))
