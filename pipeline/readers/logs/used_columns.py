"""Which columns of a log a study uses, and for what."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from pipeline.errors import Problems
from pipeline.readers.durations import SECONDS, MinutesColumn
from pipeline.readers.header import plain
from pipeline.readers.logs import column_names as names
from pipeline.readers.rows import source_of
from pipeline.readers.source import Source, quoted
from pipeline.readers.table import Table
from pipeline.study.demand_keys import DemandSettings

Where = Mapping[str, Sequence[str]]

_UNITS = ("min", "mins", "minutes", *SECONDS, "")


@dataclass(frozen=True)
class UsedColumns:
    moment: tuple[str, ...]
    """When the call came; empty in a log without dates."""
    times: dict[str, tuple[str, ...]]
    incidents: tuple[str, ...]
    """The one that the study names, or those that may number the calls."""
    unit: str | None
    kind: str | None
    station: str | None
    minutes: dict[str, MinutesColumn]
    """By `travel_min` and `response_min`."""
    texts: tuple[str, ...]
    """All that are held as text."""
    priority: str | None = None
    call_type: str | None = None

    @property
    def taken(self) -> set[str]:
        """All but those that number the calls."""
        return {*self.texts, *self.moment, *chain(*self.times.values()), *(each.name for each in self.minutes.values())}


def log_source(path: Path, settings: DemandSettings) -> Source:
    named = (settings.group, settings.critical, settings.travel_field, settings.response_field, settings.station_field)
    of_units = (settings.incident_field, settings.unit_field, settings.type_field)
    of_calls = (settings.priority_field, settings.call_type_field)
    times = chain(*settings.times.given.values())
    usual = (*names.MOMENT_NAMES, *names.DATE_NAMES, *names.TIME_NAMES)
    return source_of(
        path, "demand", settings, (*usual, *(settings.time_field or ()), *named, *of_units, *of_calls, *times)
    )


def used_columns(head: Table, settings: DemandSettings, classes: Mapping[str, Where], strict: bool) -> UsedColumns:
    """From the log's first rows. Unless `strict`, a column of minutes or stations that cannot serve is passed over."""
    problems, source = Problems(), head.source

    def required(option: str, given: Iterable[str | None], key: str | None = None) -> tuple[str, ...]:
        found = []
        for name in filter(None, given):
            with problems.collecting():
                found.append(head.require(option, name, key))
        return tuple(found)

    times = {stage: required(f"times.{stage}", columns) for stage, columns in settings.times.given.items()}
    moment = required("time_field", settings.time_field or ())
    keys = (
        "id",
        "group",
        "critical",
        "incident_field",
        "unit_field",
        "type_field",
        "priority_field",
        "call_type_field",
    )
    named = {key: next(iter(required(key, [getattr(settings, key)])), None) for key in keys}
    chosen = [*required("where", settings.where)]
    for name, where in classes.items():
        chosen += required("where", where, f"classes.{name}")
    problems.raise_any()

    minutes, station = {}, None
    for kind, given, timed in (
        ("travel", settings.travel_field, {"en_route", "on_scene"} <= times.keys()),
        ("response", settings.response_field, "on_scene" in times),
    ):
        with source.passing_over(not strict):
            taken = set(chain(moment, *times.values()))
            if (given or not timed) and (column := minutes_column(head, kind, given, settings.recorded_in, taken)):
                minutes[f"{kind}_min"] = column
    with source.passing_over(not strict):
        usual = names.STATION_NAMES if (minutes or "on_scene" in times) and not named["unit_field"] else ()
        station = head.column("station_field", settings.station_field, *usual)

    if strict and not minutes and "on_scene" not in times:
        fix = "Name its timestamps in demand.times, or its minutes in demand.travel_field or demand.response_field"
        raise head.lacks("recorded minutes", fix)

    moment = _moment_columns(head, moment, times)
    if not moment and not (minutes or settings.days or settings.calls_per_year):
        raise head.lacks("one obvious column of call times", "Set demand.time_field")
    if times and settings.start not in times and moment in times.values():
        raise head.lacks("obvious column for when the call came", "Set demand.times.received")
    incident = named.pop("incident_field")
    incidents = [incident] if incident else names.incident_columns(head, named["id"])
    texts = tuple(dict.fromkeys(filter(None, (*named.values(), station, *chosen))))
    used = UsedColumns(
        moment,
        times,
        tuple(incidents),
        named["unit_field"],
        named["type_field"],
        station,
        minutes,
        texts,
        named["priority_field"],
        named["call_type_field"],
    )
    _warn_of_unnamed(head, used)
    return used


def _moment_columns(head: Table, named: tuple[str, ...], times: dict[str, tuple[str, ...]]) -> tuple[str, ...]:
    start = times.get("received")
    found = () if start and not named else tuple(names.time_columns(head, list(named)))
    if named or (found and not start and (len(found) > 1 or names.is_moment(head, found[0]))):
        return found
    start = start or next(iter(times.values()), ())
    if not start or any(names.has_dates(head, column) for column in start):
        return start or found
    return (*(column for column in names.date_columns(head) if column not in start), *start)


def minutes_column(
    head: Table, kind: str, named: str | None, unit: str | None, taken: Collection[str] = ()
) -> MinutesColumn | None:
    """The column of `travel` or `response` minutes, if the log has one, once its first rows show that it is that."""
    usual = (f"{kind}_{time}{end}" for end in _UNITS for time in ("", "time_") if time or end)
    name = head.column(f"{kind}_field", named, *usual)
    if name is None or (named is None and name in taken):
        return None
    column = MinutesColumn(name, unit)
    values = column.read(head)
    usable = values > 0
    if not usable.any():
        head.refuse(name, ~usable, f"no number of minutes above zero. Set demand.{kind}_field to such a column")
    if np.median(values[usable]) > 60 and column.per_minute == 1 and "min" not in plain(name) and not unit:
        raise head.source.error(
            f"column {quoted(name)} is typically {np.median(values[usable]):,.0f}, which looks like seconds. "
            "Set demand.recorded_in to seconds if so, else to minutes"
        )
    head.source.note(f"{kind} {'minutes' if column.per_minute == 1 else 'seconds'} from {quoted(name)}")
    return column


def _warn_of_unnamed(head: Table, used: UsedColumns) -> None:
    likely = {key: column for key, column in names.unit_columns(head).items() if not getattr(head.source.options, key)}
    stages = {stage: column for stage, column in names.stage_columns(head).items() if stage not in used.times}
    if used.times or stages.keys() - {"received"}:
        likely |= {f"times.{stage}": column for stage, column in stages.items()}
    if unused := {key: column for key, column in likely.items() if column and column not in used.taken}:
        keys = ", ".join(f"demand.{key}: {quoted(column)}" for key, column in unused.items())
        head.source.warn(f"what it records of the units is not used until a key names the column. Set {keys}")
