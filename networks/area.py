"""A study area, or a closed one: a polygon that may lie across the antimeridian."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from networks.arrays import Bools, Floats, Ints
from networks.graph import Segments
from networks.sphere import DEGREE_M, unwrapped


@dataclass(frozen=True)
class Area:
    shape: shapely.Geometry
    """In degrees. Longitudes run on past 180 where the area does."""

    @classmethod
    def of_box(cls, box: Sequence[float]) -> "Area":
        west, south, east, north = box
        return cls(shapely.box(west, south, east if east > west else east + 360, north))

    @classmethod
    def of_polygons(cls, polygons: Sequence[shapely.Geometry]) -> "Area":
        first_lon = shapely.get_coordinates(polygons[0])[0, 0]
        together = shapely.transform(polygons, lambda xy: np.column_stack([unwrapped(xy[:, 0], first_lon), xy[:, 1]]))
        return cls(shapely.union_all(shapely.make_valid(together, method="structure", keep_collapsed=False)))

    @classmethod
    def of_text(cls, text: str) -> "Area":
        return cls(shapely.from_wkb(text))

    @property
    def text(self) -> str:
        return str(shapely.to_wkb(self.shape, hex=True))

    def widened(self, margin_m: float) -> "Area":
        """With at least this margin on every side, and a simpler outline."""
        if margin_m == 0:
            return self
        scale = self._scale()
        flat, slack = shapely.transform(self.shape, lambda xy: xy * scale), margin_m / 50
        wide = flat.simplify(slack).buffer(margin_m + 3 * slack).simplify(slack)
        return Area(shapely.transform(wide, lambda xy: xy / scale))

    def reaching(self, lon: Floats, lat: Floats, margin_m: float) -> "Area":
        """With a band out to each of these places, wider for a farther one, since its road may bow out."""
        scale = self._scale()
        flat = shapely.transform(self.shape, lambda xy: xy * scale)
        lines = shapely.shortest_line(shapely.points(np.column_stack([self._own(lon), lat]) * scale), flat)
        bands = shapely.union_all(shapely.buffer(lines, np.maximum(margin_m, shapely.length(lines) / 2), quad_segs=4))
        return Area(shapely.union(self.shape, shapely.transform(bands, lambda xy: xy / scale)))

    def distance_m(self, lon: Floats, lat: Floats) -> Floats:
        """Zero inside, and near enough outside."""
        scale, outside, distance = self._scale(), ~self.holds(lon, lat), np.zeros(len(lon))
        flat = shapely.transform(self.shape, lambda xy: xy * scale).simplify(10)
        places = np.column_stack([self._own(lon[outside]), lat[outside]]) * scale
        distance[outside] = np.maximum(shapely.distance(flat, shapely.points(places)), 1e-3)
        return distance

    @property
    def km2(self) -> float:
        return float(self.shape.area * np.cos(np.radians(self.shape.centroid.y)) * (DEGREE_M / 1000) ** 2)

    def _scale(self) -> Floats:
        """Metres to a degree east and north, where the first is least."""
        _, south, _, north = self.shape.bounds
        return np.asarray(DEGREE_M * np.array([np.cos(np.radians(min(max(-south, north), 89))), 1]))

    def within(self, other: "Area") -> "Area":
        beside = shapely.transform(other.shape, lambda xy: np.column_stack([self._own(xy[:, 0]), xy[:, 1]]))
        return Area(shapely.intersection(self.shape, shapely.make_valid(beside)).buffer(0))

    def parts(self) -> list[shapely.Polygon]:
        """Plain polygons within -180..180."""
        turns = [
            shapely.transform(self.shape, lambda xy, turn=turn: xy + np.array([turn, 0])) for turn in (-360, 0, 360)
        ]
        pieces = shapely.get_parts(shapely.intersection(turns, shapely.box(-180, -90, 180, 90)))
        return [piece for piece in pieces if piece.area > 0]

    def holds(self, lon: Floats, lat: Floats) -> Bools:
        shapely.prepare(self.shape)
        return np.asarray(shapely.intersects_xy(self.shape, self._own(lon), lat))

    def touching(self, segments: Segments) -> tuple[Ints, np.typing.NDArray[np.object_]]:
        """The segments that meet the area, and each as a line in the area's own longitudes."""
        west, south, east, north = self.shape.bounds
        tail_lon = self._own(segments.lon[segments.tail])
        lon = np.column_stack([tail_lon, unwrapped(segments.lon[segments.head], tail_lon)])
        lat = segments.lat[np.column_stack([segments.tail, segments.head])]
        near = np.flatnonzero(
            (lon.max(1) >= west) & (lon.min(1) <= east) & (lat.max(1) >= south) & (lat.min(1) <= north)
        )
        lines = shapely.linestrings(np.stack([lon[near], lat[near]], axis=-1))
        shapely.prepare(self.shape)
        meets = shapely.intersects(self.shape, lines)
        return near[meets], lines[meets]

    def _own(self, lon: Floats) -> Floats:
        west, _, east, _ = self.shape.bounds
        return unwrapped(lon, (west + east) / 2)
