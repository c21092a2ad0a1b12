"""Coordinate systems: the user's, WGS 84, and a local plane in metres."""

from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Proj, Transformer
from pyproj.exceptions import ProjError

from pipeline.readers.source import Source, quoted
from pipeline.readers.table import Objects
from solvers.arrays import Floats

WGS84 = CRS.from_epsg(4326)
EARTH_RADIUS_M = 6_371_008.8


def choose_crs(stated: Any, source: Source) -> CRS | None:
    """That of the study's `crs` key, else the file's own, else None."""
    own = on_earth(stated)
    given = source.options.crs
    if given is None:
        return own
    crs = on_earth(given)
    if crs is None:
        raise source.error(f"{source.key}.crs is {quoted(given)}, which is no known map CRS. Write it like EPSG:3414")
    if own is not None and not own.equals(crs, ignore_axis_order=True):
        source.warn(f"states the CRS {crs_name(own)}, but is read in {crs_name(crs)}, as {source.key}.crs says")
    return crs


def on_earth(definition: Any) -> CRS | None:
    try:
        crs = CRS.from_user_input(definition)
        to_wgs84(crs)
    except (ProjError, ValueError):
        return None
    # A GeoPackage without a CRS calls it "Undefined geographic SRS".
    return crs if (crs.is_geographic or crs.is_projected) and "undefined" not in crs.name.lower() else None


def crs_name(crs: CRS) -> str:
    code = crs.to_authority()
    return f"{':'.join(code)} ({crs.name})" if code else crs.name


def to_wgs84(crs: CRS) -> Transformer:
    return Transformer.from_crs(crs, WGS84, always_xy=True)


def wrapped(lon: Floats) -> Floats:
    return np.where(np.abs(lon) > 180, (lon + 180) % 360 - 180, lon)


def middle(lon: Floats, lat: Floats) -> tuple[float, float]:
    """The median place, sound across the antimeridian and unmoved by strays."""
    turn = np.degrees(np.angle(np.exp(1j * np.radians(lon)).mean()))
    return float(wrapped(np.array(turn + np.median(wrapped(lon - turn))))), float(np.median(lat))


class Plane:
    """An equal-area map in metres. Its centre is a whole degree, so that cells stay put as the data changes."""

    def __init__(self, lon: Floats, lat: Floats) -> None:
        centre_lon, centre_lat = middle(lon, lat)
        self._projection = Proj(proj="laea", lon_0=round(centre_lon), lat_0=round(centre_lat), ellps="WGS84")

    def metres(self, lon: Floats, lat: Floats) -> Floats:
        """[place, east and north]. The antipode has no place on this map, and is put at its rim."""
        return np.asarray(np.nan_to_num(np.column_stack(self._projection(lon, lat)), posinf=2 * EARTH_RADIUS_M))

    def degrees(self, metres: Floats) -> tuple[Floats, Floats]:
        lon, lat = self._projection(metres[:, 0], metres[:, 1], inverse=True)
        return np.asarray(lon), np.asarray(lat)

    def shapes(self, geometry: Objects) -> Objects:
        """Valid shapes in metres, from shapes in degrees."""
        flat = shapely.transform(geometry, lambda points: self.metres(points[:, 0], points[:, 1]))
        return np.asarray(shapely.make_valid(flat))
