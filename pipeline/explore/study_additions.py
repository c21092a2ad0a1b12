"""Lines for the user to paste into a study file, in the layout that the file has."""

import codecs
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from pipeline.errors import StudyError
from pipeline.study.yaml_text import read_yaml


@dataclass(frozen=True)
class Addition:
    words: str
    text: str
    after_line: int
    replaced_lines: int
    """The text goes after that line of the file, in place of so many. `words` say the same."""


def additions(study: Path, site_source: dict[str, Any] | None, plans: dict[str, dict[str, Any]]) -> list[Addition]:
    """The lowest in the file first, so that each leaves the line numbers of the next as they are."""
    given, raw = read_yaml(study), study.read_bytes()
    if not (isinstance(given, dict) and isinstance(given.get("plans"), dict) and given.get("sites")):
        raise StudyError(f"{study} has lost its sites or plans since it was run. Mend it, then keep this again")
    text = raw.decode("utf-16" if raw[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
    lines = text.splitlines()
    root: Any = yaml.compose(text, Loader=yaml.BaseLoader)
    wanted: dict[str, Any] = {"plans": {name: plan for name, plan in plans.items() if name not in given["plans"]}}
    wanted |= {"sites": [site_source]} if site_source else {}
    ends = [key.start_mark.line for key, _ in root.value[1:]] + [len(lines)]
    steps = [
        _addition(study.name, lines[:end], key, block, given[key.value], wanted[key.value])
        for (key, block), end in zip(root.value, ends, strict=True)
        if key.value in wanted and not root.flow_style
    ][::-1]
    if len(steps) == len(wanted) and _is_yaml(_followed(lines, steps)):
        return steps
    whole = given | {name: _extended(given[name], more) for name, more in wanted.items()}
    return [Addition(f"Replace all of {study.name} with:", _dumped(whole), 0, len(lines))]


def _followed(lines: list[str], steps: list[Addition]) -> str:
    for step in steps:
        lines = [*lines[: step.after_line], *step.text.splitlines(), *lines[step.after_line + step.replaced_lines :]]
    return "\n".join(lines) + "\n"


def _addition(file: str, lines: list[str], key: Any, block: Any, old: Any, more: Any) -> Addition:
    """`lines` run up to the next key."""
    first = key.start_mark.line + 1
    content = [number for number, line in enumerate(lines, 1) if line.strip()[:1] not in ("", "#") and line != "..."]
    last = content[-1]
    if last > first and not block.flow_style and isinstance(old, type(more)):
        item = lines[next(number for number in content if number > first) - 1]
        words = f"In {file}, add this at the end of its {key.value}, after line {last}:"
        return Addition(words, textwrap.indent(_dumped(more), " " * (len(item) - len(item.lstrip()))), last, 0)
    span = f"line {first}" if first == last else f"lines {first} to {last}"
    text = textwrap.indent(_dumped({key.value: _extended(old, more)}), " " * key.start_mark.column)
    return Addition(f"In {file}, replace its {key.value}, {span}, with:", text, first - 1, last - first + 1)


def _is_yaml(text: str) -> bool:
    """It is not where a replaced block held an anchor that is used further down."""
    try:
        yaml.compose(text, Loader=yaml.BaseLoader)
    except yaml.YAMLError:
        return False
    return True


def _extended(old: Any, more: Any) -> Any:
    if isinstance(more, dict):
        return old | more
    return [*(old if isinstance(old, list) else [old]), *more]


class _Dumper(yaml.SafeDumper):
    """Quotes every text that does not start with a letter: a study reads `1e5` as a number, which PyYAML does not."""

    def represent_text(self, text: str) -> yaml.ScalarNode:
        is_plain = text[:1].isalpha() and text.lower() not in ("null", "true", "false")
        return self.represent_scalar("tag:yaml.org,2002:str", text, None if is_plain else '"')


_Dumper.add_representer(str, _Dumper.represent_text)


def _dumped(value: Any) -> str:
    return yaml.dump(value, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=100)
