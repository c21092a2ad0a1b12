"""Extending the roads to the places that lie outside the study area."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from networks.area import Area
from networks.errors import RoadError
from networks.graph import RoadNetwork
from pipeline.steps.onward import hospital_rows
from pipeline.steps.roads import read_roads
from pipeline.study.point_keys import HospitalSettings
from pipeline.study.road_keys import RoadSettings
from pipeline.workdata import Points

# Roads are read out to a site this far past the margin. A farther one is more likely misplaced, and is reported.
_FARTHEST_SITE_M = 50_000.0
_LEAST_BAND_M = 2000


def reach_places(
    roads: RoadSettings,
    network: RoadNetwork,
    points: Points,
    downloads: Path,
    hospitals: HospitalSettings | None = None,
) -> RoadNetwork:
    """The network, read again where it must reach further: to every site and hospital.

    Demand well past the margin stays unreachable, but a point just past it would go across country from a cut end.
    """
    others = [hospital_rows(hospitals, roads, downloads).places()] if hospitals and hospitals.file else []
    if network.extent is None:
        return network
    extent, beyond = Area.of_text(network.extent), []
    wanted = [(places, extent, _FARTHEST_SITE_M) for places in (points.site_places, *others)]
    # A site inside the margin may have lost its way in too. That is worth reading a file again, but no download.
    if roads.source not in ("place", "bbox") and network.area is not None:
        wanted = [(places, Area.of_text(network.area), most_m) for places, _, most_m in wanted]
        wanted.append((points.demand_places, extent, roads.max_snap_m))
    for places, zone, most_m in wanted:
        if places.lon is not None and places.lat is not None:
            lon_lat = np.column_stack([places.lon, places.lat])[np.isfinite(places.lon + places.lat)]
            lon_lat = lon_lat[~zone.holds(lon_lat[:, 0], lon_lat[:, 1])]
            beyond.append(lon_lat[extent.distance_m(lon_lat[:, 0], lon_lat[:, 1]) <= most_m])
    if not sum(map(len, beyond)):
        return network
    # To about a kilometre, so that a station that is moved a little needs no new download.
    lon, lat = np.unique(np.concatenate(beyond).round(2), axis=0).T
    try:
        wider = read_roads(roads, downloads, extent.reaching(lon, lat, max(roads.margin_m, _LEAST_BAND_M) + 1000))
    except RoadError as error:
        failure = f"the roads out to the places past roads.margin_m could not be had, and are left out ({error})"
        return replace(network, warnings=(*network.warnings, failure))
    note = f"roads are read past roads.margin_m, for the sake of places outside the area: {sum(map(len, beyond)):,}"
    return replace(wider, notes=(*wider.notes, note))
