"""The models in words, taken from their classes: for `stationplan models`, and for the manual.

`python -m pipeline.commands.catalogue docs/models/reference` writes the manual's pages.
"""

import inspect
import json
import re
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, get_args, get_origin

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from solvers.errors import ProblemError
from solvers.models.registry import BUILT_IN, model_class, model_names
from solvers.planning.model import Model, OneTypeOptions

WIDTH = 120
GENERATED = "<!-- Written by `python -m pipeline.commands.catalogue docs/models/reference`, from the model classes. -->"


class Option(NamedTuple):
    key: str
    default: str
    """As typed in a study; empty where there is no fixed one."""
    meaning: str


def model_lines() -> list[str]:
    width = max(map(len, model_names()))
    return [f"{name:{width}}  {_summary(name)}" for name in model_names()]


def describe_model(name: str) -> str:
    model = model_class(name)
    lines = [f"{name}: {model.summary}", f"Objective: {model.unit}", f"Source: {model.source}", ""]
    lines += [_formulation(model), "", "Options (every plan also takes `sweep` and `solver`):"]
    for key, default, meaning in _own_first(model):
        lines.append(f"  {key}" + (f" (default: {default})" if default else ""))
        lines += textwrap.wrap(meaning, WIDTH, initial_indent=" " * 6, subsequent_indent=" " * 6)
    return "\n".join(lines)


def reference_pages() -> dict[str, str]:
    """The text of each page by its file name. The models of other packages are left out."""
    models = {name: model_class(name) for name in BUILT_IN}
    index = ["# Model reference", "", "| Model | Finds | Objective |", "|---|---|---|"]
    index += [table_row(f"[`{name}`]({name}.md)", model.summary, model.unit) for name, model in models.items()]
    pages = {"README.md": index} | {f"{name}.md": _page(name, model) for name, model in models.items()}
    return {file: "\n".join([*lines, "", GENERATED, ""]) for file, lines in pages.items()}


def _summary(name: str) -> str:
    """One broken plug-in must not hide the other models."""
    try:
        return model_class(name).summary
    except ProblemError as error:
        return f"({' '.join(str(error).split())})"


def _formulation(model: type[Model[Any]]) -> str:
    """`cleandoc` takes the indent from equations that no prose follows, and Markdown would run their lines together."""
    equations = re.compile(r"^(?:maximise|minimise)  .*(?:\n.+)*", re.MULTILINE)
    return equations.sub(lambda found: textwrap.indent(found[0], " " * 4), inspect.cleandoc(model.__doc__ or ""))


def _page(name: str, model: type[Model[Any]]) -> list[str]:
    options = _own_first(model)
    shared = [f"`{option.key}`" for option in options if option.key in OneTypeOptions.model_fields]
    own = options[: len(options) - len(shared)]
    lines = [f"# `{name}`", "", f"{model.summary}. Objective: {model.unit}.", "", _formulation(model), ""]
    if own:
        lines += ["| Option | Default | Meaning |", "|---|---|---|"]
        lines += [*(table_row(f"`{key}`", default and f"`{default}`", meaning) for key, default, meaning in own), ""]
    return [
        *lines,
        f"[Shared options](../README.md#rules-that-all-models-share): {', '.join(shared)}, `sweep`, `solver`.",
        "The [symbols](../README.md#symbols) are those of all models.",
        "",
        f"Source: {model.source}.",
    ]


def table_row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _own_first(model: type[Model[Any]]) -> list[Option]:
    return sorted(options_of(model.options_type), key=lambda option: option.key in OneTypeOptions.model_fields)


def options_of(settings: type[BaseModel], prefix: str = "") -> Iterator[Option]:
    for key, field in settings.model_fields.items():
        value = field.get_default(call_default_factory=True)
        fixed = not field.is_required() and value is not None and not isinstance(value, BaseModel)
        default = json.dumps(to_jsonable_python(value)).replace('"', "") if fixed else ""
        meaning = "Required. " * field.is_required() + " ".join((field.description or "").split())
        yield Option(prefix + key, default, meaning)
        yield from _nested(field.annotation, prefix + key)


def _nested(annotation: Any, path: str) -> Iterator[Option]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield from options_of(annotation, f"{path}.")
    step = {dict: ".NAME", tuple: "[]", list: "[]"}.get(get_origin(annotation), "")
    for part in get_args(annotation):
        yield from _nested(part, path + step)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for file_name, text in reference_pages().items():
        (folder / file_name).write_text(text, encoding="utf-8", newline="\n")
