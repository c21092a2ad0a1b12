"""Writing the maps: gives `outputs` the road network, under the same rules as the travel-time matrix."""

from collections.abc import Mapping
from functools import lru_cache, partial
from pathlib import Path

from networks.graph import RoadNetwork
from networks.routing import NearestSource
from networks.snapping import Snapper
from networks.snaps import Snaps
from outputs.maps import MapOptions, write_study_maps
from outputs.results import StudyResults
from outputs.surface.routing import Times
from outputs.surface.survey import Resolution
from pipeline.steps.times import Routes
from pipeline.study.map_keys import MapSettings
from pipeline.study.road_keys import RoadSettings
from pipeline.study.travel_keys import TravelSettings
from solvers.arrays import Floats, Ints
from solvers.problem.problem import Vehicle
from solvers.problem.travel import CoverTest

_SPEEDS_KEPT = 3


def write_maps(
    folder: Path,
    results: StudyResults,
    settings: MapSettings,
    roads: RoadSettings,
    vehicles: Mapping[str, Vehicle],
    travel: TravelSettings,
    network: RoadNetwork | None,
    routes: Routes,
    threads: int,
    betas: Mapping[str, float],
) -> list[str]:
    """Write `<name>.gpkg`, `<name>.qgz` and `response/`, and return warnings. `betas` are the plans' own."""
    router = None
    if network is not None and routes.site_snaps is not None:
        router = _RoadRouter(network, routes.site_snaps, roads, vehicles, travel, betas)
    from_osm = roads.source in ("place", "bbox", "file")
    options = MapOptions(Resolution(settings.cell_m, settings.reach_m), from_osm, settings.backdrop, threads)
    return write_study_maps(folder, results, router, options)


class _RoadTargets:
    def __init__(self, network: RoadNetwork, sites: Snaps, places: Snaps) -> None:
        self.snap_m, self._sites = places.snap_m, sites
        self._search_at = lru_cache(_SPEEDS_KEPT)(partial(NearestSource, network, places))

    def times(self, sites: Ints, speed_factor: float) -> Times:
        minutes, nearest = self._search_at(speed_factor).of(self._sites.take(sites))
        nearest[nearest >= 0] = sites[nearest[nearest >= 0]]
        return Times(minutes, nearest)


class _RoadRouter:
    def __init__(
        self,
        network: RoadNetwork,
        sites: Snaps,
        roads: RoadSettings,
        vehicles: Mapping[str, Vehicle],
        travel: TravelSettings,
        betas: Mapping[str, float],
    ) -> None:
        self.max_snap_m, self.access_kmh = roads.max_snap_m, roads.access_kmh
        self._network, self._sites, self._vehicles, self._travel, self._betas = network, sites, vehicles, travel, betas
        self._snapper = Snapper(network, roads.max_snap_m, roads.access_kmh)

    def targets(self, lon_lat: Floats) -> _RoadTargets:
        places = self._snapper.demand(lon_lat[:, 0], lon_lat[:, 1], self._sites)
        return _RoadTargets(self._network, self._sites, places)

    def speed_factor(self, vehicle: str) -> float:
        return self._vehicles[vehicle].speed_factor

    def radius_min(self, plan: str, vehicle: str) -> float:
        kind, beta = self._vehicles[vehicle], self._betas.get(plan, self._travel.beta)
        return CoverTest(kind.standard_min - kind.delay_min, beta, self._travel.spread).radius_min()
