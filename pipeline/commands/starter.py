"""`stationplan init`: a first study that runs as it is."""

import json
import os
import re
import shutil
import textwrap
import zipfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, FileSystemLoader

from pipeline import installation, limits
from pipeline.errors import StudyError
from pipeline.store import replacing

if TYPE_CHECKING:
    from pipeline.commands.log_study import LogStudy

STUDY = "study.yaml"
DEMAND_FILE = "demand.csv"
DEMAND_TAGS = {
    "amenity": ["school", "kindergarten", "hospital", "clinic", "nursing_home", "place_of_worship", "bus_station"],
    "railway": ["station"],
    "place": ["town", "village", "suburb", "neighbourhood"],
}
FEWEST_PLACES = 5
MOST_POINTS = 1000
SEVERAL_STATIONS = 4
FEWEST_CALLS_TO_FIT = 100
CALL_SHARES = {"engine": 0.3, "ambulance": 0.8}
# San Francisco's means, by where the clock starts.
DELAYS = {
    "received": (3.3, "call handling and turnout, as in San Francisco: the standard runs from the call"),
    "dispatched": (1.3, "turnout, as in San Francisco: the standard runs from dispatch"),
    "en_route": (0, "nothing, since the standard runs from setting off"),
}
_LINE_LAYERS = (".shp", ".gpkg", ".geojson", ".fgb", ".gdb")
_PLAIN_WORD = re.compile(r"(?!(y|n|yes|no|on|off|true|false|null)$)[a-z][a-z_]*")


def write_starter(
    folder: Path, place: str | None, extract: Path | None, calls: Path | None = None, stations: Path | None = None
) -> Path:
    """Prints what it has worked out of a log."""
    if place is not None and extract is not None:
        raise StudyError("give --place or --extract, not both")
    if place is not None and not place.strip():
        raise StudyError("--place is empty. Give a name such as 'Vaduz, Liechtenstein'")
    if folder.exists() and not folder.is_dir():
        raise StudyError(f"{folder} is a file. Name a folder")
    files: Mapping[str, Path | str]
    if place or extract or calls:
        _refuse_taken(folder, [STUDY])
        files = _own_study(folder, place, extract, calls, stations)
    elif stations:
        raise StudyError("--stations needs roads. Give --place, --extract or --calls too")
    else:
        files = {path.name: path for path in installation.EXAMPLE_STUDY.parent.iterdir() if path.is_file()}
    _refuse_taken(folder, files)
    for name, content in files.items():
        with replacing(folder / name) as draft:
            if isinstance(content, Path):
                shutil.copyfile(content, draft)
            else:
                draft.write_text(content, encoding="utf-8")
    return folder / STUDY


def _refuse_taken(folder: Path, names: Iterable[str]) -> None:
    if taken := [name for name in names if (folder / name).exists()]:
        raise StudyError(f"{folder} already holds {', '.join(taken)}. Nothing was written; name another folder")


def _own_study(
    folder: Path, place: str | None, extract: Path | None, calls: Path | None, stations: Path | None
) -> dict[str, str]:
    """`stations`, among the values, is their number: None until the place is downloaded."""
    log, files = None, dict[str, str]()
    values: dict[str, Any] = {"stations": None, "demand_tags": DEMAND_TAGS}
    if calls is not None:
        from pipeline.commands.log_study import study_of_log

        log = study_of_log(calls)
        values |= {"name": _as_name(folder.resolve().name), "calls": _named_from(folder, calls)}
    if place is not None:
        values |= {"name": _as_name(place.split(",")[0]), "roads": {"place": place}}
    elif extract is not None:
        found, files = _look_into(extract, folder, needs_demand=log is None)
        values = found | values | {"stations": found["stations"]}
    elif log is not None and log.box is not None:
        values["roads"] = {"bbox": log.box}
    elif log is not None:
        raise StudyError(f"{log.doubt}. To get a study in which to set that, add --place or --extract")
    types = list(log.types) if log and log.types else ["engine"] if log else list(CALL_SHARES)
    counted: list[str] = []
    if stations is not None:
        values["stations"], counted = _stations_in(stations, types if log and log.types else [*CALL_SHARES, "truck"])
        values["stations_file"] = _named_from(folder, stations)
        types = types if (log and log.types) or not counted else counted
    values |= _fleet(types, counted, values["stations"], log)
    if log is not None:
        can_fit = stations is not None or (values["stations"] != 0 and not log.names_stations)
        values["calibrate"] = log.has_minutes and can_fit and bool(log.doubt or log.calls >= FEWEST_CALLS_TO_FIT)
        print(
            *log.told,
            *filter(None, [log.priorities]),
            *([f"To settle first: {log.doubt}"] if log.doubt else []),
            sep="\n",
        )
    unknown = [*([] if counted else ["the fleet"]), *([] if log else ["the calls"]), "the standards"]
    values["placeholders"] = " and ".join(filter(None, (", ".join(unknown[:-1]), unknown[-1])))
    return {STUDY: _render(values | {"log": log}), **files}


def _fleet(types: list[str], counted: list[str], stations: int | None, log: "LogStudy | None") -> dict[str, Any]:
    """`counted` are the types of which the stations' file has today's numbers."""
    stages = log.demand.get("times", {}) if log else {}
    delay_min, delay_is = DELAYS[next((stage for stage in stages if stage in DELAYS), "received")]
    vehicles = {}
    for name in types:
        keys: dict[str, Any] = {"min_count": 1} if stations is None else {} if stations else {"count": 5}
        keys |= {"standard_min": 10, "delay_min": delay_min}
        if not (log and log.types and log.service_min):
            keys["service_min"] = (log and log.service_min) or 60
        if log and log.types:
            keys |= {} if [value.casefold() for value in log.types[name]] == [name] else {"logged_as": log.types[name]}
        elif len(types) > 1:
            keys["call_share"] = CALL_SHARES.get(name, 0.1)
        vehicles[name] = keys
    return {
        "vehicles": {name: keys for name, keys in vehicles.items() if name in (counted or types)},
        "unstationed": {name: keys for name, keys in vehicles.items() if name not in (counted or types)},
        "today": {} if counted or stations == 0 else dict.fromkeys(types, 1),
        "delay_is": delay_is,
        "many_stations": (stations or 0) >= SEVERAL_STATIONS,
        "calls_per_year": 500 * max(2, 5 if stations == 0 else stations or 0),
    }


def _as_name(text: str) -> str:
    return re.sub(r"\W+", "-", text.lower())[:30].strip("-") or "study"


def _named_from(folder: Path, file: Path) -> str:
    is_beside = file.resolve().is_relative_to(folder.resolve().parent)
    return Path(os.path.relpath(file.resolve(), folder.resolve()) if is_beside else file.resolve()).as_posix()


def _as_yaml(value: Any) -> str:
    """On one line. A JSON string is a YAML string too, whatever it holds."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_as_yaml(key)}: {_as_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_as_yaml, value)) + "]"
    if isinstance(value, str) and _PLAIN_WORD.fullmatch(value):
        return value
    return json.dumps(value, ensure_ascii=isinstance(value, str) and not value.isprintable())


def _render(values: dict[str, Any]) -> str:
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")), trim_blocks=True, keep_trailing_newline=True
    )
    templates.filters |= {"yaml": _as_yaml, "one_line": lambda text: " ".join(text.split())}
    templates.filters["lines"] = lambda text: textwrap.wrap(" ".join(text.split()), 116)
    return templates.get_template("study.yaml.j2").render(values)


def _stations_in(path: Path, types: list[str]) -> tuple[int, list[str]]:
    """Their number, and the types for which the file has a column."""
    from pipeline.readers.formats import read_table
    from pipeline.readers.sites import site_source
    from pipeline.study.point_keys import SiteSettings

    if not path.exists():
        raise StudyError(f"--stations: there is no file {path}")
    table = read_table(path, site_source(SiteSettings(file=path), "sites", types), limits.SITES, "Use fewer sites")
    return len(table), [name for name in types if table.find(name)]


def _look_into(extract: Path, folder: Path, needs_demand: bool) -> tuple[dict[str, Any], dict[str, str]]:
    """Values for the study, and its other files: many extracts have no stations or places tagged."""
    from networks.sources.file_access import is_graphml
    from pipeline.steps.map_sites import AUTO_SITES, fitting_grid
    from pipeline.steps.roads import read_features, read_roads
    from pipeline.study.road_keys import RoadSettings

    if not extract.exists():
        raise StudyError(f"--extract: there is no file {extract}")
    members = []
    with suppress(zipfile.BadZipFile, OSError), zipfile.ZipFile(extract) as archive:
        members = archive.namelist()
    key = "lines" if any(Path(name).suffix.lower() in _LINE_LAYERS for name in (extract.name, *members)) else "file"
    roads = RoadSettings.model_validate({key: extract})
    network = read_roads(roads, folder)

    def tagged(tags: dict[str, list[str]]) -> int:
        return 0 if key == "lines" or is_graphml(extract) else len(read_features(roads, tags, folder).ids)

    values = {
        "name": _as_name(extract.name.split(".")[0]),
        "roads": {key: _named_from(folder, extract)},
        "stations": tagged({"amenity": ["fire_station"]}),
        "grid_m": fitting_grid(network, AUTO_SITES)[0],
    }
    if not needs_demand or tagged(DEMAND_TAGS) >= FEWEST_PLACES:
        return values, {}
    _, (_, lon, lat) = fitting_grid(network, MOST_POINTS)
    rows = "".join(f"{x:.6f},{y:.6f}\n" for x, y in zip(lon, lat, strict=True))
    return values | {"demand_file": DEMAND_FILE}, {DEMAND_FILE: f"lon,lat\n{rows}"}
