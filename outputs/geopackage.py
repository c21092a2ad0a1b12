"""Writes layers into a GeoPackage one by one, and their styles into the table where QGIS looks for them."""

import shutil
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio.raw
import shapely

from outputs.columns import storable
from outputs.layer import Field, Fields, Layer, Shape
from outputs.merging import merge_into
from outputs.names import Names
from outputs.styling.qml import qml
from outputs.styling.style import Style

STYLE_TABLE = "layer_styles"
_GDAL_UTC = 100
_LAYERS_A_PART = 12


@dataclass(frozen=True)
class StoredLayer:
    """What the QGIS project needs to know of a layer once its rows are on disk."""

    name: str
    shape: Shape | None
    aliases: dict[str, str]
    styles: tuple[Style, ...]


def write_geopackage(path: Path, layers: Iterable[Layer]) -> list[StoredLayer]:
    """Replaces the file. Only one layer is held at a time, so `layers` should make each when it is asked for."""
    path = path.absolute()
    # Pyogrio reads a path as a URL, and would write somewhere else where it holds `!` or `;`.
    beside = not {"!", ";"} & set(str(path.parent))
    with tempfile.TemporaryDirectory(dir=path.parent if beside else None) as folder:
        stored: list[StoredLayer] = []

        def write(layer: Layer) -> None:
            _write(Path(folder, f"{len(stored) // _LAYERS_A_PART:06}.gpkg"), layer)

        for layer in layers:
            write(layer)
            shape = None if layer.geometry is None else layer.shape
            stored.append(StoredLayer(layer.name, shape, layer.fields.aliases, layer.styles))
        write(_style_table(stored))
        whole, *parts = sorted(Path(folder).iterdir())
        merge_into(whole, parts)
        shutil.move(whole, path)
    return stored


def _write(path: Path, layer: Layer) -> None:
    columns = layer.fields.values
    data, masks = zip(*map(storable, columns.values()), strict=True)
    zoned = [name for name, values in columns.items() if isinstance(values.dtype, pd.DatetimeTZDtype)]
    spatial = layer.geometry is not None
    pyogrio.raw.write(
        path,
        shapely.to_wkb(layer.geometry) if spatial else None,
        list(data),
        list(columns),
        field_mask=list(masks),
        layer=layer.name,
        driver="GPKG",
        geometry_type=layer.shape if spatial else None,
        crs="EPSG:4326" if spatial else None,
        promote_to_multi=layer.shape.startswith("Multi"),
        dataset_options={"VERSION": "1.2"},
        layer_options={"DESCRIPTION": layer.styles[0].title} if layer.styles else None,
        gdal_tz_offsets={name: np.full(len(columns[name]), _GDAL_UTC) for name in zoned},
    )


def _style_table(layers: list[StoredLayer]) -> Layer:
    rows = []
    for layer in layers:
        names = Names()
        for number, style in enumerate(layer.styles):
            title = f"{style.plan}: {style.title}" if isinstance(style.plan, str) else style.title
            drawn = style if layer.shape else Style(title)
            rows.append(
                {
                    "f_table_catalog": "",
                    "f_table_schema": "",
                    "f_table_name": layer.name,
                    "f_geometry_column": "geom" if layer.shape else "",
                    "styleName": names.claim(title),
                    "styleQML": qml(drawn, layer.aliases),
                    "styleSLD": "",
                    "useAsDefault": number == 0,
                    "description": title,
                    "owner": "",
                    "ui": None,
                    "update_time": np.datetime64("now", "ms"),
                }
            )
    table = pd.DataFrame(rows)
    table["update_time"] = table["update_time"].dt.tz_localize("UTC")
    return Layer(STYLE_TABLE, Fields([Field(name, name, values) for name, values in table.items()]), ())
