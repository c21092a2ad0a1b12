"""How the lines of a layer are driven, by its columns. They become OSM's tags, so that one profile serves all roads."""

import re
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from networks.maxspeed import MPH, speed_kmh
from networks.profile import (
    BRIDGE,
    EMERGENCY_ONLY_KMH,
    GROUND,
    MOTORWAYS,
    TUNNEL,
    UNKNOWN_CLASS,
    WAY_KEYS,
    Drive,
    Profile,
)
from networks.sources.line_classes import LTA, NO_ROADS, OSM_CLASSES, is_tiger, kind_by_words, tiger_class
from networks.sources.lines import LEVEL_M, oneway_directions
from pipeline.readers.source import listed, quoted
from pipeline.readers.table import Table
from pipeline.study.road_keys import RoadSettings
from solvers.arrays import Floats

# In a layer that has any of these, a line without a class is something else than a road.
_OTHER_THINGS = (
    *("railway", "waterway", "aerialway", "aeroway", "power", "barrier", "man_made", "boundary", "natural"),
    *("landuse", "leisure", "building", "route", "other_tags"),
)
# These mean the same in any layer. A city's own `width` or `emergency` may mean anything.
_PLAIN_KEYS = {"bridge", "tunnel", *(key for key in WAY_KEYS if key.startswith(("maxheight", "maxwidth", "maxweight")))}
_HSTORE = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')
_LEVEL_COLUMNS = (
    *(("f_zlev", "t_zlev"), ("f_zlevel", "t_zlevel"), ("from_zlev", "to_zlev"), ("from_zlevel", "to_zlevel")),
    *(("f_elev", "t_elev"), ("from_elev", "to_elev"), ("f_level", "t_level"), ("from_level", "to_level")),
    *(("ref_zlevel", "nref_zlevel"), ("nodelevelf", "nodelevelt"), ("frm_lvl_co", "to_lvl_co"), ("from_z", "to_z")),
    *(("start_level", "end_level"), ("startgradeseparation", "endgradeseparation"), ("f_z", "t_z")),
)
_MOST_LEVELS = 30
_NOT_SO = {"no", "n", "f", "false", "0", "none"}
_ONEWAY = {(True, False): "yes", (False, True): "-1", (True, True): "no"}
_CLOSED = Drive(UNKNOWN_CLASS, 0, 0)


class Lines(NamedTuple):
    drives: list[Drive]
    names: list[str]
    is_tiger: bool


def texts_of(table: Table, column: str | None) -> list[str]:
    return [""] * len(table) if column is None else list(table.text(column))


def osm_tags(table: Table, keys: Collection[str]) -> list[dict[str, str]]:
    """Each feature's tags, from columns of their names and from the `other_tags` that GDAL makes of the rest."""
    rows = [
        {key: value.replace('\\"', '"') for key, value in _HSTORE.findall(text) if key in keys}
        for text in texts_of(table, table.find("other_tags"))
    ]
    taken = set()
    # A Shapefile cuts names short, and a column that could be several tags is the plainest of them.
    for key in sorted(keys, key=lambda key: (len(key), key)):
        if (column := table.find(key)) is not None and column not in taken:
            taken.add(column)
            for row, text in zip(rows, table.text(column), strict=True):
                if text:
                    row[key] = {"true": "yes", "false": "no"}.get(text.lower(), text)
    return rows


def read_columns(table: Table, roads: RoadSettings, profile: Profile) -> Lines:
    names = texts_of(table, table.find("name", "street", "street_name", "fullname"))
    column = table.column("class_field", roads.class_field, "highway", "fclass", "mtfcc") or _lta_column(table)
    classes = texts_of(table, column)
    tiger = is_tiger(classes)
    known: dict[tuple[Any, ...], Drive] = {}
    from_osm = column is not None and not tiger and column in (table.find("highway"), table.find("fclass"))
    from_osm = from_osm and not OSM_CLASSES.isdisjoint(classes)
    scheme = (LTA if column is not None and column == _lta_column(table) else {}) | (roads.classes or {})
    if tiger or scheme:
        table.source.note(f"road classes{' of TIGER' if tiger else ''} from {quoted(column)}")
    rows = osm_tags(table, WAY_KEYS - {"highway"} if from_osm else _PLAIN_KEYS)
    has_speeds = _add_speeds(table, roads, rows)
    shut = _add_oneways(table, roads, rows, from_osm)
    mixed = (from_osm or table.find("railway") is not None) and column is not None and table.find(*_OTHER_THINGS)
    drives = []
    for own, name, tags, closed in zip(classes, names, rows, shut, strict=True):
        kind = scheme.get(own) or (tiger_class(own, name) if tiger else None)
        if (key := (own, kind, *tags.items())) not in known:
            known[key] = _drive(own, kind, tags, profile, has_speeds)
        drives.append(_CLOSED if closed or (mixed and not own) else known[key])
    if closed_classes := dict.fromkeys(
        own or "none" for own, drive in zip(classes, drives, strict=True) if drive is _CLOSED
    ):
        rows_closed = table.rows(np.array([drive is _CLOSED for drive in drives]))
        table.source.warn(
            "left out, as a path or no road, by their tags, or by a one-way code N among FT and TF: "
            f"{rows_closed}, of class {listed(closed_classes)}"
        )
    _warn_of_unused_classes(table, roads, {*classes, *(key[1] for key in known if key[1])})
    return Lines(drives, names, tiger)


def _warn_of_unused_classes(table: Table, roads: RoadSettings, classes: set[str]) -> None:
    for key, given in (("speeds_kmh", roads.speeds_kmh), ("classes", roads.classes or {})):
        if unused := sorted(set(given) - classes - {UNKNOWN_CLASS}):
            table.source.warn(
                f"no road has the class {listed(unused)} of roads.{key}; its classes are "
                f"{listed(sorted({text or UNKNOWN_CLASS for text in classes}))}. Check roads.class_field"
            )


def _lta_column(table: Table) -> str | None:
    column = table.find("roadcategory", "category") if table.find("link_id") else None
    return column if column is not None and set(table.text(column)) == LTA.keys() else None


def _drive(own: str, kind: str | None, tags: dict[str, str], profile: Profile, has_speeds: bool) -> Drive:
    """`kind` is the class of OSM that `own` is known to stand for."""
    tags = {
        key: value for key, value in tags.items() if key not in ("bridge", "tunnel") or value.lower() not in _NOT_SO
    }
    class_kmh = profile.speeds_kmh.get(own)
    if kind is not None:
        if class_kmh is None and kind not in {*profile.speeds_kmh, *EMERGENCY_ONLY_KMH, *NO_ROADS}:
            class_kmh = profile.speeds_kmh.get(UNKNOWN_CLASS)
        highway, tags = kind, {"oneway": "no"} | tags
    elif own.startswith("track_grade"):  # as Geofabrik writes it
        highway = kind = "track"
        tags["tracktype"] = own.removeprefix("track_")
    elif own in OSM_CLASSES:
        highway = kind = own
    else:
        # Words say where a station may stand, and that a path is no road. They do not give a speed.
        kind = kind_by_words(own)
        highway = "footway" if kind == "footway" else UNKNOWN_CLASS
    drive = profile.drive(tags | {"highway": highway}, class_kmh)
    if drive is None:
        return _CLOSED
    unusable = drive.unusable_speed or ("" if has_speeds and drive.by_class else None)
    # Maps draw the main roads by OSM's classes.
    shown = kind if highway == kind and own not in profile.speeds_kmh else own or UNKNOWN_CLASS
    return drive._replace(highway=shown, kind=kind, fenced=drive.fenced or kind in MOTORWAYS, unusable_speed=unusable)


def _add_speeds(table: Table, roads: RoadSettings, rows: list[dict[str, str]]) -> bool:
    """Whether the layer has speeds that are used."""
    column = table.column("speed_field", roads.speed_field, "speed_kmh", "speed_mph", "maxspeed", "speed")
    in_mph = roads.speed_unit == "mph" if roads.speed_unit else "mph" in (column or "").lower()
    if column is None:
        if roads.use_maxspeed and not any("maxspeed" in row for row in rows):
            table.source.warn("has no column of speeds, so every road takes its class's default. Set roads.speed_field")
        return False
    if roads.use_maxspeed:
        table.source.note(f"speeds in {'mph' if in_mph else 'km/h'} from {quoted(column)}")
    is_tag = column == table.find("maxspeed")
    for row, text in zip(rows, table.text(column), strict=True):
        if kmh := speed_kmh(text, MPH if in_mph else 1.0):
            # A column of the layer's own speeds holds over the tags.
            for key in [key for key in row if key.startswith("maxspeed") and not is_tag]:
                del row[key]
            row["maxspeed"] = repr(kmh)
        elif text:
            row.setdefault("maxspeed", text)
    return roads.use_maxspeed


def _add_oneways(table: Table, roads: RoadSettings, rows: list[dict[str, str]], from_osm: bool) -> list[bool]:
    """Which lines are closed both ways."""
    column = table.column("oneway_field", roads.oneway_field, "oneway", "one_way")
    if column is not None:
        table.source.note(f"one-ways from {quoted(column)}")
    elif not any("oneway" in row for row in rows):
        others = " but motorways and roundabouts" if from_osm else ""
        table.source.warn(f"has no column of one-ways, so every road{others} is two-way. Set roads.oneway_field")
    texts = texts_of(table, column)
    directions = oneway_directions(texts)
    unknown = np.array([direction is None for direction in directions])
    if column is not None and not (from_osm and unknown.mean() < 0.01):
        table.refuse(column, unknown, "not a one-way code. Use yes, FT or F; -1, TF or T; and no or B")
    for row, text, direction in zip(rows, texts, directions, strict=True):
        # In a layer from OSM an empty cell is a missing tag, and a motorway is then one-way.
        if direction in _ONEWAY and (text or not from_osm):
            row["oneway"] = _ONEWAY[direction]
    return [direction == (False, False) for direction in directions]


def read_levels(table: Table, roads: RoadSettings) -> Floats | None:
    """[line, 2]: how far above the ground each line starts and ends."""
    if roads.from_level_field is not None and roads.to_level_field is not None:
        start = table.require("from_level_field", roads.from_level_field)
        columns = [start, table.require("to_level_field", roads.to_level_field)]
    else:
        pairs = ([column for name in pair if (column := table.find(name))] for pair in _LEVEL_COLUMNS)
        if not (columns := next((pair for pair in pairs if len(pair) == 2), [])):
            return None
    table.source.note(f"levels from {quoted(columns[0])} and {quoted(columns[1])}")
    texts = np.column_stack([table.text(column) for column in columns]).astype(str)
    levels = np.column_stack([table.numbers(column, small=True, lenient=True) for column in columns])
    if np.isnan(levels).all():  # Some cities give letters.
        levels = np.where(texts == "", np.nan, np.unique(texts, return_inverse=True)[1].reshape(-1, 2) + 1)
    if np.isnan(levels).all():
        return None
    values, counts = np.unique(levels[np.isfinite(levels)], return_counts=True)
    if len(values) > _MOST_LEVELS:  # heights, not levels
        return np.asarray(levels / LEVEL_M)
    # Where only the flyovers are filled in, the empty cells are the ground.
    ground = 0 if 0 in values or np.isnan(levels).sum() > counts.max() else values[counts.argmax()]
    return np.asarray(np.nan_to_num(levels - ground))


def off_the_ground(drives: list[Drive], levels: Floats | None) -> list[Drive]:
    """With the lines that start and end above the ground as bridges, and those below it as tunnels."""
    if levels is None or np.mean(levels == 0) < 0.5:
        return drives
    level = np.where((levels > 0).all(axis=1), BRIDGE, np.where((levels < 0).all(axis=1), TUNNEL, GROUND))
    return [drive._replace(level=max(drive.level, at)) for drive, at in zip(drives, level.tolist(), strict=True)]
