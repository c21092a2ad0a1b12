"""The targets of the classes of call, in words."""

from collections.abc import Mapping
from typing import Any


def force(target: Mapping[str, Any]) -> tuple[int, int]:
    """Sorts targets by how much must assemble: a head count is the whole force, and a later unit is a part of it."""
    return target.get("crew") or 0, target.get("nth") or 1


def in_words(target: Mapping[str, Any]) -> str:
    """Such as "2nd engine within 6 min of travel"."""
    crew, nth = force(target)
    unit = target.get("vehicle") or "unit"
    who = f"{crew} people" if crew else f"{_ordinal(nth)} {unit}"
    if target.get("survival"):
        return f"survival, by the time from the call to the {'arrival of ' if crew else ''}{who}"
    time = (
        f"within {target['within_min']:g} min" if target.get("within_min") else f"in a mean {target['mean_min']:g} min"
    )
    return f"{who} {time} {'of travel' if target.get('clock') == 'travel' else 'from the call'}"


def _ordinal(number: int) -> str:
    ending = "th" if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number}{ending}"
