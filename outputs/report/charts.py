"""Line charts as plain figures for the template. Places are in percent, so the text keeps its size on any screen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from outputs.words import tick

MOST_VERTICES = 400
DASHED = ("today", "ideal", "recorded")


@dataclass(frozen=True)
class Series:
    name: str
    style: str
    """A class of the style sheet: s0 to s5, today, ideal or recorded."""
    x: ArrayLike
    y: ArrayLike
    """NaN breaks the line."""
    solid: Sequence[bool] | None = None
    """Draws a mark at each point, hollow where false."""
    margin: ArrayLike | None = None
    """Shades this far above and below the line."""


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    ticks: list[tuple[float, str]]

    def place(self, values: ArrayLike) -> NDArray[np.float64]:
        shares: NDArray[np.float64] = (np.asarray(values, dtype=float) - self.low) / (self.high - self.low)
        return np.round(100 * shares, 1)


class Line:
    def __init__(self, x: Axis, y: Axis, series: Series) -> None:
        across, down = x.place(series.x), np.round(100 - y.place(series.y), 1)
        self.name, self.style, self.band = series.name, series.style, _band(across, y, series)
        self.path, command = "", "M"
        self.marks: list[tuple[float, float, bool]] = []
        for index in _outline(down):
            if not math.isfinite(down[index]):
                command = "M"
                continue
            self.path += f"{command}{across[index]:g} {down[index]:g}"
            command = " "
            if series.solid is not None:
                self.marks.append((float(across[index]), float(down[index]), series.solid[index]))


class Chart:
    def __init__(self, x: Axis, y: Axis, series: Sequence[Series], rule: tuple[float, str] | None = None) -> None:
        """`rule` is an upright line, with its label."""
        self.x, self.y = x, y
        self.rule = None if rule is None else (float(x.place(rule[0])), rule[1])
        lines: dict[tuple[str, str], Line] = {}
        for one in series:
            line = Line(x, y, one)
            # A line that lies on another would hide it, so the two become one with both names. Dashes hide nothing.
            first = lines.setdefault((line.path, line.style if line.style in DASHED else ""), line)
            if first is not line:
                first.name += f" = {line.name}"
        self.lines = list(lines.values())


def round_step(least: float) -> float:
    """The smallest of 1, 2, 5, 10, 20... that is not below `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least * (1 - 1e-9))


def axis(title: str, values: ArrayLike) -> Axis:
    """Spans the values, from one round number to another."""
    numbers = np.asarray(values, dtype=float)
    finite = numbers[np.isfinite(numbers)]
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
    if math.isclose(low, high, abs_tol=1e-9):
        low, high = min(low, 0.0), max(high, 1.0)
    step = round_step((high - low) / 5.5)
    if (finite == np.round(finite)).all() and high > 1:
        step = max(step, 1.0)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    ticks = [
        (round(100 * (n - first) / (last - first), 1), tick(n * step, last * step)) for n in range(first, last + 1)
    ]
    return Axis(title, first * step, last * step, ticks)


def share_axis(title: str) -> Axis:
    return Axis(title, 0, 1, [(share, f"{share}%") for share in range(0, 101, 20)])


def _band(across: NDArray[np.float64], y: Axis, series: Series) -> str:
    if series.margin is None:
        return ""
    middle, margin = np.asarray(series.y, dtype=float), np.asarray(series.margin, dtype=float)
    known = np.isfinite(middle + margin)
    top, bottom = (np.clip(100 - y.place(middle + sign * margin), 0, 100)[known] for sign in (1, -1))
    corners = zip([*across[known], *across[known][::-1]], [*top, *bottom[::-1]], strict=True)
    return "M" + " ".join(f"{left:g} {down:g}" for left, down in corners) + "Z" if known.any() else ""


def _outline(values: NDArray[np.float64]) -> list[int]:
    """Thins a long line, and keeps the highest and lowest of each stretch: the worst case must stay in sight."""
    if len(values) <= MOST_VERTICES:
        return list(range(len(values)))
    kept = {0, len(values) - 1}
    for stretch in np.array_split(np.arange(len(values)), MOST_VERTICES // 2):
        kept |= {int(stretch[values[stretch].argmin()]), int(stretch[values[stretch].argmax()])}
    return sorted(kept)
