"""Roads cut into short pieces, so that each can carry one time."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from outputs.layer import Geometries
from outputs.surface.frame import METRES_A_DEGREE, Coordinates, Frame, wrapped

_SHORTEST_M = 40.0
_AIMED_PIECES = 50_000
_LEAST_MARGIN_M = 25_000.0


@dataclass(frozen=True)
class Pieces:
    road: NDArray[np.int64]
    """The row of the road that each is part of."""
    lines: Geometries
    middle: Coordinates
    length_m: float
    """None is longer."""
    strays: int
    """Roads that run so far from everything else that they were cut short or left out."""


def cut_roads(roads: Geometries, places: Coordinates, frame: Frame) -> Pieces:
    """`places` are where the study is known to matter: they are never taken for strays."""
    parts, road_of_part = shapely.get_parts(roads, return_index=True)
    vertices, part = shapely.get_coordinates(parts, return_index=True)
    vertices = frame.unwrapped(vertices)
    near = _near_the_rest(vertices, frame.unwrapped(places), frame)
    strays = len(np.unique(road_of_part[part[~near]]))

    # A run is a stretch of one road without a stray vertex. `along` counts metres through all runs, one after another.
    joined = (part[1:] == part[:-1]) & near[1:] & near[:-1]
    step = np.diff(vertices, axis=0) * METRES_A_DEGREE
    step_m = np.hypot(step[:, 0] * np.cos(np.radians(vertices[1:, 1])), step[:, 1])
    along = np.append(0, np.cumsum(np.where(joined, step_m, 1.0)))
    run = np.append(0, np.cumsum(~joined))
    first = np.flatnonzero(np.append(True, ~joined))
    run_m = along[np.append(first[1:], len(along)) - 1] - along[first]

    length_m = max(_SHORTEST_M, float(run_m.sum()) / _AIMED_PIECES)
    count = np.ceil(run_m / length_m).astype(np.int64)
    before, each_m = np.cumsum(count) - count, run_m / np.maximum(count, 1)
    owner = np.repeat(np.arange(len(count)), count)
    start = along[first][owner] + (np.arange(len(owner)) - before[owner]) * each_m[owner]

    def at(share: float) -> Coordinates:
        return np.column_stack([np.interp(start + share * each_m[owner], along, axis) for axis in vertices.T])

    bend = np.flatnonzero(joined[1:] & joined[:-1] & (count[run[1:-1]] > 0)) + 1
    nth = (along[bend] - along[first][run[bend]]) // each_m[run[bend]]
    piece_of_bend = before[run[bend]] + np.minimum(nth.astype(np.int64), count[run[bend]] - 1)
    piece = np.concatenate([np.arange(len(owner)), piece_of_bend, np.arange(len(owner))])
    order = np.argsort(piece, kind="stable")
    lines = shapely.linestrings(wrapped(np.vstack([at(0), vertices[bend], at(1)])[order]), indices=piece[order])
    return Pieces(road_of_part[part[first]][owner], lines, wrapped(at(0.5)), length_m, strays)


def _near_the_rest(vertices: Coordinates, places: Coordinates, frame: Frame) -> NDArray[np.bool_]:
    bulk = np.vstack([np.quantile(vertices, [0.2, 0.8], axis=0, method="nearest"), places[frame.holds(places)]])
    scale = METRES_A_DEGREE * np.array([np.cos(np.radians(frame.lat)), 1])
    margin = max(2 * (np.ptp(bulk, axis=0) * scale).max(), _LEAST_MARGIN_M) / scale
    inside = (vertices >= bulk.min(axis=0) - margin) & (vertices <= bulk.max(axis=0) + margin)
    return np.asarray(inside.all(axis=1) & frame.holds(vertices))
