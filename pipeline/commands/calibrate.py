"""`stationplan calibrate`: fits the study to the minutes that its call log records."""

from dataclasses import replace
from pathlib import Path

from pipeline.errors import StudyError
from pipeline.steps import calibration
from pipeline.steps.calibration import Calibration
from pipeline.steps.records import record
from pipeline.study.loading import StudyFile
from pipeline.study.schema import Study
from pipeline.workflow.in_memory import routed


def calibrate(file: StudyFile, results: Path) -> Calibration:
    """`results` is the folder that keeps the study's downloads."""
    study = file.study
    if study.demand.calls is None:
        raise StudyError("calibrate needs a log with recorded travel or response minutes. Name it in demand.calls")
    inputs = routed(replace(file, study=study.model_copy(update={"calibrate": True})), results)
    problem, points = inputs.problem, inputs.points
    found = calibration.calibrate(problem, points, study.roads.speed_factor)
    recorded = record(points, study.vehicles)
    notes = [note for note in points.notes if note.startswith(study.demand.calls.name)] + list(found.notes)
    parts = (points, inputs.network, inputs.routes, inputs.onward, recorded, found)
    warnings = [text for part in parts if part for text in part.warnings]
    before = calibration.validate(problem, points, study.roads.speed_factor).validation
    rows = {name: row | {"before": before[name]["modelled"]} for name, row in found.validation.items()}
    found = replace(found, validation=rows, notes=tuple(notes), warnings=tuple(dict.fromkeys(warnings)))
    return _with_road_speeds(found, study)


def _with_road_speeds(found: Calibration, study: Study) -> Calibration:
    """The same speeds, with the leading type's put into `roads.speed_factor`, so that the keys stand on their own."""
    leading, types = found.leading_type, found.keys["vehicles"]
    scale = types[leading]["speed_factor"] / study.vehicles[leading].speed_factor

    def rounded(factor: float) -> float:
        return float(f"{factor:.8g}")

    vehicles = {name: own | {"speed_factor": rounded(own["speed_factor"] / scale)} for name, own in types.items()}
    keys = {"roads": {"speed_factor": rounded(study.roads.speed_factor * scale)}, **found.keys, "vehicles": vehicles}
    intervals = {}
    for name, ranges in found.intervals.items():
        low, high = ranges["speed_factor"]
        intervals[name] = ranges | {"speed_factor": (low / scale, high / scale)}
    return replace(found, keys=keys, intervals=intervals)
