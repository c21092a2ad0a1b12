"""Road times beyond the station: to hospital, and from where one job ends to the next call."""

from dataclasses import dataclass, field

import numpy as np

from solvers.arrays import Floats, Ints


@dataclass(frozen=True)
class OnwardTimes:
    """Minutes at the study's road speeds. They depend on no site. A place is a hospital, or stands for some scenes."""

    from_place_min: Floats
    """[point, place]: the hospitals first. Infinite where there is no way, or the time is not known."""
    place_of: Ints
    """[point]: the place that stands for a scene there; -1 where none does."""
    hospitals: tuple[str, ...] = ()
    to_hospital_min: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    """[point, hospital]"""
