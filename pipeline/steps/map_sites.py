"""Sites that come from the map: candidates on a grid, and the stations of OpenStreetMap."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd
import shapely

from pipeline import limits
from pipeline.readers import geodesy
from pipeline.readers.coordinates import Located
from pipeline.readers.rows import Rows
from pipeline.readers.source import Source, counted, listed, some
from pipeline.readers.table import Table
from pipeline.study.point_keys import SiteSettings

if TYPE_CHECKING:
    from networks.graph import RoadNetwork
    from networks.grid import GridSites

_SAME_STATION_M = 60
AUTO_SITES = 200
_SPACINGS_M = (250, 500, 750, 1000, 1500, 2000, 3000, 5000, 10_000, 20_000, 50_000)


def fitting_grid(network: "RoadNetwork", most: int, also_on: Sequence[str] = ()) -> tuple[float, "GridSites"]:
    """The finest round spacing that gives at most so many sites, and those."""
    from networks.grid import grid_sites

    street_m = network.segments.length_m.sum()
    # No street plan puts more than 100 times a cell's side into a cell of up to 2 km, so finer ones need no trial.
    for spacing_m in (each for each in _SPACINGS_M if each > 2000 or street_m / (100 * each) <= most):
        if len((grid := grid_sites(network, spacing_m, also_on)).ids) <= most:
            break
    return spacing_m, grid


def grid_rows(settings: SiteSettings, source: Source, network: "RoadNetwork | None") -> Rows:
    if network is None:
        raise source.error(f"a grid needs roads, and roads.matrix has none. Give {source.key}.file instead")
    from networks.grid import grid_sites

    also_on = settings.also_on or ()
    spacing_m = settings.grid_m if isinstance(settings.grid_m, float) else fitting_grid(network, AUTO_SITES, also_on)[0]
    grid = grid_sites(network, spacing_m, also_on, source.warn)
    source.refuse_past(limits.SITES, len(grid.ids), "sites", "Raise it")
    source.note(f"{counted(len(grid.ids), 'site')} on the roads, about {spacing_m:g} m apart")
    ids = tuple(grid.ids)
    return Rows(Table(source, pd.DataFrame(index=pd.Index(ids)), ()), Located(grid.lon, grid.lat), ids, ids, None)


def named_by_road(rows: Rows, network: "RoadNetwork") -> Rows:
    """No reader can place `way/123` or a grid cell, so a site without a name of its own takes its road's."""
    from networks.grid import road_names

    assert rows.located is not None
    named = zip(rows.ids, rows.labels, road_names(network, rows.located.lon, rows.located.lat), strict=True)
    return replace(rows, labels=tuple((road or id_) if label == id_ else label for id_, label, road in named))


def warn_of_twins(rows: Rows) -> None:
    """Mappers often draw one station twice: as a node, and as its building or grounds."""
    assert rows.located is not None
    lon, lat = rows.located.lon, rows.located.lat
    points = shapely.points(geodesy.Plane(lon, lat).metres(lon, lat))
    pairs = shapely.STRtree(points).query(points, "dwithin", _SAME_STATION_M).T
    if twins := [
        listed([rows.ids[one], rows.ids[other]]).replace(", ", " with ") for one, other in pairs if one < other
    ]:
        rows.table.source.warn(
            f"some sites lie within {_SAME_STATION_M} m of each other, and may be one station mapped twice: "
            f"{some(twins, len(twins))}. Each counts as a site"
        )
