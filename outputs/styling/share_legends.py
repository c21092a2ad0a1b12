"""The rules of the maps that show a share of calls: as recorded, as forecast, or as gained and lost."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from outputs import palette
from outputs.results import FEW_CALLS
from outputs.styling.style import Mark, Rule, classes_of, column, marker


def _share_classes(share: str) -> list[tuple[str, str, str]]:
    """Label, filter and colour, from the highest class."""
    filters = classes_of(share, palette.SHARE_BREAKS, starts=True)
    return list(zip(palette.SHARE_LABELS, filters, palette.SHARES, strict=True))[::-1]


def point_classes(shares: NDArray[np.float64]) -> tuple[list[float], list[str]]:
    """Three ends that part gains or losses into four classes up to the largest, and their labels in points."""
    step = float(f"{max(np.nanmax(shares, initial=0), 4e-4) / 4:.2g}")
    ends = [round(step * n, 12) for n in (1, 2, 3)]
    texts = [f"{100 * end:.3g}" for end in ends]
    return ends, [f"under {texts[0]}", *map("{} to {}".format, texts, texts[1:]), f"{texts[-1]} points or more"]


def _point_rules(name: str, shares: NDArray[np.float64], marks: Sequence[Mark], nothing: str) -> tuple[Rule, ...]:
    ends, labels = point_classes(shares)
    classes = enumerate(zip(labels, classes_of(name, ends, starts=True), marks, strict=True))
    rules = [Rule(label, where, (mark,), level=n) for n, (label, where, mark) in classes]
    return (*rules[::-1], _left_off(name, nothing))


def _left_off(name: str, label: str) -> Rule:
    return Rule(label, f"{column(name)} IS NULL", (marker(palette.ROAD, 0.6),), shown=False)


def by_gain(name: str, shares: NDArray[np.float64], size: float) -> tuple[Rule, ...]:
    marks = [marker(colour, size * (0.9 + 0.3 * n), edge=palette.MUTED) for n, colour in enumerate(palette.GAINS)]
    return _point_rules(name, shares, marks, "not a candidate")


def by_loss(name: str, shares: NDArray[np.float64]) -> tuple[Rule, ...]:
    marks = [marker(colour, 3.4 + 0.9 * n, "square", edge=palette.INK) for n, colour in enumerate(palette.LOSSES)]
    return _point_rules(name, shares, marks, "none stands there")


def by_chance(share: str, size: float, *, gaps: bool = False) -> tuple[Rule, ...]:
    rules = tuple(
        Rule(label, where, (marker(colour, size, edge=palette.MUTED, edge_mm=0.05 if size > 1.2 else 0),))
        for label, where, colour in _share_classes(share)
    )
    return (*rules, _left_off(share, "the target does not apply")) if gaps else rules


def by_calls_in_time(share: str, calls: str, counts: NDArray[np.float64], size: float) -> tuple[Rule, ...]:
    """A dot's area follows its calls, so that one late call does not look like a hundred."""
    usual = float(np.mean(counts[counts > 0])) if counts.any() else 1.0
    sized = f"min({3 * size:g}, {1.2 * size:g} * sqrt({column(calls)} / {usual:g}))"
    rules = [
        Rule(f"{label} in time", where, (marker(colour, size, edge=palette.MUTED, edge_mm=0.05, sized_by=sized),))
        for label, where, colour in _share_classes(share)
    ]
    return (*rules, _left_off(share, "no timed call"))


def by_lateness(late: str, size: float) -> tuple[Rule, ...]:
    return (
        Rule("In time", f"NOT {column(late)}", (marker(palette.IN_TIME[1], size, edge_mm=0),)),
        Rule("Late", column(late), (marker(palette.LOSS, 1.3 * size, "triangle", edge_mm=0),)),
    )


def stations_by_share(share: str, calls: str) -> tuple[Rule, ...]:
    few = f"{column(share)} IS NULL OR {column(calls)} < {FEW_CALLS}"
    rules = [
        Rule(
            f"{label} in time",
            f"NOT ({few}) AND {where}",
            (marker(colour, 4.2, "square", edge=palette.INK, edge_mm=0.5),),
        )
        for label, where, colour in _share_classes(share)
    ]
    blank = marker(palette.WHITE, 2.4, "square", edge=palette.MUTED)
    return (*rules, Rule(f"under {FEW_CALLS} calls", few, (blank,)))
