"""Column names: how they are compared, and which row holds them."""

import re
import unicodedata
from collections.abc import Sequence

SEARCHED_ROWS = 60

_NOISE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0b\x0c\x0e-\x1f\ufeff\u200b\ud800-\udfff]")
_NUMBER = re.compile(r"\s*[-+]?\d[\d.,]*\s*")


def clean(text: str) -> str:
    """Without outer spaces and control codes, and with accents and spaces in one form."""
    if text.isascii() and text.isprintable():
        return text.strip()
    return unicodedata.normalize("NFC", _NOISE.sub("", text)).replace("\xa0", " ").strip()


def plain(name: str) -> str:
    """`Calls per day` and `calls_per_day` are one name."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return re.findall(r"[^\W_]+", spaced.casefold())


def find_header(rows: Sequence[Sequence[str]], expected: frozenset[str]) -> tuple[int, int]:
    """The position of the header among the first rows, and how many of the expected names it has."""
    filled = [[cell for cell in row if cell.strip()] for row in rows]
    widest = max(map(len, filled), default=0)

    def rank(position: int) -> tuple[int, bool, int]:
        cells = filled[position]
        known = len({plain(cell) for cell in cells} & expected)
        return known, len(cells) > widest / 2, -position

    # The header stands above the first wide row that is mostly numbers, or is that row, as with years for names.
    data = (
        position
        for position, cells in enumerate(filled)
        if len(cells) > max(2, widest / 2) and sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) > len(cells) / 2
    )
    last = next(data, len(rows) - 1)
    best = max(range(last + 1), key=rank, default=0)
    return best, rank(best)[0] if rows else 0
