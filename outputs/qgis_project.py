"""The QGIS project, written without QGIS: a group for each plan over the study's own layers."""

import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from xml.etree.ElementTree import Element

from pyproj import CRS

from outputs import palette
from outputs.geopackage import StoredLayer
from outputs.styling import legends
from outputs.styling.qml import QGIS_VERSION, add_style, document, node, text_style, xml_text
from outputs.styling.style import Group, Stack, Style
from outputs.surface.rasters import StoredRaster

OSM_CREDIT = "© OpenStreetMap contributors (ODbL)"
_TILES = "type=xyz&url=https://tile.openstreetmap.org/%7Bz%7D/%7Bx%7D/%7By%7D.png&zmax=19&zmin=0"
_GEOMETRY = {"Point": "Point", "LineString": "Line", "MultiLineString": "Line", "MultiPolygon": "Polygon"}
_WGS84, _WEB_MERCATOR = CRS.from_epsg(4326), CRS.from_epsg(3857)


@dataclass(frozen=True)
class Project:
    name: str
    plans: Mapping[str, str | None]
    """Each plan in the study's order, with a note where it has nothing to draw or calls for care."""
    shown: str | None
    crs: CRS
    view: tuple[float, float, float, float] | None
    credit: str | None
    backdrop: bool
    titles: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class _Entry:
    layer: Element
    style: Style


def write_project(path: Path, project: Project, layers: Sequence[StoredLayer], rasters: Sequence[StoredRaster]) -> None:
    """The GeoPackage must lie beside `path`, under the same name."""
    root = Element("qgis", projectname=project.name, version=QGIS_VERSION)
    node(root, "title", project.name)
    _add_crs(node(root, "projectCrs"), project.crs)
    tree = node(root, "layer-tree-group")
    package = path.with_suffix(".gpkg").name
    entries = [_vector(package, layer, style) for layer in layers for style in layer.styles]
    entries += [_raster(raster, project.crs) for raster in rasters]
    plans = next(layer for layer in layers if layer.name == "plans")
    entries.sort(key=lambda entry: entry.style.stack)
    entries[:0] = [_vector(package, plans, Style(note, plan=plan)) for plan, note in project.plans.items() if note]
    if project.backdrop:
        entries.append(_backdrop())

    groups: dict[str | Group, Element] = {
        group: _group(tree, group.value, shown=False)
        for group in Group
        if any(entry.style.plan is group for entry in entries)
    }
    for plan in project.plans:
        groups[plan] = _group(tree, project.titles.get(plan, plan), shown=plan == project.shown)
        if groups[plan].get("name") != plan:
            # So that a script still finds the plan by its name.
            properties = node(node(groups[plan], "customproperties"), "Option", type="Map")
            node(properties, "Option", name="plan", type="QString", value=plan)
    listed = node(root, "projectlayers")
    for number, entry in enumerate(entries):
        style = entry.style
        key = f"layer_{number:06}_of_stationplan"
        node(entry.layer, "id", key)
        node(entry.layer, "layername", style.title)
        if project.credit:
            node(node(entry.layer, "resourceMetadata"), "rights", project.credit)
        listed.append(entry.layer)
        shown = style.shown or (project.shown is None and style.plan is None)
        unfolded = int(shown and style.stack <= Stack.ROADS and style.plan is not None)
        parent = tree if style.plan is None else groups[style.plan]
        item = node(parent, "layer-tree-layer", id=key, name=style.title, checked=_ticked(shown), expanded=unfolded)
        if parent is tree and style.shown and style.stack == Stack.STATIONS:  # above the plans, which would hide it
            tree.remove(item)
            tree.insert(0, item)
    _add_view(root, project)
    _add_properties(node(root, "properties"), project)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(path.with_suffix(".qgs").name, document(root))


def _ticked(shown: bool) -> str:
    return "Qt::Checked" if shown else "Qt::Unchecked"


def _group(tree: Element, name: str, *, shown: bool) -> Element:
    return node(tree, "layer-tree-group", name=name, checked=_ticked(shown), expanded=int(shown))


def _add_crs(parent: Element, crs: CRS) -> None:
    system = node(parent, "spatialrefsys")
    node(system, "wkt", crs.to_wkt())
    # QGIS reads the code only beside a number from its own database, which it then does not use.
    node(system, "srsid", 1)
    node(system, "authid", crs.srs)


def _layer(kind: str, provider: str, source: str, crs: CRS | None) -> Element:
    layer = Element("maplayer", type=kind)
    node(layer, "datasource", source)
    node(layer, "provider", provider, encoding="UTF-8")
    if crs is not None:
        _add_crs(node(layer, "srs"), crs)
    return layer


def _vector(package: str, stored: StoredLayer, style: Style) -> _Entry:
    layer = _layer("vector", "ogr", f"./{package}|layername={stored.name}", _WGS84 if stored.shape else None)
    layer.set("geometry", _GEOMETRY[stored.shape] if stored.shape else "No geometry")
    add_style(layer, style if stored.shape else replace(style, rules=(), label=None), stored.aliases)
    return _Entry(layer, style)


def _raster(stored: StoredRaster, crs: CRS) -> _Entry:
    layer = _layer("raster", "gdal", f"./{stored.path}", crs)
    node(node(layer, "noData"), "noDataList", bandNo=1, useSrcNoData=1)
    ends = legends.response_breaks(stored.standard_min)
    span = {"classificationMin": 0, "classificationMax": 2 * stored.standard_min}
    renderer = node(node(layer, "pipe"), "rasterrenderer", type="singlebandpseudocolor", band=1, opacity=0.7, **span)
    shader = node(node(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE", classificationMode=2)
    labels = legends.response_labels(stored.standard_min)
    for end, label, colour in zip([*ends, "inf"], labels, palette.RESPONSE, strict=True):
        node(shader, "item", value=end, label=label, color=colour, alpha=255)
    return _Entry(layer, Style(f"Response raster: {stored.vehicle}", (), None, Stack.RASTERS, False, stored.plan))


def _backdrop() -> _Entry:
    layer = _layer("raster", "wms", _TILES, _WEB_MERCATOR)
    pipe = node(layer, "pipe")
    node(pipe, "rasterrenderer", type="singlebandcolordata", band=1, opacity=0.55)
    # In grey, so that the only colours on the map are those of the legend.
    node(pipe, "huesaturation", grayscaleMode=2)
    return _Entry(layer, Style("OpenStreetMap"))


def _add_view(root: Element, project: Project) -> None:
    if project.view is None:
        return
    corners = dict(zip(("xmin", "ymin", "xmax", "ymax"), project.view, strict=True))
    canvas = node(root, "mapcanvas", name="theMapCanvas")
    node(canvas, "units", "meters")
    extent = node(canvas, "extent")
    for corner, metres in corners.items():
        node(extent, corner, metres)
    _add_crs(node(canvas, "destinationsrs"), project.crs)
    _add_crs(node(node(root, "ProjectViewSettings"), "DefaultViewExtent", **corners), project.crs)


def _add_properties(properties: Element, project: Project) -> None:
    sections: dict[str, dict[str, bool | int | str]] = {
        "Paths": {"Absolute": False},
        "SpatialRefSys": {"ProjectionsEnabled": 1},
        "Measure": {"Ellipsoid": "EPSG:7030"},
        "Measurement": {"DistanceUnits": "meters", "AreaUnits": "km2"},
    }
    if project.credit:
        font = xml_text(text_style(palette.INK, 8))
        sections["CopyrightLabel"] = {"Enabled": True, "Label": project.credit, "Font": font}
        sections["CopyrightLabel"] |= {"Placement": "BottomRight", "MarginUnit": "MM", "MarginH": 2, "MarginV": 2}
    for section, values in sections.items():
        parent = node(properties, section)
        for key, value in values.items():
            kind = "QString" if isinstance(value, str) else type(value).__name__
            node(parent, key, str(value).lower() if isinstance(value, bool) else value, type=kind)
