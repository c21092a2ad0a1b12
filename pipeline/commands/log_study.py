"""For `stationplan init --calls`: the keys of a study, worked out from the log itself."""

import re
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.commands.log_priorities import find_emergencies
from pipeline.errors import StudyError
from pipeline.readers import cells
from pipeline.readers.logs import column_names as names
from pipeline.readers.logs.held_log import log_blocks
from pipeline.readers.logs.log_demand import read_log
from pipeline.readers.logs.used_columns import log_source, minutes_column
from pipeline.readers.table import Table
from pipeline.study.demand_keys import DemandSettings
from solvers.arrays import Floats
from solvers.problem.responses import Responses

_FAMILIES = {
    "engine": r"engine|pump|^eng$|^e$|^h?lf|^tlf|autopompe",
    "truck": r"truck|ladder|aerial|tower|quint|^dlk?",
    "ambulance": r"ambul|medic(?!al)|^amb$|^als|^bls|^rtw|^dca|^vsav",
}
_MOST_OTHER_TYPES = 3
_MOST_POINTS = 5000
_CELLS_M = (250, 500, 1000, 2000, 5000)
_FIRST_CELL_M = 100  # So that no log has too many points to be read at all.


@dataclass
class LogStudy:
    demand: dict[str, Any]
    """The keys of `demand:`, without the file."""
    types: dict[str, list[str]]
    """The vehicle types, each with what the log calls it."""
    other_types: list[str]
    names_stations: bool
    box: list[float] | None = None
    calls: int = 0
    """Those with a place that a fit can use."""
    service_min: float | None = None
    told: list[str] = field(default_factory=list)
    emergencies: list[str] = field(default_factory=list)
    priorities: str | None = None
    """Which priorities are taken for emergencies and why, or that none is."""
    doubt: str | None = None
    """What only the user can settle before the log can be read."""

    @property
    def has_minutes(self) -> bool:
        recorded = "travel_field" in self.demand or "response_field" in self.demand
        return recorded or "on_scene" in self.demand.get("times", {})


def study_of_log(path: Path) -> LogStudy:
    if not path.exists():
        raise StudyError(f"--calls: there is no file {path}")
    with closing(log_blocks(path, log_source(path, DemandSettings(calls=path)))) as blocks:
        head, _ = next(blocks)
    keys = _columns(head)
    types, others = _types(head, keys["type_field"]) if "type_field" in keys else ({}, [])
    study = LogStudy(keys, types, others, head.find(*names.STATION_NAMES) is not None and "unit_field" not in keys)
    settings = DemandSettings(calls=path, cell_m=_FIRST_CELL_M, **keys)
    source = log_source(path, settings)
    try:
        demand, places, log = read_log(path, settings, source, types, {}, needs_records=False, needs_places=True)
    except StudyError as error:
        study.doubt, keys["cell_m"] = str(error), _CELLS_M[0]
        if "priority_field" in keys:
            study.priorities = (
                "All calls count alike, until you list the emergencies' priorities in demand.emergencies."
            )
        return study
    assert places.lon is not None and places.lat is not None
    lon, lat = places.lon, places.lat
    few = (cell_m for cell_m in _CELLS_M if len(cells.gather(lon, lat, demand.weight, cell_m)[1]) <= _MOST_POINTS)
    keys["cell_m"] = next(few, _CELLS_M[-1])
    if demand.calls_per_day is None:
        study.doubt = f"{source.name} has no obvious dates. Set demand.time_field, or demand.days to the days it covers"
    if log is not None and np.isfinite(busy := log.responses.units.service_min).any():
        study.service_min = round(float(np.nanmean(busy)), 1)
    study.box, study.calls = _box(lon, lat, demand.weight), int(demand.weight.sum())
    if log is not None and "priority_field" in keys:
        _pick_emergencies(study, log.responses)
    study.told = [note for note in source.notes if re.search(r"rows are|a day$|units? sent", note)]
    numbering = [column for column in names.incident_columns(head, None) if f"by {column!r}" in "".join(study.told)]
    study.demand = {"incident_field": numbering[0]} | keys if numbering else keys
    return study


def _pick_emergencies(study: LogStudy, responses: Responses) -> None:
    found = find_emergencies(responses, study.demand["priority_field"])
    study.emergencies, study.priorities = found.priorities, found.told
    assert responses.priority is not None
    numbers = [responses.priority.names.index(name) for name in found.priorities]
    urgent = np.isin(responses.priority.number, numbers) & (responses.calls.point >= 0)
    if not numbers:
        return
    study.calls = int(urgent.sum())
    for name in responses.vehicles:
        if not urgent[responses.units.call[responses.units_of(name)]].any():
            study.other_types += study.types.pop(name)
            study.priorities += f" The type {name} goes to none of them, and is left out."


def _columns(head: Table) -> dict[str, Any]:
    stages, moment = names.stage_columns(head), names.time_columns(head, [])
    times = stages if stages.keys() - {"received", "dispatched"} else {}
    if times and "received" not in times and len(moment) == 1 and moment[0] not in times.values():
        times = {"received": moment[0]} | times if names.is_moment(head, moment[0]) else times
    keys: dict[str, Any] = {
        **names.unit_columns(head),
        "time_field": None if moment == [times.get("received")] else moment[0] if len(moment) == 1 else moment,
        "times": times,
        "call_type_field": names.call_type_column(head),
        "priority_field": names.priority_column(head),
        "group": names.district_column(head),
    }
    for kind, timed in (("travel", {"en_route", "on_scene"} <= times.keys()), ("response", "on_scene" in times)):
        for column in () if timed else names.span_columns(head, kind):
            if column not in (*times.values(), *moment) and (unit := _unit_of(head, kind, column)):
                keys[f"{kind}_field"] = column
                keys |= {"recorded_in": unit} if unit == "seconds" else {}
                break
    return {key: value for key, value in keys.items() if value}


def _unit_of(head: Table, kind: str, column: str) -> str | None:
    """`named` where the column's name tells its unit, `seconds` where only its values do; None if it holds no times."""
    for unit in (None, "seconds"):
        try:
            minutes_column(head, kind, column, unit)
        except StudyError:
            continue
        return unit or "named"
    return None


def _types(head: Table, column: str) -> tuple[dict[str, list[str]], list[str]]:
    """Engines, trucks and ambulances by their usual names, else the commonest types; and the types that are left."""
    codes, texts = head.distinct(column)
    values = list(dict.fromkeys(texts[at] for at in np.argsort(-np.bincount(codes), kind="stable") if texts[at]))
    types: dict[str, list[str]] = {}
    for value in values:
        family = next((name for name, usual in _FAMILIES.items() if re.search(usual, value, re.IGNORECASE)), None)
        if family is not None:
            types.setdefault(family, []).append(value)
    types = types or {value.casefold(): [value] for value in values[:_MOST_OTHER_TYPES]}
    return types, [value for value in values if not any(value in own for own in types.values())]


def _box(lon: Floats, lat: Floats, weight: Floats) -> list[float]:
    """West, south, east and north of all but the strays."""
    near = np.ones(len(lon), dtype=bool)
    for axis in (lon, lat):
        low, high = np.quantile(axis, [0.01, 0.99], weights=weight, method="inverted_cdf")
        near &= np.abs(axis - (low + high) / 2) <= high - low + 0.01
    sides = (lon[near].min() - 0.005, lat[near].min() - 0.005, lon[near].max() + 0.005, lat[near].max() + 0.005)
    return [round(float(side), 3) for side in sides]
