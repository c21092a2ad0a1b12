"""What the map draws under the stations, and its colours, packed for the page."""

import base64
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from outputs import palette
from outputs.report.dot_maps import change_legend
from outputs.report.map_frame import MAIN_ROADS
from outputs.styling.legends import response_breaks, response_labels
from outputs.surface.frame import Coordinates, Frame
from outputs.surface.pieces import cut_roads
from solvers.results import NOTICEABLE_MIN, ROUNDING_MIN

Minutes = NDArray[np.float64]


@dataclass(frozen=True)
class Drawing:
    """Marks that each carry one time: pieces of road, or the demand points where a study has no roads."""

    frame: Frame
    places: Coordinates
    """What the first view holds."""
    vertices: Coordinates
    start: NDArray[np.int64]
    """[mark + 1], into `vertices`."""
    main: NDArray[np.bool_]
    middle: Coordinates
    dots: bool

    @classmethod
    def of_roads(cls, roads: pd.DataFrame, places: Coordinates) -> "Drawing":
        frame = Frame.around(places)
        pieces = cut_roads(roads.geometry.to_numpy(), places, frame)
        start = np.append(0, np.cumsum(shapely.get_num_coordinates(pieces.lines)))
        main = roads["highway"].astype(str).str.startswith(MAIN_ROADS).to_numpy(dtype=bool)[pieces.road]
        return cls(frame, places, shapely.get_coordinates(pieces.lines), start, main, pieces.middle, False)

    @classmethod
    def of_points(cls, points: Coordinates, places: Coordinates) -> "Drawing":
        none = np.zeros(len(points), dtype=bool)
        return cls(Frame.around(places), places, points, np.arange(len(points) + 1), none, points, True)

    def packed(self, from_osm: bool) -> dict[str, Any]:
        corners = self.frame.degrees(np.reshape(self.frame.view(self.places), (2, 2)))
        source = "Map data" if from_osm else "OpenStreetMap data, where used,"
        return {
            "bounds": corners[:, ::-1].tolist(),
            "microdegrees": _packed(np.rint(1e6 * self.frame.unwrapped(self.vertices)), "<i4"),
            "start": _packed(self.start, "<i4"),
            "main": _packed(self.main, "u1"),
            "dots": self.dots,
            "credit": f"{source} © OpenStreetMap contributors (ODbL)",
        }


def by_response(response_min: Minutes, standard_min: float) -> dict[str, Any]:
    ends = np.array([*response_breaks(standard_min), np.finfo(float).max])
    legend = [*zip(response_labels(standard_min), palette.RESPONSE, strict=True), ("no way there", palette.ROAD)]
    return _colours(np.searchsorted(ends + ROUNDING_MIN, response_min), legend)


def by_change(today_min: Minutes, response_min: Minutes, against: str) -> dict[str, Any]:
    sooner, later = response_min + NOTICEABLE_MIN <= today_min, today_min + NOTICEABLE_MIN <= response_min
    # A mark that neither reaches passes both tests.
    return _colours((sooner & ~later) + 2 * (later & ~sooner), change_legend(against))


def _colours(classes: NDArray[Any], legend: list[tuple[str, str]]) -> dict[str, Any]:
    return {"classes": _packed(classes, "u1"), "legend": [{"label": text, "colour": hue} for text, hue in legend]}


def _packed(values: NDArray[Any], dtype: str) -> str:
    return base64.b64encode(values.astype(dtype).tobytes()).decode()
