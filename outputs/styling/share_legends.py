"""The rules of the maps that show a share of calls: as recorded, as forecast, or as gained and lost."""

import numpy as np
from numpy.typing import NDArray

from outputs import palette
from outputs.styling.style import Rule, column, marker

_SLACK = 1e-9


def _share_classes(share: str) -> list[tuple[str, str, str]]:
    """Label, filter and colour, from the highest class."""
    above = ["", *(f"{column(share)} >= {end - _SLACK!r}" for end in palette.SHARE_BREAKS)]
    below = [*(f"{column(share)} < {end - _SLACK!r}" for end in palette.SHARE_BREAKS), ""]
    filters = [" AND ".join(filter(None, ends)) for ends in zip(above, below, strict=True)]
    return list(zip(palette.SHARE_LABELS, filters, palette.SHARES, strict=True))[::-1]


def by_chance(share: str, size: float) -> tuple[Rule, ...]:
    return tuple(
        Rule(label, where, (marker(colour, size, edge=palette.MUTED, edge_mm=0.05 if size > 1.2 else 0),))
        for label, where, colour in _share_classes(share)
    )


def by_calls_in_time(share: str, calls: str, counts: NDArray[np.float64], size: float) -> tuple[Rule, ...]:
    """A dot's area follows its calls, so that one late call does not look like a hundred."""
    usual = float(np.mean(counts[counts > 0])) if counts.any() else 1.0
    sized = f"min({3 * size:g}, {1.2 * size:g} * sqrt({column(calls)} / {usual:g}))"
    rules = [
        Rule(f"{label} in time", where, (marker(colour, size, edge=palette.MUTED, edge_mm=0.05, sized_by=sized),))
        for label, where, colour in _share_classes(share)
    ]
    return (*rules, Rule("no timed call", f"{column(share)} IS NULL", (marker(palette.ROAD, 0.6),), shown=False))


def by_lateness(late: str, size: float) -> tuple[Rule, ...]:
    return (
        Rule("In time", f"NOT {column(late)}", (marker(palette.IN_TIME[1], size, edge_mm=0),)),
        Rule("Late", column(late), (marker(palette.LOSS, 1.3 * size, "triangle", edge_mm=0),)),
    )


def stations_by_share(share: str) -> tuple[Rule, ...]:
    rules = [
        Rule(f"{label} in time", where, (marker(colour, 4.2, "square", edge=palette.INK, edge_mm=0.5),))
        for label, where, colour in _share_classes(share)
    ]
    blank = marker(palette.WHITE, 2.4, "square", edge=palette.MUTED)
    return (*rules, Rule("no timed call", f"{column(share)} IS NULL", (blank,)))
