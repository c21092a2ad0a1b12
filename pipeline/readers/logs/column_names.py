"""What the columns of a dispatch export are likely to hold, by their names and their first rows."""

import numpy as np

from pipeline.readers.header import plain, words
from pipeline.readers.logs.moments import DATE_PARTS, dated
from pipeline.readers.logs.stamps import Stamps, read_stamps
from pipeline.readers.table import Table
from pipeline.study.demand_keys import LogTimes

MOMENT_NAMES = ("datetime", "timestamp", "calldatetime", "incidentdatetime", "alarmdatetime", "received", "when")
DATE_NAMES = ("date", "calldate", "incidentdate", "alarmdate", "dateofcall", "datum", "fecha")
TIME_NAMES = ("time", "calltime", "incidenttime", "alarmtime", "timeofcall", "timeofday", "uhrzeit", "hora")
STATION_NAMES = ("station", "station_id", "responding_station", "site", "site_id", "station_name")

_HOUR_NAMES = ("hour", "hourofcall", "callhour", "hourofday", "hr", "stunde", "heure")
_OF_TIME = {"date", "time", "datetime", "timestamp", "dttm", "dt", "ts"}
_OF_SPAN = {"travel", "response", "drive", "turnout"}
_CALL = {"incident", "inc", "call", "event", "cad", "run", "alarm", "einsatz", "intervention", "incidente"}
_NUMBER = {"number", "no", "num", "nr", "nbr", "id", "ref", "reference", "key", "nummer", "numero", "número"}
_HARMLESS = {"master", "fire", "ems", "starfire", "unique", "of", "de", "service", "dispatch", "primary"}
_UNIT = ("unit", "apparatus", "vehicle", "appliance", "resource", "fahrzeug")
_UNIT_NAMES = (*(f"{unit}{end}" for end in ("id", "", "name", "code", "number", "no") for unit in _UNIT), "callsign")
_TYPE_NAMES = tuple(f"{unit}{end}" for end in ("type", "class", "category", "typ") for unit in _UNIT)
# The first stage that a name fits takes it, so that `Arrived at Hospital` is not the arrival on scene.
_STAGES = {
    "at_hospital": ("hospital", "hosp", "destination", "facility"),
    "left_scene": ("transport", "leftscene", "departscene", "departedscene", "leavescene", "tohosp"),
    "available": ("available", "avail", "clear", "inservice", "released", "closed", "close", "finish"),
    "on_scene": ("onscene", "atscene", "arriv", "attend"),
    "en_route": ("enroute", "response", "responding", "mobile", "activation", "ausrück"),
    "dispatched": ("dispatch", "assign", "mobilised", "mobilized", "alerted", "notified", "paged"),
    "received": ("receiv", "psap", "ofcall", "callt", "calld", "incidentd", "incidentt", "alarm", "creat", "report"),
}
_TO_HOSPITAL = ("tohosp", "todestination", "enroutehosp")
_DISTRICTS = ("district", "battalion", "borough", "ward", "division", "bezirk", "neighborhood", "neighbourhood")
_MOST_DISTRICTS = 60
_PRIORITIES = ("priorit", "prioridad", "urgency", "severity", "acuity", "responsemode", "dringlichkeit")
_MOST_PRIORITIES = 20
_CALL_TYPES = ("calltype", "incidenttype", "eventtype", "incidentgroup", "problem", "nature", "einsatzart")
_SPANS = {"travel": ("travel", "drive", "driving", "fahrzeit"), "response": ("response", "attendance", "hilfsfrist")}
_ROWS_SEEN = 300


def incident_columns(table: Table, but: str | None) -> list[str]:
    """Those that may number the calls; a bare `id` only where no other does, and times of day can bear it out."""
    named = [
        column
        for column in table.cells
        if (
            (parts := set(words(column)) - _HARMLESS) <= _CALL | _NUMBER
            and ((parts & _CALL and (parts & _NUMBER or "#" in column)) or parts in ({"incident"}, {"einsatz"}))
        )
        or any(plain(column) == call + number for call in _CALL for number in _NUMBER)
    ]
    bare = [column for column in table.cells if plain(column) in _NUMBER - {"key"}]
    if bare and not named and any(_has_clock(table, column) for column in time_columns(table, [])):
        named = bare
    return [column for column in named if column != but]


def unit_columns(table: Table) -> dict[str, str | None]:
    """Those that are named like call signs and like unit types, by the keys that would name them."""
    return {"unit_field": _first_named(table, _UNIT_NAMES), "type_field": _first_named(table, _TYPE_NAMES)}


def district_column(table: Table) -> str | None:
    """One that is named like districts, and has a reportable number of them."""
    named = (str(column) for name in _DISTRICTS for column in table.cells if name in words(column))
    return next((column for column in named if 2 <= len(table.distinct(column)[1]) <= _MOST_DISTRICTS), None)


def priority_column(table: Table) -> str | None:
    """One that is named like priorities and has a few; of several, the one that was settled last."""
    named = [str(column) for column in table.cells if any(hint in plain(column) for hint in _PRIORITIES)]
    few = [column for column in named if 2 <= len(table.distinct(column)[1]) <= _MOST_PRIORITIES]
    return min(few, key=lambda column: ("final" not in plain(column), len(words(column))), default=None)


def call_type_column(table: Table) -> str | None:
    return _first_named(table, _CALL_TYPES)


def span_columns(table: Table, kind: str) -> list[str]:
    """Those that are named like `travel` or `response` times."""
    return [
        str(column)
        for column in table.cells
        if any(hint in plain(column) for hint in _SPANS[kind])
        and any(hint in f"{' '.join(words(column))} " for hint in ("time", "min", "sec", "zeit", "frist", " s "))
        and not {"dispatch", "second", "valid"} & set(words(column)[:1])
    ]


def stage_columns(table: Table) -> dict[str, str]:
    """The columns that look like the keys of `demand.times`, in the order of a response."""
    found: dict[str, str] = {}
    for column in table.cells:
        name = plain(column)
        stages = [stage for stage, hints in _STAGES.items() if any(hint in name for hint in hints)]
        if stages and _has_clock(table, column) and (stages[0] == "received" or not _is_span(table, column)):
            found.setdefault("left_scene" if any(hint in name for hint in _TO_HOSPITAL) else stages[0], column)
    return {stage: found[stage] for stage in LogTimes.model_fields if stage in found}


def time_columns(table: Table, named: list[str]) -> list[str]:
    """Those that say when each call came: the `named`, or the obvious ones. Empty if nothing is obvious."""
    moment, day, clock = table.find(*MOMENT_NAMES), table.find(*DATE_NAMES), table.find(*TIME_NAMES)
    if day and clock and not moment and named in ([], [day], [clock]):
        whole = [column for column in (day, clock) if is_moment(table, column)]
        return [column for column in whole if column in named or not named][:1] or [day, clock]
    if named:
        return named
    likely = [column for column in table.cells if _OF_TIME & set(words(column)) and not _OF_SPAN & set(words(column))]
    usual = [column for column in likely if plain(column) in TIME_NAMES + DATE_NAMES]
    found = [moment] if moment else [day] if day else usual or likely
    if len(found) == 1 and is_moment(table, found[0]):
        return found
    stages = stage_columns(table)
    start = stages.get("received") or stages.get("dispatched")
    if start and is_moment(table, start):
        return [start]
    if dates := date_columns(table):
        hour, minute = table.find(*_HOUR_NAMES), table.find("minute")
        by_hour = [hour, minute] if minute else [hour]
        clocks = [column for column in (clock, start) if column and column not in dates][:1]
        return dates + (clocks or [column for column in by_hour if hour and column])
    return found if len(found) == 1 else []


def date_columns(table: Table) -> list[str]:
    """The one column of dates, or those of the year, the month and the day."""
    likely = [column for column in table.cells if _OF_TIME & set(words(column)) and has_dates(table, column)]
    named = [column for column in likely if plain(column) in DATE_NAMES]
    if usual := table.find(*MOMENT_NAMES, *DATE_NAMES):
        return [usual]
    if len(named or likely) == 1:
        return named or likely
    parts = [_first_named(table, (*names, *(f"call{name}" for name in names))) for names in map(sorted, DATE_PARTS)]
    return [part for part in parts if part] if all(parts) else []


def has_dates(table: Table, column: str) -> bool:
    return bool(dated(_first_stamps(table, column)).any())


def is_moment(table: Table, column: str) -> bool:
    """Whether it holds dates with their times of day."""
    stamps = _first_stamps(table, column)
    return bool((dated(stamps) & (stamps.second > 0)).any())


def _has_clock(table: Table, column: str) -> bool:
    return bool((_first_stamps(table, column).second > 0).any())


def _is_span(table: Table, column: str) -> bool:
    """Whether its values are lengths of time, such as 0:05:30, and not times of day."""
    stamps = _first_stamps(table, column)
    short = np.nanmedian(stamps.second) < 2 * 3600 or "response" in plain(column)
    return bool(short and not dated(stamps).any())


def _first_stamps(table: Table, column: str) -> Stamps:
    texts = [text for text in table.distinct(column)[1] if text][:_ROWS_SEEN] or [""]
    return read_stamps(np.arange(len(texts)), texts, holds_dates=True)


def _first_named(table: Table, names: tuple[str, ...]) -> str | None:
    columns = {plain(column): str(column) for column in reversed(table.cells.columns)}
    return next((columns[plain(name)] for name in names if plain(name) in columns), None)
