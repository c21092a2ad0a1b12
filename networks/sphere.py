"""Distances on the globe. Nothing is projected, so no hemisphere or meridian is a special case."""

import numpy as np

from networks.arrays import Floats

RADIUS_M = 6_371_009.0  # the mean radius, as in OSMnx
DEGREE_M = RADIUS_M * np.pi / 180
_WAVES = 48


def wrapped(lon: Floats) -> Floats:
    """A longitude, or a difference of two, brought into -180..180."""
    return np.asarray(lon - 360 * np.round(lon / 360))


def unwrapped(lon: Floats, other: Floats | float) -> Floats:
    """The same longitudes, written within 180 degrees of another."""
    return np.where(np.abs(lon - other) > 180, other + wrapped(lon - other), lon)


def distance_m(lon: Floats, lat: Floats, to_lon: Floats, to_lat: Floats) -> Floats:
    across = np.sin(np.radians(to_lon - lon) / 2) ** 2 * np.cos(np.radians(lat)) * np.cos(np.radians(to_lat))
    haversine = np.sin(np.radians(to_lat - lat) / 2) ** 2 + across
    return np.asarray(2 * RADIUS_M * np.arcsin(np.sqrt(np.minimum(haversine, 1))))


def offset_m(lon: Floats, lat: Floats, to_lon: Floats, to_lat: Floats) -> tuple[Floats, Floats]:
    """Metres east and north, on a flat map that is true at the first place."""
    return wrapped(to_lon - lon) * (DEGREE_M * np.cos(np.radians(lat))), (to_lat - lat) * DEGREE_M


def in_space(lon: Floats, lat: Floats) -> Floats:
    """[place, 3] metres from the centre of the globe."""
    east, north = np.radians(lon), np.radians(lat)
    across = RADIUS_M * np.cos(north)
    return np.column_stack([across * np.cos(east), across * np.sin(east), RADIUS_M * np.sin(north)])


def smooth_noise(lon: Floats, lat: Floats, range_m: float, rng: np.random.Generator) -> Floats:
    """A near-normal draw with sd 1 at each place; two places d apart correlate by exp(-(d / range_m)^2).

    It is a sum of random waves, so the draw at a place does not depend on which other places there are.
    """
    places, total = in_space(lon, lat), np.zeros(len(lon))
    for _ in range(_WAVES):
        total += np.cos(places @ rng.normal(0, np.sqrt(2) / range_m, 3) + rng.uniform(0, 2 * np.pi))
    return np.asarray(total * np.sqrt(2 / _WAVES))
