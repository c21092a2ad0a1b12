"""Demand from a raster of counts or densities, read a window at a time."""

import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rasterio
import shapely
from pyproj import CRS, Transformer
from rasterio.windows import Window

from networks.area import Area
from pipeline import limits
from pipeline.readers import geodesy
from pipeline.readers.archives import unpacked
from pipeline.readers.source import Source, counted, figure
from pipeline.study.demand_keys import DemandSettings
from pipeline.workdata import Places
from solvers.arrays import Floats
from solvers.problem.demand import Demand

_WINDOW = 1024
_SQUARE_METRES = {"per_km2": 1e6, "per_m2": 1.0}
_SUFFIXES = (".tif", ".tiff", ".asc", ".img", ".nc")


def read_raster(path: Path, settings: DemandSettings, source: Source, area: Area | None) -> tuple[Demand, Places]:
    """One point for each cell with something in it, at its centre of weight."""
    with source.reading("a raster"), unpacked(path, source, _SUFFIXES) as file, warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with rasterio.Env(GDAL_CACHEMAX=128), rasterio.open(file) as dataset:
            grid = _Grid(dataset, source)
            sums = _sum_cells(grid, settings, source, area)
    weight = sums["weight"].to_numpy(copy=True)
    lon, lat = grid.degrees(sums["column"].to_numpy() / weight, sums["row"].to_numpy() / weight)
    ids = tuple(f"cell/{key % grid.width}_{key // grid.width}" for key in sums.index.tolist())
    source.note(f"{counted(len(ids), 'cell')} with a value above zero; empty cells are left out")
    if settings.density is None and ("dens" in path.name.lower() or sums["peak"].max() < 0.1):
        source.warn(
            f"its cells are read as counts, which add up to {figure(weight.sum())}, but it may hold densities. "
            "If so, set demand.density to per_km2 or per_m2"
        )
    return Demand(ids, weight), Places(ids, lon, lat, pd.DataFrame(index=pd.RangeIndex(len(ids))))


class _Grid:
    """Where a raster's cells are on the ground, and how large."""

    def __init__(self, dataset: Any, source: Source) -> None:
        self.dataset, self.transform = dataset, dataset.transform
        self.width: int = dataset.width
        self.height: int = dataset.height
        if self.transform.is_identity or self.transform.is_degenerate or not dataset.count:
            raise source.error("is not a grid with a place on the map. Save it as a georeferenced GeoTIFF")
        stated = geodesy.choose_crs(dataset.crs.to_wkt() if dataset.crs else None, source)
        self.crs: CRS = stated or geodesy.WGS84
        x, y = self._map(self.width / 2, self.height / 2)
        if self.crs.is_geographic and (abs(x) > 360 or abs(y) > 90):
            raise source.error("is not in longitude and latitude, and states no other CRS. Set demand.crs to its CRS")
        self.to_wgs84 = geodesy.to_wgs84(self.crs)
        self._to_space = Transformer.from_crs(4326, 4978, always_xy=True)
        source.note(
            f"{self.height:,} rows by {self.width:,} columns; CRS {geodesy.crs_name(self.crs)}"
            f"{'' if stated else ', assumed'}"
        )

    def _map(self, column: Any, row: Any) -> tuple[Any, Any]:
        a, b, c, d, e, f = self.transform[:6]
        return a * column + b * row + c, d * column + e * row + f

    def degrees(self, column: Floats, row: Floats) -> tuple[Floats, Floats]:
        lon, lat = self.to_wgs84.transform(*self._map(column, row))
        return geodesy.wrapped(np.asarray(lon)), np.asarray(lat)

    def sides_m(self, column: float, rows: Floats) -> tuple[Floats, Floats, Floats]:
        """Width, height and area of the cells of one column."""

        def in_space(across: float, down: float) -> Floats:
            lon, lat = self.degrees(np.full(len(rows), column + across), rows + down)
            return np.column_stack(self._to_space.transform(lon, lat, np.zeros(len(rows))))

        across, down = in_space(1, 0.5) - in_space(0, 0.5), in_space(0.5, 1) - in_space(0.5, 0)
        width, height, area = (np.linalg.norm(side, axis=1) for side in (across, down, np.cross(across, down)))
        if not self.crs.is_projected:
            return width, height, area
        # Densities on a national grid are per map area. Web Mercator, though, is far from true to scale.
        a, b, _, d, e, _ = (value * self.crs.axis_info[0].unit_conversion_factor for value in self.transform[:6])
        true_to_scale = np.abs(area / abs(a * e - b * d) - 1) < 0.01
        return (
            np.where(true_to_scale, math.hypot(a, d), width),
            np.where(true_to_scale, math.hypot(b, e), height),
            np.where(true_to_scale, abs(a * e - b * d), area),
        )

    def extent(self, area: Area | None) -> tuple[range, range]:
        """The columns and rows that hold `area`."""
        if area is None:
            return range(self.width), range(self.height)
        lon, lat = shapely.get_coordinates(shapely.segmentize(area.shape, 0.05)).T
        x, y = self.to_wgs84.transform(lon, lat, direction="INVERSE")
        if self.crs.is_geographic:
            centre, _ = self._map(self.width / 2, self.height / 2)
            x = centre + geodesy.wrapped(x - centre)
        a, b, c, d, e, f = (~self.transform)[:6]
        column, row = np.clip(a * x + b * y + c, 0, self.width), np.clip(d * x + e * y + f, 0, self.height)
        return range(int(column.min()), math.ceil(column.max())), range(int(row.min()), math.ceil(row.max()))


def _windows(columns: range, rows: range) -> Iterator[Window]:
    width = min(len(columns), 16 * _WINDOW)
    height = _WINDOW**2 // width
    for top in rows[::height]:
        for left in columns[::width]:
            yield Window(left, top, min(width, columns.stop - left), min(height, rows.stop - top))


def _band(grid: _Grid, settings: DemandSettings, source: Source) -> int:
    bands = [
        number for number, kind in enumerate(grid.dataset.colorinterp, 1) if kind != rasterio.enums.ColorInterp.alpha
    ]
    if settings.band is None and len(bands) == 1:
        return bands[0]
    if settings.band is None or settings.band > grid.dataset.count:
        raise source.error(f"has {counted(grid.dataset.count, 'band')}. Set demand.band to the one to use, from 1")
    return settings.band


def _sum_cells(grid: _Grid, settings: DemandSettings, source: Source, area: Area | None) -> pd.DataFrame:
    """By coarse cell: the weight, its moments about column and row, and the largest value."""
    band, dataset = _band(grid, settings, source), grid.dataset
    columns, rows = grid.extent(area)
    if not columns or not rows:
        raise source.error("does not reach the study's area. Check roads.area or roads.bbox, and demand.crs")
    cut = "Cut it to the city, or set roads.area"
    source.refuse_past(limits.RASTER_CELLS, len(columns) * len(rows), "raster cells", cut)
    block = math.prod(dataset.block_shapes[band - 1])
    source.refuse_past(limits.RASTER_BLOCK_CELLS, block, "cells in one block", "Save it as a tiled GeoTIFF")
    sides = grid.sides_m(columns[len(columns) // 2], np.array([rows[len(rows) // 2]], dtype=float))
    width_m, height_m = float(sides[0][0]), float(sides[1][0])
    if not math.isfinite(width_m * height_m):
        raise source.error(f"lies outside {geodesy.crs_name(grid.crs)}. Check demand.crs")
    across, down = (max(1.0, (settings.cell_m or 0) / side) for side in (width_m, height_m))
    source.note(
        f"cells of about {width_m:.0f} by {height_m:.0f} m, read as {settings.density or 'counts'}"
        + (f" and summed into cells of about {settings.cell_m:g} m" if across * down > 1 else "")
    )
    parts: list[pd.DataFrame] = []
    unusable = 0
    outside = len(columns) * len(rows) < grid.width * grid.height
    for window in _windows(columns, rows):
        values = dataset.read(band, window=window, masked=True).astype(float).filled(np.nan)
        values = values * dataset.scales[band - 1] + dataset.offsets[band - 1]
        unusable += int(((values < 0) | (values > 1e15)).sum())
        row, column = np.nonzero((values > 0) & (values <= 1e15))
        weight = peak = values[row, column]
        if settings.density is not None:
            cell_m2 = grid.sides_m(window.col_off + window.width // 2, window.row_off + np.arange(window.height))[2]
            weight = weight * cell_m2[row] / _SQUARE_METRES[settings.density]
        row, column = row + window.row_off + 0.5, column + window.col_off + 0.5
        key = (row // down).astype(np.int64) * grid.width + (column // across).astype(np.int64)
        part = pd.DataFrame({"weight": weight, "column": weight * column, "row": weight * row, "peak": peak}, key)
        if area is not None:
            inside = area.holds(*grid.degrees(column, row))
            part, outside = part[inside], outside or not inside.all()
        parts.append(_merged([part]))
        if sum(map(len, parts)) > limits.DEMAND_POINTS:
            parts = [_merged(parts)]
            what = "demand points, counted so far"
            source.refuse_past(limits.DEMAND_POINTS, len(parts[0]), what, f"Raise demand.cell_m. Or: {cut}")
    if unusable:
        source.warn(f"{counted(unusable, 'cell')} with a negative or enormous value are read as having no data")
    if outside:
        source.warn("only the cells inside the study's area (roads.area or roads.bbox) count as demand")
    sums = _merged(parts)
    if sums.empty:
        raise source.error("has no cell with a value above zero in the study's area. Check the file and demand.band")
    return sums


def _merged(parts: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(parts).groupby(level=0).agg({"weight": "sum", "column": "sum", "row": "sum", "peak": "max"})
