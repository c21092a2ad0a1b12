"""Trips from sites that the study does not have."""

import numpy as np

from networks.graph import RoadNetwork
from networks.routing import Router
from networks.snapping import Snapper
from networks.snaps import joined
from pipeline.steps.times import Routes
from pipeline.study.road_keys import RoadSettings
from solvers.arrays import Floats
from solvers.problem.travel import TravelTimes


class NewSites:
    """The routes that a run would have with more sites than the study's, to the last bit."""

    def __init__(self, roads: RoadSettings, network: RoadNetwork, routes: Routes) -> None:
        if routes.site_snaps is None or routes.demand_snaps is None:
            raise ValueError("further trips need the roads, which a ready-made matrix does not have")
        self._network, self._sites, self._demand = network, routes.site_snaps, routes.demand_snaps
        self.snapper = Snapper(network, roads.max_snap_m, roads.access_kmh)
        self._router = Router(network, self._demand)
        self._served = self.snapper.connectivity.served_from(self._sites.segment, self._sites.fraction)

    def routes(self, lon: Floats, lat: Floats) -> Routes:
        """The rows of new sites at these places. Where one serves roads that none did, demand may join other roads."""
        new, demand = self.snapper.sites(lon, lat), self._demand
        if not self._served[new.segment].all():
            demand = self.snapper.demand(demand.lon, demand.lat, joined(self._sites, new))
        if np.array_equal(demand.segment, self._demand.segment) and np.array_equal(demand.point, self._demand.point):
            mean_min = self._router.times(new)
        else:
            mean_min = Router(self._network, demand, like=self._router).times(new)
        return Routes(TravelTimes(mean_min, None, new.access_min, demand.access_min), new, demand)
