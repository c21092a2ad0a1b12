"""From the dialog's values to the text of a study file."""

from __future__ import annotations

import json
import math
import re
import textwrap
from typing import Any

from qgis.core import QgsProcessingException

FIRST_LINE = "# Written by the stationplan plug-in, which replaces it on each run. Remove this line to keep your edits."
TYPE_COLUMN, TODAY_COLUMN = "Type", "Field of today's counts"
NUMBER_COLUMNS = {
    "Vehicles": "count",
    "Standard (min)": "standard_min",
    "Busy per call (min)": "service_min",
    "Turnout (min)": "delay_min",
    "Cost": "cost",
    "Most per station": "per_site",
}
COLUMNS = [TYPE_COLUMN, *NUMBER_COLUMNS, TODAY_COLUMN]


def read_vehicles(cells: list[Any], fields: list[str]) -> tuple[dict[str, dict[str, float]], dict[str, str]]:
    """The study's vehicle types, and for each the station field that holds today's counts, where there is one."""
    if len(cells) % len(COLUMNS):
        raise QgsProcessingException(f"Vehicle types: each row needs {len(COLUMNS)} cells: {', '.join(COLUMNS)}.")
    # An empty cell comes as None or as Qt's null.
    texts = [str(cell).strip() if isinstance(cell, (str, int, float)) else "" for cell in cells]
    vehicles: dict[str, dict[str, float]] = {}
    today = {}
    for row, start in enumerate(range(0, len(texts), len(COLUMNS)), 1):
        name, *numbers, field = texts[start : start + len(COLUMNS)]
        if not any([name, field, *numbers]):
            continue
        where = f"Vehicle types, row {row}"
        if not name or name in vehicles:
            raise QgsProcessingException(f"{where}: give the type a name of its own.")
        vehicles[name] = {
            key: _number(numbers[n], f"{where}, {column}")
            for n, (column, key) in enumerate(NUMBER_COLUMNS.items())
            if numbers[n]
        }
        found = next((known for known in fields if known.lower() == (field or name).lower()), None)
        if found is not None:
            today[name] = found
        elif field:
            raise QgsProcessingException(f"{where}: the stations have no field {field}. They have {', '.join(fields)}.")
    if not vehicles:
        raise QgsProcessingException("Vehicle types: fill in at least one row.")
    return vehicles, today


def plain_text(study: dict[str, Any]) -> str:
    return "\n".join([FIRST_LINE, *_block(study), ""])


def study_text(study: dict[str, Any], model: str, options: str) -> str:
    """`options` is the user's own YAML, and goes to the model's plan as it is."""
    lines = textwrap.indent(textwrap.dedent(options).strip(), " " * 4).splitlines()
    if "today" in study["sites"][0] and model != "given":
        lines.append("  today: {model: given}")
    plans = {"today" if model == "given" else model: {"model": model}}
    return plain_text({**study, "plans": plans}) + "\n".join([*lines, ""])


def _number(text: str, where: str) -> float:
    if re.fullmatch(r"\d+,\d{1,2}", text):  # a decimal comma; 1,500 could be either, and is refused
        text = text.replace(",", ".")
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise QgsProcessingException(f"{where}: {text} is not a number. Write it like 7.5 or 325000.")
    return int(number) if number.is_integer() else number


def _block(values: dict[str, Any]) -> list[str]:
    """YAML, with every text quoted so that it stays text. QGIS does not always come with a YAML library."""
    lines = []
    for key, value in values.items():
        name = key if re.fullmatch(r"[a-z][a-z_]*", key) else json.dumps(key, ensure_ascii=False)
        if isinstance(value, dict):
            lines += [f"{name}:", *(f"  {line}" for line in _block(value))]
        elif isinstance(value, list):
            lines.append(f"{name}:")
            for item in value:
                lines += [f"  {' ' if n else '-'} {line}" for n, line in enumerate(_block(item))]
        else:
            lines.append(f"{name}: {json.dumps(value, ensure_ascii=False)}")
    return lines
