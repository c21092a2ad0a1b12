"""`stationplan init`: a first study that runs as it is."""

import json
import os
import re
import shutil
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader

from pipeline import installation
from pipeline.errors import StudyError
from pipeline.store import replacing

STUDY = "study.yaml"
DEMAND_FILE = "demand.csv"
DEMAND_TAGS = {
    "amenity": ["school", "kindergarten", "hospital", "clinic", "nursing_home", "place_of_worship", "bus_station"],
    "railway": ["station"],
    "place": ["town", "village", "suburb", "neighbourhood"],
}
FEWEST_PLACES = 5
MOST_CANDIDATES = 150


def write_starter(folder: Path, place: str | None, extract: Path | None) -> Path:
    if place is not None and extract is not None:
        raise StudyError("give --place or --extract, not both")
    if place is not None and not place.strip():
        raise StudyError("--place is empty. Give a name such as 'Vaduz, Liechtenstein'")
    if folder.exists() and not folder.is_dir():
        raise StudyError(f"{folder} is a file. Name a folder")
    files: dict[str, Path | str]
    if place is not None:
        values = {"name": _as_name(place.split(",")[0]), "place": place, "has_stations": True, "grid_m": 2000}
        files = {STUDY: _render(values)}
    elif extract is not None:
        files = _for_extract(folder, extract)
    else:
        files = {path.name: path for path in installation.EXAMPLE_STUDY.parent.iterdir() if path.is_file()}
    if taken := [name for name in files if (folder / name).exists()]:
        raise StudyError(f"{folder} already holds {', '.join(taken)}. Nothing was written; name another folder")
    for name, content in files.items():
        with replacing(folder / name) as draft:
            if isinstance(content, Path):
                shutil.copyfile(content, draft)
            else:
                draft.write_text(content, encoding="utf-8")
    return folder / STUDY


def _as_name(text: str) -> str:
    return re.sub(r"\W+", "-", text.lower())[:30].strip("-") or "study"


def _render(values: dict[str, Any]) -> str:
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")), trim_blocks=True, keep_trailing_newline=True
    )
    # A JSON string is a YAML string too, whatever it holds.
    templates.filters["quoted"] = lambda text: json.dumps(text, ensure_ascii=False)
    count = "" if values["has_stations"] else "count: 5, "
    return templates.get_template("study.yaml.j2").render(values, demand_tags=DEMAND_TAGS, count=count)


def _for_extract(folder: Path, extract: Path) -> dict[str, Path | str]:
    """Looks into the extract, since many have no stations or places tagged."""
    from networks.grid import grid_sites
    from pipeline.steps.roads import read_features, read_roads
    from pipeline.study.road_keys import RoadSettings

    if not extract.is_file():
        raise StudyError(f"--extract: there is no file {extract}")
    roads = RoadSettings(file=extract)
    network = read_roads(roads, folder)

    def tagged(tags: dict[str, list[str]]) -> int:
        return 0 if extract.suffix.lower() == ".graphml" else len(read_features(roads, tags, folder).ids)

    spacings = (500, 1000, 2000, 5000, 10_000, 20_000, 50_000)
    grid_m = next((m for m in spacings if len(grid_sites(network, m)[0]) <= MOST_CANDIDATES), spacings[-1])
    is_beside = extract.resolve().is_relative_to(folder.resolve().parent)
    values = {
        "name": _as_name(extract.name.split(".")[0]),
        "extract": Path(
            os.path.relpath(extract.resolve(), folder.resolve()) if is_beside else extract.resolve()
        ).as_posix(),
        "has_stations": tagged({"amenity": ["fire_station"]}) > 0,
        "grid_m": grid_m,
    }
    if tagged(DEMAND_TAGS) >= FEWEST_PLACES:
        return {STUDY: _render(values)}
    _, lon, lat = grid_sites(network, grid_m / 2)
    rows = "".join(f"{x:.6f},{y:.6f}\n" for x, y in zip(lon, lat, strict=True))
    return {STUDY: _render(values | {"demand_file": DEMAND_FILE}), DEMAND_FILE: f"lon,lat\n{rows}"}
