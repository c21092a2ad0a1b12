"""From roads and points to travel times and the M_i sums.

Every plan's job loads `Routes`, so the routing code, with SciPy and Numba behind it, is imported only where it runs.
"""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from networks.graph import RoadNetwork
from networks.progress import printed
from networks.snaps import Snaps
from pipeline import limits
from pipeline.errors import Problems, StudyError
from pipeline.steps.routed_rows import Ends, completed, earlier_files, roads_key
from pipeline.study.road_keys import RoadSettings
from pipeline.workdata import Places, Points
from solvers.arrays import Floats, Ints
from solvers.problem.travel import CoverTest, Neighbourhoods, PointTimes, TravelTimes


@dataclass(frozen=True)
class Routes:
    times: TravelTimes
    site_snaps: Snaps | None = None
    demand_snaps: Snaps | None = None
    """None with a ready-made matrix."""
    point_times: PointTimes | None = None
    """Only with a ready-made matrix that has rows between demand points."""
    warnings: tuple[str, ...] = ()
    keys: tuple[str, ...] = ()
    ends: Ends | None = None
    """The roads and places that were routed on, by which a later run knows the rows."""


def compute_routes(
    roads: RoadSettings, network: RoadNetwork | None, points: Points, threads: int = 1, earlier: Path | None = None
) -> Routes:
    """`earlier` is a folder of stored routes. What one of them holds is not routed again."""
    from pipeline.steps.misplaced import unreached_warnings

    if network is None:
        routes = _ready_made(roads, points)
    else:
        pairs = len(points.sites.ids) * len(points.demand.ids)
        limits.refuse_past(limits.SITE_DEMAND_PAIRS, pairs, "sites times demand points", "Use fewer of either")
        sites, demand, warnings = snap_points(roads, network, points)
        routes = replace(_routed(network, sites, demand, threads, earlier), warnings=warnings)
    unreached = unreached_warnings(points, routes.times.mean_min, routes.site_snaps, routes.demand_snaps)
    return replace(routes, warnings=(*routes.warnings, *unreached))


def _routed(network: RoadNetwork, sites: Snaps, demand: Snaps, threads: int, earlier: Path | None) -> Routes:
    from networks.routing import time_matrix

    pairs: list[int] = []

    def route(rows: Ints, columns: Ints) -> Floats:
        pairs.append(len(rows) * len(columns))
        return time_matrix(network, sites.take(rows), demand.take(columns), threads, printed("Routing from sites"))

    keys, ends = (roads_key(network),), Ends.of(sites, demand)
    known = next(((old.ends, old.times.mean_min) for old in earlier_files(earlier, keys, Routes) if old.ends), None)
    times = TravelTimes(completed(ends, known, route), None, sites.access_min, demand.access_min)
    if sum(pairs) < times.mean_min.size:
        print(f"Routed {sum(pairs):,} of {times.mean_min.size:,} trips; the rest are the last run's", file=sys.stderr)
    return Routes(times, sites, demand, keys=keys, ends=ends)


def snap_points(roads: RoadSettings, network: RoadNetwork, points: Points) -> tuple[Snaps, Snaps, tuple[str, ...]]:
    """Sites and demand on the roads, with warnings."""
    from networks.snapping import Snapper
    from pipeline.steps.misplaced import check_near_roads, snap_warnings

    snapper = Snapper(network, roads.max_snap_m, roads.access_kmh)
    sites = snapper.sites(*_coordinates(points.site_places, "sites"))
    demand = snapper.demand(*_coordinates(points.demand_places, "demand"), sites)
    problems = Problems()
    for key, places, snaps in (("sites", points.site_places, sites), ("demand", points.demand_places, demand)):
        with problems.collecting():
            check_near_roads(key, places, snaps, snapper.index, roads.max_snap_m)
    problems.raise_any()
    return sites, demand, snap_warnings(points, sites, demand, network, snapper)


def _coordinates(places: Places, key: str) -> tuple[Floats, Floats]:
    if places.lon is None or places.lat is None or not np.isfinite(places.lon + places.lat).all():
        raise StudyError(f"{key}: every place needs coordinates to be routed to. Add them, or use roads.matrix")
    return places.lon, places.lat


def _ready_made(roads: RoadSettings, points: Points) -> Routes:
    from pipeline.readers.matrix import read_matrix

    if roads.matrix is None:
        raise ValueError("travel times need the road network, unless the study gives a matrix")
    warnings: list[str] = []
    times, between = read_matrix(roads.matrix, points, roads.same_places, warnings)
    if (factor := roads.speed_factor) != 1:
        times = TravelTimes(times.mean_min / factor, None if times.sd_min is None else times.sd_min / factor)
        if between is not None:
            sd = None if between.sd_min is None else between.sd_min / factor
            between = replace(between, mean_min=between.mean_min / factor, sd_min=sd)
    return Routes(times, point_times=between, warnings=tuple(warnings))


@dataclass(frozen=True)
class NeighbourhoodCalls:
    test: CoverTest
    calls: Floats | None = None
    sums: Floats | None = None
    """[point, 1]; None without call data or without times between demand points."""
    seconds: float = 0.0
    keys: tuple[str, ...] = ()
    """What the sums were routed on, by which a later run finds them."""


class RoadNeighbourhoods:
    """Answers from the `stored` sums. It routes for others, such as a scenario's calls, and keeps the last few."""

    _KEPT = 8

    def __init__(
        self,
        network: Callable[[], RoadNetwork | None],
        demand: Snaps,
        threads: int = 1,
        stored: Sequence[NeighbourhoodCalls] = (),
    ) -> None:
        self._network, self._demand, self._threads, self._stored = network, demand, threads, stored
        self._routed: list[NeighbourhoodCalls] = []

    def total(self, test: CoverTest, values: Floats) -> Floats:
        for known in (*self._stored, *self._routed):
            if known.test == test and known.sums is not None and np.array_equal(np.asarray(known.calls), values):
                return known.sums.copy()
        from networks.neighbourhoods import sums_within

        network, progress = self._network(), printed("Summing the calls near each point, road")
        assert network is not None, "points that join the roads have a network"
        sums = sums_within(network, self._demand, test.radius_min(), values, test.speed_factor, self._threads, progress)
        self._routed = [NeighbourhoodCalls(test, values.copy(), sums), *self._routed][: self._KEPT]
        return sums.copy()


def neighbourhoods(network: RoadNetwork | None, routes: Routes, threads: int = 1) -> Neighbourhoods | None:
    if network is None or routes.demand_snaps is None:
        return routes.point_times
    return RoadNeighbourhoods(lambda: network, routes.demand_snaps, threads)
