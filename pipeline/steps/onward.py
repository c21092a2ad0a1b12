"""The hospitals, and the road times from where jobs end: what a study whose classes have `scene_min` needs routed."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from networks.graph import RoadNetwork
from networks.snaps import Snaps
from pipeline.readers.rows import Rows, source_of
from pipeline.readers.source import counted, listed
from pipeline.steps.points import source_rows
from pipeline.steps.times import Routes
from pipeline.study.point_keys import HospitalSettings
from pipeline.study.road_keys import RoadSettings
from pipeline.workdata import Places, Points
from solvers.arrays import Floats, Ints
from solvers.problem.call_classes import CallClass
from solvers.problem.onward_times import OnwardTimes

MOST_HOSPITALS = 1000
MOST_SCENES, FEWEST_SCENES = 400, 32
MOST_SCENE_PAIRS = 4_000_000
"""Past 400 demand points, or so many pairs, some points stand for the scenes around them."""


@dataclass(frozen=True)
class Onward:
    times: OnwardTimes
    places: Places | None = None
    """The hospitals."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def compute_onward(
    hospitals: HospitalSettings | None,
    classes: Mapping[str, CallClass],
    roads: RoadSettings,
    network: RoadNetwork | None,
    points: Points,
    routes: Routes,
    downloads: Path,
    threads: int = 1,
) -> Onward:
    scenes_min, scene_of = _from_scenes(roads, network, points, routes, threads)
    if hospitals is None:
        return Onward(OnwardTimes(np.ascontiguousarray(scenes_min), scene_of))
    rows = hospital_rows(hospitals, roads, downloads)
    source = rows.table.source
    if network is None:
        to_min, from_min = _in_matrix(rows, points, routes)
    else:
        assert rows.located is not None and routes.demand_snaps is not None
        lon, lat = rows.located.lon, rows.located.lat
        to_min, from_min = hospital_times(roads, network, routes.demand_snaps, lon, lat, threads)
    _check_reach(rows, to_min, points, routes, roads)
    source.notes.append(f"hospitals: {counted(len(rows.ids), 'hospital')}, for {_carried(classes)}")
    place_of = np.where(scene_of >= 0, scene_of + len(rows.ids), -1)
    times = OnwardTimes(np.hstack([from_min, scenes_min]), place_of, rows.ids, to_min)
    return Onward(times, rows.places(), tuple(source.notes), tuple(source.warnings))


def hospital_rows(hospitals: HospitalSettings, roads: RoadSettings, downloads: Path) -> Rows:
    source = source_of(hospitals.file, "hospitals", hospitals, ())
    return source_rows(source, roads, downloads, MOST_HOSPITALS, "Keep those that take emergencies, with `where`")


def hospital_times(
    roads: RoadSettings, network: RoadNetwork, demand: Snaps, lon: Floats, lat: Floats, threads: int = 1
) -> tuple[Floats, Floats]:
    """The minutes [point, hospital], to it and from it. It joins the nearest road that can be driven to and from."""
    from networks.routing import time_matrix
    from networks.snapping import Snapper

    snapper = Snapper(network, roads.max_snap_m, roads.access_kmh)
    hospitals = snapper.round_trips(lon, lat)
    # A vehicle that has driven into a one-way with no way out is carried on from the next road that has one.
    leaving = snapper.with_way_out(demand)
    return time_matrix(network, leaving, hospitals, threads), time_matrix(network, hospitals, demand, threads).T


def _carried(classes: Mapping[str, CallClass]) -> str:
    return ", ".join(name for name, kind in classes.items() if kind.transport is not None)


def _from_scenes(
    roads: RoadSettings, network: RoadNetwork | None, points: Points, routes: Routes, threads: int
) -> tuple[Floats, Ints]:
    """The minutes [point, scene], and the scene that stands for each point."""
    count = len(points.demand.ids)
    if network is None or routes.demand_snaps is None:
        if routes.point_times is None or count**2 > MOST_SCENE_PAIRS:
            return np.zeros((count, 0)), np.full(count, -1)
        return _between_points(routes, np.arange(count), count)[1], np.arange(count)
    from networks.routing import time_matrix
    from networks.snapping import Snapper

    demand, calls = routes.demand_snaps, points.demand.calls_per_day
    weight = (points.demand.weight if calls is None else calls) * np.isfinite(demand.access_min)
    scenes = _spread_out(
        demand.lon, demand.lat, weight, int(np.clip(MOST_SCENE_PAIRS // count, FEWEST_SCENES, MOST_SCENES))
    )
    leaving = Snapper(network, roads.max_snap_m, roads.access_kmh).with_way_out(demand.take(scenes))
    minutes = time_matrix(network, leaving, demand, threads).T
    return minutes, np.where(np.isfinite(minutes.min(axis=1)), minutes.argmin(axis=1), -1)


def _spread_out(lon: Floats, lat: Floats, weight: Floats, most: int) -> Ints:
    """Points near which most calls are: each next one is drawn by its calls and its distance from those before."""
    from networks.sphere import in_space

    if len(lon) <= most:
        return np.arange(len(lon))
    at, random = in_space(lon, lat), np.random.default_rng(1)
    chosen, apart = [int(weight.argmax())], np.full(len(lon), np.inf)
    while len(chosen) < most:
        apart = np.minimum(apart, ((at - at[chosen[-1]]) ** 2).sum(axis=1))
        odds = np.cumsum(apart * weight)
        if not odds[-1]:
            break
        chosen.append(int(np.searchsorted(odds, random.random() * odds[-1], side="right")))
    return np.array(chosen)


def _between_points(routes: Routes, some: Ints, count: int) -> tuple[Floats, Floats]:
    """A matrix's minutes [point, one of `some`]: to it, and from it."""
    to_min, from_min = np.full((2, count, len(some)), np.inf)
    column = np.full(count, -1)
    column[some] = np.arange(len(some))
    if (pairs := routes.point_times) is not None:
        for minutes, ours, other in (
            (to_min, pairs.destination, pairs.origin),
            (from_min, pairs.origin, pairs.destination),
        ):
            known = column[ours] >= 0
            minutes[other[known], column[ours[known]]] = pairs.mean_min[known]
    to_min[some, column[some]] = from_min[some, column[some]] = 0
    return to_min, from_min


def _in_matrix(rows: Rows, points: Points, routes: Routes) -> tuple[Floats, Floats]:
    """A hospital has the id of a demand point or of a site. A time that is given one way only holds for both."""
    point_of, site_of = ({id_: at for at, id_ in enumerate(ids)} for ids in (points.demand.ids, points.sites.ids))
    if unknown := [id_ for id_ in rows.ids if id_ not in point_of and id_ not in site_of]:
        raise rows.table.source.error(
            f"roads.matrix has no times for {listed(unknown, 5)}. Give each hospital the id of a site, or of a demand "
            "point (its weight may be 0) with rows between it and the other demand points"
        )
    to_min, from_min = np.full((2, len(point_of), len(rows.ids)), np.inf)
    listed_as_point = [column for column, id_ in enumerate(rows.ids) if id_ in point_of]
    at = np.array([point_of[rows.ids[column]] for column in listed_as_point], dtype=np.int64)
    to_min[:, listed_as_point], from_min[:, listed_as_point] = _between_points(routes, at, len(point_of))
    for column, id_ in enumerate(rows.ids):
        if id_ in site_of:
            from_min[:, column] = np.where(
                np.isinf(from_min[:, column]), routes.times.mean_min[site_of[id_]], from_min[:, column]
            )
    np.copyto(to_min, from_min, where=np.isinf(to_min))
    np.copyto(from_min, to_min, where=np.isinf(from_min))
    return to_min, from_min


def _check_reach(rows: Rows, to_min: Floats, points: Points, routes: Routes, roads: RoadSettings) -> None:
    source, calls = rows.table.source, points.demand.calls_per_day
    served = np.isfinite(routes.times.mean_min).any(axis=0) & (True if calls is None or not calls.any() else calls > 0)
    reached = np.isfinite(to_min[served])
    cut_off = [
        id_ if label in id_ else f"{id_} ({label})"
        for id_, label, ways in zip(rows.ids, rows.labels, reached.T, strict=True)
        if not ways.any()
    ]
    fix = (
        "Add its rows to roads.matrix"
        if roads.matrix
        else "Check its coordinates and hospitals.crs, or raise roads.max_snap_m"
    )
    if len(cut_off) == len(rows.ids):
        raise source.error(f"no road leads from any call to {listed(cut_off, 5)}. {fix}")
    if cut_off:
        source.warn(f"no road leads from any call to {listed(cut_off, 5)}, so no patient goes there. {fix}")
    if stranded := [points.demand.ids[point] for point in np.flatnonzero(served)[~reached.any(axis=1)]]:
        source.warn(
            f"no road leads to a hospital from {counted(len(stranded), 'demand point')}: {listed(stranded, 5)}. "
            "Their patients are given the longest drive that any other point has"
        )
