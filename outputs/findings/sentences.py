"""Sentences with marked emphasis. Their text is plain, and each writer escapes it in its own way."""

from collections.abc import Iterator
from typing import Literal, NamedTuple


class Mark(NamedTuple):
    text: str
    style: Literal["strong", "code", "up", "down", "level", "plan", "link"] = "strong"
    section: str = ""
    """Where a link leads. A `plan` leads to the plan that its text names."""


Sentence = str | tuple[str | Mark, ...]
Sentences = Iterator[Sentence]
