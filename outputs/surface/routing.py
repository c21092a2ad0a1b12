"""What the maps ask of the road network and the distribution of response times, which this package does not know."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from outputs.surface.frame import Coordinates


class Times(NamedTuple):
    minutes: NDArray[np.float64]
    """The typical response from the site that is there soonest; infinite where none gets there."""
    site: NDArray[np.int64]
    """That site, or -1."""
    spare_min: NDArray[np.float64]
    """How much longer the way could be with a site still meeting the standard at beta; negative where none does."""


class Source(Protocol):
    """The staffed sites of one vehicle type, with all that decides their times. Equal sources share their maps."""

    @property
    def sites(self) -> tuple[int, ...]: ...

    @property
    def reach_min(self) -> float:
        """The longest time by road in which one of them meets the standard at beta."""

    def __hash__(self) -> int: ...


class Targets(Protocol):
    """Places joined to the roads as demand points are."""

    @property
    def snap_m(self) -> NDArray[np.float64]: ...

    def served(self, sites: NDArray[np.int64]) -> NDArray[np.bool_]:
        """The places to which there is a way from one of these sites."""

    def times(self, source: Source) -> Times: ...


class Router(Protocol):
    max_snap_m: float
    access_kmh: float

    def targets(self, lon_lat: Coordinates, on_road: NDArray[np.bool_]) -> Targets:
        """`on_road` marks spots of road, which may lie where no address can: on a bridge or in a tunnel."""

    def source(self, plan: str, vehicle: str, sites: NDArray[np.int64]) -> Source: ...
