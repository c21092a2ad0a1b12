"""Saves a deployment in files of its own, and says what to add to the study so that a run has it as a plan."""

import json
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.explore.finished_run import FinishedRun
from pipeline.explore.page_requests import RefusedError
from pipeline.explore.site_book import SiteBook
from pipeline.explore.study_additions import Addition, additions
from solvers.arrays import Bools
from solvers.problem.deployment import Deployment
from solvers.problem.sites import Sites

FOLDER = "kept-plans"
# It names files on any system, and Windows keeps some names for devices.
_NAME = re.compile(r"(?!(con|prn|aux|nul|com\d|lpt\d)$)\w([\w -]{0,38}\w)?", re.IGNORECASE)
_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def keep_plan(run: FinishedRun, book: SiteBook, deployment: Deployment, name: str) -> dict[str, Any]:
    name = name.strip()
    if not _NAME.fullmatch(name):
        raise RefusedError("The name also names files. Use up to 40 letters, digits, spaces, - and _")
    if name.casefold() in ("today", *(plan.casefold() for plan in run.file.study.plans)):
        raise RefusedError(f"{name} is taken by a plan of the study. Choose another name")
    beside = run.file.path.parent
    folder = (beside if os.access(beside, os.W_OK) else run.results) / FOLDER
    plan_file, site_file = folder / f"{name}.txt", folder / f"{name}.geojson"

    files, source, notes = {}, None, []
    if new := [site for site in deployment.stations if site in book.new]:
        columns, keys = _columns(book.sites(new))
        files[site_file] = _geojson(book, new, columns)
        path = site_file.relative_to(beside) if site_file.is_relative_to(beside) else site_file
        source = {"file": path.as_posix(), "status": "candidate", **keys}
        notes.append("The new sites are candidates, so the study's other plans may choose them too.")
        notes += [f"{book.labels[site]}: {doubt}" for site in new for doubt in book.new[site].plot.doubts]
    vehicles = {
        kind: {book.ids[site]: int(deployment[kind][site]) for site in np.flatnonzero(deployment[kind])}
        for kind in deployment.types
    }
    plans: dict[str, dict[str, Any]] = {name: {"model": "given", "vehicles": vehicles}}
    for vehicle, other in deployment.serves_as:
        plans[name].setdefault("serves_as", {}).setdefault(vehicle, []).append(other)
    # A study's only `given` plan is taken for today's.
    if run.file.today is None and run.knows_today and "today" not in run.file.study.plans:
        plans = {"today": {"model": "given"}} | plans
    elif run.file.today is None:
        notes.append("The study has no plan of today's deployment, so the report will set the others beside this one.")
    steps = additions(run.file.path, source, plans)
    files[plan_file] = _as_text(steps, notes)
    _write_all_or_none(files, (plan_file, site_file))
    words = f"Saved {' and '.join(map(str, files))}. The next run has it as a plan, once you have done this:"
    return {"words": words, "steps": [vars(step) for step in steps], "notes": notes}


def _columns(sites: Sites) -> tuple[dict[str, list[Any]], dict[str, Any]]:
    """The file's columns, and the keys of `sites` that name them."""
    columns: dict[str, list[Any]] = {}
    keys: dict[str, Any] = {}
    for key, prices in (("cost", sites.cost), ("cost_per_year", sites.cost_per_year)):
        if prices is not None:
            columns[key], keys[key] = prices.tolist(), key
    for number, (kind, crews) in enumerate(sites.crews.items(), 1):
        for key, values, usual in (
            ("delay_min", [None if np.isnan(delay) else delay for delay in crews.delay_min.tolist()], None),
            ("hours", [_hours(week) for week in crews.on_duty], None),
            ("crewed", crews.crewed.tolist(), 1),
        ):
            if any(value != usual for value in values):
                columns[f"{key}_{number}"] = values
                keys.setdefault(key, {})[kind] = f"{key}_{number}"
    return columns, keys


def _hours(on_duty: Bools) -> str | None:
    if on_duty.all():
        return None
    spans = [
        f"{day} {start}-{end}"
        for day, hours in zip(_DAYS, on_duty.reshape(7, 24), strict=True)
        for start, end in np.flatnonzero(np.diff(hours, prepend=False, append=False)).reshape(-1, 2)
    ]
    return ", ".join(spans) or "never"


def _geojson(book: SiteBook, sites: list[int], columns: dict[str, list[Any]]) -> str:
    features = [
        {
            "type": "Feature",
            "properties": {"id": book.ids[site], "name": book.labels[site]}
            | {column: values[row] for column, values in columns.items()},
            "geometry": {"type": "Point", "coordinates": [float(book.lon[site]), float(book.lat[site])]},
        }
        for row, site in enumerate(sites)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, indent=1, ensure_ascii=False) + "\n"


def _as_text(steps: list[Addition], notes: list[str]) -> str:
    return "\n".join(
        [*(f"# {step.words}\n{step.text}" for step in steps), *(f"# {' '.join(note.split())}\n" for note in notes)]
    )


def _write_all_or_none(files: dict[Path, str], names: tuple[Path, ...]) -> None:
    """No file is ever replaced: an earlier one may be part of the study by now."""
    if taken := [path for path in names if os.path.lexists(path)]:
        raise RefusedError(f"{taken[0]} is there already. Choose another name")
    written = []
    try:
        for path, text in files.items():
            path.parent.mkdir(exist_ok=True)
            with path.open("x", encoding="utf-8") as file:
                written.append(path)
                file.write(text)
    except OSError as error:
        for path in written:
            path.unlink(missing_ok=True)
        raise RefusedError(f"Nothing was saved: {error}") from None
