"""From a drop on the map to a spot of road, and the times from there as a run would find them."""

from dataclasses import dataclass

import numpy as np

from networks.area import Area
from networks.graph import RoadNetwork
from networks.grid import candidate_streets
from networks.nearby import SegmentIndex
from networks.snaps import Snaps, along_roads
from pipeline.explore.page_requests import RefusedError, Spot
from pipeline.steps.new_sites import NewSites
from pipeline.steps.times import Routes
from pipeline.study.road_keys import RoadSettings
from solvers.arrays import Floats

REACH_PX, REACH_M = 12, (100.0, 1000.0)
"""A drop finds a road within so many pixels, but at least and at most within these metres."""
DECIMALS = 6
"""Of a degree. The page evaluates the very coordinates that it saves."""
NAMED_WITHIN_M = 500
OFF_STREET = "No ordinary street is near, so it stands on a track, a service road or a fast road."
OUTSIDE = "It is outside the study's area. A run may read more roads for it, and its figures can then differ."


@dataclass(frozen=True)
class Plot:
    """Where a new station stands."""

    snaps: Snaps
    road_name: str
    minutes: Floats
    """[point]"""
    doubts: tuple[str, ...]


class Streets:
    def __init__(self, roads: RoadSettings, network: RoadNetwork, routes: Routes) -> None:
        self._network, self._demand = network, routes.demand_snaps
        self._new_sites, self._index = NewSites(roads, network, routes), SegmentIndex(network.segments)
        self._area = None if network.area is None else Area.of_text(network.area)
        snapper = self._new_sites.snapper
        self._ordinary = candidate_streets(network)
        self._drivable = snapper.streets & snapper.connectivity.leading_to_core
        self._named = np.array([bool(name) for name in network.ways.name])[network.segments.way]
        # The first routing loads the compiled code, which no drop should wait for.
        assert routes.site_snaps is not None
        self._new_sites.routes(routes.site_snaps.lon[:1], routes.site_snaps.lat[:1])

    def on_roads(self, lon_lat: Floats) -> Snaps:
        """Places that are spots of road themselves."""
        _, hits = self._index.nearest(lon_lat[:, 0], lon_lat[:, 1], np.inf, 0)
        first = np.unique(hits.point, return_index=True)[1]
        return along_roads(self._network.segments, hits.segment[first], hits.fraction[first])

    def plot_at(self, spot: Spot) -> Plot:
        """On the nearest ordinary street in reach, or else on any road that can be entered from the side."""
        reach_m = float(np.clip(REACH_PX * spot.pixel_m, *REACH_M))
        lon, lat, segments = np.array([spot.lon]), np.array([spot.lat]), self._network.segments
        for usable in (self._ordinary, self._drivable):
            if len((hits := self._index.nearest(lon, lat, reach_m, 0, usable)[1]).point):
                break
        else:
            raise RefusedError(
                f"There is no street within {reach_m:,.0f} m of that place, so nothing has changed. "
                "Motorways, bridges and tunnels do not count."
            )
        lon, lat = (np.round(axis, DECIMALS) for axis in segments.at(hits.segment[:1], hits.fraction[:1]))
        routes = self._new_sites.routes(lon, lat)
        self._check(routes)
        _, named = self._index.nearest(lon, lat, NAMED_WITHIN_M, 0, self._named)
        name = self._network.ways.name[segments.way[named.segment[0]]] if len(named.point) else ""
        assert routes.site_snaps is not None
        doubts = [] if usable is self._ordinary else [OFF_STREET]
        doubts += [] if self._area is None or self._area.holds(lon, lat)[0] else [OUTSIDE]
        return Plot(routes.site_snaps, name, routes.times.mean_min[0], tuple(doubts))

    def _check(self, routes: Routes) -> None:
        """Demand joins the roads that a site serves, so the first site on an island can change today's times too."""
        assert routes.demand_snaps is not None and self._demand is not None
        if not np.array_equal(routes.demand_snaps.segment, self._demand.segment):
            raise RefusedError(
                "No site of the study serves these roads, and one here would change which roads the demand joins. "
                "Add a site here to the study, and start explore again."
            )
        if not np.isfinite(routes.times.mean_min).any():
            raise RefusedError("No road leads from there to any of the demand, so nothing has changed.")
