"""Reading points from files that a test has just written."""

from pathlib import Path

import numpy as np
import pytest
import rasterio
from rasterio.transform import Affine

from pipeline.errors import StudyError
from pipeline.steps.points import PointReader, read_points
from pipeline.study.demand_keys import DemandSettings
from pipeline.study.point_keys import SiteSettings
from pipeline.study.road_keys import RoadSettings

ROADS = RoadSettings(file="unread.osm")
MATRIX = RoadSettings(matrix="unread.csv")


def written(folder, name, content):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read_demand(roads=ROADS, **keys):
    """The demand, its places, and the reader with its notes and warnings."""
    reader = PointReader([], roads, None, Path())
    return *reader.demand(DemandSettings(**keys)), reader


def read_sites(*sources, vehicles=("engine", "truck"), roads=ROADS):
    reader = PointReader(list(vehicles), roads, None, Path())
    return *reader.sites([SiteSettings(**keys) for keys in sources]), reader


def matrix_points(folder, sites, demand):
    site_file = written(folder, "sites.csv", "\n".join(["id", *sites]))
    demand_file = written(folder, "demand.csv", "\n".join(["id", *demand]))
    return read_points(DemandSettings(file=demand_file), [SiteSettings(file=site_file)], [], MATRIX, None, folder)


def refusal(read, *arguments, **keys):
    with pytest.raises(StudyError) as caught:
        read(*arguments, **keys)
    return str(caught.value)


def says(lines, *parts):
    """Whether one of the lines, or the one text, has all the parts."""
    return any(all(part in line for part in parts) for line in ([lines] if isinstance(lines, str) else lines))


def raster_file(path, values, crs="EPSG:32633", corner=(500_000, 5_000_000), size=100, **profile):
    values = np.array(values, ndmin=3)
    count, height, width = values.shape
    transform = Affine(size, 0, corner[0], 0, -size, corner[1])
    with rasterio.open(path, "w", "GTiff", width, height, count, crs, transform, values.dtype, **profile) as dataset:
        dataset.write(values)
    return path
