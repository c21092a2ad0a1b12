"""The GIS layers that the roads are read from or cut by: street centrelines, and polygons."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from networks.area import Area
from networks.build import Draft
from networks.maxspeed import MPH, speed_kmh
from networks.profile import EMERGENCY_ONLY_KMH, UNBUILT, UNKNOWN_CLASS, Drive, Profile
from networks.sources.lines import join_lines, oneway_directions
from pipeline import limits
from pipeline.readers.formats import read_table
from pipeline.readers.source import Source, listed, quoted
from pipeline.readers.table import Table
from pipeline.study.point_keys import SourceSettings
from pipeline.study.road_keys import RoadSettings

_LINE, _POLYGON = 1, 2


def read_area(path: Path, key: str, layer: str | None = None, has_layer_key: bool = False) -> Area:
    """All polygons of a layer as one area."""
    source = Source(path.name, key, SourceSettings(layer=layer), has_options=has_layer_key)
    _, shapes = _read(path, source, _POLYGON, None, "Save it with its CRS")
    area = Area.of_polygons(shapes)
    if area.shape.is_empty:
        raise source.error(f"its polygons enclose nothing. Give {key} an outline with an inside")
    return area


def read_lines(roads: RoadSettings, path: Path, profile: Profile) -> Draft:
    source = Source(path.name, "roads", SourceSettings(layer=roads.layer))
    table, lines = _read(path, source, _LINE, roads.crs, "Set roads.crs, such as EPSG:32632")
    drives = _drives(table, roads, profile)
    is_open = np.array([bool(drive.forward_kmh or drive.backward_kmh) for drive in drives])
    if not is_open.all():
        source.warn(
            f"{table.rows(~is_open)} are closed, by a one-way code N among FT and TF, or as paths or unbuilt roads"
        )
    segments, gaps = join_lines(np.where(is_open, lines, None), roads.gap_m)
    source.note(f"gaps of up to {roads.gap_m:g} m closed at junctions (roads.gap_m): {gaps:,}")
    names = _texts(table, table.find("name", "street", "street_name", "fullname"))
    ids = _ids(table, roads)
    return Draft(path.name, segments, ids, names, drives, None, tuple(source.notes), tuple(source.warnings))


def _read(path: Path, source: Source, dimension: int, crs: str | None, crs_fix: str) -> tuple[Table, Any]:
    """The features that are lines, or polygons, with their shapes in degrees."""
    table = read_table(path, source, limits.TABLE_ROWS, "Cut the layer to the city")
    kind = "lines" if dimension == _LINE else "polygons"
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
    shapes = shapely.transform(shapes, to_degrees.transform, interleaved=False)
    lon, lat = shapely.get_coordinates(shapes).T
    if not (np.all(np.abs(lon) <= 360) and np.all(np.abs(lat) <= 90)):
        cause = (
            "it names no CRS, and they are not degrees" if known is None else f"they do not fit its CRS, {known.name}"
        )
        raise source.error(f"its coordinates cannot be placed: {cause}. {fix}")
    source.note("no CRS; taken as WGS 84 degrees" if known is None else f"CRS {known.name}")
    return shapes


def _texts(table: Table, column: str | None) -> list[str]:
    return [""] * len(table) if column is None else list(table.text(column))


def _drives(table: Table, roads: RoadSettings, profile: Profile) -> list[Drive]:
    source = table.source
    speed_column = table.column("speed_field", roads.speed_field, "speed_kmh", "speed_mph", "maxspeed", "speed")
    oneway_column = table.column("oneway_field", roads.oneway_field, "oneway", "one_way")
    class_column = table.column("class_field", roads.class_field, "highway", "fclass")
    in_mph = roads.speed_unit == "mph" if roads.speed_unit else "mph" in (speed_column or "").lower()
    if speed_column is None and roads.use_maxspeed:
        source.warn("has no column of speeds, so every road takes its class's default. Set roads.speed_field")
    elif roads.use_maxspeed:
        source.note(f"speeds in {'mph' if in_mph else 'km/h'} from {quoted(speed_column)}")
    if oneway_column is None:
        source.warn("has no column of one-ways, so every road is two-way. Set roads.oneway_field")
    else:
        source.note(f"one-ways from {quoted(oneway_column)}")
    directions = oneway_directions(_texts(table, oneway_column))
    if oneway_column is not None:
        unknown = np.array([direction is None for direction in directions])
        table.refuse(oneway_column, unknown, "not a one-way code. Use yes, FT or F; -1, TF or T; and no or B")
    classes = [text or UNKNOWN_CLASS for text in _texts(table, class_column)]
    if unused := sorted(set(roads.speeds_kmh) - {*classes, UNKNOWN_CLASS}):
        source.warn(
            f"no road has the class {listed(unused)} of roads.speeds_kmh; "
            f"its classes are {listed(sorted(set(classes)))}. Check roads.class_field"
        )
    closed = (UNBUILT | EMERGENCY_ONLY_KMH.keys()) - roads.speeds_kmh.keys()
    has_speeds = speed_column is not None and roads.use_maxspeed
    drives = []
    for highway, text, direction in zip(classes, _texts(table, speed_column), directions, strict=True):
        own = speed_kmh(text, MPH if in_mph else 1.0) if has_speeds else None
        kmh = 0 if highway in closed else own or profile.class_kmh(highway)
        forward, backward = direction or (True, True)
        unusable = text if has_speeds and own is None else None
        drives.append(Drive(highway, kmh * forward, kmh * backward, by_class=own is None, unusable_speed=unusable))
    return drives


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
