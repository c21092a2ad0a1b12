"""GIS layers, through GDAL: GeoPackage, GeoJSON, Shapefile, KML and the like."""

import re
import shutil
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from pipeline.readers.encodings import open_text
from pipeline.readers.header import clean, plain
from pipeline.readers.json_tables import features_written, parsed, records_table
from pipeline.readers.source import Source, listed, quoted
from pipeline.readers.table import Table, as_text, numbered

_KML_DISPLAY = ("timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon")


def read_json(path: Path, source: Source, most_rows: int, too_many: str) -> Table:
    """A layer, or plain records. GDAL takes only UTF-8, and passes over a misspelt feature in silence."""
    source.refuse_past(most_rows, _times_written(path, b'"Feature"', most_rows), "features", too_many)
    with source.reading("JSON"), open_text(path, source) as file:
        text = file.read()
    document = parsed(text)  # GDAL forgives more, and reports what it cannot read.
    written = features_written(document, source)
    if written is None:
        return records_table(document, source, most_rows, too_many)
    with TemporaryDirectory(prefix="stationplan-") as folder:
        copy = Path(folder, path.name)
        copy.write_text(text, encoding="utf-8")
        table = read_layer(copy, source, most_rows, too_many)
    if len(table) < written:
        raise source.error(f'only {len(table):,} of its {written:,} features can be read. Each needs "type": "Feature"')
    return table


def _times_written(path: Path, word: bytes, enough: int) -> int:
    count = 0
    with path.open("rb") as file:
        while count <= enough and (block := file.read(2**22) + file.readline(2**12)):
            count += block.count(word)
    return count


def read_layer(path: Path, source: Source, most_rows: int, too_many: str) -> Table:
    import pyogrio
    import shapely

    shapefile = path.suffix.lower() == ".shp"
    with source.reading("a GIS layer"), plainly_named(path) as file, warnings.catch_warnings(record=True) as remarks:
        warnings.simplefilter("always", RuntimeWarning)
        encoding = _shapefile_encoding(_whole_shapefile(path, source), source) if shapefile else None
        name = _choose(pyogrio.list_layers(file), source)
        info = pyogrio.read_info(file, layer=name, encoding=encoding, force_feature_count=True)
        source.refuse_past(most_rows, info["features"], "features", too_many)
        meta, fids, shapes, fields = pyogrio.raw.read(
            file,
            layer=name,
            encoding=encoding,
            return_fids=True,
            datetime_as_string=True,
        )
        geometry = None if shapes is None else shapely.from_wkb(shapes, on_invalid="fix")
        if geometry is not None:  # Only lines keep their heights, which tell a flyover from a junction.
            flat = shapely.has_z(geometry) & (shapely.get_dimensions(geometry) != 1)
            geometry[flat] = shapely.force_2d(geometry[flat])
    if len(fids) < info["features"]:
        raise source.error(f"only {len(fids):,} of its {info['features']:,} features can be read. Copy it again")
    for remark in list(dict.fromkeys(str(each.message) for each in remarks if each.category is RuntimeWarning))[:3]:
        source.warn(f"GDAL remarks: {remark.replace(str(file), path.name)}")
    source.note(f"layer {quoted(name)}")
    kml = "KML" in info["driver"]
    columns = [
        (clean(field), _column(values, kind))
        for field, values, kind in zip(meta["fields"], fields, meta["dtypes"], strict=True)
        if not kml or _is_kml_data(field, values)
    ]
    # GDAL hides a primary key among the feature numbers, though it may be the very id that the user means.
    key = info["fid_column"]
    if key and plain(key) in source.expected and key not in meta["fields"]:
        columns.insert(0, (key, fids))
    headers = tuple(field for field, _ in columns)
    cells = pd.DataFrame(
        dict(zip(numbered(headers), (values for _, values in columns), strict=True)),
        index=pd.RangeIndex(1, len(fids) + 1),
    )
    return Table(
        source,
        cells,
        headers,
        True,
        geometry=geometry,
        crs=meta["crs"],
        name_length=10 if shapefile else None,
        numbers_as_text=kml,
    )


@contextmanager
def plainly_named(path: Path) -> Iterator[Path]:
    """pyogrio takes a path for a URL, and cuts it at signs such as ! and ;. Such a file is read from a copy."""
    from pyogrio.util import vsi_path

    if Path(vsi_path(str(path))) == path:
        yield path
        return
    with TemporaryDirectory(prefix="stationplan-") as folder:
        stem = re.sub(r"[!;#?]", "_", path.stem)
        for part in path.parent.iterdir():
            if part.stem == path.stem and part.suffix.lower() != ".zip":
                (shutil.copytree if part.is_dir() else shutil.copyfile)(part, Path(folder, stem + part.suffix))
        yield Path(folder, stem + path.suffix)


def _choose(layers: Any, source: Source) -> str:
    names = [str(name) for name, _ in layers if name != "layer_styles"]
    wanted = source.options.layer or source.options.sheet
    if wanted is not None:
        found = [name for name in names if name == wanted] or [name for name in names if plain(name) == plain(wanted)]
        if not found:
            raise source.error(f"has no layer {quoted(wanted)}. Set {source.key}.layer to one of {listed(names)}")
        return found[0]
    likely = [str(name) for name, shape in layers if shape is not None] or names
    if not likely:
        raise source.error("has no layer. Save it again with its features")
    if len(likely) > 1:
        fix = source.fix("layer to one of them", "Save the one that you mean as a file of its own")
        raise source.error(f"has several layers: {listed(likely)}. {fix}")
    return likely[0]


def _is_kml_data(field: str, values: Any) -> bool:
    """GDAL also lists how each placemark is drawn, and the id that its editor made up for it."""
    texts = [as_text(value) for value in values]
    made_up = field == "id" and all(re.fullmatch(r"\D.*\.\d+|ID_\d{5}|[0-9A-F]{20}|", text) for text in texts)
    return field not in _KML_DISPLAY and any(texts) and not made_up


def _column(values: Any, kind: str) -> Any:
    """pyogrio hands over whole numbers and truth values as floats when they have gaps."""
    if kind.startswith("int"):
        return pd.array(values, dtype="Int64")
    if kind == "bool":
        return pd.array(values, dtype="boolean")
    if values.dtype.kind == "f":
        return values.astype(str).astype(float) if values.dtype == np.float32 else values
    return pd.array([as_text(value) for value in values], dtype=object)


def _whole_shapefile(path: Path, source: Source) -> dict[str, Path]:
    """Its parts by suffix. GDAL reads one with a missing or short part as if it had no columns, or fewer features."""
    parts = {part.suffix.lower(): part for part in path.parent.iterdir() if part.stem == path.stem}
    for suffix in (".shp", ".shx", ".dbf"):
        if suffix not in parts:
            raise source.error(f"its part {path.stem}{suffix} is missing. Keep all the parts of a Shapefile together")
        with parts[suffix].open("rb") as file:
            head = file.read(28)
        if suffix == ".dbf":
            records, start, size = struct.unpack("<IHH", head[4:12])
            stated = start + records * size
        else:
            stated = 2 * struct.unpack(">I", head[24:28])[0]
        if parts[suffix].stat().st_size < stated:
            raise source.error(f"its part {parts[suffix].name} is cut off, or in another format. Copy it again")
    return parts


def _shapefile_encoding(parts: dict[str, Path], source: Source) -> str | None:
    """Without a .cpg part, UTF-8 would be taken for Latin-1."""
    if source.options.encoding is not None or ".cpg" in parts:
        return source.options.encoding
    with parts[".dbf"].open("rb") as file:
        file.seek(struct.unpack("<8xH", file.read(10))[0])
        records = file.read(2**24)
    text = records.decode("utf-8", "replace")
    return "utf-8" if not text.isascii() and "\ufffd" not in text[:-1] else None
