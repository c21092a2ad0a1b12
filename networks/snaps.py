"""Places that are joined to the roads. Apart from `snapping`, so that a job that only loads them starts quickly."""

from dataclasses import dataclass, fields, replace

import numpy as np

from networks.arrays import Bools, Floats, Ints, expand, starts_of
from networks.graph import Segments


@dataclass(frozen=True)
class Snaps:
    lon: Floats
    lat: Floats
    snap_m: Floats
    """To the road that the place joins; to the nearest one, where that is too far."""
    access_min: Floats
    """Infinite where the place joins no road."""
    passed_m: Floats
    """To the nearest road, where that was of no use and the place joins another; else NaN."""
    point: Ints
    segment: Ints
    fraction: Floats
    """The joins, sorted by place. A place may have several."""

    def __len__(self) -> int:
        return len(self.lon)

    def take(self, places: Ints | Bools) -> "Snaps":
        """Some of the places, by number or by mask."""
        start = starts_of(self.point, len(self))
        point, join = expand(start[:-1][places], np.diff(start)[places])
        return Snaps(
            self.lon[places],
            self.lat[places],
            self.snap_m[places],
            self.access_min[places],
            self.passed_m[places],
            point,
            self.segment[join],
            self.fraction[join],
        )

    def joining(self, segments: Bools) -> Bools:
        """The places that join any of these segments."""
        return np.bincount(self.point[segments[self.segment]], minlength=len(self)) > 0


def along_roads(segments: Segments, segment: Ints, fraction: Floats) -> Snaps:
    """Spots on the roads themselves, bridges and motorways included."""
    none = np.zeros(len(segment))
    return Snaps(*segments.at(segment, fraction), none, none, none + np.nan, np.arange(len(segment)), segment, fraction)


def joined(first: Snaps, second: Snaps) -> Snaps:
    """The places of both, in that order."""
    second = replace(second, point=second.point + len(first))
    return Snaps(*(np.concatenate([getattr(first, each.name), getattr(second, each.name)]) for each in fields(Snaps)))
