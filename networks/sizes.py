"""Limits of height, width and weight, in the units that OSM's mappers use, and whether a vehicle fits them."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

_FOOT_M, _POUND_T = 0.3048, 0.00045359237
_METRES = {
    **dict.fromkeys(("", "m", "mt", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("'", "ft", "foot", "feet"), _FOOT_M),
    **dict.fromkeys(('"', "in", "inch", "inches"), _FOOT_M / 12),
    **dict.fromkeys(("yd", "yard", "yards"), 3 * _FOOT_M),
    **{"mm": 0.001, "cm": 0.01, "dm": 0.1, "km": 1000.0, "mi": 5280 * _FOOT_M, "nmi": 1852.0},
}
_TONNES = {
    **dict.fromkeys(("", "t", "tonne", "tonnes", "ton", "tons"), 1.0),
    **dict.fromkeys(("lb", "lbs", "pounds"), _POUND_T),
    **{"g": 1e-6, "kg": 0.001, "st": 2000 * _POUND_T, "lt": 2240 * _POUND_T, "cwt": 112 * _POUND_T},
}
_MARKS = str.maketrans(dict.fromkeys("\u2032\u2019\u00b4", "'") | dict.fromkeys("\u2033\u201d", '"'))
_AMOUNT = re.compile(r"""([0-9]{1,9}(?:[.,][0-9]+)?|\.[0-9]+) *([a-z]+|['"]|)\.?[ -]*""")
_THOUSANDS = re.compile(r"(?<=[0-9])[, ](?=[0-9]{3} *(?:kg|lb|pounds|mm))")
_NO_LIMIT = {"none", "no", "default", "unsigned", "no_sign", "no_indications"}
_EXEMPT = re.compile(r"(?:none|no) *@[^;]*emergency")


def _keys(*limits: str) -> tuple[str, ...]:
    return tuple(f"{limit}{mode}" for mode in (":emergency", ":motorcar", ":motor_vehicle", "") for limit in limits)


# The most specific first. What is measured comes before what a sign allows.
_HEIGHT_KEYS = ("maxheight:physical", *_keys("maxheight"))
_WIDTH_KEYS = ("maxwidth:physical", *_keys("maxwidth"), "width")
_WEIGHT_KEYS = _keys("maxweight", "maxweightrating")
SIZE_KEYS = {
    *(f"{key}{side}" for key in (*_HEIGHT_KEYS, *_WIDTH_KEYS, *_WEIGHT_KEYS) for side in ("", ":forward", ":backward")),
    *(f"{key}:conditional" for key in ("maxheight", "maxwidth", "maxweight", "maxweightrating")),
}


class Size(NamedTuple):
    """Of the largest vehicle; by default a van's."""

    height_m: float = 2.6
    width_m: float = 2.1
    weight_t: float | None = None

    def fits(self, tags: Mapping[str, str], side: str = "") -> bool:
        """`side` is ":forward" or ":backward" on a way."""
        limits = (
            (self.height_m, _limit(tags, _HEIGHT_KEYS, side, is_weight=False)),
            (self.width_m, _limit(tags, _WIDTH_KEYS, side, is_weight=False)),
            (self.weight_t or 0, _limit(tags, _WEIGHT_KEYS, side, is_weight=True)),
        )
        return all(own <= limit + 1e-9 for own, limit in limits)


def _limit(tags: Mapping[str, str], keys: Sequence[str], side: str, is_weight: bool) -> float:
    for key in keys:
        if _EXEMPT.search(tags.get(f"{key}:conditional", "")):
            break
        for name in (key + side, key):
            if name in tags and (limit := amount(tags[name], is_weight)) is not None:
                return limit
    return float("inf")


@lru_cache(maxsize=4096)
def amount(text: str, is_weight: bool = False) -> float | None:
    """Metres or tonnes, the least of a list; infinite for "none", and None where the text says nothing usable."""
    text = text.translate(_MARKS).replace("''", '"').lower()
    amounts = [_one_amount(part.strip(), _TONNES if is_weight else _METRES) for part in text.split(";")]
    return min(filter(None, amounts), default=None)


def _one_amount(text: str, units: Mapping[str, float]) -> float | None:
    if text in _NO_LIMIT:
        return float("inf")
    text = _THOUSANDS.sub("", text)
    parts = _AMOUNT.findall(text)
    if _AMOUNT.sub("", text) or not parts or any(unit not in units for _, unit in parts):
        return None
    numbers, scales = [float(number.replace(",", ".")) for number, _ in parts], [units[unit] for _, unit in parts]
    if len(parts) == 2 and scales[0] == _FOOT_M:  # 6'6", with or without the last mark
        return (numbers[0] + numbers[1] / 12) * _FOOT_M
    return numbers[0] * scales[0] if len(parts) == 1 else None
