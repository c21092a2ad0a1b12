"""An area as a few simple polygons, one for each request to Overpass."""

import numpy as np
import shapely

from networks.area import Area
from networks.errors import RoadError
from networks.sphere import DEGREE_M

TILE_KM2 = 2500.0
MOST_TILES = 100
_MOST_CORNERS = 100


def tiles_of(area: Area) -> list[shapely.Polygon]:
    """The area's hull, exclaves and all. Of a larger area, the hull of what lies in each square of a grid."""
    parts = area.parts()
    across = not -180 <= area.shape.bounds[0] <= area.shape.bounds[2] <= 180
    sides = [[part for part in parts if (part.centroid.x > 0) == east] for east in (False, True)] if across else [parts]
    if area.km2 <= MOST_TILES * TILE_KM2:
        hulls = [hull for side in sides if side for hull in _hulls(shapely.MultiPolygon(side))]
        if len(hulls) <= MOST_TILES:
            return [_simple(hull) for hull in hulls]
    raise RoadError(
        f"roads: the area is too large to download from a shared server (over {MOST_TILES} requests). "
        "Check the place or bbox, or fetch an extract (.osm.pbf) and name it in roads.file"
    )


def _hulls(shape: shapely.MultiPolygon) -> list[shapely.Polygon]:
    if Area(shape.convex_hull).km2 <= TILE_KM2:
        return [shape.convex_hull]
    west, south, east, north = shape.bounds
    tall = np.sqrt(TILE_KM2) * 1000 / DEGREE_M
    wide = tall / np.cos(np.radians(np.clip(0, south, north)))
    lon = np.linspace(west, east, int(np.ceil((east - west) / wide)) + 1)
    lat = np.linspace(south, north, int(np.ceil((north - south) / tall)) + 1)[:, None]
    squares = shapely.box(lon[:-1], lat[:-1], lon[1:], lat[1:]).ravel()
    shapely.prepare(shape)
    hulls = shapely.convex_hull(shapely.intersection(squares[shapely.intersects(shape, squares)], shape))
    return [hull for hull in hulls if hull.area > 0]


def _simple(hull: shapely.Polygon) -> shapely.Polygon:
    """With few corners, and nothing left out: a query of a long border would pass the size that Overpass takes."""
    simple, slack = hull, hull.length / 20_000
    while len(simple.exterior.coords) > _MOST_CORNERS:
        simple, slack = hull.simplify(slack).buffer(2 * slack, join_style="mitre"), 2 * slack
    return shapely.intersection(simple, shapely.box(-180, -90, 180, 90))
