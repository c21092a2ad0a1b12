"""What to tell the user of points that are off the roads, or that no trip joins."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from networks.area import Area
from networks.graph import RoadNetwork
from networks.nearby import SegmentIndex
from networks.snapping import ON_ROAD_M, Snapper
from networks.snaps import Snaps
from networks.sphere import wrapped
from pipeline.errors import StudyError
from pipeline.readers.source import some
from pipeline.workdata import Places, Points
from solvers.arrays import Bools, Floats

_PROBED = 200
# Past this, a whole file of points is in the wrong place rather than a little way off the road.
_ELSEWHERE_M = 10_000


def check_near_roads(key: str, places: Places, snaps: Snaps, index: SegmentIndex, max_snap_m: float) -> None:
    """Refuse a file none of whose points is near a road, with the likely cause."""
    problems, first = [], 0
    for name, count in places.sources or ((key, len(snaps)),):
        rows = slice(first, first := first + count)
        nearest_m = snaps.snap_m[rows].min(initial=np.inf)
        # One of several sources may well be a single station just off the map.
        if count and nearest_m > (max(max_snap_m, _ELSEWHERE_M) if snaps.snap_m.min() <= max_snap_m else max_snap_m):
            distance = f"{nearest_m:,.0f} m" if nearest_m < _ELSEWHERE_M else f"{nearest_m / 1000:,.0f} km"
            cause = _cause(key, snaps.lon[rows], snaps.lat[rows], nearest_m, index, max_snap_m)
            problems.append(
                f"{name}: no point is within {max_snap_m:g} m of a road; the nearest is {distance} away. {cause}"
            )
    if problems:
        raise StudyError(*problems)


def _cause(key: str, lon: Floats, lat: Floats, nearest_m: float, index: SegmentIndex, max_snap_m: float) -> str:
    if nearest_m < _ELSEWHERE_M:
        return f"Check {key}.crs and that the roads cover the points, or raise roads.max_snap_m"
    step = len(lon) // _PROBED + 1
    lon, lat = lon[::step], lat[::step]
    road_lon, road_lat = float(np.median(index.segments.lon)), float(np.median(index.segments.lat))
    zones = round(float(np.median(wrapped(road_lon - lon))) / 6)
    crs = f"EPSG:{(32600 if road_lat >= 0 else 32700) + int((road_lon + 180) // 6) % 60 + 1}"
    utm = f"The UTM zone is probably wrong: the roads lie in {crs}. Set {key}.crs"
    # A neighbouring zone is a likelier mistake than a lost sign, and a distant one is not.
    guesses = [
        (lat, lon, f"Latitude and longitude look swapped. Swap the columns, or name them in {key}.x and {key}.y"),
        (lon + 6 * zones * (abs(zones) <= 2), lat, utm),
        (-lon, lat, "The longitudes seem to have the wrong sign: west is negative. Mend the column"),
        (lon, -lat, "The latitudes seem to have the wrong sign: south is negative. Mend the column"),
        (-lon, -lat, "The coordinates seem to have lost their signs: west and south are negative. Mend the columns"),
        (lon + 6 * zones, lat, utm),
    ]
    for guess_lon, guess_lat, cause in guesses:
        distance_m, _ = index.nearest(guess_lon, guess_lat, 0, 0)
        if np.abs(guess_lat).max() <= 90 and np.mean(distance_m <= max(max_snap_m, 2000)) >= 0.3:
            return cause
    return (
        f"The points lie around longitude {np.median(lon):.3f}, latitude {np.median(lat):.3f}, and the roads around "
        f"{road_lon:.3f}, {road_lat:.3f} (UTM: {crs}). Check that both are of the same city, "
        f"and check {key}.crs for a wrong zone or hemisphere"
    )


def snap_warnings(
    points: Points, sites: Snaps, demand: Snaps, network: RoadNetwork, snapper: Snapper
) -> tuple[str, ...]:
    warnings, max_snap_m = [], snapper.max_snap_m
    road = "road" if snapper.streets.all() else "road but a tunnel, bridge or motorway"
    for noun, name_of, snaps, fate, useless in (
        ("site", _sites(points), sites, "can serve nothing", "that cannot be left"),
        ("demand point", _demand(points), demand, "cannot be reached", "that no site reaches"),
    ):
        far, moved = snaps.snap_m > max_snap_m, np.isfinite(snaps.passed_m)
        what = f"more than {max_snap_m:g} m from any {road} (roads.max_snap_m), and {fate}"
        warnings += _named(far, noun, what, name_of, snaps.snap_m, points.demand.weight if snaps is demand else None)
        what = f"nearest to a stray or one-way piece of road {useless}, and joined to the next road instead"
        warnings += _named(moved, noun, what, name_of, snaps.snap_m)
        beside = snaps.joining(~snapper.streets) & (snaps.snap_m > ON_ROAD_M)
        what = "beside a bridge or motorway with no street in reach, and taken to be on it"
        warnings += _named(beside, noun, what, name_of, snaps.snap_m)
        if network.extent is not None:
            outside = ~far & ~Area.of_text(network.extent).holds(snaps.lon, snaps.lat)
            what = "past the margin of the roads (roads.margin_m), where the true road may be missing"
            warnings += _named(outside, noun, what, name_of, snaps.snap_m)
    trapped = np.isfinite(sites.access_min) & ~sites.joining(snapper.connectivity.leading_to_core)
    what = "on a stray or one-way piece of road with no way out to the network"
    return (*warnings, *_named(trapped, "site", what, _sites(points)))


def unreached_warnings(points: Points, mean_min: Floats, sites: Snaps | None, demand: Snaps | None) -> list[str]:
    """Of the places that are not already reported as too far from a road."""
    unreached, idle = np.isinf(mean_min.min(axis=0)), np.isinf(mean_min.min(axis=1))
    cause = "the matrix has no time for it"
    if sites is not None and demand is not None:
        unreached &= np.isfinite(demand.access_min)
        idle &= np.isfinite(sites.access_min)
        cause = "no road leads there"
    what = f"unreachable from every site, as {cause}"
    return [
        *_named(unreached, "demand point", what, _demand(points), weight=points.demand.weight),
        *_named(idle, "site", "unable to reach any demand point", _sites(points)),
    ]


def _sites(points: Points) -> Callable[[int], str]:
    return partial(_name, points.sites.ids, points.site_places.labels)


def _demand(points: Points) -> Callable[[int], str]:
    return partial(_name, points.demand.ids, points.demand_places.labels)


def _name(ids: Sequence[str], labels: Sequence[str], row: int) -> str:
    return ids[row] if labels[row] in ids[row] else f'{ids[row]} "{labels[row]}"'


def _named(
    which: Bools,
    noun: str,
    what: str,
    name_of: Callable[[int], str],
    metres: Floats | None = None,
    weight: Floats | None = None,
) -> list[str]:
    """One warning that counts the places and names the first, or none if there are none."""
    rows = np.flatnonzero(which)
    if not len(rows):
        return []
    names = (name_of(row) + ("" if metres is None else f" ({metres[row]:,.0f} m)") for row in rows.tolist())
    subject = f"1 {noun} is" if len(rows) == 1 else f"{len(rows):,} {noun}s are"
    share = "" if weight is None or not weight.sum() else f" ({weight[rows].sum() / weight.sum():.2%} of the weight)"
    return [f"{subject} {what}{share}: {some(names, len(rows))}"]
