"""JSON as web services send it: plain records as a table, and the signs that a reply is only one page."""

import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import pandas as pd

from pipeline import limits
from pipeline.readers.header import clean
from pipeline.readers.source import Source, listed, quoted
from pipeline.readers.table import Table, as_text, numbered

_DEEPEST = 4
_FEATURE = {"type": "Feature"}
_MORE_PAGES = ("exceededTransferLimit", "@odata.nextLink", "odata.nextLink", "has_more", "hasMore")
_TOTALS = ("numberMatched", "totalFeatures", "total", "total_count", "totalCount", "nhits")
_RECORD_NAMES = ("features", "records", "results", "data", "value", "items", "rows")
_LAYER_TYPES = ("FeatureCollection", "Feature", "Topology", "Point", "MultiPoint", "Polygon", "MultiPolygon")


def parsed(text: str) -> Any:
    """One document, or a list of them if there is one on each line; None for what is neither."""

    def without_outline(members: dict[str, Any]) -> Any:
        # GDAL reads the features, and their outlines would take ten times the file's size here.
        is_feature = members.get("type") == "Feature" or {"attributes", "geometry"} == members.keys()
        return _FEATURE if is_feature else members

    with suppress(ValueError, RecursionError):
        return json.loads(text, object_hook=without_outline)
    with suppress(ValueError, RecursionError):
        return [json.loads(line, object_hook=without_outline) for line in text.split("\n") if line.strip()]
    return None


def features_written(document: Any, source: Source) -> int | None:
    """How many features a layer has; None for a document that is no layer."""
    if isinstance(document, list):
        return 0 if _FEATURE in document[:1] else None
    if not isinstance(document, dict):
        return 0
    if isinstance(failure := document.get("error"), dict) and "features" not in document:
        raise source.error(f"holds a server's error, {quoted(failure.get('message', failure))}. Download it again")
    features = document.get("features")
    is_layer = document.get("type") in _LAYER_TYPES or "geometryType" in document or "coordinates" in document
    if not isinstance(features, list):
        return 0 if is_layer else None
    _refuse_one_page([document, document.get("properties")], len(features), source)
    return len(features) if is_layer or _FEATURE in features[:1] else None


def records_table(document: Any, source: Source, most_rows: int, too_many: str) -> Table:
    """Nested members become columns such as `location.latitude`."""
    found = list(_lists_of_records(document, "", ()))
    wanted = source.options.layer
    named = [each for each in found if each[0] in ((wanted,) if wanted else _RECORD_NAMES)]
    if len(chosen := named if wanted else named or found) != 1:
        if not found:
            raise source.error('holds no table. Give a list of records, such as [{"lon": 7.42, "lat": 43.73}]')
        fix = source.fix("layer to one of them", "Save the one that you mean as a file of its own")
        raise source.error(f"has these lists of records: {listed(name for name, *_ in found)}. {fix}")
    name, records, around = chosen[0]
    _refuse_one_page(around, len(records), source)
    source.refuse_past(most_rows, len(records), "records", too_many)
    if name:
        source.note(f"the records under {quoted(name)}")
    rows = [dict(_flat(record, "")) for record in records]
    keys = list(dict.fromkeys(key for row in rows for key in row))
    source.refuse_past(limits.TABLE_COLUMNS, len(keys), "columns", "Keep one place to a record")
    headers = tuple(map(clean, keys))
    columns = {column: [row.get(key, "") for row in rows] for column, key in zip(numbered(headers), keys, strict=True)}
    return Table(source, pd.DataFrame(columns, pd.RangeIndex(1, len(rows) + 1), dtype=object), headers)


def _lists_of_records(value: Any, name: str, around: tuple[Any, ...]) -> Iterator[tuple[str, list[Any], Any]]:
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        yield name, value, around
    elif isinstance(value, dict) and len(around) < _DEEPEST:
        for key, member in value.items():
            yield from _lists_of_records(member, key, (*around, value))


def _flat(record: dict[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        if isinstance(value, dict) and value.get("type") == "Point":
            yield prefix + key, f"POINT ({as_text(value.get('coordinates')).replace(';', '')})"
        elif isinstance(value, dict) and prefix.count(".") < _DEEPEST:
            yield from _flat(value, prefix if key in ("attributes", "fields", "properties") else f"{prefix}{key}.")
        else:
            yield prefix + key, json.dumps(value) if isinstance(value, dict | list) else as_text(value)


def _refuse_one_page(around: Any, rows: int, source: Source) -> None:
    for members in (each for each in around if isinstance(each, dict)):
        said = [key for key in _MORE_PAGES if members.get(key)]
        said += [
            f"{key}: {members[key]}" for key in _TOTALS if isinstance(members.get(key), int) and members[key] > rows
        ]
        if said:
            raise source.error(
                f"is one page of a longer reply: it has {rows:,} records, and says {said[0]}. "
                "Export the whole layer, or fetch every page and join them without that member"
            )
