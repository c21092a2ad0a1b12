"""Stations on a map, with names placed so that none covers another or a station."""

from dataclasses import dataclass
from unicodedata import east_asian_width

import numpy as np
from numpy.typing import NDArray

from outputs.report.map_frame import WIDTH, Frame

MAP_WIDTHS_PX = np.array([300, 600, 900, 1800, 3600])
"""The style sheet shows the names of level n on a map at least this wide."""
PIN_PX = 11
LINE_PX = 14
LONGEST_NAME = 28
SIGNS = {"closed": "×", "hospital": "H"}


@dataclass(frozen=True)
class Pin:
    site: int
    state: str
    left: float
    top: float
    name: str
    side: str
    level: int | None
    """None where the name fits at no width."""
    sign: str = ""
    """Written on it in place of its vehicles."""


def place_pins(frame: Frame, places: NDArray[np.float64], states: dict[int, str], labels: list[str]) -> list[Pin]:
    """`places` and `labels` run over all sites. The stations that change get the first choice of room."""
    sites = sorted(states, key=lambda site: states[site] not in ("new", "closed", "ranked"))
    centres = places[sites][None] * (MAP_WIDTHS_PX / WIDTH)[:, None, None]
    size = np.outer(MAP_WIDTHS_PX, [1, frame.height / WIDTH])
    taken = np.full((len(MAP_WIDTHS_PX), 2 * len(sites) + 1, 4), np.nan)
    taken[:, -1] = [(0, high - 30, 15 + wide * frame.scale_m / frame.width_m, high) for wide, high in size]  # scale bar
    taken[:, : len(sites)] = np.concatenate([centres - PIN_PX + 2, centres + PIN_PX - 2], axis=2)
    pins = []
    for n, site in enumerate(sites):
        name = _shortened(labels[site])
        sides = _sides(sum(12 if east_asian_width(letter) in "WF" else 6.6 for letter in name))
        boxes = np.array(list(sides.values()))[:, None] + np.tile(centres[:, n], 2)  # [side, level, corner]
        overlap = (boxes[:, :, None, :2] < taken[..., 2:]) & (boxes[:, :, None, 2:] > taken[..., :2])
        free = ~overlap.all(axis=3).any(axis=2) & ((boxes[..., :2] >= 0) & (boxes[..., 2:] <= size)).all(axis=2)
        run = np.cumprod(free[:, ::-1], axis=1).sum(axis=1)  # a name, once shown, stays at every greater width
        side = int(run.argmax())
        level = len(MAP_WIDTHS_PX) - int(run[side])
        taken[level:, len(sites) + n] = boxes[side, level:]
        left, top = np.round(100 * places[site] / [WIDTH, frame.height], 2).tolist()
        shown_from, sign = level if run[side] else None, SIGNS.get(states[site], "")
        pins.append(Pin(site, states[site], left, top, name, list(sides)[side], shown_from, sign))
    return pins


def _shortened(name: str) -> str:
    """Keeps the end, since the names of one service tend to start alike."""
    if len(name) <= LONGEST_NAME:
        return name
    end = name[-LONGEST_NAME:]
    return "…" + (end.partition(" ")[2] if " " in end[: LONGEST_NAME // 2] else end[1:])


def _sides(width: float) -> dict[str, tuple[float, float, float, float]]:
    return {
        "e": (PIN_PX, -LINE_PX / 2, PIN_PX + width, LINE_PX / 2),
        "w": (-PIN_PX - width, -LINE_PX / 2, -PIN_PX, LINE_PX / 2),
        "n": (-width / 2, -PIN_PX - LINE_PX, width / 2, -PIN_PX),
        "s": (-width / 2, PIN_PX, width / 2, PIN_PX + LINE_PX),
    }
