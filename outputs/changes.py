"""The differences between two results as a styled GeoPackage."""

from pathlib import Path

import pandas as pd

from outputs import palette
from outputs.geopackage import write_geopackage
from outputs.layer import Layer, Shape, geometry_of
from outputs.layers.places import fields_of
from outputs.styling.style import Rule, Style, equals, line, marker

_BETTER, _WORSE = (palette.GAIN, 2.4, "circle"), (palette.LOSS, 3.0, "triangle")
_POINTS = {
    "faster": _BETTER,
    "gained": _BETTER,
    "more": _BETTER,
    "slower": _WORSE,
    "lost": _WORSE,
    "fewer": _WORSE,
    "connected": (palette.GAIN, 3.6, "diamond"),
    "cut off": (palette.INK, 3.6, "diamond"),
    "added": (palette.NEW, 2.4, "square"),
    "removed": (palette.MUTED, 2.4, "square"),
    "same": (palette.UNCHANGED, 1.4, "circle"),
}
_LINES = {
    "added": (palette.GAIN, 0.8, "solid"),
    "removed": (palette.LOSS, 0.8, "dash"),
    "changed": (palette.INK, 0.6, "solid"),
}


def write_changes(
    path: Path, demand: pd.DataFrame, cover: pd.DataFrame, vehicles: pd.DataFrame, roads: pd.DataFrame | None
) -> list[str]:
    """Each table has a column `change`. Returns the names of the layers."""
    layers = [
        _layer("demand_changes", "Travel time from the nearest site", demand),
        _layer("cover_changes", "Cover gained and lost", cover),
        _layer("vehicle_changes", "Vehicles moved", vehicles),
        *([] if roads is None else [_layer("road_changes", "Roads", roads, "LineString")]),
    ]
    write_geopackage(path, layers)
    return [layer.name for layer in layers]


def _layer(name: str, title: str, table: pd.DataFrame, shape: Shape = "Point") -> Layer:
    if shape == "Point":
        marks = {change: marker(*look) for change, look in _POINTS.items()}
    else:
        marks = {change: line(*look) for change, look in _LINES.items()}
    rules = tuple(
        Rule(change.capitalize(), equals("change", change), (mark,), level=int(change != "same"))
        for change, mark in marks.items()
        if (table["change"] == change).any()
    )
    return Layer(name, fields_of(table), (Style(title, rules),), geometry_of(table), shape)
