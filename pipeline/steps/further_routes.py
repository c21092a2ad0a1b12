"""Trips beside the study's own: to hospitals and back, and from sites that the study does not have."""

from dataclasses import dataclass

import numpy as np

from networks.graph import RoadNetwork
from networks.routing import Router, time_matrix
from networks.snapping import Snapper
from networks.snaps import Snaps, joined
from pipeline.steps.times import Routes
from pipeline.study.road_keys import RoadSettings
from solvers.arrays import Bools, Floats, Ints
from solvers.problem.travel import TravelTimes


@dataclass(frozen=True)
class HospitalTimes:
    to_min: Floats
    """[point, hospital]"""
    back_min: Floats
    """[hospital, point]"""
    home_min: Floats
    """[hospital, site]"""
    warnings: tuple[str, ...] = ()


def hospital_times(
    roads: RoadSettings, network: RoadNetwork, routes: Routes, lon: Floats, lat: Floats, threads: int = 1
) -> HospitalTimes:
    """A hospital joins the nearest road that can be driven both to and from."""
    sites, demand = _snaps(routes)
    snapper = Snapper(network, roads.max_snap_m, roads.access_kmh)
    hospitals = snapper.round_trips(lon, lat)
    # A vehicle that has driven into a one-way with no way out is carried on from the next road that has one.
    leaving = snapper.with_way_out(demand)
    to = time_matrix(network, leaving, hospitals, threads)
    away = time_matrix(network, hospitals, joined(demand, sites), threads)
    warnings = []
    if far := int(np.isinf(hospitals.access_min).sum()):
        warnings.append(
            f"hospitals: {far:,} of {len(hospitals):,} are more than {roads.max_snap_m:g} m from any road "
            "(roads.max_snap_m), and take no patients"
        )
    if stranded := int((np.isinf(to).all(axis=1) & np.isfinite(routes.times.mean_min).any(axis=0)).sum()):
        warnings.append(f"hospitals: no road leads to any of them from {stranded:,} of the demand points")
    return HospitalTimes(to, away[:, : len(demand)], away[:, len(demand) :], tuple(warnings))


class NewSites:
    """The routes that a run would have with more sites than the study's, to the last bit."""

    def __init__(self, roads: RoadSettings, network: RoadNetwork, routes: Routes) -> None:
        self._network, self._mean_min = network, routes.times.mean_min
        self._sites, self._demand = _snaps(routes)
        self.snapper = Snapper(network, roads.max_snap_m, roads.access_kmh)
        self._router = Router(network, self._demand)
        self._served = self.snapper.connectivity.served_from(self._sites.segment, self._sites.fraction)

    def routes(self, kept: Ints | Bools, lon: Floats, lat: Floats) -> Routes:
        """The rows of some of the study's sites, and then those of new ones at these places.

        Where a new site serves roads that none did, demand may join other roads, and every row is routed again.
        """
        new, demand = self.snapper.sites(lon, lat), self._demand
        sites = joined(self._sites.take(kept), new)
        if not self._served[new.segment].all():
            demand = self.snapper.demand(demand.lon, demand.lat, joined(self._sites, new))
        if np.array_equal(demand.segment, self._demand.segment) and np.array_equal(demand.point, self._demand.point):
            mean_min = np.concatenate([self._mean_min[kept], self._router.times(new)])
        else:
            mean_min = Router(self._network, demand, like=self._router).times(sites)
        return Routes(TravelTimes(mean_min, None, sites.access_min, demand.access_min), sites, demand)


def _snaps(routes: Routes) -> tuple[Snaps, Snaps]:
    if routes.site_snaps is None or routes.demand_snaps is None:
        raise ValueError("further trips need the roads, which a ready-made matrix does not have")
    return routes.site_snaps, routes.demand_snaps
