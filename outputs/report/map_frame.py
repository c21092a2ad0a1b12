"""The part of the world that the maps show, and the roads in it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from outputs.report.charts import round_step

WIDTH = 4000
METRES_PER_DEGREE = 111_195
MOST_ROAD_SEGMENTS = 120_000
MAIN_ROADS = ("motorway", "trunk", "primary", "secondary")


@dataclass(frozen=True)
class Frame:
    """A plate carrée true to scale at its middle latitude, WIDTH units wide, with y downwards."""

    lon: float
    lat: float
    width_m: float
    height: int

    def place(self, lon_lat: NDArray[np.float64]) -> NDArray[np.float64]:
        metres = _metres(lon_lat, self.lon, self.lat)
        return metres * (WIDTH / self.width_m) * [1, -1] + [WIDTH / 2, self.height / 2]

    def holds(self, places: NDArray[np.float64]) -> NDArray[np.bool_]:
        return np.asarray(((places >= 0) & (places <= [WIDTH, self.height])).all(axis=1))

    @property
    def scale_m(self) -> float:
        return round_step(self.width_m / 8)


def frame_around(places: NDArray[np.float64]) -> Frame:
    places = places[np.isfinite(places).all(axis=1)]
    east = _east_of(places[:, 0], places[0, 0])
    lon = float(places[0, 0] + (east.min() + east.max()) / 2)
    lat = float((places[:, 1].min() + places[:, 1].max()) / 2)
    wide, high = np.maximum(np.ptp(_metres(places, lon, lat), axis=0) * 1.14, 500)
    shape = float(np.clip(high / wide, 0.55, 0.75))
    return Frame(lon, lat, float(max(wide, high / shape)), round(WIDTH * shape))


def road_paths(frame: Frame, roads: pd.DataFrame | None) -> dict[str, str]:
    """SVG paths of the minor and the main roads, on a grid coarse enough to keep the page small."""
    if roads is None or roads.empty:
        return {}
    lines = np.asarray(roads["geometry"], dtype=object)
    main = roads["highway"].astype(str).str.startswith(MAIN_ROADS).to_numpy(dtype=bool)
    if (shapely.get_num_geometries(lines) > 1).any():
        lines, road = shapely.get_parts(lines, return_index=True)
        main = main[road]
    vertices, line = shapely.get_coordinates(lines, return_index=True)
    places = frame.place(vertices)
    inside = frame.holds(places)
    starts = np.flatnonzero((line[:-1] == line[1:]) & (inside[:-1] | inside[1:]))
    step = 2
    while True:
        grid = np.rint(places / step).astype(np.int64) * step
        kinds = {"minor": starts[~main[line[starts]]], "main": starts[main[line[starts]]]}
        segments = {kind: _distinct(grid[chosen], grid[chosen + 1]) for kind, chosen in kinds.items()}
        if sum(map(len, segments.values())) <= MOST_ROAD_SEGMENTS:
            return {kind: _path(found) for kind, found in segments.items()}
        step += step // 2


def _east_of(lon: NDArray[np.float64], origin: float) -> NDArray[np.float64]:
    """The short way round, so that a city on the 180th meridian stays whole."""
    return (lon - origin + 180) % 360 - 180


def _metres(places: NDArray[np.float64], lon: float, lat: float) -> NDArray[np.float64]:
    east = _east_of(places[:, 0], lon) * np.cos(np.radians(lat))
    return np.column_stack([east, places[:, 1] - lat]) * METRES_PER_DEGREE


def _distinct(start: NDArray[np.int64], end: NDArray[np.int64]) -> NDArray[np.int64]:
    """Rows of x, y, x, y in their first order, without those of no length or drawn before in either direction."""
    ends = np.sort(np.column_stack([start @ [1 << 15, 1], end @ [1 << 15, 1]]), axis=1)
    first = ~pd.Series(ends @ [1 << 31, 1]).duplicated().to_numpy()
    return np.asarray(np.column_stack([start, end])[first & (start != end).any(axis=1)])


def _path(segments: NDArray[np.int64]) -> str:
    pen = np.vstack([[0, 0], segments[:, 2:]])[:-1]
    steps = np.column_stack([segments[:, :2] - pen, segments[:, 2:] - segments[:, :2]]).tolist()
    text = "".join(f"m{jx} {jy} {dx} {dy}" if jx or jy else f"l{dx} {dy}" for jx, jy, dx, dy in steps)
    return "M0 0" + text.replace(" -", "-")
