"""The GIS layers that the roads are read from or cut by: street centrelines, and polygons."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from networks.area import Area
from networks.build import Draft
from networks.profile import BRIDGE, NODE_KEYS, Profile, blocks
from networks.sources.line_classes import as_driven_in_tiger, tiger_level
from networks.sources.lines import join_lines
from pipeline import limits
from pipeline.readers.formats import read_table
from pipeline.readers.source import Source, quoted
from pipeline.readers.table import Table
from pipeline.steps.line_columns import off_the_ground, osm_tags, read_columns, read_levels
from pipeline.study.point_keys import SourceSettings
from pipeline.study.road_keys import RoadSettings
from solvers.arrays import Floats

_LINE, _POLYGON = 1, 2
_CRS_FIX = "Set roads.crs, such as EPSG:32632"


def read_area(path: Path, key: str, layer: str | None = None, has_layer_key: bool = False) -> Area:
    """All polygons of a layer as one area."""
    source = Source(path.name, key, SourceSettings(layer=layer), has_options=has_layer_key)
    table = read_table(path, source, limits.TABLE_ROWS, "Cut the layer to the city")
    shapes = shapely.force_2d(_shapes(table, _POLYGON, None, "Save it with its CRS")[1])
    area = Area.of_polygons(shapes)
    if area.shape.is_empty:
        raise source.error(f"its polygons enclose nothing. Give {key} an outline with an inside")
    return area


def read_lines(roads: RoadSettings, path: Path, profile: Profile) -> Draft:
    source = Source(path.name, "roads", SourceSettings(layer=roads.layer))
    whole = read_table(path, source, limits.TABLE_ROWS, "Cut the layer to the city")
    table, lines = _shapes(whole, _LINE, roads.crs, _CRS_FIX)
    drives, names, is_tiger = read_columns(table, roads, profile)
    levels = read_levels(table, roads)
    drives = off_the_ground(drives, levels)
    is_open = np.array([bool(drive.forward_kmh or drive.backward_kmh) for drive in drives])
    off_ground = np.array([drive.level >= BRIDGE for drive in drives])
    barriers = _barriers(whole, roads, profile)
    segments, gaps, flyovers = join_lines(np.where(is_open, lines, None), roads.gap_m, levels, off_ground, barriers)
    if is_tiger:
        # Its numbered highways include expressways, which nothing tells from main streets.
        drives = [
            drive._replace(level=tiger_level(name), fast=drive.kind == "primary")
            for drive, name in zip(drives, names, strict=True)
        ]
        segments, more = as_driven_in_tiger(segments, drives)
        flyovers += more
    source.note(f"gaps of up to {roads.gap_m:g} m closed at junctions (roads.gap_m): {gaps:,}")
    if flyovers:
        source.note(f"flyovers, where lines share a vertex and do not meet: {flyovers:,}")
    ids = _ids(table, roads)
    return Draft(path.name, segments, ids, names, drives, None, tuple(source.notes), tuple(source.warnings))


def _barriers(table: Table, roads: RoadSettings, profile: Profile) -> Floats | None:
    """The points among the lines that stop a vehicle, as an export from OSM may have them."""
    if table.geometry is None or not (is_point := shapely.get_type_id(table.geometry) == 0).any():
        return None
    stopping = [blocks(tags, profile.size) for tags in osm_tags(table.take(is_point), NODE_KEYS)]
    unheard = replace(table.source, notes=[], warnings=[])
    points = _in_degrees(table.geometry[is_point][stopping], roads.crs or table.crs, unheard, _CRS_FIX)
    if any(stopping):
        table.source.note(f"points that are fixed barriers, and close the road at their vertex: {sum(stopping):,}")
    return np.asarray(shapely.get_coordinates(points))


def _shapes(table: Table, dimension: int, crs: str | None, crs_fix: str) -> tuple[Table, Any]:
    """The features that are lines, or polygons, with their shapes in degrees."""
    source, kind = table.source, "lines" if dimension == _LINE else "polygons"
    shapes = table.geometry
    if shapes is None and (column := table.find("wkt", "geometry", "geom", "the_geom")):
        shapes = shapely.from_wkt(table.text(column), on_invalid="ignore")
    if shapes is None:
        raise source.error(f"has no geometry. {source.key} needs a GIS layer of {kind}")
    shapes = shapes.copy()
    for index in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(shapely.get_parts(shapes[index]))
        gather = shapely.MultiLineString if dimension == _LINE else shapely.MultiPolygon
        shapes[index] = gather(list(parts[shapely.get_dimensions(parts) == dimension]))
    usable = (shapely.get_dimensions(shapes) == dimension) & ~shapely.is_empty(shapes)
    if not usable.any():
        raise source.error(f"holds no {kind}. {source.key} needs a GIS layer of {kind}")
    if not usable.all():
        source.warn(f"left out, as they are not {kind}: {table.rows(~usable)}")
    return table.take(usable), _in_degrees(shapes[usable], crs or table.crs, source, crs_fix)


def _in_degrees(shapes: Any, crs: str | None, source: Source, fix: str) -> Any:
    try:
        # A GeoPackage saved without a CRS names an undefined one.
        known = None if crs is None or "undefined" in crs[:60].lower() else pyproj.CRS.from_user_input(crs)
        to_degrees = pyproj.Transformer.from_crs(known or "EPSG:4326", "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise source.error(f"the CRS {quoted(crs)} is not a known one. {fix}") from None
    shapes = shapely.transform(
        shapes, lambda x, y, *z: (*to_degrees.transform(x, y), *z), include_z=None, interleaved=False
    )
    lon, lat = shapely.get_coordinates(shapes).T
    if not (np.all(np.abs(lon) <= 360) and np.all(np.abs(lat) <= 90)):
        cause = (
            "it names no CRS, and they are not degrees" if known is None else f"they do not fit its CRS, {known.name}"
        )
        raise source.error(f"its coordinates cannot be placed: {cause}. {fix}")
    source.note("no CRS; taken as WGS 84 degrees" if known is None else f"CRS {known.name}")
    return shapes


def _ids(table: Table, roads: RoadSettings) -> list[int]:
    column = table.column("id_field", roads.id_field, "osm_id", "way_id")
    if column is not None:
        texts = table.text(column)
        whole = np.array([re.fullmatch(r"-?[0-9]{1,18}", text) is not None for text in texts])
        if roads.id_field is not None:
            table.refuse(column, ~whole, "not a whole number. Name another column in roads.id_field")
        if whole.all():
            return [int(text) for text in texts]
    return [int(row) for row in table.cells.index]
