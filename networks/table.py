"""The roads as a layer."""

import geopandas as gpd
import numpy as np
import shapely

from networks.arrays import first_of_runs
from networks.graph import RoadNetwork
from networks.sphere import unwrapped


def road_table(network: RoadNetwork) -> gpd.GeoDataFrame:
    """One line per unbroken road, a one-way drawn as it is driven. `speed_kmh` is along the line."""
    segments, ways = network.segments, network.ways
    first = first_of_runs(segments.way)
    first[1:] |= segments.tail[1:] != segments.head[:-1]
    line, starts = np.cumsum(first) - 1, np.flatnonzero(first)
    node = np.insert(segments.head, starts, segments.tail[starts])
    line = np.insert(line, starts, line[starts])
    # A road over the antimeridian runs on past 180, or it would be drawn right round the globe.
    lon = unwrapped(segments.lon[node], segments.lon[segments.tail[starts]][line])
    lines = shapely.linestrings(lon, segments.lat[node], indices=line)
    way = segments.way[starts]
    forward, backward = ways.forward_kmh[way], ways.backward_kmh[way]
    lines[forward == 0] = shapely.reverse(lines[forward == 0])
    oneway = (forward == 0) | (backward == 0)
    columns = {
        "way_id": ways.id[way],
        "name": [ways.name[index] or None for index in way.tolist()],
        "highway": [ways.highway[index] for index in way.tolist()],
        "speed_kmh": np.where(forward == 0, backward, forward),
        "back_kmh": np.where(oneway, np.nan, backward),
        "oneway": oneway,
    }
    return gpd.GeoDataFrame(columns, geometry=lines, crs="EPSG:4326")
