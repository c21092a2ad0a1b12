"""How each site is crewed: its turnout, its hours of duty, and the chance that a crew is there."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from pipeline.errors import Problems
from pipeline.readers import numbers
from pipeline.readers.durations import MinutesColumn
from pipeline.readers.duty_hours import duty_hours
from pipeline.readers.source import listed, quoted
from pipeline.readers.table import Table
from pipeline.study.point_keys import LONGEST_DELAY_MIN, SiteSettings
from solvers.arrays import Bools, Floats
from solvers.problem.sites import Crews, usual_crews

_HOW_TO_WRITE = "such as `mon-fri 7-19; sat 8-12`, `19-7` or `always`"


def read_crews(table: Table, settings: SiteSettings, vehicle_names: Sequence[str]) -> dict[str, Crews]:
    """For the types that any of the keys speaks of."""
    problems, crews = Problems(), dict[str, Crews]()
    readers: dict[str, tuple[str, Callable[..., Any]]] = {
        "delay_min": ("delay_min", _delays),
        "hours": ("on_duty", _hours),
        "crewed": ("crewed", _chances),
    }
    for key, (field, reader) in readers.items():
        given, read = getattr(settings, key), cache(partial(reader, table, key))
        by_type = given if isinstance(given, Mapping) else {} if given is None else dict.fromkeys(vehicle_names, given)
        for name, value in by_type.items():
            if name not in vehicle_names:
                fix = f"Use one of {listed(vehicle_names)}"
                problems.add(f"{table.source.key}.{key}: {quoted(name)} is no vehicle type. {fix}")
                continue
            with problems.collecting():
                values = read(value) if isinstance(value, str) else np.full(len(table), float(value))
                crews[name] = replace(crews.get(name) or usual_crews(len(table)), **{field: values})
    problems.raise_any()
    return crews


def _named(table: Table, key: str, name: str) -> str:
    column = table.require(key, name)
    table.source.note(f"{key} from {quoted(column)}")
    return column


def _filled(table: Table, column: str) -> Bools:
    return table.each(column, lambda text: text.casefold() not in numbers.NOTHING, bool)


def _delays(table: Table, key: str, given: str) -> Floats:
    column = MinutesColumn(_named(table, key, given))
    minutes = column.read(table) / column.per_minute
    problem = (
        f"a delay is from 0 to {LONGEST_DELAY_MIN} minutes. Mend it; a column of seconds has a name that ends in _s"
    )
    table.refuse(column.name, _filled(table, column.name) & ~((minutes >= 0) & (minutes <= LONGEST_DELAY_MIN)), problem)
    return minutes


def _chances(table: Table, key: str, given: str) -> Floats:
    column = _named(table, key, given)

    def chance(text: str) -> float | None:
        value = numbers.parse({"yes": "1", "no": "0"}.get(text.casefold(), text).removesuffix("%").strip(), ".")
        return value and value / (100 if text.endswith("%") else 1)

    values = np.array([chance(numbers.tidy(text)) for text in table.text(column)], dtype=float)
    filled = _filled(table, column)
    table.refuse(column, filled & ~((values >= 0) & (values <= 1)), "a chance is from 0 to 1. Write it like 0.8 or 80%")
    return np.where(filled, values, 1.0)


def _hours(table: Table, key: str, given: str) -> Bools:
    source = table.source
    if table.find(given) is not None:
        codes, texts = table.distinct(column := _named(table, key, given))
        unread = np.array([duty_hours(text) is None for text in texts])[codes]
        table.refuse(column, unread, f"not hours of duty. Write them {_HOW_TO_WRITE.replace('such as', 'like')}")
    elif duty_hours(given) is not None:
        codes, texts = np.zeros(len(table), dtype=np.int64), [given]
    else:
        raise table.lacks(f"column {quoted(given)}", f"Set {source.key}.hours to one, or to hours {_HOW_TO_WRITE}")
    weeks = [week for text in texts if (week := duty_hours(text))]
    if rounded := [text for text, (_, inexact) in zip(texts, weeks, strict=True) if inexact]:
        source.warn(f"duty is counted in whole hours, each by who is there at half past: {listed(rounded, 3)}")
    return np.array([on_duty for on_duty, _ in weeks])[codes]
