"""Writing the maps: gives `outputs` the road network, with the plans' rules and distribution of response times."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from networks.graph import RoadNetwork
from networks.routing import NearestSource
from networks.snapping import Snapper
from networks.snaps import Snaps
from outputs.maps import MapOptions, write_study_maps
from outputs.results import StudyResults
from outputs.surface.routing import Times
from outputs.surface.survey import Resolution
from pipeline.steps.times import Routes
from pipeline.study.road_keys import RoadSettings
from pipeline.study.schema import Study
from solvers.arrays import Bools, Floats, Ints
from solvers.problem.problem import Problem
from solvers.problem.response_distribution import ResponseDistribution, alike

_SPEEDS_KEPT = 3


def draw_maps(
    folder: Path,
    results: StudyResults,
    study: Study,
    problem: Problem,
    network: RoadNetwork | None,
    routes: Routes,
    betas: Mapping[str, float],
    threads: int,
) -> list[str]:
    """Write `<name>.gpkg`, `<name>.qgz` and `response/`, and return warnings. `betas` are the plans' own."""
    router = None
    if network is not None and routes.site_snaps is not None:
        router = _RoadRouter(network, routes.site_snaps, study.roads, problem, betas)
    from_osm = study.roads.source in ("place", "bbox", "file")
    options = MapOptions(Resolution(study.maps.cell_m, study.maps.reach_m), from_osm, study.maps.backdrop, threads)
    return write_study_maps(folder, results, router, options)


@dataclass(frozen=True)
class _Crew:
    """Sites with one delay and one reach: of these, the nearest by road is also the soonest."""

    sites: tuple[int, ...]
    distribution: ResponseDistribution
    reach_min: float


@dataclass(frozen=True)
class _Stations:
    sites: tuple[int, ...]
    crews: tuple[_Crew, ...]
    speed_factor: float
    reach_min: float


class _RoadTargets:
    def __init__(self, network: RoadNetwork, sites: Snaps, places: Snaps) -> None:
        self.snap_m, self._sites = places.snap_m, sites
        self._search_at = lru_cache(_SPEEDS_KEPT)(partial(NearestSource, network, places))

    def served(self, sites: Ints) -> Bools:
        return np.isfinite(self._search_at(1.0).of(self._sites.take(sites))[0])

    def times(self, source: Any) -> Times:
        stations: _Stations = source
        count = len(self.snap_m)
        times = Times(np.full(count, np.inf), np.full(count, -1), np.full(count, -np.inf))
        for crew in stations.crews:
            sites = np.array(crew.sites)
            road_min, nearest = self._search_at(stations.speed_factor).of(self._sites.take(sites))
            response, site = crew.distribution.typical_min(crew.distribution.drive_min(road_min)), sites[nearest]
            sooner = (response < times.minutes) | ((response == times.minutes) & (site < times.site))
            times.minutes[sooner], times.site[sooner] = response[sooner], site[sooner]
            np.maximum(times.spare_min, crew.reach_min - road_min, out=times.spare_min)
        return times


class _RoadRouter:
    def __init__(
        self, network: RoadNetwork, sites: Snaps, roads: RoadSettings, problem: Problem, betas: Mapping[str, float]
    ) -> None:
        self.max_snap_m, self.access_kmh = roads.max_snap_m, roads.access_kmh
        self._network, self._sites, self._problem, self._betas = network, sites, problem, betas
        self._snapper = Snapper(network, roads.max_snap_m, roads.access_kmh)
        self._reach_min = lru_cache(lambda vehicle, beta: replace(problem, beta=beta).reach_min(vehicle))

    def targets(self, lon_lat: Floats, on_road: Bools) -> _RoadTargets:
        places = self._snapper.demand(lon_lat[:, 0], lon_lat[:, 1], self._sites, on_road)
        return _RoadTargets(self._network, self._sites, places)

    def source(self, plan: str, vehicle: str, sites: Ints) -> _Stations:
        problem = self._problem
        distribution = problem.distribution(vehicle)
        reach = self._reach_min(vehicle, self._betas.get(plan, problem.beta))
        crews = tuple(
            _Crew(tuple(sites[chosen].tolist()), distribution.with_delay(delay), radius)
            for (delay, radius), chosen in alike(problem.delays(vehicle)[sites], reach[sites])
        )
        longest = float((reach[sites] if len(sites) else reach).max())
        return _Stations(tuple(sites.tolist()), crews, problem.vehicles[vehicle].speed_factor, longest)
