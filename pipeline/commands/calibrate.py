"""`stationplan calibrate`: fits the study to the minutes that its call log records."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pipeline.commands.calibrate_report import describe
from pipeline.errors import StudyError
from pipeline.steps import calibration
from pipeline.steps.calibration import Calibration
from pipeline.steps.points import read_points
from pipeline.steps.records import record
from pipeline.steps.roads import read_roads
from pipeline.steps.whole_study import route_study
from pipeline.study.schema import Study

__all__ = ["Calibration", "calibrate", "describe"]


def calibrate(study: Study, downloads: Path, today: Mapping[str, Mapping[str, int]] | None = None) -> Calibration:
    """`today` has the vehicles that today's plan lists, where the sites do not give them."""
    if study.demand.calls is None:
        raise StudyError("calibrate needs a log with recorded travel or response minutes. Name it in demand.calls")
    network = read_roads(study.roads, downloads) if study.roads.matrix is None else None
    asks: dict[str, Any] = study.asks_of_points | {"needs_records": True}
    points = read_points(study.demand, study.sites, list(study.vehicles), study.roads, network, downloads, **asks)
    routed = route_study(study, network, points, downloads)
    problem = routed.problem(today or {})
    found = calibration.calibrate(problem, points, study.roads.speed_factor)
    recorded = record(points, study.vehicles)
    notes = [note for note in points.notes if note.startswith(study.demand.calls.name)] + list(found.notes)
    if study.roads.speed_factor != 1:
        notes.append(f"each speed_factor is on top of roads.speed_factor, {study.roads.speed_factor:g}. Keep that")
    warnings = (*points.warnings, *routed.warnings, *(recorded.warnings if recorded else ()), *found.warnings)
    before = calibration.validate(problem, points, study.roads.speed_factor).validation
    rows = {name: row | {"before": before[name]["modelled"]} for name, row in found.validation.items()}
    return replace(found, validation=rows, notes=tuple(notes), warnings=tuple(dict.fromkeys(warnings)))
